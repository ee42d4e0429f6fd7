//! What AVI knows beyond layouts.

use riffkit_container::{
    Finding, FourCC, Moves, Node, NodeHandle, Place, Repair, Result, Rules, Strip, Tree, Value,
};

use super::{ExtendedHeader, MainHeader, StreamHeader, StreamName, faults, relocate, strip};
use crate::checks::is_named;
use crate::common::BitmapInfo;
use crate::wave::Format;

pub(super) struct AviRules;

impl Rules for AviRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let Some(list) = form.child(b"hdrl") else { return Ok(Vec::new()) };
        let header = list.decode_child::<MainHeader>()?.unwrap_or_default();
        let extended = list.child(b"odml").map(Node::decode_child::<ExtendedHeader>).transpose()?.flatten();
        let frames = extended.map_or(0, |extended| extended.total_frames).max(header.total_frames);
        let lists = || list.children().filter(|list| list.name() == "strl");
        let headers = lists().map(Node::decode_child::<StreamHeader>).collect::<Result<Vec<_>>>()?;
        let video = headers.iter().flatten().find(|stream| stream.has_pictures());
        let frames = if frames == 0 { video.map_or(0, |video| video.length) } else { frames };
        let seconds = |stream: &StreamHeader| {
            let length = if Some(stream) == video && stream.length == 0 { frames } else { stream.length };
            f64::from(length) * f64::from(stream.scale) / f64::from(stream.rate)
        };
        let is_usable = |seconds: &f64| seconds.is_normal();
        let longest = || headers.iter().flatten().map(seconds).filter(is_usable).fold(0.0, f64::max);
        // Players go by the stream. `avih` rounds each picture's time to a microsecond, or leaves it 0.
        let stated = f64::from(frames) * f64::from(header.microseconds_per_frame) / 1e6;
        let duration = video.map(seconds).into_iter().chain([stated]).find(is_usable).unwrap_or_else(longest);
        let picture = lists().find_map(|list| list.decode_child::<BitmapInfo>().transpose()).transpose()?;
        let (width, height) = match picture.filter(|_| header.width == 0 || header.height == 0) {
            Some(picture) => (picture.width.unsigned_abs(), picture.height.unsigned_abs()),
            None => (header.width, header.height),
        };
        let streams = lists().map(describe_stream);
        Ok(vec![
            ("width", width.into()),
            ("height", height.into()),
            ("frames", frames.into()),
            ("duration", duration.into()),
            ("streams", streams.collect::<Result<Vec<_>>>()?.into()),
        ])
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        if answers_for_film(form) { faults::check(form, findings) } else { Ok(()) }
    }

    fn complete(&self, tree: &mut Tree<'_>, _: NodeHandle) -> Result<()> {
        super::complete::complete(self, tree)
    }

    fn repair(&self, tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
        if answers_for_film(tree.node(form)) { faults::repair(tree, form, repairs) } else { Ok(()) }
    }

    /// Behind the packets, ffmpeg reads only the lists that follow `idx1`, and none once it has an OpenDML index.
    fn tidy(&self, tree: &mut Tree<'_>, handle: NodeHandle) -> Result<()> {
        let form = tree.node(handle);
        let behind = || form.children().skip_while(|list| list.name() != "movi");
        let tags = || behind().filter(|list| list.name() == "INFO");
        let (Some(movi), Some(edited)) = (behind().next(), tags().filter(|list| list.is_edited()).last())
        else {
            return Ok(());
        };
        let has_open_dml =
            form.child(b"hdrl").is_some_and(|list| list.descendants().any(|chunk| chunk.id() == "indx"));
        let between = || behind().take_while(|&chunk| chunk != edited);
        if !has_open_dml && between().all(|chunk| chunk.id() == FourCC::LIST || chunk.id() == "idx1") {
            return Ok(());
        }
        let (place, lists) = (Place::Before(movi.handle()), tags().map(Node::handle).collect::<Vec<_>>());
        lists.into_iter().try_for_each(|list| tree.move_to(list, place))
    }

    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        relocate::relocate(form, moves)
    }

    /// Players stop reading headers at the packets.
    fn place_for(&self, form: Node<'_>, name: FourCC) -> Place {
        let packets = form.child(b"movi").filter(|_| !self.leads(name).is_empty());
        packets.map_or(Place::EndOf(form.handle()), |packets| Place::Before(packets.handle()))
    }

    fn leads(&self, name: FourCC) -> &'static [FourCC] {
        const PACKETS: &[FourCC] = &[FourCC::new("movi")];
        if name == "INFO" || name == "IDIT" { PACKETS } else { &[] }
    }

    fn is_metadata(&self, chunk: Node<'_>) -> bool {
        is_named(chunk, &["INFO", "_PMX", "IDIT", "Tdat", "exif"])
    }

    /// Saving in place would leave filler between `idx1` and the tags that follow it, which hides them from ffmpeg.
    fn may_move(&self, chunk: Node<'_>) -> bool {
        // Few chunks precede the packets. Looking no further keeps a file of many lists linear.
        let movi = || chunk.parent()?.children().take(64).find(|list| list.name() == "movi")?.offset();
        let is_behind = || movi().is_some_and(|movi| chunk.offset() > Some(movi));
        self.is_metadata(chunk) && !(chunk.name() == "INFO" && chunk.is_edited() && is_behind())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        strip::strip(chunk)
    }
}

/// The first form answers for the `AVIX` forms too, as its counts and indexes reach into them.
fn answers_for_film(form: Node<'_>) -> bool {
    form == form.tree().form()
}

fn describe_stream(list: Node<'_>) -> Result<Value> {
    let header = list.decode_child::<StreamHeader>()?.unwrap_or_default();
    let mut fields = vec![("type", header.stream_type.into())];
    if let Some(video) = list.decode_child::<BitmapInfo>()? {
        let codec = match u32::from_le_bytes(video.compression.0) {
            0 | 3 => "RGB".into(),
            1 => "RLE8".into(),
            2 => "RLE4".into(),
            4 => "JPEG".into(),
            5 => "PNG".into(),
            _ => video.compression.into(),
        };
        fields.extend([
            ("codec", codec),
            ("width", video.width.into()),
            ("height", video.height.unsigned_abs().into()),
        ]);
    }
    if let Some(audio) = list.decode_child::<Format>()? {
        fields.push(("codec", audio.codec().to_string().into()));
        fields.extend([("channels", audio.channels.into()), ("sample_rate", audio.sample_rate.into())]);
    }
    fields.extend([
        ("rate", header.rate.into()),
        ("scale", header.scale.into()),
        ("length", header.length.into()),
    ]);
    fields.push(("name", list.decode_child::<StreamName>()?.map(|name| name.text.to_string()).into()));
    Ok(Value::record(fields))
}
