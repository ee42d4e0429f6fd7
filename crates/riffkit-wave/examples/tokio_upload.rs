//! Measures the peak of an upload as it arrives, on tokio. The decoder does no I/O, so any runtime will do.

use riffkit_wave::{Decoder, Encoding, Result, Spec, WriterBuilder};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

/// The length in frames, and the peak.
async fn measure(mut upload: impl AsyncRead + Unpin) -> Result<(u64, f32)> {
    let (mut decoder, mut peak) = (Decoder::new(), 0.0_f32);
    let (mut packet, mut samples) = ([0; 1500], [0.0_f32; 4096]);
    let mut hear = |samples: &[f32]| peak = samples.iter().fold(peak, |peak, sample| peak.max(sample.abs()));
    while let len @ 1.. = upload.read(&mut packet).await? {
        let mut bytes = &packet[..len];
        while let count @ 1.. = decoder.decode(&mut bytes, &mut samples)? {
            hear(&samples[..count]);
        }
    }
    while let count @ 1.. = decoder.finish(&mut samples)? {
        hear(&samples[..count]);
    }
    decoder.findings().iter().for_each(|finding| eprintln!("{finding}"));
    Ok((decoder.position(), peak))
}

/// Sends a second of audio through a connection in memory.
async fn upload() -> Result<(u64, f32)> {
    let spec = Spec::new(2, 48_000, Encoding::Pcm(24));
    let mut writer = WriterBuilder::new(spec).frames(48_000).start_pipe(Vec::new())?;
    writer.write(&[0.25_f32, -0.5].repeat(48_000))?;
    let (file, (mut client, server)) = (writer.finalize()?, tokio::io::duplex(1000));
    let (sent, measured) = tokio::join!(async move { client.write_all(&file).await }, measure(server));
    sent?;
    measured
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let (frames, peak) = upload().await?;
    println!("{frames} frames, with a peak of {peak}");
    Ok(())
}

#[tokio::test]
async fn it_measures_the_whole_upload() {
    assert_eq!(upload().await.unwrap(), (48_000, 0.5));
}
