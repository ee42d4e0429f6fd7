//! Changes the container or the encoding, and joins the parts of a recording.

mod container;
mod transcode;

use std::io::Write;

use container::change_container;
use riffkit_wave::internal::Style;
use transcode::Recording;
pub use transcode::transcode;

use crate::audio::{Encoding, Justify};
use crate::{Container, Finding, Result, Tree, codes, gate, invalid};

/// Puts a tree into another container. Between RIFX and the others, every typed field and the samples are swapped,
/// the samples only as they are written.
///
/// Returns the damage that the file has, and a warning for each chunk that stays as it was, its layout being unknown.
///
/// # Errors
/// If the audio cannot be swapped, the file is too large for `to`, or the source cannot be read. The tree is then
/// unchanged.
pub fn convert(tree: &mut Tree<'_>, to: Container) -> Result<Vec<Finding>> {
    if tree.container() == to {
        return Ok(Vec::new());
    }
    let mut findings = gate::convert(tree, tree.container().endian() != to.endian())?;
    findings.extend(change_container(tree, to)?);
    Ok(findings)
}

/// Writes a file in another container or encoding, or with its parts joined, in constant memory. With no choice made, it
/// writes the same bytes.
///
/// All other chunks are kept. What depends on the audio is brought up to date (`fact`, `PEAK`, a true `MD5 `, `cue `, the
/// level in `cart`) or reported. A `wavl` list becomes one `data` chunk. There is no dither.
///
/// ```
/// use riffkit::wave::{Encoding, Spec, Writer};
/// use riffkit::{Conversion, codes};
///
/// let mut writer = Writer::new(std::io::Cursor::new(Vec::new()), Spec::new(1, 8000, Encoding::Float32))?;
/// writer.write(&[0.5, 1.5_f32])?;
/// let (loud, mut small) = (writer.finalize()?.into_inner(), Vec::new());
///
/// let findings = Conversion::new().encoding(Encoding::Pcm(16)).write(riffkit::parse(&loud)?, &mut small)?;
/// assert_eq!(findings[0].code, codes::CLIPPED);
/// # Ok::<(), riffkit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Conversion {
    pub(crate) container: Option<Container>,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) justify: Option<Justify>,
    pub(crate) joins: bool,
    pub(crate) style: Style,
}

impl Conversion {
    /// One that changes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Changes the container. Otherwise it stays, except that RIFF becomes RF64 if new audio passes 4 GiB.
    pub fn container(self, container: Container) -> Self {
        Self { container: Some(container), ..self }
    }

    /// Stores WAVE audio in this encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Gives WAVE audio a [plain header](crate::wave::WriterBuilder::plain_header). The samples keep their bytes, unless they
    /// get a new encoding, have spare bytes or are in a `wavl` list.
    pub fn plain_header(self) -> Self {
        Self { style: Style { is_plain: true, ..self.style }, ..self }
    }

    /// Chooses the [frames in an ADPCM block](crate::wave::WriterBuilder::block_frames). ADPCM with other blocks is encoded again.
    pub fn block_frames(self, frames: u16) -> Self {
        Self { style: Style { block_frames: Some(frames), ..self.style }, ..self }
    }

    /// Says which end of their 4-byte slots the old samples are at, for a change of encoding.
    pub fn justify(self, justify: Justify) -> Self {
        Self { justify: Some(justify), ..self }
    }

    /// Makes one `data` chunk of all the audio: that in further `data` chunks and WAVE forms, and in a WAVE file inside
    /// `data`. Without a new encoding, the parts must be of one format. Later forms keep their markers, and tags of a kind that the first
    /// lacks; their other chunks are reported as dropped.
    pub fn join(self) -> Self {
        Self { joins: true, ..self }
    }

    /// Writes the result, and returns what the user must know: the damage found, and what was clipped, dropped, guessed or
    /// left out of date.
    ///
    /// # Errors
    /// If a choice cannot apply, the result would be noise or rest on a guess, audio would be left behind in the
    /// old encoding, or the source or the sink fails.
    pub fn write(&self, mut tree: Tree<'_>, sink: impl Write) -> Result<Vec<Finding>> {
        let may_encode = self.encoding.is_some() || self.style != Style::default();
        if self.justify.is_some() && !may_encode {
            return Err(invalid("the end of the slot matters only with a new encoding"));
        }
        let mut findings = tree.notices().to_vec();
        if self.joins || may_encode {
            let damage = gate::convert(&tree, false)?;
            let mut resolved = vec![codes::SLOT_AMBIGUOUS, codes::SPARE_BITS];
            resolved.retain(|_| self.justify.is_some());
            resolved.extend(
                [codes::AUDIO_LEFT_OUT, codes::AUDIO_MISSED, codes::AUDIO_WRAPPED]
                    .into_iter()
                    .filter(|_| self.joins),
            );
            findings.extend(damage.into_iter().filter(|finding| !resolved.contains(&finding.code)));
            if let Some(recording) = Recording::of(&mut tree, self)? {
                findings.extend(recording.write(tree, self, sink)?);
                return Ok(findings);
            }
        }
        let (told, to) = (tree.notices().len(), self.container.unwrap_or(tree.container()));
        let mut more = convert(&mut tree, to)?;
        gate::review(&mut tree)?;
        more.extend_from_slice(&tree.notices()[told..]);
        gate::add_new_findings(&mut findings, more);
        tree.write_to(sink).map(|()| findings)
    }
}
