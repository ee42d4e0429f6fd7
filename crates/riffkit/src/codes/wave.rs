riffkit_container::declare_codes! {
    WAVE_CODES:
    LEFTOVERS = Warning "leftovers",
        "Bytes that are no chunk end a list of metadata whose size is true, so readers skip them.",
        Repair "Run `riffkit repair` to make them `JUNK`.";
    TEXT_UNTERMINATED = Warning "text-unterminated", "An `INFO` value has no NUL at its end.", Repair "Run `riffkit repair`.";
    BAD_DATE = Warning "bad-date", "A date or time in `INFO` or `bext` is malformed.", "Set it with `riffkit tag set`.";
    AUDIO_MISSED = Error "audio-missed",
        "Players miss more than half a second of the audio. Another finding says why.", Repair "Run `riffkit repair` to recover it.";
    PEAK_INVALID = Error "peak-invalid",
        "`PEAK` has not one entry for each channel, or precedes `fmt `. libsndfile refuses the file.", Repair "Run `riffkit repair`.";
    NOT_RIFF = Error "not-riff", "A file in a folder is named like a RIFF file, and is none.", "Restore it from another copy.";
    WAVE_LIST = Note "wave-list", "The audio is a `wavl` list, which few programs read.", "Run `riffkit convert --as` to flatten it.";
    NO_AUDIO = Note "no-audio", "There are no frames.", Nothing "Nothing, unless there should be.";
    DUPLICATE_CHUNK = Warning "duplicate-chunk",
        "A chunk that may stand once stands again; the first counts.", "Remove the later one with `riffkit chunk remove`.";
    FACT_MISSING = Warning "fact-missing", "Compressed audio or a `wavl` list has no `fact`.", Repair "Run `riffkit repair`.";
    FACT_WRONG = Warning "fact-wrong", "`fact` is not the number of frames.", Repair "Run `riffkit repair`.";
    DS64_FRAMES = Warning "ds64-frames", "The frame count in `ds64` is neither 0 nor true.", Repair "Run `riffkit repair`.";
    CUE_DUPLICATE = Warning "cue-duplicate", "Two cue points share an ID.", Repair "Run `riffkit repair` to renumber the later one.";
    CUE_DANGLING = Warning "cue-dangling",
        "`plst` or `adtl` names a cue point that is not there.", "Remove it with `riffkit chunk remove`.";
    CUE_OUTSIDE = Warning "cue-outside",
        "A cue point, region or play segment reaches past the audio.", "Remove it with `riffkit cue remove`.";
    LOOP_OUTSIDE = Warning "loop-outside",
        "A sampler loop is backwards or reaches past the audio.", "Remove it with `riffkit loop remove`.";
    DIGEST_MISMATCH = Error "digest-mismatch",
        "The audio does not have the digest in `MD5 `.", "Restore the file from another copy.";
    COPIES_DISAGREE = Warning "copies-disagree",
        "A value stands in two places that differ, so programs show different ones.",
        "Set it by its name or its `bext` field with `riffkit tag set`, which writes every copy.";
    TAGS_UNREADABLE = Note "tags-unreadable",
        "iXML or ID3 is malformed or past a limit, or text is in an unsupported code page. Its bytes are kept.",
        "Mend it with `riffkit chunk get` and `put`, or name the code page with `--encoding`.";
    LAYOUT_UNKNOWN = Warning "layout-unknown",
        "A change of byte order left a chunk as it was, because its layout is unknown.", "Check it, or convert back.";
    ELEMENT_CHANGED = Warning "element-changed",
        "A file in a bundle is converted with it, and no longer comes out as it went in.", "Keep the original, or add the file again.";
    HIDDEN = Warning "hidden", "After the change, some programs will not see a chunk.", Nothing "Nothing, unless you use one of them.";
    COPIED = Note "copied", "Values were copied from ID3 to `INFO`, where ffmpeg goes on seeing them.", Nothing "Nothing.";
    OFFSETS_UNKNOWN = Warning "offsets-unknown",
        "Chunks have moved in a form that no table describes. Any offsets in it are now wrong.", "Try it in the program that wrote it.";
}
