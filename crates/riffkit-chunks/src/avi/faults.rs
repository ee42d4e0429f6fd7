//! What may be wrong with a film, and the order in which it is mended.

use std::collections::HashMap;

use riffkit_container::codes::{CHUNK_ORDER, MISSING_CHUNK, TRAILING_BYTES};
use riffkit_container::internal::chunk_len;
use riffkit_container::{Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Repair, Result, Tree};

use super::film::{Film, Index, Packet, Stream};
use super::rebuild::{self, Rebuild};
use super::table::{Layout, Origin};
use super::{counts, stream_of};
use crate::checks::{Faults, count_in, repairable};
use crate::codes;
use crate::containers::container_fault;
use crate::words::Words;

pub(super) fn check(form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    findings.extend(container_fault(form));
    let film = Film::read(form)?;
    let (structure, counts) = (structure(&film), counts::survey(&film)?);
    let advise = |finding: Finding| {
        if rebuild::is_possible(&film) { repairable(finding) } else { finding }
    };
    let of_indexes = index_findings(&film, &counts);
    structure.report(findings);
    counts.report(findings);
    findings.extend(of_indexes.into_iter().map(advise));
    Ok(())
}

pub(super) fn repair(tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
    structure(&Film::read(tree.node(form))?).repair(tree, repairs)?;
    let listed = repairs.len();
    recover_last_packets(tree, repairs)?;
    // A new packet or list has no offset to index until the next round. With no list, there is nothing to count.
    if repairs.len() > listed || tree.node(form).child(b"movi").and_then(Node::offset).is_none() {
        return Ok(());
    }
    let mut film = Film::read(tree.node(form))?;
    let counts = counts::survey(&film)?;
    let findings = index_findings(&film, &counts);
    if !findings.is_empty() && rebuild::is_possible(&film) {
        let plan = Rebuild::plan(&mut film)?;
        let action = if plan.lacks_key_frames {
            "rebuilt the index, but could not tell all the key frames: seeking will decode from an earlier one"
        } else {
            "rebuilt the index"
        };
        if !plan.is_empty() {
            repairs.extend(findings.into_iter().map(|finding| Repair::new(repairable(finding), action)));
        }
        plan.apply(tree)?;
    }
    counts.repair(tree, repairs)
}

fn structure(film: &Film<'_>) -> Faults {
    let (mut faults, first) = (Faults::default(), film.forms[0]);
    faults.require(first, &[b"hdrl"]);
    let is_stranded = |chunk: &Node<'_>| chunk.name() == "rec " || stream_of(chunk.id()).is_some();
    if first.child(b"movi").is_none() {
        let fault = faults.add(MISSING_CHUNK, first, "there is no 'movi'");
        // Only the list's header is gone, and players find the packets without it.
        let stranded: Vec<_> = first.children().filter(is_stranded).map(Node::handle).collect();
        if let Some(&start) = stranded.first() {
            fault.mend("made one around the packets", move |tree| {
                let movi = tree.insert(Place::Before(start), NewChunk::list(b"movi", []))?;
                stranded.into_iter().try_for_each(|chunk| tree.move_to(chunk, Place::EndOf(movi)))
            });
        }
    }
    // Players that go by the index get a packet whole, though its own size is too small.
    if let Some(index) =
        film.indexes.iter().find(|index| index.table.layout == Layout::Legacy && !index.is_right())
    {
        let sizes: HashMap<_, _> =
            index.table.rows.iter().map(|row| (index.table.target(row), u64::from(row.size))).collect();
        let packets = film.streams.values().flat_map(|stream| &stream.packets);
        for (packet, size) in packets.filter_map(|packet| Some((packet.chunk, *sizes.get(&packet.offset)?))) {
            faults.rejoin(packet, |whole| {
                (size > packet.size() && (size..=size + 1).contains(&whole)).then_some(size)
            });
        }
    }
    first.child(b"hdrl").inspect(|&list| faults.require(list, &[b"avih"]));
    let streams =
        first.child(b"hdrl").into_iter().flat_map(Node::children).filter(|list| list.name() == "strl");
    streams.for_each(|stream| faults.require(stream, &[b"strh"]));
    // A camera that crashes leaves `movi` with the size of its last checkpoint.
    for form in &film.forms {
        let mut behind =
            form.children().skip_while(|list| list.name() != "movi" || list.kind() != NodeKind::List);
        let Some(movi) = behind.next().map(Node::handle) else { continue };
        let stranded: Vec<_> = behind.filter(is_stranded).collect();
        let Some(&chunk) = stranded.first() else { continue };
        let message = format!("packets behind the end of 'movi', starting with this one: {}", stranded.len());
        let stranded: Vec<_> = stranded.into_iter().map(Node::handle).collect();
        faults.add(CHUNK_ORDER, chunk, message).mend("moved into it", move |tree| {
            stranded.into_iter().try_for_each(|chunk| tree.move_to(chunk, Place::EndOf(movi)))
        });
    }
    faults
}

