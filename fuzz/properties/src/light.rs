//! Holds `riffkit-wave`, which has no typed chunks, against `riffkit`, which has.

use pretty_assertions::assert_eq;
use riffkit::internal::methods::*;
use riffkit::wave::{Format, Parameters};
use riffkit::{Container, Finding, FourCC, NodeKind, Payload, StreamReader, codes};
use riffkit_core::internal::{Description, Scope};
use riffkit_wave::internal::{Fields, Wave};
use riffkit_wave::{Decoder, Input, Reader};

/// Silence can make a small file last for days, so only its start is read.
const MAX_SAMPLES: usize = 1 << 16;

/// The two parse `fmt ` alike, walk alike and report alike, and pushed bytes give what a pipe gives.
pub fn light(input: &[u8]) {
    parse_format_alike(input);
    if let Ok(tree) = riffkit::parse(input) {
        for node in tree.nodes().filter(|node| node.kind() == NodeKind::Leaf).take(64) {
            let payload = node.bytes().unwrap();
            parse_format_alike(&payload);
            describe_alike(node.parent().unwrap().name(), node.id(), &payload);
        }
        read_alike(input, &tree);
    }
    push_like_a_pipe(input);
}

/// The light parser gets the typed chunk's fields from a payload, in both byte orders.
pub fn parse_format_alike(payload: &[u8]) {
    for container in [Container::Riff, Container::Rifx] {
        let light =
            Fields::parse(payload, payload.len() as u64, container).map_err(|error| error.to_string());
        let typed = Format::decode(payload, container.endian()).map_err(|error| error.to_string());
        let (Ok(light), Ok(typed)) = (&light, &typed) else {
            assert_eq!(light.err(), typed.err());
            continue;
        };
        assert_eq!(
            (light.tag, light.channels, light.sample_rate, light.byte_rate, light.block_align),
            (typed.tag, typed.channels, typed.sample_rate, typed.byte_rate, typed.block_align)
        );
        assert_eq!(
            (light.bits_per_sample, light.extension_size, light.codec()),
            (typed.bits_per_sample, typed.extension_size, typed.codec())
        );
        assert_eq!(
            light.extensible.map(|it| (it.speakers, it.tag, it.is_ambisonic)),
            typed.extensible().map(|it| (it.speakers, it.tag(), it.is_ambisonic()))
        );
        let (first, coefficients) = match &typed.parameters {
            Some(Parameters::Extensible(extensible)) => (Some(extensible.valid_bits), vec![]),
            Some(Parameters::ImaAdpcm(ima)) => (Some(ima.frames_per_block), vec![]),
            Some(Parameters::MsAdpcm(ms)) => (Some(ms.frames_per_block), ms.coefficients.clone()),
            _ => (typed.rest.get(..2).map(|word| u16::decode(word, container.endian()).unwrap()), vec![]),
        };
        assert_eq!(
            (light.first_parameter, light.coefficients(payload, container).collect()),
            (first, coefficients)
        );
        assert_eq!(light.parameters_len as usize, (payload.len() - typed.rest.len()).saturating_sub(18));
    }
}

/// The light description of WAVE answers as the tables do, for a chunk in a list of this type.
pub fn describe_alike(list: FourCC, id: FourCC, payload: &[u8]) {
    let stream = StreamReader::new(&b"RIFF\x04\0\0\0WAVE"[..], riffkit::options()).unwrap();
    let (tables, scope) = (stream.into_parts().0.description, Scope { form: FourCC::new("WAVE"), list });
    let answers = |description: &dyn Description| {
        (
            (description.role(scope, id), description.meaning(scope, id)),
            [Container::Riff, Container::Rifx]
                .map(|container| description.is_whole(scope, id, payload, container)),
            (
                description.contents(scope),
                description.holds_list(scope, id),
                description.continues(scope.form, id),
            ),
        )
    };
    assert_eq!(answers(&Wave), answers(&tables), "{id:?} of {} bytes in {list:?}", payload.len());
}

