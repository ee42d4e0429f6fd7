//! MIDI in RIFF. An embedded SoundFont or DLS bank is a nested form, typed by its own table.

use crate::complete::{USUAL_TAGS, name_tags, settle};
use binrw::binrw;
use riffkit_container::{
    Bytes, Endian, FourCC, Node, NodeHandle, NodeKind, Payload, Place, Result, Rules, Strip, Tree, Value,
    form,
};

use crate::checks::{Faults, check_and_repair, chunks, is_named, keep_only, sort};
use crate::codes::HEADER_INVALID;

form! {
    /// A standard MIDI file with tags, and perhaps its instruments.
    pub Rmid = "RMID" {
        "data" => MidiData as Bulk,
        list "INFO" { "DBNK" => BankOffset, "IPIC" => Picture }
    } with RmidRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Rmid);

wrappers! {
    /// `data`: a standard MIDI file.
    pub struct MidiData { bytes: Bytes }
    /// `IPIC`: cover art, as a picture file.
    pub struct Picture { bytes: Bytes }
}

structs! {
    /// `DBNK`: what is added to the bank numbers of the embedded SoundFont.
    #[binrw]
    pub struct BankOffset {
        /// From 0 to 127.
        pub offset: u16,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }
}

struct RmidRules;

impl Rules for RmidRules {
    fn complete(&self, tree: &mut Tree<'_>, _: NodeHandle) -> Result<()> {
        name_tags(tree, &USUAL_TAGS).and_then(|()| settle(self, tree))
    }

    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let mut fields = Vec::new();
        let mut header = [0; 14];
        if let Some(data) = form.child(b"data").filter(|data| data.payload_len() >= 14) {
            data.read_at(0, &mut header)?;
        }
        if header.starts_with(b"MThd") {
            let [format, tracks, division] = <[u16; 3]>::decode(&header[8..], Endian::Big)?;
            fields.extend([
                ("midi_format", format.into()),
                ("tracks", tracks.into()),
                ("division", division.into()),
            ]);
        }
        fields.push((
            "bank",
            form.children().find(|chunk| chunk.kind() == NodeKind::Form).map(Node::name).into(),
        ));
        Ok(fields)
    }

    check_and_repair!(survey);

    fn tidy(&self, tree: &mut Tree<'_>, handle: NodeHandle) -> Result<()> {
        let form = tree.node(handle);
        let is_new = |chunk: Node<'_>| chunk.offset().is_none();
        if misplaced(form).is_some() && chunks(form).any(is_new) { sort(tree, handle, rank) } else { Ok(()) }
    }

    fn place_for(&self, form: Node<'_>, name: FourCC) -> Place {
        match bank(form) {
            _ if name == "data" => Place::StartOf(form.handle()),
            Some(bank) => Place::Before(bank.handle()),
            None => Place::EndOf(form.handle()),
        }
    }

    fn leads(&self, name: FourCC) -> &'static [FourCC] {
        const BANKS: &[FourCC] = &[FourCC::new("sfbk"), FourCC::new("DLS ")];
        if name == "INFO" { BANKS } else { &[] }
    }

    /// Players prefer `IALB`, and fall back on `IPRD`.
    fn tag_named(&self, form: Node<'_>, name: &str) -> Option<FourCC> {
        let has = |id| form.children().any(|list| list.name() == "INFO" && list.child(id).is_some());
        (name == "album" && (has(b"IALB") || !has(b"IPRD"))).then_some(FourCC::new("IALB"))
    }

    fn encoding(&self, form: Node<'_>) -> Result<Option<String>> {
        let name =
            form.child(b"INFO").and_then(|list| list.child(b"IENC")).map(Node::decode::<crate::text::Text>);
        Ok(name.transpose()?.map(|name| name.to_string()))
    }

    /// `DBNK` stands among the tags, but decides which instruments play.
    fn is_metadata(&self, chunk: Node<'_>) -> bool {
        let is_tag = chunk.parent().is_some_and(|list| list.name() == "INFO") && chunk.name() != "DBNK";
        is_tag || chunk.name() == "DISP" || (chunk.name() == "INFO" && chunk.child(b"DBNK").is_none())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        let is_tag = chunk.parent().is_some_and(|list| list.name() == "INFO");
        match &chunk.name().0 {
            b"INFO" if !is_tag && chunk.children().any(stays_among_tags) => Strip::Keep,
            _ if is_tag => {
                if stays_among_tags(chunk) {
                    Strip::Keep
                } else {
                    Strip::Remove
                }
            }
            b"data" if may_hold_text(chunk, chunk.payload_len()) => {
                Strip::Needed("the song's own text, such as track names and lyrics, is part of the MIDI data")
            }
            _ if is_bank(chunk) => Strip::Keep,
            _ => keep_only(chunk, &["data"]),
        }
    }

    /// Players of files with a bank expect the data, the tags and the bank in that order.
    fn may_move(&self, chunk: Node<'_>) -> bool {
        is_named(chunk, &["INFO", "DISP"]) && chunk.parent().is_some_and(|form| bank(form).is_none())
    }
}

