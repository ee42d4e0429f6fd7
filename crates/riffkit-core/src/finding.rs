use core::fmt;

use crate::error::write_location;
use crate::{Located, Remedy, Text};

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Legal but unusual.
    Note,
    /// Breaks the specification harmlessly.
    Warning,
    /// Breaks the specification so that readers fail or misread.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// A kind of finding. Its name is stable across releases, and is what it sorts by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code {
    name: &'static str,
    severity: Severity,
    meaning: &'static str,
    advice: &'static str,
    remedy: Remedy,
}

impl Code {
    /// A code for your own form's `Rules`.
    pub const fn new(
        name: &'static str,
        severity: Severity,
        meaning: &'static str,
        advice: &'static str,
    ) -> Self {
        Self { name, severity, meaning, advice, remedy: Remedy::Other }
    }

    /// Says which remedy its advice describes. Otherwise that is [`Remedy::Other`].
    #[must_use]
    pub const fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy, ..self }
    }

    /// The stable name, such as `pad-missing`.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// How much it matters.
    pub const fn severity(self) -> Severity {
        self.severity
    }

    /// What it means, in general.
    pub const fn meaning(self) -> &'static str {
        self.meaning
    }

    /// What to do about it.
    pub const fn advice(self) -> &'static str {
        self.advice
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// Something wrong or unusual in a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind, which gives its severity.
    pub code: Code,
    /// The path of the chunk concerned.
    pub path: Text,
    /// The offset in the file; `None` in a chunk that has not been written yet.
    pub offset: Option<u64>,
    /// The particulars.
    pub message: Text,
    advice: &'static str,
    remedy: Remedy,
}

impl Finding {
    /// A finding about `node`.
    pub fn new(code: Code, node: impl Located, message: impl Into<Text>) -> Self {
        Self::located(code, node.path(), node.offset(), message)
    }

    /// A finding with no tree at hand.
    pub fn located(code: Code, path: impl Into<Text>, offset: Option<u64>, message: impl Into<Text>) -> Self {
        Self {
            code,
            path: path.into(),
            offset,
            message: message.into(),
            advice: code.advice,
            remedy: code.remedy,
        }
    }

    /// Gives it other advice, where its code's would not help.
    #[must_use]
    pub fn with_advice(self, advice: &'static str) -> Self {
        self.with_remedy(Remedy::Other, advice)
    }

    /// Gives it another remedy, and the advice that puts that into words.
    #[must_use]
    pub fn with_remedy(self, remedy: Remedy, advice: &'static str) -> Self {
        Self { advice, remedy, ..self }
    }

    /// What to do about it in this file, for a program. [`advice`](Self::advice) says it for people.
    pub fn remedy(&self) -> Remedy {
        self.remedy
    }

    /// What to do about it in this file.
    pub fn advice(&self) -> &'static str {
        self.advice
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.code.severity
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}] ", self.severity(), self.code)?;
        write_location(f, &self.path, self.offset)?;
        f.write_str(&self.message)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Finding {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Finding", 6)?;
        record.serialize_field("code", self.code.name)?;
        record.serialize_field("severity", &self.severity().to_string())?;
        record.serialize_field("chunk", &self.path)?;
        record.serialize_field("offset", &self.offset)?;
        record.serialize_field("message", &self.message)?;
        record.serialize_field("advice", self.advice)?;
        record.end()
    }
}

/// Declares finding codes as constants, and a list of them.
#[doc(hidden)]
#[macro_export]
macro_rules! declare_codes {
    ($list:ident: $($constant:ident = $severity:ident $name:literal, $meaning:literal, $($remedy:ident)? $advice:literal;)*) => {
        $(
            #[doc = concat!("`", $name, "`: ", $meaning)]
            pub const $constant: $crate::Code =
                $crate::Code::new($name, $crate::Severity::$severity, $meaning, $advice)
                    $(.with_remedy($crate::Remedy::$remedy))?;
        )*
        /// Every code declared here.
        #[doc(hidden)]
        pub const $list: &[$crate::Code] = &[$($constant),*];
    };
}
