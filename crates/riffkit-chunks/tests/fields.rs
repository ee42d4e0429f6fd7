//! Field types, strings and flag words against literal bytes. The structs' layouts are tested against `schemas/`.

use pretty_assertions::assert_eq;
use riffkit_chunks::common::{info_id, info_name};
use riffkit_chunks::field::{FixedBytes, Records, U24};
use riffkit_chunks::text::{
    BStr, BZStr, BZStrSeries, CodePage, FixedText, Prefixed, StringTable, Text, WStr, WZStr, ZStr,
};
use riffkit_chunks::wave::{AcidFlags, Extensible, Format, FormatTag, ImaAdpcm, Parameters, Speakers};
use riffkit_chunks::{avi, dls, soundfont, webp};
use riffkit_container::Endian::{Big, Little};
use riffkit_container::{FourCC, Payload, Value, form};
use serde_test::Token;

form! {
    Strings = "STRS" {
        "z" => ZStr, "b" => BStr, "w" => WStr, "bz" => BZStr, "wz" => WZStr, "many" => BZStrSeries, "tabl" => StringTable, "text" => Text,
    }
}
riffkit_testkit::round_trip_tests!(Strings);

#[track_caller]
fn assert_stored<T: Payload + PartialEq>(value: T, little: &[u8], big: &[u8]) {
    for (endian, bytes) in [(Little, little), (Big, big)] {
        assert_eq!((&value.encode(endian).unwrap()[..], &T::decode(bytes, endian).unwrap()), (bytes, &value));
    }
}

#[test]
fn the_string_formats_of_the_specification() {
    assert_stored(ZStr("ab".into()), b"ab\0", b"ab\0");
    assert_stored::<BStr>(Prefixed("ab".into()), b"\x02ab", b"\x02ab");
    assert_stored::<WStr>(Prefixed("ab".into()), b"\x02\0ab", b"\0\x02ab");
    assert_stored::<BZStr>(Prefixed("ab".into()), b"\x02ab\0", b"\x02ab\0");
    assert_stored::<WZStr>(Prefixed("ab".into()), b"\x02\0ab\0", b"\0\x02ab\0");
    assert_stored(
        BZStrSeries { items: vec![Prefixed("a".into())], rest: "\x05b".into() },
        b"\x01a\0\x05b",
        b"\x01a\0\x05b",
    );
    assert!(ZStr::decode(b"ab", Little).is_err() && BZStr::decode(b"\x01ab", Little).is_err());
    assert_eq!(
        (ZStr("é".into()).to_string(), BStr::decode(b"\x01\xe9", Big).unwrap().to_string()),
        ("é".into(), "é".into())
    );
}

#[test]
fn a_value_that_would_not_read_back_is_refused() {
    let long = |len| riffkit_container::Bytes(vec![b'x'; len]);
    assert_eq!(
        [255, 256].map(|len| Prefixed::<false, true>(long(len)).encode(Little).is_ok()),
        [true, false]
    );
    assert_eq!(
        [256, 65535, 65536].map(|len| Prefixed::<true, false>(long(len)).encode(Little).is_ok()),
        [true, true, false]
    );
    assert!(ZStr("a\0".into()).encode(Little).is_err() && U24(1 << 24).encode(Little).is_err());
    assert!(Records::<u16> { items: vec![], rest: long(2) }.encode(Little).is_err());
    let ima = Some(Parameters::ImaAdpcm(ImaAdpcm::default()));
    let mismatched =
        Format { bits_per_sample: Some(4), extension_size: Some(2), parameters: ima, ..Format::default() };
    assert!(
        mismatched.encode(Little).is_err()
            && Format { tag: FormatTag::IMA_ADPCM, ..mismatched }.encode(Little).is_ok()
    );
    assert_stored(U24(0x01_0203), b"\x03\x02\x01", b"\x01\x02\x03");
}

