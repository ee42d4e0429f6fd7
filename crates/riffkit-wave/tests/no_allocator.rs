//! The calls that need no allocator. CI runs these with `std` and without it.

use pretty_assertions::assert_eq;
use riffkit_samples::Adpcm;
use riffkit_wave::{
    Container, Decoder, Encoder, Encoding, ErrorKind, FourCC, Reader, Reason, Speakers, Spec, WriterBuilder,
};

fn chunk(id: &str, payload: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &(payload.len() as u32).to_le_bytes(), payload, &[0][..payload.len() % 2]].concat()
}

fn wave(chunks: &[&[u8]]) -> Vec<u8> {
    chunk("RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn format(tag: u16, channels: u16, block_len: u16, bits: u16, more: &[u16]) -> Vec<u8> {
    let words =
        [&[tag, channels, 8000, 0, 8000_u16.wrapping_mul(block_len), 0, block_len, bits], more].concat();
    chunk("fmt ", &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}

fn noise(len: usize) -> Vec<i16> {
    let mut random = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| random.i16(-8000..8000)).collect()
}

fn read(file: &[u8]) -> Vec<i16> {
    Reader::from_slice(file).unwrap().samples().map(Result::unwrap).collect()
}

fn push(mut decoder: Decoder, bytes: &[u8], piece_len: usize) -> (Vec<i16>, Vec<&'static str>) {
    let (mut all, mut block, mut codes) = (Vec::new(), [0; 102], Vec::new());
    for mut piece in bytes.chunks(piece_len) {
        while let count @ 1.. = decoder.decode(&mut piece, &mut block).unwrap() {
            all.extend(&block[..count]);
        }
    }
    while let count @ 1.. = decoder.finish(&mut block).unwrap() {
        all.extend(&block[..count]);
    }
    decoder.for_each_finding(|finding| codes.push(finding.code.name()));
    (all, codes)
}

/// The bytes behind the header.
fn encode(encoder: &mut Encoder, samples: &[i16]) -> Vec<u8> {
    let (mut bytes, mut packet) = (Vec::new(), [0; 601]);
    for mut piece in samples.chunks(77) {
        while let len @ 1.. = encoder.encode(&mut piece, &mut packet).unwrap() {
            bytes.extend(&packet[..len]);
        }
    }
    let len = encoder.finish_file(&mut packet).unwrap();
    [&bytes, &packet[..len]].concat()
}

fn findings(file: &[u8]) -> Vec<(&'static str, Option<u64>)> {
    let mut all = Vec::new();
    Reader::from_slice(file).unwrap().for_each_finding(|it| all.push((it.code.name(), it.offset)));
    all
}

#[test]
fn the_encoder_writes_the_canonical_bytes() {
    let mut encoder = Encoder::new(Spec::new(1, 8000, Encoding::Pcm(8))).unwrap();
    assert_eq!((&encoder.header()[4..8], &encoder.header()[40..]), (&[0xFF; 4][..], &[0xFF; 4][..]));
    let audio = encode(&mut encoder, &[0, 256, -256]);
    assert_eq!(
        [encoder.header(), &audio].concat(),
        wave(&[&format(1, 1, 1, 8, &[]), &chunk("data", &[128, 129, 127])])
    );
}

#[test]
fn every_encoding_and_container_comes_back_from_a_slice_and_from_pieces_of_any_size() {
    use Encoding::*;
    let samples = noise(2 * 1501);
    for container in [Container::Riff, Container::Rifx, Container::Rf64, Container::Bw64] {
        for encoding in [Pcm(16), Pcm(24), Pcm(40), Float32, Float64, MuLaw, ALaw, ImaAdpcm, MsAdpcm] {
            let spec = Spec::new(2, 8000, encoding);
            let Ok(mut encoder) = WriterBuilder::new(spec).container(container).encoder() else {
                assert_eq!((container, encoding.bits()), (Container::Rifx, Some(4)));
                continue;
            };
            let audio = encode(&mut encoder, &samples);
            let file = [encoder.header(), &audio].concat();
            let stored = read(&file);
            assert_eq!((Reader::from_slice(&file).unwrap().spec(), stored.len()), (spec, samples.len()));
            assert!(stored == samples || encoding.bits() <= Some(8), "{container} {encoding}");
            assert_eq!(findings(&file), []);
            for piece_len in [1, 7, 4096, file.len()] {
                assert!(
                    push(Decoder::new(), &file, piece_len) == (stored.clone(), vec![]),
                    "{container} {encoding} {piece_len}"
                );
            }
        }
    }
}

#[test]
fn blocks_that_are_larger_than_the_buffers_decode_in_parts() {
    let (codec, mut audio) = (Adpcm::ima(2, 2048).unwrap(), vec![0; 3 * 2048]);
    codec.encode_into(&noise(3 * 2 * 2041), &mut audio);
    let mut expected = vec![0_i16; 3 * 2 * 2041];
    codec.decode(&audio, &mut expected);
    let format = format(0x11, 2, 2048, 4, &[2, 2041]);
    let file = wave(&[&format, &chunk("data", &audio)]);
    assert!(read(&file) == expected && push(Decoder::new(), &file, 500).0 == expected);
    assert!(
        push(Decoder::headerless_with_format(&format[8..]).unwrap(), &audio, 500)
            == (expected.clone(), vec![])
    );
    let mut reader = Reader::from_slice(&file).unwrap();
    reader.seek(3000).unwrap();
    assert!(reader.samples::<i16>().map(Result::unwrap).eq(expected[6000..].iter().copied()));
}

#[test]
fn bare_samples_have_no_header_and_no_pad() {
    let spec = Spec::new(1, 8000, Encoding::MuLaw);
    let mut encoder = Encoder::headerless(spec).unwrap();
    assert_eq!(
        (encode(&mut encoder, &[-32124, 32124, 0]), encoder.header()),
        (vec![0x00, 0x80, 0xFF], &[][..])
    );
    let decoder = Decoder::headerless(spec).unwrap();
    assert_eq!(
        (decoder.spec(), push(decoder, &[0x00, 0x80, 0xFF], 2)),
        (Some(spec), (vec![-32124, 32124, 0], vec![]))
    );
    let stereo = Decoder::headerless(Spec::new(2, 8000, Encoding::Pcm(16))).unwrap();
    assert_eq!(push(stereo, &[1, 0, 2, 0, 3, 0], 1), (vec![1, 2], vec!["partial-frame"]));
}

#[test]
fn bare_adpcm_needs_the_length_of_its_blocks() {
    let spec = Spec::new(1, 8000, Encoding::ImaAdpcm);
    assert!(Decoder::headerless(spec).is_err() && Encoder::headerless(spec).is_err());
    let bytes = encode(&mut Encoder::headerless_adpcm(spec, 9).unwrap(), &[700; 18]);
    assert_eq!(
        (bytes.len(), push(Decoder::headerless_adpcm(spec, 9).unwrap(), &bytes, 3).0),
        (16, vec![700; 18])
    );
}

#[test]
fn bytes_after_the_end_are_refused_and_not_dropped() {
    let (mut decoder, mut out) =
        (Decoder::headerless(Spec::new(1, 8000, Encoding::MuLaw)).unwrap(), [0_i16; 8]);
    assert_eq!(decoder.finish(&mut out).unwrap(), 0);
    assert_eq!(decoder.decode(&mut &[1; 4][..], &mut out).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_size_that_swallows_the_next_header_is_not_just_called_a_cut() {
    let tags = chunk("LIST", &[&b"INFO"[..], &chunk("INAM", b"a\0")].concat());
    for size in [12, 100] {
        let mut file = wave(&[&format(1, 1, 2, 16, &[]), &chunk("data", &[1, 0, 2, 0]), &tags]);
        file[40] = size;
        assert_eq!(
            (read(&file), push(Decoder::new(), &file, 9).1),
            (vec![1, 2], vec!["truncated", "pipe-uncertain"])
        );
    }
}

#[test]
fn a_frame_is_decoded_as_soon_as_it_has_arrived() {
    let encoder = Encoder::new(Spec::new(1, 8000, Encoding::Pcm(16))).unwrap();
    let (mut decoder, mut out) = (Decoder::new(), [0_i16; 8]);
    assert_eq!(decoder.read_header(&mut encoder.header()).unwrap(), Some(encoder.spec()));
    assert_eq!(decoder.decode(&mut &[5, 0][..], &mut out).unwrap(), 1);
    assert_eq!((decoder.decode(&mut &[6, 0, 7][..], &mut out).unwrap(), out[0]), (1, 6));
}

#[test]
fn damage_is_read_past_and_reported() {
    let format = format(1, 1, 2, 16, &[]);
    let mut crashed = wave(&[&format, &chunk("data", &[1, 0, 2, 0, 3])]);
    crashed.pop();
    crashed[4..8].fill(0);
    crashed[40..44].fill(0);
    let expected =
        [("size-placeholder", Some(36)), ("size-placeholder", Some(0)), ("partial-frame", Some(36))];
    assert_eq!((read(&crashed), findings(&crashed)), (vec![1, 2], expected.into()));
    let stray = wave(&[&format, b"\x01\x02\x03\x04", &chunk("data", &[1, 0]), &chunk("data", &[2, 0])]);
    assert_eq!(
        (read(&stray), findings(&stray)),
        (vec![1], vec![("stray-bytes", Some(36)), ("audio-left-out", Some(50))])
    );
    assert_eq!(push(Decoder::new(), &stray, 3), (vec![1], vec!["stray-bytes", "audio-left-out"]));
}

#[test]
fn a_wave_list_holds_its_last_value_through_silence() {
    let list =
        [&b"wavl"[..], &chunk("data", &[9, 0]), &chunk("slnt", &[2, 0, 0, 0]), &chunk("data", &[1, 0])]
            .concat();
    let file = wave(&[&format(1, 1, 2, 16, &[]), &chunk("LIST", &list)]);
    assert_eq!((read(&file), push(Decoder::new(), &file, 1).0), (vec![9, 9, 9, 1], vec![9, 9, 9, 1]));
}

#[test]
fn another_form_and_an_unknown_codec_can_be_told_apart() {
    let avi = chunk("RIFF", b"AVI ");
    let pushed = Decoder::new().finish(&mut [0_i16; 8]).unwrap_err();
    assert_eq!((pushed.kind(), pushed.reason()), (ErrorKind::NotRiff, None));
    assert_eq!(Reader::from_slice(&avi).unwrap_err().reason(), Some(Reason::OtherForm(FourCC::new("AVI"))));
    let mp3 = wave(&[&format(0x55, 1, 1, 0, &[0]), &chunk("data", &[0; 4])]);
    let error = Reader::from_slice(&mp3).unwrap().read(&mut [0_i16; 8]).unwrap_err();
    assert_eq!((error.kind(), error.reason()), (ErrorKind::Unsupported, Some(Reason::UnknownCodec(0x55))));
}

#[test]
fn channels_are_read_apart() {
    let audio: Vec<u8> = (0..3000_i16).flat_map(i16::to_le_bytes).collect();
    let file = wave(&[&format(1, 3, 6, 16, &[]), &chunk("data", &audio)]);
    let (mut reader, mut out) = (Reader::from_slice(&file).unwrap(), [0_i16; 1999]);
    assert_eq!(reader.read_channels(&[2, 0], &mut out).unwrap(), 1998);
    assert!(out[..1998].iter().copied().eq((0..999).flat_map(|frame| [3 * frame + 2, 3 * frame])));
    let refusals = [
        reader.read_channels(&[3], &mut out),
        reader.read_channels(&[], &mut out),
        reader.read_channels(&[0, 1], &mut out[..1]),
        reader.read_planar(&mut [vec![0_i16; 4], vec![], vec![0; 4]]),
    ];
    assert_eq!(refusals.map(|refusal| refusal.unwrap_err().kind()), [ErrorKind::InvalidInput; 4]);
    let mut planes = [[0_i16; 4]; 3];
    assert_eq!(
        (reader.read_planar(&mut planes).unwrap(), planes.map(|plane| plane[0])),
        (1, [2997, 2998, 2999])
    );
}

#[test]
fn the_encoder_refuses_what_would_make_its_header_untrue() {
    let mut encoder = WriterBuilder::new(Spec::new(2, 8000, Encoding::Pcm(16))).frames(2).encoder().unwrap();
    let mut out = [0; 64];
    assert!(encoder.encode(&mut &[0_i16; 5][..], &mut out).is_err(), "past the promise");
    assert!(encoder.encode(&mut &[0_i16; 2][..], &mut out[..1]).is_err(), "no room");
    for _ in 0..3 {
        assert_eq!(encoder.encode(&mut &[2.0_f32][..], &mut out).unwrap(), 2);
        assert!(encoder.finish(&mut out).is_err(), "too few");
    }
    encoder.encode(&mut &[0_i16][..], &mut out).unwrap();
    assert_eq!((encoder.finish(&mut out).unwrap(), encoder.finish(&mut out).is_err()), (0, true));
    assert!(encoder.notices().map(|notice| notice.code.name()).eq(["clipped"]));
}

#[test]
fn a_spec_is_equal_to_itself_read_back_and_equal_ones_write_alike() {
    let header = |spec| Encoder::new(spec).unwrap().header().to_vec();
    let mut specs = Vec::new();
    for (channels, mask) in
        [(1, None), (2, None), (2, Some(3)), (2, Some(0)), (4, None), (4, Some(0x33)), (6, Some(0x33))]
    {
        for (bits, slot, ambisonic) in [
            (16, None, false),
            (16, Some(4), false),
            (24, Some(3), false),
            (24, Some(4), false),
            (24, None, true),
        ] {
            let mut spec = Spec::new(channels, 8000, Encoding::Pcm(bits));
            (spec.speakers, spec.slot_bytes, spec.ambisonic) =
                (mask.map(Speakers::from_bits), slot, ambisonic);
            let read = Reader::from_slice(&header(spec)).unwrap().spec();
            assert_eq!(read, spec);
            for base in [spec, read] {
                let mut changed = [base; 4];
                (changed[1].channels, changed[2].channels, changed[3].encoding) = (2, 6, Encoding::Pcm(16));
                specs.extend(changed.map(|spec| (spec, header(spec))));
            }
        }
    }
    for (one, first) in &specs {
        assert!(specs.iter().all(|(other, second)| (one == other) == (first == second)), "{one:?}");
    }
}

#[test]
fn the_ambisonic_flag_does_not_outlast_its_channels() {
    let mut spec = Spec::new(4, 8000, Encoding::Pcm(16));
    spec.ambisonic = true;
    let mut read = Reader::from_slice(Encoder::new(spec).unwrap().header()).unwrap().spec();
    assert!(Encoder::new(read).unwrap().spec().ambisonic);
    read.channels = 2;
    let encoder = Encoder::new(read).unwrap();
    assert!(!encoder.spec().ambisonic && encoder.notices().map(|notice| notice.code.name()).eq(["dropped"]));
}

#[cfg(not(feature = "std"))]
#[test]
fn what_does_not_fit_is_refused() {
    let pieces = wave(&[
        &format(1, 1, 2, 16, &[]),
        &chunk("LIST", &[&b"wavl"[..], &chunk("data", &[1, 0]).repeat(17)].concat()),
    ]);
    let wide = wave(&[&format(1, 3000, 6000, 16, &[]), &chunk("data", &[0; 6000])]);
    let refusals = [
        Reader::from_slice(&pieces).unwrap_err(),
        Reader::from_slice(&wide).unwrap().samples::<i16>().next().unwrap().unwrap_err(),
        Decoder::new().decode(&mut &wide[..], &mut [0_i16; 3000]).unwrap_err(),
        Encoder::new(Spec::new(2, 48_000, Encoding::ImaAdpcm)).unwrap_err(),
    ];
    assert_eq!(refusals.map(|error| error.kind()), [ErrorKind::Limit; 4]);
}
