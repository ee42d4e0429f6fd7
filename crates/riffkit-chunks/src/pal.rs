//! Palettes.

use binrw::binrw;
use modular_bitfield::specifiers::B5;
use riffkit_container::internal::read_counted;
use riffkit_container::{Bytes, Finding, FourCC, Node, Result, Rules, Strip, Value, form};

use crate::checks::{Faults, strip_common};
use crate::containers::container_fault;
use crate::field::{optional, write_after_optional};

form! {
    /// A Windows palette.
    pub Pal = "PAL " { "data" => Palette, "plth" => Header, "yuvp" => YuvPalette, "xyzp" => XyzPalette } with PalRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Pal);

structs! {
    /// `data`: a `LOGPALETTE`.
    #[binrw]
    pub struct Palette {
        /// 0x0300.
        pub version: u16,
        #[br(temp)]
        #[bw(try_calc = u16::try_from(entries.len()))]
        count: u16,
        /// The colours.
        #[br(parse_with = read_counted, args(count.into()))]
        pub entries: Vec<PaletteEntry>,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// One colour of a [`Palette`].
    #[binrw]
    pub struct PaletteEntry {
        /// Red.
        pub red: u8,
        /// Green.
        pub green: u8,
        /// Blue.
        pub blue: u8,
        /// How Windows maps it.
        pub flags: EntryFlags,
    }

    /// `yuvp`: a [`Palette`] of YUV colours.
    #[binrw]
    pub struct YuvPalette {
        /// 0x0300.
        pub version: u16,
        #[br(temp)]
        #[bw(try_calc = u16::try_from(entries.len()))]
        count: u16,
        /// The colours.
        #[br(parse_with = read_counted, args(count.into()))]
        pub entries: Vec<YuvEntry>,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// One colour of a [`YuvPalette`].
    #[binrw]
    pub struct YuvEntry {
        /// Brightness.
        pub y: u8,
        /// The difference from blue.
        pub u: u8,
        /// The difference from red.
        pub v: u8,
        /// How Windows maps it.
        pub flags: EntryFlags,
    }
}

wrappers! {
    /// `xyzp`: XYZ colours, whose layout the specification does not give.
    pub struct XyzPalette { bytes: Bytes }
}

/// `plth`: the header of an extended palette. It may end after any field, and 0xFFFF means that a field is not used.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Header {
    /// The chunk that holds the colours: `data`, `yuvp` or `xyzp`.
    pub map_type: FourCC,
    /// The index of the colour nearest to white.
    #[br(parse_with = optional)]
    pub white: Option<u16>,
    /// The index of the colour nearest to black.
    #[br(parse_with = optional)]
    pub black: Option<u16>,
    /// The index of the colour for the screen's border.
    #[br(parse_with = optional)]
    pub border: Option<u16>,
    /// The standard colours that it starts with.
    #[br(parse_with = optional)]
    pub registered_map: Option<RegisteredMap>,
    /// The index of the first colour after those.
    #[br(parse_with = optional)]
    pub custom_base: Option<u16>,
    /// How many of its own follow.
    #[br(parse_with = optional)]
    pub custom_count: Option<u16>,
    /// The index of the first colour that is kept for menus and text.
    #[br(parse_with = optional)]
    pub reserved_base: Option<u16>,
    /// How many those are.
    #[br(parse_with = optional)]
    pub reserved_count: Option<u16>,
    /// The index of the first colour for drawing.
    #[br(parse_with = optional)]
    pub art_base: Option<u16>,
    /// How many those are.
    #[br(parse_with = optional)]
    pub art_count: Option<u16>,
    /// How many shades each of them has, for smooth edges.
    #[br(parse_with = optional)]
    pub intensities: Option<u16>,
    /// Bytes past the known fields.
    #[bw(write_with = write_after_optional, args(self.words().map(|word| (word.is_some(), 2))))]
    pub rest: Bytes,
}

impl Header {
    fn words(&self) -> [Option<u16>; 11] {
        [
            self.white,
            self.black,
            self.border,
            self.registered_map.map(|map| map.0),
            self.custom_base,
            self.custom_count,
            self.reserved_base,
            self.reserved_count,
            self.art_base,
            self.art_count,
            self.intensities,
        ]
    }
}

/// Reads it from bytes, as fields that are there by chance would nearly always leave a gap.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Header {
    fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let len = entropy.int_in_range(4..=30)?;
        Ok(riffkit_container::Payload::decode(entropy.bytes(len.min(entropy.len()))?, binrw::Endian::Little)
            .unwrap_or_default())
    }
}

coded! {
    /// A registered set of colours.
    pub struct RegisteredMap(u16) {
        VGA = 0 "the 16 VGA colours",
        AVC_198 = 1 "the 198 AVC colours",
        UNREGISTERED = 0xFFFF "unregistered",
    }
}

flags! {
    /// The flags of a [`PaletteEntry`].
    pub struct EntryFlags {
        /// It is kept for palette animation.
        animated: bool,
        /// Red and green hold an index into the hardware palette.
        explicit: bool,
        /// It is not merged with an equal colour.
        no_collapse: bool,
        /// The other bits.
        reserved: B5,
    }
}

struct PalRules;

impl Rules for PalRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let rgb = form.decode_child::<Palette>()?.map(|palette| (palette.version, palette.entries.len()));
        let yuv = form.decode_child::<YuvPalette>()?.map(|palette| (palette.version, palette.entries.len()));
        let sizes = rgb
            .or(yuv)
            .into_iter()
            .flat_map(|(version, colors)| [("version", version.into()), ("colors", colors.into())]);
        Ok(sizes
            .chain(form.decode_child::<Header>()?.map(|header| ("map_type", header.map_type.into())))
            .collect())
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        findings.extend(container_fault(form));
        let mut faults = Faults::default();
        match (form.child(b"plth"), form.decode_child::<Header>()?) {
            (None, _) => faults.require(form, &[b"data"]),
            (_, Some(header)) => faults.require(form, &[&header.map_type.0]),
            _ => {}
        }
        faults.report(findings);
        Ok(())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        strip_common(chunk, &["data", "plth", "yuvp", "xyzp"])
    }
}
