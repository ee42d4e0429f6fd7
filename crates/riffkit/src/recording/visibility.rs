//! ffmpeg shows ID3 only in a file that has no other tags. So the first of those takes ID3's values along into `INFO`.

use super::names::{self, Place};
use crate::stores::{id3, info, tolerate};
use crate::{Finding, FourCC, Node, NodeHandle, Result, Tree, codes};

/// The `INFO` ID that ffmpeg shows under the same name as an ID3 frame.
fn info_id_of(key: &str) -> Option<FourCC> {
    let key = if id3::DATE_FRAMES.contains(&key) { id3::DATE } else { key };
    let id = names::ALL.iter().find_map(|name| match *name.homes {
        [Place::Info(id), Place::Frame(frame), ..] if frame == key => Some(id),
        _ => None,
    });
    id.or((key == "TENC").then_some("ITCH")).map(FourCC::new)
}

fn hiding(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children()
        .filter(|chunk| chunk.name() == "bext" || chunk.name() == "INFO" && chunk.children().next().is_some())
}

/// Whether a first `INFO` tag would hide values that `INFO` has no place for.
pub(super) fn would_hide_id3(form: Node<'_>) -> Result<bool> {
    Ok(hiding(form).next().is_none()
        && id3::faults(form)?.is_empty()
        && id3::list(form)?.iter().any(|(key, _)| info_id_of(key).is_none()))
}

/// Copies ID3 values into `INFO`, if this edit added the first chunk that makes ffmpeg ignore ID3.
pub(crate) fn keep_id3_visible(tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
    let form = tree.node(form);
    let is_new = |store: Node<'_>| {
        store.offset().is_none()
            || store.name() == "INFO" && store.children().all(|tag| tag.offset().is_none())
    };
    let Some(chunk) = id3::chunks(form).next().or_else(|| id3::leading(form)) else { return Ok(()) };
    // An ID3 chunk that is new too has never been seen.
    let is_seen = chunk.offset().is_some() && hiding(form).next().is_some() && hiding(form).all(is_new);
    if !is_seen || form != tree.form() {
        return Ok(());
    }
    let (mut notice, mut hidden, mut copied) =
        (Finding::new(codes::HIDDEN, chunk, ""), Vec::new(), Vec::new());
    let Ok(tag) = tolerate(id3::load(chunk))? else {
        notice.message = "ffmpeg ignores this ID3 tag now that the file has other tags".into();
        notify_once(tree, notice);
        return Ok(());
    };
    for (key, value) in tag.list() {
        let value =
            if id3::DATE_FRAMES.contains(&&*key) { tag.get(id3::DATE).unwrap_or(value) } else { value };
        match info_id_of(&key).filter(|_| !value.is_empty()) {
            Some(id) if info::get(tree.form(), id)?.is_some() => {}
            Some(id) if tolerate(info::set(tree, id, &value))?.is_ok() => copied.push(key),
            _ => hidden.push(key),
        }
    }
    if !copied.is_empty() {
        let message =
            format!("ffmpeg ignores ID3 beside other tags, so INFO now repeats {}", copied.join(", "));
        tree.notify(Finding::located(codes::COPIED, &notice.path, notice.offset, message));
    }
    if !hidden.is_empty() {
        notice.message = format!(
            "ffmpeg ignores ID3 now that the file has other tags, and so misses {}",
            hidden.join(", ")
        );
        notify_once(tree, notice);
    }
    Ok(())
}

fn notify_once(tree: &mut Tree<'_>, notice: Finding) {
    if !tree.notices().contains(&notice) {
        tree.notify(notice);
    }
}
