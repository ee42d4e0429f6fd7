//! The codes of findings about structure, in any form.

crate::declare_codes! {
    STRUCTURE_CODES:
    SIZE_PLACEHOLDER = Error "size-placeholder",
        "A size is 0 or a placeholder: the writer never came back to fill it in.", Repair "Run `riffkit repair`.";
    SIZE_TOO_SMALL = Error "size-too-small", "A size stops short of the chunk's contents.", Repair "Run `riffkit repair`.";
    SIZE_TOO_LARGE = Error "size-too-large", "A size reaches past the chunk's contents.", Repair "Run `riffkit repair`.";
    SIZE_WRAPPED = Error "size-wrapped",
        "A chunk passed 4 GiB and its size wrapped around.", Repair "Run `riffkit repair` to make the file RF64.";
    TRUNCATED = Error "truncated",
        "The file ends before the chunk does.", Repair "Fetch the file again, or run `riffkit repair` to keep what is there.";
    FORM_SIZE = Warning "form-size", "The outermost size is off by at most 8 bytes, or leaves out filler.", Repair "Run `riffkit repair`.";
    DS64_MISSING = Error "ds64-missing", "An RF64 or BW64 file does not start with `ds64`.", Repair "Run `riffkit repair`.";
    DS64_MISMATCH = Error "ds64-mismatch", "`ds64` and a 32-bit size disagree.", Repair "Run `riffkit repair`.";
    PAD_MISSING = Warning "pad-missing", "The last chunk has an odd size and no pad byte.", Repair "Run `riffkit repair`.";
    MISALIGNED = Error "misaligned",
        "A chunk of odd size has no pad byte, so the chunks after it start a byte early.", Repair "Run `riffkit repair`.";
    PAD_NOT_ZERO = Warning "pad-not-zero", "A pad byte is not zero.", Repair "Run `riffkit repair`.";
    SLACK = Warning "slack", "A list ends in bytes too few to be a chunk.", Repair "Run `riffkit repair`.";
    ZERO_RUN = Warning "zero-run", "Zeros stand where a chunk should.", Repair "Run `riffkit repair` to make them `JUNK`.";
    STRAY_BYTES = Error "stray-bytes",
        "Bytes that are no chunk stand where one should.", Repair "Run `riffkit repair` to make them `JUNK`.";
    BAD_ID = Warning "bad-id",
        "A chunk ID or list type is not one to four printable characters padded with blanks.",
        Repair "Run `riffkit repair` to make an unprintable one `JUNK`.";
    LIST_SPELLING = Warning "list-spelling", "`LIST` is spelled `list`.", Repair "Run `riffkit repair`.";
    LIST_TOO_SHORT = Warning "list-too-short", "A list has no room for its type.", Repair "Run `riffkit repair`.";
    LEADING_TAG = Error "leading-tag", "An ID3 tag precedes the form.", Repair "Run `riffkit repair` to move it into a chunk.";
    TRAILING_TAG = Warning "trailing-tag",
        "An ID3 or APE tag follows the form.", Repair "Run `riffkit repair` to move it into a chunk.";
    TRAILING_BYTES = Warning "trailing-bytes", "Other bytes follow the form.", Repair "Run `riffkit repair`.";
    AUDIO_UNFINISHED = Warning "audio-unfinished",
        "What follows the form looks like audio from after a recorder's last checkpoint.", Repair "Run `riffkit repair` to recover it.";
    PIPE_UNCERTAIN = Warning "pipe-uncertain",
        "A pipe cannot look far enough to tell where the audio ends, or how it is stored.", "Read it from a file.";
    FOREIGN_LAYOUT = Note "foreign-layout",
        "A form that no table describes does not read as plain chunks here, which its own rules may allow.",
        Nothing "Nothing: it is kept as it is.";
    UNDECODABLE = Warning "undecodable",
        "A payload does not fit its chunk's layout, so it stays opaque.", "Replace or remove the chunk.";
    UNKNOWN_CHUNK = Note "unknown-chunk", "No table describes this chunk.", Nothing "Nothing: it is kept as it is.";
    MISSING_CHUNK = Error "missing-chunk", "A chunk that the form requires is absent.", "Restore it from another copy.";
    CHUNK_ORDER = Error "chunk-order", "Chunks are not in the order that the form requires.", Repair "Run `riffkit repair`.";
    DROPPED = Warning "dropped",
        "An operation removed something that it was not asked to.", "Keep the original if you need that.";
    KEPT = Warning "kept",
        "Stripping had to keep something that may be private.", "Look at it with `riffkit dump` before you share the file.";
    SCHEMA_MISMATCH = Error "schema-mismatch", "The file does not follow the schema.", "Correct the file or the schema.";
    SCHEMA_RULE = Error "schema-rule", "A value breaks one of the schema's rules.", "Correct the value or the rule.";
}
