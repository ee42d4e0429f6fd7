//! Animated cursors.

use binrw::binrw;
use modular_bitfield::specifiers::B30;
use riffkit_container::{Bytes, FourCC, Node, Place, Result, Rules, Strip, Value, form};

use crate::checks::{Faults, check_and_repair, count_in, keep_only, rank_among, typed_child};
use crate::codes::{FLAGS_MISMATCH, INDEX_MISMATCH};
use crate::field::Records;

form! {
    /// An animated cursor.
    pub Ani = "ACON" {
        "anih" => Header,
        "rate" => Rates,
        "seq " => Sequence,
        list "fram" in "ACON" { "icon" => Frame as Bulk }
    } with AniRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Ani);

wrappers! {
    /// `rate`: how long each step lasts, in sixtieths of a second.
    pub struct Rates { jiffies: Records<u32> }
    /// `seq `: which frame each step shows.
    pub struct Sequence { frames: Records<u32> }
    /// `icon`: one frame, usually a whole icon or cursor file.
    pub struct Frame { bytes: Bytes }
}

structs! {
    /// `anih`: the animation's header.
    #[binrw]
    pub struct Header {
        /// Always 36.
        pub header_size: u32,
        /// The number of stored frames.
        pub frames: u32,
        /// The number of steps in one round.
        pub steps: u32,
        /// In pixels; 0 if the frames are icons, like the next three.
        pub width: u32,
        /// In pixels.
        pub height: u32,
        /// Bits per pixel.
        pub bit_count: u32,
        /// Colour planes.
        pub planes: u32,
        /// How long a step lasts where there is no `rate`, in sixtieths of a second.
        pub jiffies: u32,
        /// What the frames are.
        pub flags: HeaderFlags,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }
}

flags! {
    /// The flags of [`Header`].
    pub struct HeaderFlags {
        /// The frames are icon or cursor files, not bare bitmaps.
        icons: bool,
        /// There is a `seq `.
        sequence: bool,
        /// The other bits.
        reserved: B30,
    }
}

struct AniRules;

impl Rules for AniRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let Some(header) = form.decode_child::<Header>()? else { return Ok(Vec::new()) };
        let jiffies = match form.decode_child::<Rates>()? {
            Some(rates) => rates.jiffies.items.into_iter().map(f64::from).sum(),
            None => f64::from(header.steps) * f64::from(header.jiffies),
        };
        Ok(vec![
            ("frames", header.frames.into()),
            ("steps", header.steps.into()),
            ("duration", (jiffies / 60.0).into()),
        ])
    }

    check_and_repair!(survey);

    /// The order of Windows' own cursors. Readers that take one chunk after another stop at the frames.
    fn place_for(&self, form: Node<'_>, name: FourCC) -> Place {
        let later = ORDER.iter().skip_while(|known| name != **known).skip(1);
        let next = form.children().find(|chunk| later.clone().any(|name| chunk.name() == *name));
        next.map_or(Place::EndOf(form.handle()), |next| Place::Before(next.handle()))
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        keep_only(chunk, &["anih", "rate", "seq ", "fram", "icon"])
    }
}

const ORDER: [&str; 5] = ["INFO", "anih", "rate", "seq ", "fram"];

fn survey(form: Node<'_>) -> Result<Faults> {
    let (mut faults, list) = (Faults::default(), form.child(b"fram"));
    faults.require(form, &[b"anih", b"fram"]);
    // Readers take the first chunks of the list for the frames, whatever their IDs.
    list.inspect(|&list| faults.require_order(list, |chunk| rank_among(chunk, &["icon"])));
    let Some((chunk, header)) = typed_child::<Header>(form)? else { return Ok(faults) };
    let (frames, sequence) = (count_in(list, "icon"), typed_child::<Sequence>(form)?);
    if let Some(fault) = faults.compare_count(form, "frames", header.frames, frames)
        && frames > 0
    {
        fault.correct(chunk, move |header: &mut Header| header.frames = frames);
    }
    let steps = match &sequence {
        Some((chunk, sequence)) => {
            if let Some(step) = sequence.frames.items.iter().position(|&frame| frame >= frames) {
                let fault = faults.add(
                    INDEX_MISMATCH,
                    *chunk,
                    format!("step {step} shows a frame that is not there"),
                );
                fault.advise("Restore the cursor from another copy.");
            }
            header.steps.min(sequence.frames.items.len() as u32)
        }
        None if header.flags.sequence() => {
            let fault = faults.add(FLAGS_MISMATCH, chunk, "it announces a 'seq ' that is not there");
            fault.advise("Restore the cursor from another copy.");
            if header.steps == frames {
                fault.correct(chunk, |header: &mut Header| header.flags.set_sequence(false));
            }
            header.steps
        }
        None => header.steps.min(frames),
    };
    if let Some(fault) = faults.compare_count(chunk, "steps", header.steps, steps)
        && steps > 0
    {
        fault.correct(chunk, move |header: &mut Header| header.steps = steps);
    }
    if let Some((chunk, rates)) = typed_child::<Rates>(form)? {
        let found = steps.min(rates.jiffies.items.len() as u32);
        if let Some(fault) = faults.compare_count(chunk, "steps", steps, found) {
            fault.advise("Put a 'rate' with a time for each step, or remove it.");
        }
    }
    Ok(faults)
}
