//! Makes a damaged file well-formed, keeping all of its audio and metadata.

mod digest;
mod good_file;
mod like;
mod structure;

pub use like::repair_like;
use riffkit_container::internal::methods::*;
use riffkit_container::internal::pad;

use crate::check::payload_fault;
use crate::common::InfoText;
use crate::{Error, ErrorKind, Node, NodeKind, Repair, Result, Tree, codes, gate};

/// The most rounds of repair. Nearly every file needs one.
const MAX_ROUNDS: usize = 16;

/// Repairs what can be repaired, and lists each change. Write the tree afterwards, to a new file.
///
/// It corrects sizes, pads, order, `fmt ` arithmetic and `fact`, turns stray bytes into `JUNK`, recovers audio that
/// the sizes left out, and turns a file over 4 GiB into RF64. In a form that no table describes, it moves
/// nothing, and it leaves the elements of a compound file as they are. A sound file stays as it is, and a second repair
/// finds nothing to do. Handles from before the call may no longer be used.
///
/// ```
/// // The recorder lost power before it filled in the two sizes.
/// let damaged = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\0\0\0\0\x01\0\x02\0";
/// let mut tree = riffkit::parse(damaged)?;
/// for change in riffkit::repair(&mut tree)? {
///     println!("{change}");
/// }
/// let repaired = tree.to_vec()?;
/// assert_eq!((repaired[4], repaired[40]), (40, 4));
/// # Ok::<(), riffkit::Error>(())
/// ```
///
/// # Errors
/// If the source cannot be read, a RIFX file is over 4 GiB, or an index cannot follow the changes. Also if other programs
/// would get less from the result than from the source, or no audio where the source may hold some; the error's
/// [`remedy`](Error::remedy) then says what helps. After an error, do not write the tree.
pub fn repair(tree: &mut Tree<'_>) -> Result<Vec<Repair>> {
    let digested = digest::Digested::of(tree);
    rounds(tree, |tree, repairs| digested.follow(tree, repairs))
}

/// As [`repair`], but it reads no audio for a digest.
pub(crate) fn dry_run(tree: &mut Tree<'_>) -> Result<()> {
    rounds(tree, |_, _| Ok(())).map(drop)
}

/// `after_first` sees the tree while its offsets are still those of the source.
fn rounds(
    tree: &mut Tree<'_>,
    after_first: impl FnOnce(&mut Tree<'_>, &mut Vec<Repair>) -> Result<()>,
) -> Result<Vec<Repair>> {
    let mut repairs = round(tree)?;
    after_first(tree, &mut repairs)?;
    if repairs.is_empty() {
        return Ok(repairs);
    }
    // One repair can reveal another fault, so the result is read again until nothing more is found.
    for _ in 0..MAX_ROUNDS {
        if round(&mut tree.reread()?)?.is_empty() {
            return Ok(repairs);
        }
        tree.reload()?;
        let mut more = round(tree)?;
        // These offsets are in no file that the caller has.
        more.iter_mut().for_each(|repair| repair.finding.offset = None);
        repairs.append(&mut more);
    }
    let message = format!("it is still damaged after the limit of {MAX_ROUNDS} rounds of repair");
    Err(Error::new(ErrorKind::Limit, message).at(tree.form()))
}

fn round(tree: &mut Tree<'_>) -> Result<Vec<Repair>> {
    let account = gate::Account::open(tree);
    let mut repairs = structure::repair(tree)?;
    terminate_texts(tree, &mut repairs)?;
    let forms: Vec<_> = tree
        .nodes()
        .filter(|node| node.kind() == NodeKind::Form && node.element().is_none())
        .map(Node::handle)
        .collect();
    for form in forms {
        for rules in tree.node(form).all_rules() {
            rules.repair(tree, form, &mut repairs)?;
        }
    }
    if !repairs.is_empty() {
        gate::keep_tag_last(tree)?;
        account.close(tree)?;
        let losses = gate::judge(tree, &tree.reread()?, gate::Intent::Repair)?;
        losses.into_iter().for_each(|loss| tree.notify(loss));
    }
    repairs.sort_by_key(|repair| repair.finding.offset);
    Ok(repairs)
}

fn terminate_texts(tree: &mut Tree<'_>, repairs: &mut Vec<Repair>) -> Result<()> {
    let mut terminated = Vec::new();
    for chunk in tree.chunks_of::<InfoText>().filter(|chunk| !chunk.is_foreign() && chunk.element().is_none())
    {
        if let Some(finding) =
            payload_fault(chunk)?.filter(|finding| finding.code == codes::TEXT_UNTERMINATED)
        {
            let nuls = if chunk.rules().pads_text() { 1 + pad(chunk.size() + 1).len() } else { 1 };
            terminated.push((chunk.handle(), [&chunk.bytes()?, &[0; 2][..nuls]].concat()));
            repairs.push(Repair::new(finding, "added one"));
        }
    }
    terminated.into_iter().try_for_each(|(chunk, text)| tree.set_bytes(chunk, text))
}