/// Floats by their bits, so that a NaN equals itself.
fn start_of(mut read: impl FnMut(&mut [f64]) -> riffkit::Result<usize>) -> Result<Vec<u64>, String> {
    let (mut samples, mut block) = (Vec::new(), vec![0.0; 1 << 16]);
    while samples.len() < MAX_SAMPLES
        && let count @ 1.. = read(&mut block).map_err(|error| error.to_string())?
    {
        samples.extend(block[..count].iter().map(|sample| sample.to_bits()));
    }
    samples.truncate(MAX_SAMPLES);
    Ok(samples)
}

/// Without their paths, since the light crate does not number siblings.
fn in_order(findings: Vec<Finding>) -> Vec<(Option<u64>, &'static str, String)> {
    let mut rows: Vec<_> = findings.into_iter().map(|it| (it.offset, it.code.name(), it.message)).collect();
    rows.sort();
    rows
}

fn read_alike(input: &[u8], tree: &riffkit::Tree<'_>) {
    // The light crate does not know other forms, so it may find other ends for them and for what follows them.
    let is_all_wave = tree.nodes().all(|node| node.kind() != NodeKind::Form || node.name() == "WAVE");
    let (light, whole) =
        (Reader::from_slice(input), riffkit::parse(input).and_then(riffkit::wave::Reader::from_tree));
    let (mut light, mut whole) = match (light, whole) {
        (Ok(light), Ok(whole)) if is_all_wave => (light, whole),
        (light, whole) => {
            let kinds = [light.err(), whole.err()].map(|error| error.map(|it| (it.kind(), it.reason())));
            return assert!(kinds[0] == kinds[1] || !is_all_wave, "{kinds:?}");
        }
    };
    assert_eq!((light.spec(), light.frames()), (whole.spec(), whole.frames()));
    assert!(start_of(|out| light.read(out)) == start_of(|out| whole.read(out)), "the samples differ");
    assert_eq!(in_order(light.findings()), in_order(whole.findings()));
}

fn outcome(reader: riffkit::Result<Reader<impl Input>>) -> (Result<Vec<u64>, String>, Vec<Finding>) {
    match reader {
        Ok(mut reader) => (start_of(|out| reader.read(out)), reader.findings()),
        Err(error) => (Err(error.to_string()), Vec::new()),
    }
}

fn push_like_a_pipe(input: &[u8]) {
    let (piped, pipe_findings) = outcome(Reader::new(input));
    let push = |piece_len: usize| {
        let (mut decoder, mut pieces, mut piece) = (Decoder::new(), input.chunks(piece_len), &[][..]);
        let samples = start_of(|out| {
            loop {
                match decoder.decode(&mut piece, out)? {
                    0 => assert!(piece.is_empty(), "bytes were left"),
                    count => return Ok(count),
                }
                let Some(next) = pieces.next() else { return decoder.finish(out) };
                piece = next;
            }
        });
        (samples, decoder.findings())
    };
    let (whole, findings) = push(input.len().max(1));
    let is_complete = whole.as_ref().is_ok_and(|samples| samples.len() < MAX_SAMPLES);
    // Past the first 64 KiB, the end of a slot is judged by the samples that have arrived.
    let may_differ = |findings: &[Finding]| {
        input.len() > 1 << 16 && findings.iter().any(|finding| finding.code == codes::SLOT_AMBIGUOUS)
    };
    assert!(whole == piped || may_differ(&pipe_findings), "pushed bytes and a pipe differ");
    for piece_len in [1, 2 + input.len() % 97] {
        let (samples, own_findings) = push(piece_len);
        assert!(samples == whole || may_differ(&own_findings), "pieces of {piece_len} change the samples");
        assert!(own_findings == findings || !is_complete, "pieces of {piece_len} change the findings");
    }
    if let (true, (Ok(stored), _)) = (is_complete, outcome(Reader::from_slice(input))) {
        assert!(whole == Ok(stored) || !findings.is_empty(), "pushed bytes give other samples silently");
    }
}
