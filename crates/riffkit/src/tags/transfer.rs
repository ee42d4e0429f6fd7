//! Gives a processed file its original's metadata.

use std::collections::{HashMap, HashSet, VecDeque};

use riffkit_chunks::wave::{
    Acid, Bext, Cart, ChannelAllocation, CueTable, Instrument, LongMarkers, Playlist, Sampler,
};

use crate::audio::layout::Layout;
use crate::common::Filler;
use crate::markers::set_markers;
use crate::recording::copies::{self, REFERENCE, STAMP, STAMP_RATE, rescaled};
use crate::recording::outdated::{Change, OF_SAMPLES, outdated};
use crate::stores::markers::{self, Marker};
use crate::stores::records::{self, Record};
use crate::stores::{fields, guano, indexed, info, tolerate};
use crate::text::CodePage;
use crate::{Code, Finding, FourCC, NewChunk, Node, NodeKind, Payload, Result, Tree, codes, gate};

/// These are copied value by value.
const FOLLOWED: [&str; 12] =
    ["INFO", "adtl", "cue ", "r64m", "plst", "bext", "cart", "smpl", "acid", "inst", "chna", "CSET"];

/// These measure the stored audio, and would be false of any other.
const MEASURED: [&str; 4] = ["MD5 ", "PEAK", "mext", "qlty"];

/// These are the same in either byte order.
const ORDERLESS: [&str; 7] = ["iXML", "axml", "_PMX", "guan", "id3 ", "ID3 ", "tag "];

fn is_any(chunk: Node<'_>, names: &[&str]) -> bool {
    names.iter().any(|name| chunk.name() == *name)
}

/// Gives `to` the metadata of `from`. Markers, loops, timers and the time reference are rescaled to its sample rate.
///
/// A chunk replaces `to`'s own of that kind, and `INFO` tags are merged. What measures the stored audio, such as `MD5 ` and
/// `PEAK`, is not copied. `to`'s [notices](Tree::notices) name that, and whatever lies beyond the end of its audio. Unless
/// both are WAVE files, only `INFO` is copied.
///
/// # Errors
/// If `to` is damaged, either has no usable audio, or text does not fit `to`'s code page. It may then be partly changed.
pub fn copy(from: &Tree<'_>, to: &mut Tree<'_>) -> Result<()> {
    gate::edit_metadata(to, |to| {
        let form = from.form();
        let is_wave = form.name() == "WAVE" && to.form().name() == "WAVE";
        if is_wave {
            let (old, new) = (Layout::of(form)?, Layout::of(to.form())?);
            let frames = new.frames().unwrap_or(u64::MAX);
            Transfer { from: form, to, old, new, frames }.run()?;
        }
        let (code_page, mut ids) = (CodePage::of(form)?, HashSet::new());
        let tags: Vec<_> = info::chunks(form).collect();
        let winning: Vec<_> = tags.into_iter().rev().filter(|tag| ids.insert(tag.id())).collect();
        for chunk in winning.into_iter().rev() {
            let value = info::text(chunk, code_page)?;
            if info::get(to.form(), chunk.id())?.as_ref() != Some(&value) {
                info::set(to, chunk.id(), &value)?;
            }
        }
        let is_left = |chunk: &Node<'_>| match chunk.parent() {
            Some(list) if list.name() == "INFO" => !info::is_tag(*chunk),
            Some(list) if list == form => {
                !is_wave && chunk.name() != "INFO" && form.rules().is_metadata(*chunk)
            }
            Some(_) => false,
            None => chunk.kind() == NodeKind::Loose,
        };
        for chunk in from.nodes().filter(is_left).filter(|chunk| !chunk.is::<Filler>()) {
            to.notify(about(codes::DROPPED, chunk, "it is not copied"));
        }
        Ok(())
    })
}

/// A notice about a chunk of the original, whose offset means nothing in the other file.
fn about(code: Code, chunk: Node<'_>, message: &str) -> Finding {
    Finding::located(code, chunk.path(), None, message)
}

