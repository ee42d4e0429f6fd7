//! What DLS knows beyond layouts.

use crate::complete::{USUAL_TAGS, name_tags, settle};
use riffkit_container::Tree;
use riffkit_container::{Moves, Node, NodeHandle, NodeKind, Result, Rules, Strip, Value};

use super::pool::Pool;
use super::{CollectionHeader, InstrumentHeader, Version, WaveLink};
use crate::checks::{Faults, check_and_repair, count_in, keep_only, typed_child};
use crate::codes::INDEX_MISMATCH;

/// What a synthesiser reads, at any depth.
#[rustfmt::skip]
const CONTENT: [&str; 24] = [
    "colh", "vers", "cdl ", "ptbl", "lins", "ins ", "insh", "lrgn", "rgn ", "rgn2", "rgnh", "wlnk", "wsmp",
    "lart", "lar2", "art1", "art2", "wvpl", "wave", "fmt ", "fact", "data", "wavh", "wavu",
];

pub(super) struct DlsRules;

impl Rules for DlsRules {
    fn complete(&self, tree: &mut Tree<'_>, _: NodeHandle) -> Result<()> {
        name_tags(tree, &USUAL_TAGS).and_then(|()| settle(self, tree))
    }

    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let version = form.decode_child()?.map(|Version { high, low, .. }| {
            format!("{}.{}.{}.{}", high >> 16, high & 0xFFFF, low >> 16, low & 0xFFFF)
        });
        Ok(vec![
            ("version", version.into()),
            ("instruments", count_in(form.child(b"lins"), "ins ").into()),
            ("waves", count_in(form.child(b"wvpl"), "wave").into()),
        ])
    }

    check_and_repair!(survey);

    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        Ok(Pool::of(form)?.map(|pool| pool.relocate(moves)).transpose()?.into_iter().flatten().collect())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        match &chunk.id().0 {
            b"dlid" | b"guid" => Strip::Needed("songs may refer to this identifier"),
            _ if chunk.kind() == NodeKind::Form
                && chunk.parent().is_some_and(|list| list.name() == "wvpl") =>
            {
                Strip::Keep
            }
            _ => keep_only(chunk, &CONTENT),
        }
    }
}

fn survey(form: Node<'_>) -> Result<Faults> {
    let (mut faults, instruments) = (Faults::default(), form.child(b"lins"));
    faults.require(form, &[b"colh", b"lins", b"ptbl", b"wvpl"]);
    let found = count_in(instruments, "ins ");
    if let Some((chunk, header)) = typed_child::<CollectionHeader>(form)?
        && let Some(fault) = faults.compare_count(form, "instruments", header.instruments, found)
    {
        fault.correct(chunk, move |header: &mut CollectionHeader| header.instruments = found);
    }
    let waves = form.child(b"wvpl").into_iter().flat_map(Node::children).filter(|list| list.name() == "wave");
    waves.for_each(|wave| faults.require(wave, &[b"fmt ", b"data"]));
    let pool = Pool::of(form)?;
    for instrument in instruments.into_iter().flat_map(Node::children).filter(|list| list.name() == "ins ") {
        survey_instrument(instrument, pool.as_ref().map(Pool::len), &mut faults)?;
    }
    pool.into_iter().for_each(|pool| pool.survey(&mut faults));
    Ok(faults)
}

fn survey_instrument(instrument: Node<'_>, waves: Option<usize>, faults: &mut Faults) -> Result<()> {
    let regions = instrument.child(b"lrgn");
    let found = count_in(regions, "rgn ") + count_in(regions, "rgn2");
    // Of regions with a condition, only some count, depending on the synthesiser.
    let is_conditional = || instrument.descendants().any(|chunk| chunk.id() == "cdl ");
    if let Some((chunk, header)) = typed_child::<InstrumentHeader>(instrument)?
        && (header.regions > found || !is_conditional())
        && let Some(fault) = faults.compare_count(chunk, "regions", header.regions, found)
    {
        fault.correct(chunk, move |header: &mut InstrumentHeader| header.regions = found);
    }
    for region in regions.into_iter().flat_map(Node::children) {
        if let (Some((chunk, link)), Some(waves)) = (typed_child::<WaveLink>(region)?, waves)
            && link.table_index as usize >= waves
        {
            faults.add(
                INDEX_MISMATCH,
                chunk,
                format!("it names row {} of 'ptbl', which has {waves}", link.table_index),
            );
        }
    }
    Ok(())
}
