use std::fmt;

use crate::Finding;

/// One change that a repair made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// What was wrong.
    pub finding: Finding,
    /// What was done.
    pub action: &'static str,
}

impl Repair {
    /// A change made by your own form's [`Rules`](crate::Rules).
    pub fn new(finding: Finding, action: &'static str) -> Self {
        Self { finding, action }
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.finding, self.action)
    }
}
