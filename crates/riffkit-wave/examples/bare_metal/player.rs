//! A player and a recorder for a board with no operating system and no allocator.
//!
//! It builds as a static library with its own panic handler. That would fail if anything in it used `std` or `alloc`.

#![no_std]
#![allow(clippy::result_large_err, reason = "with no allocator, an error holds its own text")]

use riffkit_wave::{Decoder, Encoder, Encoding, Reader, Result, Spec};

/// Plays a sound that is in flash.
pub fn play_from_flash(sound: &[u8], mut dac: impl FnMut(&[i16])) -> Result<()> {
    let (mut reader, mut samples) = (Reader::from_slice(sound)?, [0; 256]);
    while let count @ 1.. = reader.read(&mut samples)? {
        dac(&samples[..count]);
    }
    Ok(())
}

/// Plays a file from a card. `read_sector` returns how many bytes it has read, and 0 at the end.
pub fn play_from_card(read_sector: fn(&mut [u8; 512]) -> usize, dac: fn(&[i16])) -> Result<()> {
    let (mut decoder, mut sector, mut samples) = (Decoder::new(), [0; 512], [0; 256]);
    while let len @ 1.. = read_sector(&mut sector) {
        let mut bytes = &sector[..len];
        while let count @ 1.. = decoder.decode(&mut bytes, &mut samples)? {
            dac(&samples[..count]);
        }
    }
    while let count @ 1.. = decoder.finish(&mut samples)? {
        dac(&samples[..count]);
    }
    Ok(())
}

/// Records to a card until `adc` gives no more samples. `write` puts bytes at an offset.
pub fn record(adc: fn(&mut [i16; 256]) -> usize, write: fn(usize, &[u8])) -> Result<()> {
    let mut encoder = Encoder::new(Spec::new(1, 8000, Encoding::ImaAdpcm))?;
    let (mut input, mut sector, mut offset) = ([0; 256], [0; 512], encoder.header().len());
    // Until the end, this header tells a player to read on, so a recording that loses power still plays.
    write(0, encoder.header());
    while let count @ 1.. = adc(&mut input) {
        let mut samples = &input[..count];
        while let len @ 1.. = encoder.encode(&mut samples, &mut sector)? {
            write(offset, &sector[..len]);
            offset += len;
        }
    }
    let len = encoder.finish_file(&mut sector)?;
    write(offset, &sector[..len]);
    write(0, encoder.header());
    Ok(())
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
