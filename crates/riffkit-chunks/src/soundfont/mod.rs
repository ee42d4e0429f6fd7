//! SoundFont 2 and 3.

mod generator;
mod info;
mod links;
mod playback;
mod rules;
mod tables;

use binrw::binrw;
use riffkit_container::{Bytes, form};

use crate::field::Records;
pub use generator::GeneratorKind;
pub use tables::{Generator, Instrument, Modulator, ModulatorSource, Preset, SampleHeader, SampleKind, Zone};

form! {
    /// A bank of sampled instruments.
    pub SoundFont = "sfbk" {
        list "INFO" in "sfbk" { "ifil" | "iver" => Version }
        list "sdta" in "sfbk" { "smpl" => Samples as Bulk, "sm24" => LowSampleBytes as Bulk }
        list "pdta" in "sfbk" {
            "phdr" => Presets,
            "pbag" => PresetZones,
            "pmod" => PresetModulators,
            "pgen" => PresetGenerators,
            "inst" => Instruments,
            "ibag" => InstrumentZones,
            "imod" => InstrumentModulators,
            "igen" => InstrumentGenerators,
            "shdr" => SampleHeaders,
        }
    } with rules::SoundFontRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(SoundFont);

wrappers! {
    /// `smpl`: all samples, as 16-bit PCM or in SoundFont 3 as Ogg Vorbis streams.
    pub struct Samples { bytes: Bytes }
    /// `sm24`: the low bytes of 24-bit samples.
    pub struct LowSampleBytes { bytes: Bytes }
    /// `phdr`. As in each of the nine tables, the last row only marks the end.
    pub struct Presets { rows: Records<Preset> }
    /// `pbag`.
    pub struct PresetZones { rows: Records<Zone> }
    /// `pmod`.
    pub struct PresetModulators { rows: Records<Modulator> }
    /// `pgen`.
    pub struct PresetGenerators { rows: Records<Generator> }
    /// `inst`.
    pub struct Instruments { rows: Records<Instrument> }
    /// `ibag`.
    pub struct InstrumentZones { rows: Records<Zone> }
    /// `imod`.
    pub struct InstrumentModulators { rows: Records<Modulator> }
    /// `igen`.
    pub struct InstrumentGenerators { rows: Records<Generator> }
    /// `shdr`.
    pub struct SampleHeaders { rows: Records<SampleHeader> }
}

whole_rows!(rows: Presets PresetZones PresetModulators PresetGenerators Instruments InstrumentZones);
whole_rows!(rows: InstrumentModulators InstrumentGenerators SampleHeaders);

structs! {
    /// `ifil`, the version of the format, or `iver`, that of the sample ROM.
    #[binrw]
    pub struct Version {
        /// 2, or 3 for compressed samples.
        pub major: u16,
        /// 1 stands for .01.
        pub minor: u16,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }
}
