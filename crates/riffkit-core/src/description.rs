//! What the walker and the parser need to know of a form.

use crate::{Container, FourCC};

/// Where a chunk stands, which is what gives its ID a meaning.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope {
    /// The type of the enclosing form.
    pub form: FourCC,
    /// The type of the enclosing list, or of the form at its top level.
    pub list: FourCC,
}

/// What a form says of a chunk ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Nothing.
    Unknown,
    /// It names the ID.
    Known,
    /// The chunk only takes up room.
    Filler,
    /// The form needs it once, and a recorder streams it, so its size may never have been filled in.
    Audio,
}

/// What a form says of the chunks in a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Nothing.
    Unknown,
    /// Any ID is a tag.
    Tags,
    /// It names their IDs.
    Named,
    /// It names their IDs, and one of them is audio.
    Audio,
}

/// How a chunk that is no list is walked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is a payload of the stated size.
    Plain,
    /// It is audio, and may run to the end of the file.
    OpenEnded,
    /// It holds this many bytes of fields, and then chunks.
    Nest(u16),
}

/// Names the chunks of the forms that a file may hold. It is all that the push parser needs.
pub trait Names {
    /// How the chunk is walked. This is asked of every chunk, so it should be quick.
    fn role(&self, scope: Scope, id: FourCC) -> Role;
    /// What the ID means.
    fn meaning(&self, scope: Scope, id: FourCC) -> Meaning;
}

/// Describes those forms well enough to recover from damage.
pub trait Description: Names {
    /// Whether the payload has all of its fields. `None` if the form does not say which those are.
    fn is_whole(&self, scope: Scope, id: FourCC, payload: &[u8], container: Container) -> Option<bool>;
    /// What the form says of the chunks in a list.
    fn contents(&self, scope: Scope) -> Contents;
    /// Whether a list of the type `inner` stands directly in this one. `None` if the form does not say.
    fn holds_list(&self, scope: Scope, inner: FourCC) -> Option<bool>;
    /// Whether a form of the type `next` goes on with the same file, as `AVIX` does after `AVI `.
    fn continues(&self, form: FourCC, next: FourCC) -> bool;

    /// The table that says where the files in a nest are, if the nest holds files.
    #[cfg(feature = "std")]
    fn directory(&self, _nest: Scope) -> Option<Directory> {
        None
    }
}

/// Two chunks of a form's top level: a nest that holds files, and the table of those.
#[cfg(feature = "std")]
#[derive(Debug)]
pub struct Directory {
    /// The table's ID.
    pub table: FourCC,
    /// The nest's ID.
    pub group: FourCC,
    /// Where each file is in the nest's payload, by the table's.
    pub ranges: fn(&[u8], Container) -> Vec<core::ops::Range<u64>>,
}

#[cfg(feature = "std")]
impl<D: Names + ?Sized> Names for Box<D> {
    fn role(&self, scope: Scope, id: FourCC) -> Role {
        (**self).role(scope, id)
    }

    fn meaning(&self, scope: Scope, id: FourCC) -> Meaning {
        (**self).meaning(scope, id)
    }
}
