//! Verifies and adds the `MD5 ` chunk.

use riffkit_chunks::wave::Md5;

use crate::audio::digest::{DigestOrder, digest_of, digest_order, mismatch};
use crate::audio::parts;
use crate::{Finding, Result, Tree, codes, gate, unsupported};

/// Reads all of the audio and compares it with the `MD5 ` chunk. `None` if they agree, or there is no such chunk.
///
/// # Errors
/// If the source cannot be read.
pub fn check_digest(tree: &Tree<'_>) -> Result<Option<Finding>> {
    Ok(if let DigestState::Differs(finding) = digest_state(tree)? { Some(finding) } else { None })
}

/// What a file's `MD5 ` chunk says of its audio.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DigestState {
    /// There is no digest, so nothing was verified.
    Absent,
    /// The audio has that digest.
    Matches,
    /// It has another.
    Differs(Finding),
}

/// As [`check_digest`], but tells a verified file from one that has no digest.
///
/// # Errors
/// If the source cannot be read.
pub fn digest_state(tree: &Tree<'_>) -> Result<DigestState> {
    let mut state = DigestState::Absent;
    for form in parts::forms(tree) {
        match digest_order(form)? {
            Some(DigestOrder::Mismatch) => return Ok(DigestState::Differs(mismatch(form))),
            Some(_) => state = DigestState::Matches,
            None => {}
        }
    }
    Ok(state)
}

/// Adds an `MD5 ` chunk as BWF MetaEdit writes it. Returns `false` if the file has a true one already.
///
/// # Errors
/// If the file is damaged, its audio is not all in one `data` chunk, or it has a digest that fails: replacing that would
/// hide the damage.
pub fn embed_digest(tree: &mut Tree<'_>) -> Result<bool> {
    gate::edit_metadata(tree, |tree| {
        let form = tree.form();
        let data = form.child(b"data").filter(|_| form.name() == "WAVE");
        let data = data.ok_or_else(|| unsupported("only the `data` chunk of a WAVE file has a digest"))?;
        if let Some(chunk) = form.child(b"MD5 ") {
            if DigestOrder::of(chunk.decode::<Md5>()?.digest.0, digest_of(data)?) != DigestOrder::Mismatch {
                return Ok(false);
            }
            let mut finding = mismatch(form);
            finding.message += ", so the old one stays as evidence";
            return Err(finding.into());
        }
        let unfinished = tree.findings().find(|finding| finding.code == codes::AUDIO_UNFINISHED);
        if let Some(mut finding) = unfinished.or_else(|| parts::left_out(form).pop()) {
            finding.message += ", which a digest would not cover";
            return Err(finding.into());
        }
        let digest = DigestOrder::Reversed.arrange(digest_of(data)?).into();
        tree.put(Md5 { digest, ..Md5::default() }).map(|_| true)
    })
}