/// Packets that end in a cut-off one, behind a stale outer size, have just become `JUNK`. Players did show them.
fn recover_last_packets(tree: &mut Tree<'_>, repairs: &mut Vec<Repair>) -> Result<()> {
    let form = tree.top_level().filter(|form| form.kind() == NodeKind::Form).last().unwrap_or(tree.form());
    let is_adopted = |chunk: &Node<'_>| chunk.id() == FourCC::JUNK && chunk.offset().is_none();
    let movi = form.child(b"movi").filter(|movi| movi.kind() == NodeKind::List);
    let (Some(movi), Some(junk)) = (movi, form.children().last().filter(is_adopted)) else { return Ok(()) };
    let streams = count_in(tree.form().child(b"hdrl"), "strl");
    let is_packet = |id: [u8; 4]| {
        id[2..].iter().all(u8::is_ascii_lowercase)
            && stream_of(FourCC(id)).is_some_and(|stream| u32::from(stream) < streams)
    };
    if !is_packet(Words::head_of(junk, 4)?.array(0)) {
        return Ok(());
    }
    let (words, mut at, mut chunks) = (Words::of(junk)?, 0, Vec::new());
    while at + 8 < words.bytes.len() && is_packet(words.array(at)) {
        let payload = &words.bytes[at + 8..];
        let payload = &payload[..payload.len().min(words.u32(at + 4) as usize)];
        chunks.push(NewChunk::bytes(FourCC(words.array(at)), payload));
        at += chunk_len(payload.len() as u64) as usize;
    }
    if chunks.is_empty() {
        return Ok(());
    }
    let message = format!("packets behind the end of the form: {}", chunks.len());
    repairs.push(Repair::new(Finding::new(TRAILING_BYTES, movi, message), "moved into 'movi'"));
    let (movi, junk) = (movi.handle(), junk.handle());
    match words.bytes.get(at..) {
        Some(rest @ [_, ..]) => tree.set_bytes(junk, rest)?,
        _ => tree.remove(junk)?,
    }
    chunks.into_iter().try_for_each(|chunk| tree.insert(Place::EndOf(movi), chunk).map(drop))
}

fn index_findings(film: &Film<'_>, counts: &Faults) -> Vec<Finding> {
    let mut findings: Vec<_> = film.indexes.iter().filter_map(mismatch).collect();
    let has_index =
        film.indexes.iter().any(|index| index.table.layout == Layout::Legacy || !index.table.rows.is_empty());
    if has_index {
        findings.extend(left_out(film));
    } else if film.streams.values().any(|stream| !stream.packets.is_empty()) {
        let flags = film.header.as_ref().map(|(_, header)| header.flags).unwrap_or_default();
        let why = match flags.has_index() || flags.must_use_index() {
            true => Some("the header promises an index, but there is none"),
            false => (!counts.is_empty()).then_some("the writer stopped before it wrote an index"),
        };
        findings.extend(why.map(|why| Finding::new(codes::INDEX_MISSING, film.forms[0], why)));
    }
    findings
}

fn mismatch(index: &Index<'_>) -> Option<Finding> {
    let table = &index.table;
    let message = match (index.wrong_rows.first(), table.origin) {
        (Some(&first), _) => {
            let (wrong, all, at) =
                (index.wrong_rows.len(), table.rows.len(), table.target(&table.rows[first]));
            format!("{wrong} of {all} rows are wrong; row {first} leads to byte {at}")
        }
        (None, Origin::Biased(at)) => {
            format!("its offsets count from byte {at}, not from 'movi' or the file's start")
        }
        (None, _) if table.is_cut_off() => "it is cut off".to_owned(),
        (None, _) => return None,
    };
    Some(Finding::new(codes::INDEX_MISMATCH, table.chunk, message))
}

fn left_out(film: &Film<'_>) -> Option<Finding> {
    let is_in_open_dml = |packet: &Packet<'_>| {
        let index = packet.open_index.map(|index| &film.indexes[index]);
        index.is_some_and(|index| index.is_reachable && index.table.stream().is_some())
    };
    let missing = |stream: &Stream<'_>| {
        // Players that find an OpenDML index for a stream look no further.
        let has_open_dml = stream.packets.iter().any(is_in_open_dml) || lacks_link(film, stream);
        let is_found =
            |packet: &&Packet<'_>| if has_open_dml { is_in_open_dml(packet) } else { packet.is_in_legacy };
        stream
            .packets
            .iter()
            .filter(|packet| !is_found(packet))
            .map(|packet| (packet.offset, packet.chunk.handle()))
            .collect::<Vec<_>>()
    };
    let missing: Vec<_> = film.streams.values().flat_map(missing).collect();
    let first = film.forms[0].tree().node(missing.iter().min()?.1);
    let message = format!("packets in no index, starting with this one: {}", missing.len());
    Some(Finding::new(codes::INDEX_INCOMPLETE, first, message))
}

/// Whether a stream has indexes of packets, but its index of indexes is empty, as after the first round of a repair.
fn lacks_link(film: &Film<'_>, stream: &Stream<'_>) -> bool {
    let is_empty_root = |Index { table, .. }: &Index<'_>| {
        table.layout == Layout::Indexes && table.rows.is_empty() && table.chunk.parent() == stream.list
    };
    stream.packets.iter().any(|packet| packet.open_index.is_some()) && film.indexes.iter().any(is_empty_root)
}
