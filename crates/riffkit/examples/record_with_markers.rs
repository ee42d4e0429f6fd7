//! Records three notes, each as a region: `cargo run --example record_with_markers take.wav`.

use std::f32::consts::TAU;
use std::fs::File;

use riffkit::wave::{Encoding, Marker, Spec, WriterBuilder};

const RATE: u32 = 48_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = File::create(std::env::args_os().nth(1).ok_or("name the file to write")?)?;
    let mut writer =
        WriterBuilder::new(Spec::new(1, RATE, Encoding::Pcm(24))).tag("title", "A chord").start(file)?;
    for (name, pitch) in [("C", 261.63), ("E", 329.63), ("G", 392.0)] {
        writer.add_marker(Marker::new(writer.frames()).with_length(RATE).with_label(name))?;
        let second: Vec<f32> =
            (0..RATE).map(|frame| (frame as f32 * pitch * TAU / RATE as f32).sin() / 2.0).collect();
        writer.write(&second)?;
        // From here on, a crash or a power cut leaves a file that plays this far.
        writer.checkpoint()?;
        // Some network shares cannot sync, which is no reason to stop recording.
        if let Err(error) = writer.get_ref().sync_data() {
            eprintln!("a power cut may lose this note: {error}");
        }
    }
    writer.finalize()?;
    Ok(())
}
