//! Palettes.

use binrw::binrw;
use modular_bitfield::specifiers::B5;
use riffkit_container::internal::read_counted;
use riffkit_container::{Bytes, Finding, Node, Result, Rules, Strip, Value, form};

use crate::checks::{Faults, strip_common};

form! {
    /// A Windows palette.
    pub Pal = "PAL " { "data" => Palette } with PalRules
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
        let Some(palette) = form.decode_child::<Palette>()? else { return Ok(Vec::new()) };
        Ok(vec![("version", palette.version.into()), ("colors", palette.entries.len().into())])
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        let mut faults = Faults::default();
        // An extended palette, which has `plth`, may hold YUV or XYZ colours in another chunk.
        if form.child(b"plth").is_none() {
            faults.require(form, &[b"data"]);
        }
        faults.report(findings);
        Ok(())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        strip_common(chunk, &["data", "plth", "yuvp", "xyzp"])
    }
}
