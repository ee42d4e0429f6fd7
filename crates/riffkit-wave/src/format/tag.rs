//! The registered codecs.

use core::fmt;

/// The codec of a WAVE file, as registered with Microsoft.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "binrw", derive(binrw::BinRead, binrw::BinWrite))]
pub struct FormatTag(pub u16);

impl fmt::Display for FormatTag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.pad(name),
            None => self.0.fmt(f),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for FormatTag {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        riffkit_core::internal::serialize_coded(self.0.into(), self.name().unwrap_or_default(), serializer)
    }
}

macro_rules! tags {
    ($($constant:ident = $value:literal $label:literal,)*) => {
        impl FormatTag {
            $(#[doc = concat!("`", $label, "`.")] pub const $constant: Self = Self($value);)*

            /// The value's name, if it has one.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($label),)*
                    _ => None,
                }
            }
        }
    };
}

tags! {
    PCM = 0x0001 "PCM",
    MS_ADPCM = 0x0002 "MS ADPCM",
    FLOAT = 0x0003 "IEEE float",
    IBM_CVSD = 0x0005 "IBM CVSD",
    A_LAW = 0x0006 "A-law",
    MU_LAW = 0x0007 "mu-law",
    DTS = 0x0008 "DTS",
    WMA_VOICE = 0x000A "Windows Media Audio Voice",
    OKI_ADPCM = 0x0010 "OKI ADPCM",
    IMA_ADPCM = 0x0011 "IMA ADPCM",
    G723_ADPCM = 0x0014 "G.723 ADPCM",
    DIALOGIC_ADPCM = 0x0017 "Dialogic OKI ADPCM",
    YAMAHA_ADPCM = 0x0020 "Yamaha ADPCM",
    TRUESPEECH = 0x0022 "TrueSpeech",
    DOLBY_AC2 = 0x0030 "Dolby AC-2",
    GSM_610 = 0x0031 "GSM 6.10",
    MSN_AUDIO = 0x0032 "MSN Audio",
    NMS_ADPCM = 0x0038 "NMS VBX ADPCM",
    G721_ADPCM = 0x0040 "G.721 ADPCM",
    G723_1 = 0x0042 "G.723.1",
    SHARP_G726 = 0x0045 "Sharp G.726 ADPCM",
    MPEG = 0x0050 "MPEG layer 1 or 2",
    MP3 = 0x0055 "MP3",
    AMR_NB = 0x0057 "AMR narrowband",
    AMR_WB = 0x0058 "AMR wideband",
    DUCK_DK4 = 0x0061 "Duck DK4 ADPCM",
    DUCK_DK3 = 0x0062 "Duck DK3 ADPCM",
    G726_ADPCM = 0x0064 "G.726 ADPCM",
    G722_ADPCM = 0x0065 "G.722 ADPCM",
    METASOUND = 0x0075 "Voxware MetaSound",
    G729 = 0x0083 "G.729",
    AC3_SPDIF = 0x0092 "AC-3 over S/PDIF",
    AAC = 0x00FF "AAC",
    IBM_MU_LAW = 0x0101 "IBM mu-law",
    IBM_A_LAW = 0x0102 "IBM A-law",
    IBM_ADPCM = 0x0103 "IBM AVC ADPCM",
    SIPRO = 0x0130 "Sipro ACELP.net",
    SIPRO_KELVIN = 0x0135 "Sipro Kelvin",
    WMA_1 = 0x0160 "Windows Media Audio 1",
    WMA_2 = 0x0161 "Windows Media Audio 2",
    WMA_PRO = 0x0162 "Windows Media Audio Pro",
    WMA_LOSSLESS = 0x0163 "Windows Media Audio Lossless",
    XMA = 0x0165 "XMA",
    XMA_2 = 0x0166 "XMA2",
    CREATIVE_ADPCM = 0x0200 "Creative ADPCM",
    DV_AUDIO = 0x0215 "DV audio",
    ATRAC3 = 0x0270 "ATRAC3",
    SIREN = 0x028E "Siren",
    G722 = 0x028F "G.722",
    INTEL_MUSIC = 0x0401 "Intel Music Coder",
    INDEO_AUDIO = 0x0402 "Indeo Audio",
    ON2_AVC = 0x0500 "On2 AVC",
    AAC_ADTS = 0x1600 "AAC in ADTS",
    AAC_LATM = 0x1602 "AAC in LATM",
    AC3 = 0x2000 "AC-3",
    DTS_2 = 0x2001 "DTS Coherent Acoustics",
    SONIC = 0x2048 "Sonic",
    SWF_ADPCM = 0x5346 "Flash ADPCM",
    VORBIS = 0x566F "Vorbis",
    XAN_DPCM = 0x594A "Xan DPCM",
    SPEEX = 0xA109 "Speex",
    FLAC = 0xF1AC "FLAC",
    EXTENSIBLE = 0xFFFE "extensible",
}
