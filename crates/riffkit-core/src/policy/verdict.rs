//! The names of the policy's rules.

use crate::{Code, codes};

macro_rules! verdicts {
    ($($variant:ident $name:literal $($code:ident)?: $reading:literal, $writer:literal, $fixture:literal;)*) => {
        /// The rule by which a node's extent was decided.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Verdict {
            $(#[doc = $reading] $variant,)*
        }

        impl Verdict {
            /// Each verdict, how it reads the file, the writer that makes it necessary, and its fixture.
            pub const RULES: &[(Self, &str, &str, &str)] = &[$((Self::$variant, $reading, $writer, $fixture)),*];

            /// Its name in `dump`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The finding that it gives.
            pub fn code(self) -> Option<Code> {
                match self {
                    $(Self::$variant => None $(.or(Some(codes::$code)))?,)*
                }
            }
        }
    };
}

verdicts! {
    True "true":
        "The size leads to the next header or to the end of its list, so it is believed.",
        "Any that follows the specification, and recorders that start a new file just short of 2 or 4 GiB.", "plain";
    Unfilled "unfilled" SIZE_PLACEHOLDER:
        "The size is 0, yet contents follow. They run to the chunks that lead exactly to the end.",
        "A recorder that lost power before it closed the file.", "size-zero";
    Streamed "streamed" SIZE_PLACEHOLDER:
        "The size is near 2 or 4 GiB, and nothing ends there. It is read like an unfilled one.",
        "ffmpeg, sox and arecord, when they write to a pipe.", "size-placeholder";
    Stale "stale" SIZE_TOO_SMALL:
        "The contents go on past the size: known chunks in a list, or more than 32 bytes of audio.",
        "A tagger that appends a chunk and forgets the outer size; a recorder that updates only one size.",
        "form-size-stale";
    Overlong "overlong" SIZE_TOO_LARGE:
        "The size passes the next header or the end of its list, so the chunk ends there.",
        "One that puts the length of the file into the size of `data`.", "data-size-long";
    Wrapped "wrapped" SIZE_WRAPPED:
        "Adding a multiple of 4 GiB makes the size lead to a header or the end.",
        "One that counts in 32 bits, and went on past 4 GiB.", "";
    Truncated "truncated" TRUNCATED:
        "The file ends before the size does, and the outer size promised as much.",
        "None: a copy or a download was cut short.", "truncated-audio";
    Slight "slight" FORM_SIZE:
        "The outermost size is off by at most 8 bytes, so the chunks are believed instead.",
        "One that counts the form's own header, or leaves out its type.", "form-size-long";
    Padded "padded" FORM_SIZE:
        "Only filler stands past the outermost size. It counts as the form's last chunk.",
        "An AVI writer that pads the file to a whole sector with `JUNK`.", "sector-padding";
    Ds64Mismatch "ds64-mismatch" DS64_MISMATCH:
        "`ds64` and the 32-bit size differ. `ds64` wins, unless it leads nowhere and the other does.",
        "An RF64 writer that leaves the low 32 bits in the size field.", "rf64-wrong-marker";
    Checkpoint "checkpoint":
        "Audio ends its form as the sizes say, but `unfinished` bytes follow. Edits keep it the last chunk.",
        "A recorder that updates its sizes now and then, and was killed in between.", "after-checkpoint";
    Unfinished "unfinished" AUDIO_UNFINISHED:
        "At least 256 bytes follow such audio, and are not padding, text, a tag or another kind of file.",
        "The same recorder.", "after-checkpoint";
    Slack "slack" SLACK:
        "Fewer bytes than a header end a list.",
        "One that counts a pad byte twice.", "slack";
    Zeros "zeros" ZERO_RUN:
        "Zeros stand where a chunk should. After audio, more than 4 MiB of them are silence instead.",
        "One that reserves room, or wipes a chunk, without a header.", "zero-run";
    Stray "stray" STRAY_BYTES:
        "Other bytes stand where a chunk should. They end at the next convincing header.",
        "One that overwrites a chunk with a shorter one.", "stray-bytes";
    LeadingTag "leading-tag" LEADING_TAG:
        "An ID3v2 tag precedes the form.",
        "A tagger that treats every file as MP3.", "leading-id3";
    TrailingTag "trailing-tag" TRAILING_TAG:
        "An ID3 or APE tag follows the form, perhaps behind padding.",
        "The same tagger.", "trailing-id3v1";
    Trailing "trailing" TRAILING_BYTES:
        "Anything else follows the form.",
        "One that pads to a sector, or appends data of its own.", "trailing-bytes";
}
