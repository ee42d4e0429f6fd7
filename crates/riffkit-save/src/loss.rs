//! What a successful save could not keep.

/// Something that a save could not keep, or may have lost. The user should be told.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// What it concerns.
    pub kind: LossKind,
    /// The details, for people.
    pub message: String,
}

/// What a [`Loss`] concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LossKind {
    /// The new file has another owner or group.
    OwnerChanged,
    /// It has other permissions, or another ACL.
    AccessChanged,
    /// It lacks an extended attribute.
    AttributeLost,
    /// Other hard links keep the old contents.
    LinksSplit,
    /// Another program may still be writing the old file.
    MaybeInUse,
}

impl Loss {
    pub(crate) fn new(kind: LossKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}