#[test]
fn text_ends_at_its_first_nul_and_keeps_the_rest() {
    let mut field = FixedText(*b"ab\0old");
    assert_eq!((field.as_bytes(), format!("{field:?}")), (&b"ab"[..], r#"b"ab\x00old""#.into()));
    assert!(field.set("1234567").is_err() && field.set("a\0").is_err() && field.set("x").is_ok());
    assert_eq!((field.0, format!("{field:?}")), (*b"x\0\0\0\0\0", r#"b"x""#.into()));

    assert_eq!(&Text::from_lines(["a", ""]).unwrap().0[..], b"a\r\n\r\n\0");
    assert_eq!(
        Text("a\r\nb\n\nc\rd\0e".into()).lines().collect::<Vec<_>>(),
        ["a", "b", "", "c", "d"].map(str::as_bytes)
    );

    let mut table = StringTable("x".into());
    assert_eq!([table.push("ab").unwrap(), table.push("c").unwrap()], [2, 5]);
    assert_eq!(
        [0, 2, 5, 7].map(|offset| table.get(offset)),
        [Some(&b"x"[..]), Some(b"ab"), Some(b"c"), None]
    );
}

#[test]
fn code_pages_have_numbers_and_names() {
    let names = ["UTF-8", "1252", "cp437", "windows-1251", "Shift_JIS", "latin1", "utf-16", "9"];
    assert_eq!(
        names.map(|name| name.parse::<CodePage>().ok().map(u16::from)),
        [65001, 1252, 437, 1251, 932, 28591, 0, 0].map(|page| Some(page).filter(|&page| page > 0))
    );
    let all: Vec<u8> = (0..=255).collect();
    assert_eq!(
        CodePage::WINDOWS_1252.decode(&all),
        encoding_rs::WINDOWS_1252.decode_without_bom_handling(&all).0
    );
    assert_eq!(
        [CodePage::UTF_8, CodePage::UNSET, CodePage(9)].map(|page| page.decode(b"\xe9")),
        ["\u{fffd}", "é", "é"]
    );
    assert!(
        CodePage(9).encode("ascii").is_ok()
            && CodePage(9).encode("é").is_err()
            && CodePage(932).encode("¥").is_err()
    );
}

#[test]
fn info_ids_have_plain_names() {
    assert_eq!((info_name(FourCC::new("INAM")), info_name(FourCC::new("XXXX"))), (Some("title"), None));
    assert_eq!(
        ["Archival Location", "comment", "FirstLanguage", "x"].map(info_id),
        [Some(b"IARL"), Some(b"ICMT"), Some(b"IAS1"), None].map(|id| id.map(FourCC::from))
    );
}

#[test]
fn flags_have_the_bits_that_their_specifications_give() {
    assert_stored(
        Speakers::new().with_front_left(true).with_side_right(true).with_top_back_right(true),
        b"\x01\x04\x02\0",
        b"\0\x02\x04\x01",
    );
    assert_eq!(Speakers::from_bits(0x8000_0028).to_string(), "low_frequency back_right reserved=8192");
    assert_eq!(AcidFlags::from_bits(0x09).to_string(), "one_shot disk_based");
    assert_eq!(
        avi::MainFlags::from_bits(0x2_0910).to_string(),
        "has_index is_interleaved trust_chunk_type copyrighted"
    );
    assert_eq!(avi::IndexFlags::from_bits(0x111).to_string(), "list key_frame no_time");
    assert_eq!(avi::PacketSize::from_bits(0x8000_0005).to_string(), "bytes=5 delta_frame");
    assert_eq!(webp::Features::from_bits(0x3E).to_string(), "animation xmp exif alpha color_profile");
    assert_eq!(dls::Bank::from_bits(0x8000_0102).to_string(), "fine=2 coarse=1 drums");
    assert_eq!(soundfont::ModulatorSource::from_bits(0x0502).to_string(), "index=2 descending curve=1");
}

#[test]
fn a_sub_format_is_a_tag_only_in_the_two_known_families() {
    let extensible = |sub_format| Extensible { sub_format, ..Extensible::default() };
    let (plain, b_format) = (
        Extensible::sub_format_for(FormatTag::FLOAT, false),
        Extensible::sub_format_for(FormatTag::PCM, true),
    );
    assert_eq!(
        [plain, b_format].map(|guid| guid.to_string()),
        ["00000003-0000-0010-8000-00aa00389b71", "00000001-0721-11d3-8644-c8c1ca000000"]
    );
    assert_eq!(
        [plain, b_format].map(|guid| (extensible(guid).tag(), extensible(guid).is_ambisonic())),
        [(Some(FormatTag::FLOAT), false), (Some(FormatTag::PCM), true)]
    );
    let foreign = extensible(riffkit_chunks::field::Guid { data2: 9, ..b_format });
    assert_eq!((foreign.tag(), foreign.is_ambisonic()), (None, false));
}

#[test]
fn fields_convert_as_the_standard_types_do() {
    assert_eq!(
        ("ab".parse::<Text>().unwrap().0, "ab".parse::<FixedText<3>>().unwrap().0),
        ("ab\0".into(), *b"ab\0")
    );
    assert!("a\0".parse::<Text>().is_err() && "abcd".parse::<FixedText<3>>().is_err());
    let bytes = FixedBytes::from(*b"a\0");
    assert_eq!((bytes.as_ref(), format!("{bytes:?}")), (&b"a\0"[..], r#"b"a\x00""#.into()));
    assert_eq!(Records::from_iter([1u8, 2]).into_iter().collect::<Vec<_>>(), [1, 2]);
    assert_eq!(format!("{:#x}", Speakers::from_bits(0x03) | Speakers::from_bits(0x12)), "0x13");
}

#[test]
fn records_of_no_bytes_end() {
    assert_eq!(Records::<()>::decode(b"a", Little).unwrap(), Records { items: vec![], rest: "a".into() });
}

/// Many formats have no 128-bit numbers, and JSON has no NaN.
#[test]
fn a_value_is_serialized_as_the_plainest_type_that_holds_it() {
    let cases = [
        (Value::Integer(u64::MAX.into()), Token::U64(u64::MAX)),
        (Value::Integer(-1), Token::I64(-1)),
        (Value::Float(0.5), Token::F64(0.5)),
        (Value::Float(f64::NAN), Token::Str("NaN")),
    ];
    cases.iter().for_each(|(value, token)| serde_test::assert_ser_tokens(value, &[*token]));
}