fn duplicate(chunk: Node<'_>) -> Result<NewChunk> {
    let children = || {
        chunk
            .children()
            .filter(|child| child.kind() != NodeKind::Loose)
            .map(duplicate)
            .collect::<Result<Vec<_>>>()
    };
    Ok(match chunk.kind() {
        NodeKind::List => NewChunk::list(chunk.name(), children()?),
        NodeKind::Form => NewChunk::form(chunk.name(), children()?),
        _ => {
            let mut payload = Vec::new();
            if chunk.kind() == NodeKind::Leaf {
                payload = chunk.bytes()?.into_owned()
            } else {
                chunk.extract(&mut payload)?
            }
            NewChunk::bytes(chunk.id(), payload)
        }
    })
}

/// `id3 ` and `ID3 ` are one kind.
fn kind(chunk: Node<'_>) -> FourCC {
    if chunk.name() == "ID3 " { FourCC::new("id3") } else { chunk.name() }
}

struct Transfer<'f, 't, 'a> {
    from: Node<'f>,
    to: &'t mut Tree<'a>,
    old: Layout,
    new: Layout,
    /// The length of the new audio.
    frames: u64,
}

impl Transfer<'_, '_, '_> {
    fn run(&mut self) -> Result<()> {
        self.whole_chunks()?;
        self.records()?;
        self.markers()?;
        self.sampler()?;
        self.ixml()?;
        // It counts any time expansion too, so it is scaled and not set.
        if let Some(rate) = guano::get(self.from, "Samplerate")?
            .and_then(|rate| rate.parse().ok())
            .filter(|_| self.is_resampled())
        {
            guano::set(self.to, "Samplerate", &self.scaled(rate).to_string())?;
        }
        let is_longer = self.scaled(self.old.timeline.frames()).abs_diff(self.frames) > self.scaled(1) + 1;
        let is_recoded = self.is_resampled() || self.old.codec.spec.encoding != self.new.codec.spec.encoding;
        for (applies, change) in [(is_longer, Change::Length), (is_recoded, Change::Encoding)] {
            let findings = if applies { outdated(self.to.form(), change)? } else { Vec::new() };
            findings.into_iter().for_each(|finding| self.to.notify(finding));
        }
        Ok(())
    }

    fn is_resampled(&self) -> bool {
        self.old.format.sample_rate != self.new.format.sample_rate
    }

    fn scaled(&self, frames: u64) -> u64 {
        rescaled(frames, self.old.format.sample_rate, self.new.format.sample_rate)
    }

    /// Where a stretch of the original starts and ends in the new audio; `None` if it starts beyond that.
    fn stretch(&mut self, id: &[u8; 4], what: &str, start: u64, end: u64) -> Option<(u64, u64)> {
        // Resamplers round the length either way.
        let (start, end, last) =
            (self.scaled(start), self.scaled(end), self.frames.saturating_add(self.scaled(1).max(1)));
        let fate = if start > last { "is left out" } else { "is cut short" };
        if end > last {
            self.tell(
                codes::DROPPED,
                id,
                &format!("{what} {fate}, as the audio ends at frame {}", self.frames),
            );
        }
        (start <= last).then_some((start.min(self.frames), end.min(self.frames)))
    }

    fn tell(&mut self, code: Code, id: &[u8; 4], message: &str) {
        self.to.notify(about(code, self.from.child(id).unwrap_or(self.from), message));
    }

    fn whole_chunks(&mut self) -> Result<()> {
        let (rules, mut copied) = (self.from.rules(), Vec::new());
        let is_swapped = self.from.tree().container().endian() != self.to.container().endian();
        for chunk in
            self.from.children().filter(|&chunk| rules.is_metadata(chunk) && chunk.kind() != NodeKind::Loose)
        {
            if chunk.is::<Filler>() || is_any(chunk, &FOLLOWED) {
                continue;
            } else if is_any(chunk, &MEASURED) || is_any(chunk, &OF_SAMPLES) {
                self.to.notify(about(
                    codes::DROPPED,
                    chunk,
                    "it is not copied, as it measures the original's audio",
                ));
                continue;
            } else if is_swapped && !is_any(chunk, &ORDERLESS) {
                self.to.notify(about(
                    codes::LAYOUT_UNKNOWN,
                    chunk,
                    "it is copied in the original's byte order",
                ));
            } else if self.is_resampled() && (chunk.entry().is_none() || chunk.id() == "_PMX") {
                self.to.notify(about(
                    codes::OUT_OF_DATE,
                    chunk,
                    "any times in it are still at the original's sample rate",
                ));
            }
            copied.push(chunk);
        }
        let mut own =
            HashMap::<_, VecDeque<_>>::from_iter(copied.iter().map(|&chunk| (kind(chunk), VecDeque::new())));
        for chunk in self.to.form().children() {
            own.entry(kind(chunk)).and_modify(|all| all.push_back(chunk.handle()));
        }
        for chunk in copied {
            let place = self.to.form().rules().place_for(self.to.form(), chunk.name());
            match own.get_mut(&kind(chunk)).and_then(VecDeque::pop_front) {
                Some(old) => self.to.replace(old, duplicate(chunk)?)?,
                None => self.to.insert(place, duplicate(chunk)?)?,
            };
        }
        own.into_values().flatten().try_for_each(|chunk| self.to.remove(chunk))
    }

    /// The original's chunk of this type. One that does not decode is reported.
    fn decoded<T: Payload>(&mut self, id: &[u8; 4], found: Option<T>) -> Option<T> {
        if found.is_none() && self.from.child(id).is_some() {
            self.tell(codes::DROPPED, id, "it is not copied, as it is malformed");
        }
        found
    }

    fn records(&mut self) -> Result<()> {
        if let Some(bext) = self.decoded(b"bext", records::find::<Bext>(self.from)?) {
            let time_reference = self.scaled(bext.time_reference);
            self.to.put(Bext { time_reference, ..bext })?;
        }
        if let Some(mut cart) = self.decoded(b"cart", records::find::<Cart>(self.from)?) {
            for timer in
                cart.post_timers.iter_mut().filter(|timer| timer.frame != 0 && timer.frame != u32::MAX)
            {
                match self.stretch(b"cart", "a timer", timer.frame.into(), timer.frame.into()) {
                    Some((frame, _)) => timer.frame = narrow(frame),
                    None => *timer = Default::default(),
                }
            }
            cart.store(self.to)?;
            let notice = records::scale_cart_level(
                self.to,
                self.old.codec.spec.encoding,
                self.new.codec.spec.encoding,
            )?;
            notice.into_iter().for_each(|notice| self.to.notify(notice));
        }
        if let Some(acid) = self.decoded(b"acid", records::find::<Acid>(self.from)?) {
            self.to.put(acid)?;
        }
        if let Some(instrument) = self.decoded(b"inst", records::find::<Instrument>(self.from)?) {
            self.to.put(instrument)?;
        }
        match self.decoded(b"chna", self.from.decode_child::<ChannelAllocation>()?) {
            Some(tracks) if self.old.format.channels == self.new.format.channels => {
                self.to.put(tracks).map(drop)?
            }
            Some(_) => self.tell(codes::DROPPED, b"chna", "it is not copied, as the channels are others"),
            None => {}
        }
        // The two files may have different code pages.
        for (key, value) in fields::list(self.from)?.into_iter().filter(|(_, value)| !value.is_ascii()) {
            let Some(field) = fields::Field::named(&key) else { continue };
            if field.get(self.to.form())?.as_ref() != Some(&value) {
                field.set(self.to, &value)?;
            }
        }
        Ok(())
    }

    fn markers(&mut self) -> Result<()> {
        let has_table = markers::MARKER_TABLES.iter().any(|&id| self.from.child(id).is_some());
        let found = tolerate(markers::markers(self.from.tree()))?.ok().filter(|_| has_table);
        self.decoded(b"r64m", self.from.decode_child::<LongMarkers>()?);
        let Some(originals) = found else {
            self.decoded::<CueTable>(b"cue ", None);
            return Ok(());
        };
        let (mut markers, mut ids) = (Vec::new(), HashSet::new());
        for marker in originals {
            let what = format!("the marker at frame {}", marker.frame);
            if let Some((start, end)) = self.stretch(b"cue ", &what, marker.frame, marker.end()) {
                let id = marker.id.filter(|&id| ids.insert(id));
                markers.push(Marker { id, frame: start, ..marker }.with_length(narrow(end - start)));
            }
        }
        let places: HashSet<_> = markers.iter().map(|marker| (marker.frame, &marker.label)).collect();
        let own = tolerate(markers::markers(self.to))?.unwrap_or_default();
        if let lost @ 1.. = own.iter().filter(|own| !places.contains(&(own.frame, &own.label))).count() {
            self.tell(codes::DROPPED, b"cue ", &format!("it replaces {lost} of the file's own markers"));
        }
        if own != markers {
            let old =
                self.to.form().children().filter(|&chunk| is_any(chunk, &["cue ", "r64m", "adtl", "plst"]));
            old.map(Node::handle)
                .collect::<Vec<_>>()
                .into_iter()
                .try_for_each(|chunk| self.to.remove(chunk))?;
            set_markers(self.to, &markers)?;
        }
        for (_, file) in
            markers::attachments(self.from)?.into_iter().filter(|(_, chunk)| chunk.id() == "file")
        {
            self.to.notify(about(codes::DROPPED, file, "it is not copied"));
        }
        if let Some(mut playlist) = self.decoded(b"plst", self.from.decode_child::<Playlist>()?) {
            let starts: HashMap<_, _> = markers.iter().map(|marker| (marker.id, marker.frame)).collect();
            playlist.segments.retain_mut(|segment| {
                let Some(start) = starts.get(&Some(segment.cue_id)) else { return false };
                segment.length = narrow(self.scaled(segment.length.into()).min(self.frames - start));
                true
            });
            self.to.put(playlist)?;
        }
        Ok(())
    }

    fn sampler(&mut self) -> Result<()> {
        let Some(mut sampler) = self.decoded(b"smpl", records::find::<Sampler>(self.from)?) else {
            return Ok(());
        };
        if self.is_resampled() {
            sampler.sample_period = 1_000_000_000u32.checked_div(self.new.format.sample_rate).unwrap_or(0);
        }
        sampler.loops.retain_mut(|it| {
            // Its last frame is played too, so it is the frame after that which scales.
            let what = format!("the loop from frame {}", it.start);
            let stretch = self.stretch(b"smpl", &what, it.start.into(), u64::from(it.end) + 1);
            let Some((start, end)) = stretch.filter(|&(start, _)| start < self.frames) else { return false };
            (it.start, it.end) = (narrow(start), narrow(end.saturating_sub(1).max(start)));
            true
        });
        self.to.put(sampler).map(drop)
    }

    fn ixml(&mut self) -> Result<()> {
        let (old_rate, new_rate) = (self.old.format.sample_rate, self.new.format.sample_rate);
        if self.from.child(b"iXML").is_none() {
            // The file's own iXML must not contradict the new `bext`.
            let mut bext = fields::ALL
                .iter()
                .filter(|field| field.key.starts_with("bext.") && self.from.child(b"bext").is_some());
            return bext.try_for_each(|field| copies::mirror_field(self.to, field, new_rate));
        }
        let mut notices = Vec::from_iter(copies::mirror_format(self.to, &self.new.format)?);
        notices.extend(copies::mirror(self.to, "TIMESTAMP_SAMPLES", |xml| {
            let scaled = |count| rescaled(count, old_rate, new_rate);
            let points = xml
                .list()
                .into_iter()
                .filter_map(|(key, _)| Some(key.strip_suffix(".SYNC_POINT_LOW")?.to_owned()));
            let points: Vec<_> = points
                .map(|point| ["HIGH", "LOW"].map(|half| format!("{point}.SYNC_POINT_{half}")))
                .collect();
            let mut counts = vec![STAMP, REFERENCE];
            counts.extend(points.iter().map(|[high, low]| [&**high, &**low]));
            for halves in counts {
                copies::count(xml, halves)
                    .map_or(Ok(()), |count| copies::set_count(xml, halves, scaled(count)))?;
            }
            for (key, value) in xml.list() {
                // An element that is written twice is listed with its index.
                let (name, _) = indexed(&key);
                let is_count = name == STAMP_RATE || name.ends_with(".SYNC_POINT_EVENT_DURATION");
                if let Some(count) = value.trim().parse().ok().filter(|_| is_count && old_rate != new_rate) {
                    xml.set(&key, &scaled(count).to_string())?;
                }
            }
            Ok(())
        })?);
        notices.into_iter().for_each(|notice| self.to.notify(notice));
        if self.old.format.channels != self.new.format.channels {
            self.tell(
                codes::OUT_OF_DATE,
                b"iXML",
                "its tracks are those of the original, which has other channels",
            );
        }
        Ok(())
    }
}

fn narrow(frames: u64) -> u32 {
    frames.try_into().unwrap_or(u32::MAX)
}