fn is_bank(chunk: Node<'_>) -> bool {
    chunk.kind() == NodeKind::Form && is_named(chunk, &["sfbk", "DLS "])
}

fn bank(form: Node<'_>) -> Option<Node<'_>> {
    form.children().find(|&chunk| is_bank(chunk))
}

fn rank(chunk: Node<'_>) -> usize {
    match &chunk.name().0 {
        b"data" => 0,
        b"INFO" => 1,
        _ if is_bank(chunk) => 2,
        _ => 3,
    }
}

/// In a file with a bank, the first of the data, the tags and the bank that comes too late. Others may stand anywhere.
fn misplaced(form: Node<'_>) -> Option<Node<'_>> {
    bank(form)?;
    let ordered = || chunks(form).filter(|&chunk| rank(chunk) < 3);
    ordered().zip(ordered().skip(1)).find(|&(early, late)| rank(early) > rank(late)).map(|(_, late)| late)
}

fn survey(form: Node<'_>) -> Result<Faults> {
    let mut faults = Faults::default();
    faults.require(form, &[b"data"]);
    if let Some(chunk) = misplaced(form) {
        let message = "players expect the data, the tags and the bank in that order";
        faults.add(riffkit_container::codes::CHUNK_ORDER, chunk, message).sort(form, rank);
    }
    if let Some(chunk) = form.child(b"INFO").and_then(|list| list.child(b"DBNK"))
        && chunk.try_decode::<BankOffset>()?.is_some_and(|bank| bank.offset > 127 || !bank.rest.is_empty())
    {
        faults.add(HEADER_INVALID, chunk, "a bank offset is two bytes, from 0 to 127");
    }
    Ok(faults)
}

/// The bank offset decides which instruments play, and an encoding is needed while there is text in the song.
fn stays_among_tags(tag: Node<'_>) -> bool {
    // The song leads the file and its names lead the song. Looking no further keeps a file of many tags linear.
    let song = || tag.ancestors().nth(1)?.children().take(4).find(|chunk| chunk.id() == "data");
    tag.id() == "DBNK"
        || (is_named(tag, &["IENC", "MENC"]) && song().is_some_and(|song| may_hold_text(song, 4096)))
}

/// Whether the first `len` bytes of a MIDI file have what starts a text event that is not empty.
fn may_hold_text(song: Node<'_>, len: u64) -> bool {
    use std::io::{BufReader, Read};
    let mut last = [0; 3];
    BufReader::new(song.reader().take(len)).bytes().map_while(Result::ok).any(|byte| {
        last = [last[1], last[2], byte];
        matches!(last, [0xFF, 1..=9, 1..=0xFF])
    })
}
