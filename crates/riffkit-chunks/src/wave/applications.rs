//! The chunks of radios, synthesisers and games.

use binrw::binrw;
use riffkit_container::{Bytes, Finding, Node, Result, Rules, form};

use super::{Format, SampleData};
use crate::containers::container_fault;
use crate::field::Records;
use crate::text::Text;

form! {
    /// Windows Media Audio for XAudio2. It has WAVE's chunks, and the audio is only carried.
    pub Xwma = "XWMA" { "fmt " => Format, "dpds" => PacketTable, "data" => SampleData as Bulk } with XwmaRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Xwma);

struct XwmaRules;

impl Rules for XwmaRules {
    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        findings.extend(container_fault(form));
        Ok(())
    }
}

wrappers! {
    /// `dpds`: for each packet of xWMA, the bytes that all up to its end decode to.
    pub struct PacketTable { totals: Records<u32> }
    /// `clm `: how a wavetable is divided, such as `<!>2048 01000000 wavetable`.
    pub struct Wavetable { text: Text }
}

impl Wavetable {
    /// The frames in one cycle.
    pub fn cycle_frames(&self) -> Option<u32> {
        let digits =
            self.text.as_bytes().strip_prefix(b"<!>")?.split(|byte| !byte.is_ascii_digit()).next()?;
        str::from_utf8(digits).ok()?.parse().ok()
    }
}

structs! {
    /// `auxi`: how a software radio was tuned for a recording of I and Q.
    #[binrw]
    pub struct Radio {
        /// When it began.
        pub start: SystemTime,
        /// When it ended.
        pub stop: SystemTime,
        /// In hertz.
        pub center_frequency: u32,
        /// The rate of the receiver's converter in hertz; may be 0.
        pub converter_rate: u32,
        /// That of a converter in front of it, in hertz.
        pub intermediate_frequency: u32,
        /// How much of the band is of use, in hertz.
        pub bandwidth: u32,
        /// The offset between I and Q, in thousandths of a step.
        pub iq_offset: u32,
        /// Four words that programs use in different ways, and often the next file's name.
        pub rest: Bytes,
    }

    /// A time in UTC, as Windows stores it.
    #[binrw]
    pub struct SystemTime {
        /// Such as 2024.
        pub year: u16,
        /// From 1.
        pub month: u16,
        /// 0 is Sunday.
        pub weekday: u16,
        /// From 1.
        pub day: u16,
        /// From 0.
        pub hour: u16,
        /// From 0.
        pub minute: u16,
        /// From 0.
        pub second: u16,
        /// From 0.
        pub millisecond: u16,
    }
}
