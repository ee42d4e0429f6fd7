//! Turns telephone packets into a WAVE stream of unknown length, each as soon as it comes.
//!
//! `cargo run --example speech_stream < call.ulaw | ffplay -`

use std::io::{Read, Write};

use riffkit_wave::{Decoder, Encoding, Result, Spec, WriterBuilder};

/// `call` is bare mu-law at 8 kHz.
fn relay(mut call: impl Read, listener: impl Write) -> Result<()> {
    let mut decoder = Decoder::headerless(Spec::new(1, 8000, Encoding::MuLaw))?;
    let mut writer = WriterBuilder::new(Spec::new(1, 8000, Encoding::Pcm(16))).start_pipe(listener)?;
    // 20 ms.
    let (mut packet, mut samples) = ([0; 160], [0_i16; 160]);
    while let len @ 1.. = call.read(&mut packet)? {
        let mut bytes = &packet[..len];
        while let count @ 1.. = decoder.decode(&mut bytes, &mut samples)? {
            writer.write(&samples[..count])?;
        }
        writer.flush()?;
    }
    writer.finalize().map(drop)
}

fn main() -> Result<()> {
    relay(std::io::stdin().lock(), std::io::stdout().lock())
}

#[test]
fn the_stream_holds_the_call() {
    let mut stream = Vec::new();
    relay(&[0x00, 0x80, 0xFF].repeat(100)[..], &mut stream).unwrap();
    let samples: Vec<i16> = riffkit_wave::Reader::new(&stream[..]).unwrap().read_all().unwrap();
    assert_eq!(samples, [-32124, 32124, 0].repeat(100));
}
