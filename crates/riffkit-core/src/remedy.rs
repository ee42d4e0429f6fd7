/// What to do about a [`Finding`](crate::Finding) or an [`Error`](crate::Error), as a value that a program can act on.
///
/// ```
/// # use riffkit_core as riffkit;
/// use riffkit::{Finding, Remedy, codes};
///
/// let finding = Finding::located(codes::TRUNCATED, "WAVE/data", Some(36), "the file is cut off");
/// assert_eq!(finding.remedy(), Remedy::Repair);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// Nothing needs to be done.
    Nothing,
    /// Repair the file.
    Repair,
    /// Repair it with the header of another file from the same recorder.
    RepairLike,
    /// Convert it to another container.
    Convert,
    /// Join its parts.
    Join,
    /// Say which end of their slots the samples are at.
    Justify,
    /// Allow the loss, if the bytes are of no value.
    Force,
    /// It is a file of another format. Name it as one, or convert it with another program.
    Rename,
    /// Something else. The advice or the message says what.
    Other,
}

impl Remedy {
    /// How an error's message ends, for a user of the library.
    pub(crate) fn as_call(self) -> &'static str {
        match self {
            Self::Repair => "; use `riffkit::repair` first",
            Self::RepairLike => "; use `riffkit::repair_like` with a whole file from the same recorder",
            Self::Convert => "; use `riffkit::convert`",
            Self::Join => "; use `Conversion::join`",
            Self::Justify => "; listen, and use `Conversion::justify`",
            Self::Force => "; use `Options::forced` if they are of no value",
            Self::Nothing | Self::Rename | Self::Other => "",
        }
    }
}
