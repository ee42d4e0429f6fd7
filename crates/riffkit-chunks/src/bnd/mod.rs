//! Compound files: elements one after another in `CGRP`, and their table in `CTOC`. A bundle is a form with just those.
//!
//! In a bundle, elements that are RIFF files are nested forms, each typed by its own table. The others are loose bytes.

mod contents;
mod names;

use binrw::binrw;
pub use contents::{Compound, Contents, ContentsEntry, ContentsFlags, EntryFlags, Usage};
#[doc(hidden)]
pub use names::{names, stated_code_page};
use riffkit_container::internal::Directory;
use riffkit_container::internal::methods::*;
use riffkit_container::{
    Code, Container, Error, ErrorKind, Finding, FourCC, Moves, Node, NodeHandle, NodeKind, Payload, Result,
    Rules, Strip, Value, codes, form,
};

use crate::checks::{Faults, typed_child};
use crate::containers::container_fault;
use crate::text::CodePage;

/// The advice for an element that the group holds only in part.
const CUT_OFF: &str = "Fetch the file again, or remove what is cut off with `riffkit element remove`.";

form! {
    /// A bundle of files.
    pub Bundle = "BND " { "CGRP" => Group as Nest(0) } with BundleRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Bundle);

structs! {
    /// `CGRP`: the members are its children.
    #[binrw]
    pub struct Group {}
}

/// Adds what is wrong with the table of contents of any form that has one.
#[doc(hidden)]
pub fn check(form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Some((table, contents)) = typed_child::<Contents>(form)? else { return Ok(()) };
    let (mut faults, len) = (Faults::default(), form.child(b"CGRP").map_or(0, Node::size));
    let mut cut = contents.entries.iter().filter(|entry| entry.is_live() && entry.range().end > len);
    if let Some(first) = cut.next() {
        let name = CodePage::of(form)?.decode(first.name.as_bytes());
        let others = match cut.count() {
            0 => String::new(),
            more => format!(", and so do {more} more"),
        };
        let message = format!("the element {name:?} reaches past the {len} bytes of 'CGRP'{others}");
        faults.add(crate::codes::INDEX_MISMATCH, table, message).advise(CUT_OFF);
    }
    let (deleted, unused) = contents.count_spare_entries();
    faults.compare_count(table, "deleted entries", contents.deleted_entries, deleted);
    faults.compare_count(table, "unused entries", contents.unused_entries, unused);
    faults.report(findings);
    Ok(())
}

/// The rules for a compound file that is no bundle.
struct CompoundRules;

impl Rules for CompoundRules {
    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        if form.name() == "BND " { Ok(()) } else { check(form, findings) }
    }

    fn only_checks(&self) -> bool {
        true
    }

    /// Outside a bundle, the group has no struct.
    fn knows(&self, id: FourCC) -> bool {
        id == "CGRP"
    }
}

struct BundleRules;

impl Rules for BundleRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let members =
            form.child(b"CGRP").unwrap_or(form).children().filter(|chunk| chunk.kind() == NodeKind::Form);
        let mut facts =
            vec![("members", members.map(|member| member.name().into()).collect::<Vec<_>>().into())];
        let live = form
            .decode_child::<Contents>()?
            .map(|contents| contents.entries.iter().filter(|it| it.is_live()).count());
        facts.extend(live.map(|count| ("elements", count.into())));
        Ok(facts)
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        check(form, findings)?;
        findings.extend(container_fault(form));
        Ok(())
    }

    /// A member may be any file, and nothing pads it.
    fn permits(&self, node: Node<'_>, fault: Code) -> bool {
        node.parent().is_some_and(|group| group.id() == "CGRP")
            && (node.kind() != NodeKind::Form || fault == codes::PAD_MISSING)
    }

    /// A member that shrank would outdate the table of contents.
    fn strip(&self, chunk: Node<'_>) -> Strip {
        if chunk.parent().is_none_or(|list| list.kind() != NodeKind::Form) {
            return Strip::Keep;
        }
        if chunk.children().next().is_some_and(|member| member.element().is_some()) {
            return Strip::Needed("the members stay whole, as the table of contents states their sizes");
        }
        crate::checks::strip_common(chunk, &["CTOC", "CGRP"])
    }

    fn directory(&self) -> Option<Directory> {
        let ranges = |table: &[u8], container: Container| {
            let endian = container.endian();
            let entries = Contents::decode(table, endian).unwrap_or_default().entries;
            entries.iter().filter(|entry| !entry.flags.unused()).map(ContentsEntry::range).collect()
        };
        Some(Directory { table: FourCC::new("CTOC"), group: FourCC::new("CGRP"), ranges })
    }

    fn name_elements(&self, group: Node<'_>, findings: &mut [(Node<'_>, &mut Finding)]) -> Result<()> {
        names::add_to_findings(group, findings)
    }

    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        // Whoever has changed the table too answers for it.
        let table = form.child(b"CTOC").filter(|table| !table.is_edited());
        let is_changed = |group: &Node<'_>| group.is_edited() && !has_same_contents(*group, moves);
        let Some(group) = table.and(form.child(b"CGRP")).filter(is_changed) else {
            return Ok(Vec::new());
        };
        let message =
            "the table of contents cannot follow a change inside it; remove the element, and add it again";
        Err(Error::new(ErrorKind::Unsupported, message).at(group))
    }
}

/// Whether at most its own size field has changed, as when a bundle that was cut off is repaired.
fn has_same_contents(group: Node<'_>, moves: &Moves<'_>) -> bool {
    let follows = |at: u64, child: Node<'_>| {
        (child.offset() == Some(at) && !child.is_edited()).then(|| at + child.extent())
    };
    let end = group.payload_offset().and_then(|start| group.children().try_fold(start, follows));
    group.kind() == NodeKind::Nest && end.is_some_and(|end| !moves.is_removed_from(group, end))
}
