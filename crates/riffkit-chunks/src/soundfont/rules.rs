//! What a SoundFont knows beyond layouts. Its readers expect every chunk in turn, and skip none.

use riffkit_container::internal::needs_pad;
use riffkit_container::{Code, FourCC, Node, NodeHandle, NodeKind, Result, Rules, Strip, Tree, Value};

use super::{Version, info, links};
use crate::checks::{Faults, check_and_repair, chunks, is_named, keep_only, rank_among};
use crate::codes::{CHUNK_LENGTH, UNEXPECTED_CHUNK};
use crate::complete::{name_tags, settle};

const LISTS: [&str; 3] = ["INFO", "sdta", "pdta"];
const SAMPLES: [&str; 2] = ["smpl", "sm24"];

pub(super) struct SoundFontRules;

fn version(form: Node<'_>) -> Result<Option<Version>> {
    // It leads the file. Looking no further keeps a file of many damaged chunks linear.
    let chunk = form.descendants().take(32).find(|chunk| chunk.id() == "ifil");
    Ok(chunk.map(Node::try_decode).transpose()?.flatten())
}

impl Rules for SoundFontRules {
    fn complete(&self, tree: &mut Tree<'_>, _: NodeHandle) -> Result<()> {
        name_tags(tree, &["isng", "INAM", "IENG", "IPRD", "ICOP", "ICMT", "ISFT"])
            .and_then(|()| settle(self, tree))
    }

    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let rows = |id, row_len: u64| {
            let table = form.child(b"pdta").and_then(|list| list.child(id));
            table.map(|table| (table.size() / row_len).saturating_sub(1)).into()
        };
        let version = version(form)?.map(|version| format!("{}.{:02}", version.major, version.minor));
        Ok(vec![
            ("version", version.into()),
            ("presets", rows(b"phdr", 38)),
            ("instruments", rows(b"inst", 22)),
            ("samples", rows(b"shdr", 46)),
        ])
    }

    check_and_repair!(survey);

    fn tag_named(&self, _: Node<'_>, name: &str) -> Option<FourCC> {
        match name {
            "artist" | "author" => Some(FourCC::new("IENG")),
            "engine" | "isng" => Some(FourCC::new("isng")),
            "irom" => Some(FourCC::new("irom")),
            _ => None,
        }
    }

    fn admit_tag(&self, form: Node<'_>, id: FourCC, payload: Option<&[u8]>) -> Result<()> {
        info::admit(form, id, payload)
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        match (&chunk.parent().map(Node::name).unwrap_or_default().0, &chunk.id().0) {
            (b"INFO", b"INAM") => Strip::Blank(vec![0; 2]),
            (b"INFO", _) => keep_only(chunk, &["ifil", "isng", "irom", "iver"]),
            (b"sdta", _) => keep_only(chunk, &SAMPLES),
            (b"pdta", b"phdr" | b"inst" | b"shdr") => Strip::Needed(
                "players and editors tell presets, instruments and samples apart by their names",
            ),
            (b"pdta", _) => keep_only(chunk, &links::NAMES),
            _ => keep_only(chunk, &LISTS),
        }
    }

    /// `INFO` holds the version, and must come first.
    fn is_metadata(&self, _: Node<'_>) -> bool {
        false
    }

    /// SoundFont 3 ends its samples with no pad, and its readers would trip over one.
    fn permits(&self, chunk: Node<'_>, fault: Code) -> bool {
        let form = std::iter::once(chunk).chain(chunk.ancestors()).find(|node| node.kind() == NodeKind::Form);
        fault == riffkit_container::codes::PAD_MISSING
            && is_named(chunk, &["smpl", "sdta", "sfbk"])
            && form.and_then(|form| version(form).ok()?).is_some_and(|version| version.major >= 3)
    }

    /// Its readers do not skip pad bytes in `INFO`.
    fn pads_text(&self) -> bool {
        true
    }
}

fn survey(form: Node<'_>) -> Result<Faults> {
    let mut faults = Faults::default();
    require_in_turn(form, &LISTS, |chunk| rank_among(chunk, &LISTS), &mut faults);
    let list = |name| form.child(name).filter(|list| list.kind() != NodeKind::Leaf);
    list(b"INFO").map(|list| info::survey(list, &mut faults)).transpose()?;
    list(b"sdta").inspect(|&list| survey_samples(list, &mut faults));
    if let Some(tables) = list(b"pdta") {
        require_in_turn(tables, &links::NAMES, |chunk| rank_among(chunk, &links::NAMES), &mut faults);
        let samples = list(b"sdta").and_then(|list| list.child(b"smpl"));
        links::survey(tables, samples.map_or(0, Node::size), &mut faults)?;
    }
    Ok(faults)
}

/// Each of `names` must stand once, in that order and ahead of any other chunk.
fn require_in_turn(list: Node<'_>, names: &[&str], rank: fn(Node<'_>) -> usize, faults: &mut Faults) {
    let mut is_once_each = true;
    for name in names.iter().map(|name| FourCC::new(name)) {
        faults.require(list, &[&name.0]);
        let mut found = chunks(list).filter(|chunk| chunk.name() == name);
        is_once_each &= found.next().is_some();
        if let Some(second) = found.next() {
            faults.add(UNEXPECTED_CHUNK, second, "a SoundFont has only one");
            is_once_each = false;
        }
    }
    if is_once_each {
        faults.require_order(list, rank);
    }
}

fn survey_samples(list: Node<'_>, faults: &mut Faults) {
    let Some(samples) = list.child(b"smpl") else {
        chunks(list).next().map(|chunk| faults.add(UNEXPECTED_CHUNK, chunk, "it stands where 'smpl' should"));
        return;
    };
    faults.require_order(list, |chunk| rank_among(chunk, &SAMPLES));
    if list.pad().is_some()
        && samples.kind() == NodeKind::Leaf
        && needs_pad(samples.size())
        && samples.pad().is_none()
    {
        let (samples, len) = (samples.handle(), samples.size());
        let fault = faults.add(CHUNK_LENGTH, list, "readers do not skip the pad byte behind it");
        // Resizing a leaf gives it its own pad.
        fault.mend("moved the pad into it", move |tree| tree.truncate(samples, len));
    }
}
