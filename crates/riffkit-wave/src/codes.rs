//! The codes of findings: those about structure, and those about audio.

pub use riffkit_core::codes::*;

riffkit_core::declare_codes! {
    AUDIO_CODES:
    FORMAT_INVALID = Error "format-invalid",
        "`fmt ` is cut short, or gives no usable channels, rate, sample size or block.", "Put a right `fmt ` with `riffkit chunk put`.";
    FORMAT_ARITHMETIC = Error "format-arithmetic",
        "The block align, the bits per sample or the frames per block disagree with the rest of `fmt `.", Repair "Run `riffkit repair`.";
    BYTE_RATE = Warning "byte-rate", "The byte rate is not the block align times the sample rate.", Repair "Run `riffkit repair`.";
    EXTENSION_SIZE = Warning "extension-size", "`cbSize` promises bytes that `fmt ` lacks.", Repair "Run `riffkit repair`.";
    VALID_BITS = Warning "valid-bits", "The valid bits are 0, or more than a sample has.", Repair "Run `riffkit repair`.";
    SPEAKER_MASK = Warning "speaker-mask",
        "The speaker mask names more speakers than there are channels.", Nothing "Nothing: readers ignore the extra ones.";
    SLOT_AMBIGUOUS = Warning "slot-ambiguous",
        "24 bits stand in a 4-byte slot, and the header does not say at which end.", Justify "Run `riffkit convert --as s24`, with `--justify` if it asks.";
    SPARE_BITS = Warning "spare-bits",
        "The byte below a sample's valid bits holds signal, so the samples may be at the low end of their slots.",
        Justify "Listen to it, and run `riffkit convert --as s24` with `--justify low` or `high`.";
    FORMAT_VARIANT = Warning "format-variant",
        "`fmt ` agrees with itself, but not with the codec that its tag names.", "Use the program that wrote it.";
    AUDIO_LEFT_OUT = Warning "audio-left-out",
        "A further `data` chunk or form holds audio, which readers leave out.", Join "Run `riffkit convert --join`.";
    AUDIO_WRAPPED = Warning "audio-wrapped",
        "`data` holds a whole WAVE file, whose header readers play as samples.", Join "Run `riffkit convert --join` to unwrap it.";
    UNUSUAL_BITS = Note "unusual-bits", "The bit depth is not 8, 16, 24 or 32.", "Convert it if a program refuses it.";
    RARE_FORMAT = Note "rare-format", "Few programs know this format tag, or take this many channels.", "Convert it if a program refuses it.";
    PARTIAL_FRAME = Warning "partial-frame", "The audio ends inside a frame, which is left out.", Repair "Run `riffkit repair`.";
    CLIPPED = Warning "clipped", "Samples were beyond full scale, or not numbers.", "Lower the level first, or keep them as floats.";
    OUT_OF_DATE = Warning "out-of-date",
        "A chunk still describes the audio as it was before the change.", "Update it with the program that wrote it, or remove it.";
    ENCODED_AGAIN = Note "encoded-again", "ADPCM is decoded and encoded again: its last block for appending, or all for new blocks.", Nothing "Nothing.";
    SCALE_DOUBTFUL = Warning "scale-doubtful",
        "Integer samples or a loudness are so small that another scale may be meant.", "Say which with `Writer::set_scale`, or a decimal point.";
}
