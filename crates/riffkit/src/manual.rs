// Generated from docs/ by `cargo xtask fixtures`.

//! The guides.
#![allow(rustdoc::redundant_explicit_links)]

/// Audio
///
/// The calls on this page are in both `riffkit_wave` and `riffkit::wave`. Only `riffkit` has those for tags, markers, loops, playlists,
/// chunks, trees and converting.
///
/// ## Encodings
///
/// Each is read and written, in RIFF, RF64 and BW64, and all but ADPCM in RIFX too.
///
/// | Name | `Encoding` | Format tag | Notes |
/// |---|---|---|---|
/// | `u1` to `u8`, `s9` to `s64` | `Pcm(bits)` | 1 | Unsigned up to 8 bits. Left-justified in whole bytes. |
/// | `f32`, `f64` | `Float32`, `Float64` | 3 | |
/// | `mulaw`, `alaw` | `MuLaw`, `ALaw` | 7, 6 | G.711. |
/// | `ibm-mulaw`, `ibm-alaw` | `IbmMuLaw`, `IbmALaw` | 0x101, 0x102 | The same bytes under IBM's tags. |
/// | `ima-adpcm` | `ImaAdpcm` | 0x11 | 4 bits. Shifts and adds as libsndfile and sox do; ffmpeg rounds differently. |
/// | `ms-adpcm` | `MsAdpcm` | 2 | With the file's own coefficients. It rounds as sox does; ffmpeg differs on some files. |
///
/// The tag may stand in an extensible header, plain or ambisonic. Any other codec (GSM, MP3, IBM AVC ADPCM) is
/// `Encoding::Other`: reading samples gives an error whose `reason()` is `Reason::UnknownCodec`, and `Reader::read_undecoded` gives its bytes.
///
/// ## Sample types
///
/// Read into, or write from, `i16`, `i32`, `f32`, `f64`, `i8` or `u8`, whatever the file holds. Silence is 0, and in a `u8` 128.
///
/// | The stored sample | `f32` | `i32` at `Scale::Full`, the default | `i32` at `Scale::File` |
/// |---|---|---|---|
/// | 1000 in 16 bits | 1000 / 2^15 | 1000 × 2^16 | 1000 |
/// | 1000 in 24 bits | 1000 / 2^23 | 1000 × 2^8 | 1000 |
///
/// - `set_scale` on a reader or a writer chooses. With `Scale::File`, G.711 and ADPCM give 16-bit values, and three things
///   are errors: integers for a file of floats, too narrow a type (`i16` from 24 bits), and a value that does not fit (40000
///   into 16 bits).
/// - Rust takes a plain `1000` for an `i32`, of which a 16-bit file gets the top half. So `write(&[1000, -2000])` writes two
///   zeros; use `1000_i16`, or `Scale::File`. If no scale was chosen and every integer would fit the file's own range,
///   `Writer::notices` has `scale-doubtful`. `write_sample` is stricter: without a chosen scale, it
///   refuses an integer whose width is not the file's.
/// - At full scale, bits below the stated depth are passed on: `0x1237` in a 12-bit file reads as `0x1237`, not `0x1230`.
/// - Going to a narrower integer rounds to nearest and saturates. NaN becomes 0. Writing and converting count the floats
///   that are beyond -1 to 1 or NaN, and so does `riffkit decode`.
///
/// ## Reading
///
/// | Source | Call | Seeks |
/// |---|---|---|
/// | A file | `Reader::open(path)` | yes |
/// | A slice | `Reader::from_slice(bytes)` | yes |
/// | Bytes to own or share: a `Vec`, an `Arc<[u8]>` | `Reader::from_bytes(bytes)` | yes |
/// | Any `Read + Seek`, from where it stands | `Reader::from_seekable(source)` | yes |
/// | With other options | `Reader::from_tree(Tree::open(path, options)?)` | yes |
/// | Any `Read` | `Reader::new(source)` | no |
///
/// ```rust,no_run
/// # fn main() -> riffkit::Result<()> {
/// let mut reader = riffkit_wave::Reader::open("take.wav")?;
/// reader.seek(48_000)?; // exact to the frame, in ADPCM too
///
/// let mut block = [0.0_f32; 4096];
/// let samples = reader.read(&mut block)?; // whole interleaved frames
///
/// let mut planes = vec![[0_i16; 512]; reader.spec().channels.into()];
/// let frames = reader.read_planar(&mut planes)?;
///
/// let samples = reader.read_channels(&[3, 0], &mut block)?; // only these, in this order
///
/// let rest: Vec<i32> = reader.read_all()?; // or an iterator: `samples()`, `into_samples()`
/// # Ok(()) }
/// ```
///
/// - `borrowed_samples` gives the audio of a slice without a copy, where it is stored just as the sample type is in memory.
/// - `tags`, `tag`, `markers` and `loops` give the metadata. A pipe knows only what it has passed, and keeps up to 16 MiB of that.
///   For tags behind the audio, read until `read` returns 0, and then ask.
/// - A partial last frame is left out, with a finding. ADPCM may end in a short block, and is trimmed to `fact` if that
///   falls within the last block.
/// - A PCM header gives a sample's width twice: as the bit depth, and as the *slot*, which is the block align over the channels.
///   Where they differ, as with 8 bits in mono and a block align of 2, the bit depth wins, as in ffmpeg, sox and libsndfile. The
///   slot wins for 17 to 24 bits in 4 bytes, if its spare bytes are all zero, or if only it gives smooth audio and not noise.
/// - A plain header with 24 bits in 4 bytes does not say which byte is spare, so riffkit looks at the first samples that are not
///   silent: `03e80100` uses the high three bytes, and `0003e801` the low three. If the samples do not decide, it reads the high
///   end and reports `slot-ambiguous`. An extensible header says the high end and is believed, but signal in the spare byte is a
///   finding, as hound writes the low end there. `Reader::set_justify` and `--justify` override both.
/// - A header that cannot be its codec's, such as Wwise's under the tag of MS ADPCM, is not decoded.
/// - In a `wavl` list, `slnt` repeats the last frame, or is silent if there is none: `slnt(2) data(1000 -2000) slnt(2)` reads as
///   0, 0, 1000, -2000, -2000, -2000.
/// - `Reader::follow_playlist` plays in `plst` order, with its loops.
/// - `Reader::findings` says what is wrong with the sizes and with `fmt `, what was guessed, and
///   [what audio was left out](crate::manual::damage#audio-that-readers-leave-out). A [pipe](crate::manual::damage#pipes) has limits of its own.
///
/// ## Writing
///
/// ```rust,no_run
/// use riffkit::wave::{Encoding, Marker, Spec, WriterBuilder};
/// # fn main() -> riffkit::Result<()> {
/// let spec = Spec::new(2, 48_000, Encoding::Pcm(24));
/// let file = std::fs::File::create("take.wav")?;
/// let mut writer = WriterBuilder::new(spec).tag("title", "Take 1").start(file)?; // tags and markers need `riffkit`
/// writer.write(&[0.0_f32; 96_000])?;
/// writer.add_marker(Marker::new(writer.frames()).with_label("Cut"))?;
/// writer.checkpoint()?; // a killed process now leaves a playable file; markers wait for `finalize`
/// let file = writer.finalize()?;
/// # Ok(()) }
/// ```
///
/// - The header is extensible for PCM or float of more than two channels, for PCM of more than 16 bits or with spare bits,
///   and for unusual speakers. More than two channels name no speakers unless `Spec::speakers` does. Every header but plain
///   PCM's gets a `fact`.
/// - `WriterBuilder::plain_header`, or `--plain-header`, never writes the extensible one, which DJ players and Python's `wave`
///   before 3.12 refuse. It has no place for a speaker mask; one that is lost is reported as `dropped`.
/// - If you change the `channels` of a reader's `Spec`, its old speaker mask and ambisonic flag are not written, and that is reported as
///   `dropped`. Two `Spec`s are equal if they would be written alike.
/// - `WriterBuilder::block_frames`, or `--block-frames`, chooses the length of an ADPCM block. XAudio2 takes MS ADPCM with 32, 64,
///   128, 256 or 512 frames. IMA ADPCM takes one more than a multiple of 8.
/// - `Writer::notices` gives the count of clipped samples, and whatever else was not asked for. Ask just before `finalize`.
/// - `add_marker` refuses a bad marker at once. One that turns out to lie past the audio is left out, and fails `finalize`
///   after the file has been finished with the others.
/// - Unless the length is promised with `WriterBuilder::frames`, a 28-byte `JUNK` comes first. It becomes `ds64` when the
///   file passes 4 GiB. RIFX files and `wavl` lists cannot pass that.
/// - `WriterBuilder::start_pipe` needs only `Write`. With a promised length its sizes are true; without, they are 0xFFFFFFFF.
///   The writer gathers 128 KiB at a time, so for live audio call `flush` after each write.
/// - `add_chunk` refuses `fmt `, `data`, `wavl` and `ds64`, which the writer makes itself.
/// - `Writer::append_to` and `append` go on with an existing file and keep its other chunks; new markers join the old ones.
///   Chunks behind the audio move along with each write, so `repair` finds them after a crash. `PEAK` stays true, and so does
///   an `MD5 ` that was true, for which the old audio is read once. `riffkit_wave` only reports those two as `out-of-date`.
/// - Do not open the file with `OpenOptions::append(true)`: the writer could not go back to fill in the sizes. It finds that out
///   only by writing, so when it refuses, `Writer::append` has added one zero byte, or `Writer::new` a header.
/// - After any failed write, a full disk included, `finalize` fails too.
///
/// ## Audio callbacks and sockets
///
/// After `Reader::reserve()`, no read or seek allocates, in any encoding, planar or by iterator. After
/// `Writer::reserve(frames)`, no write of up to that many frames does. A counting allocator tests both. What still allocates:
/// an error, `read_all`, a pipe that meets metadata or a fault, and a writer's silence, markers, chunks and checkpoints.
///
/// A disk can still stall, so play from memory and record through a ring.
/// `examples/devices` does both, with rodio's `Source` and a cpal callback.
///
/// `WouldBlock` and `TimedOut` lose nothing. If `error.is_retryable()`, make the same call again.
///
/// | Call | When the source or sink makes it wait |
/// |---|---|
/// | `Reader::new` | It would lose the start of the header, so use `Opening`, whose `resume` can be called again. It also takes limits. |
/// | `read`, `read_planar`, `read_channels` | They return the frames that have arrived, and the error only if there are none. |
/// | `samples()` | The iterator gives the error and ends. A new one goes on at the same sample. |
/// | `into_samples()` | The iterator gives the error, and goes on. |
/// | `from_seekable`, and its `tags`, `markers` and `findings` | They start again from the header. `findings` gives none until it gets through. |
/// | `read_all` | It keeps what it has for the next call. |
/// | `write`, `write_planar`, `write_sample` | They take all of the samples, or give the error and take none. |
/// | `flush`, `checkpoint` | It goes on where it stopped. |
/// | `finalize` | It consumes the writer, so first call `try_finish` until that succeeds. |
///
/// ## Async code, telephony and bare metal
///
/// `Decoder` and `Encoder` do no I/O: you move the bytes, in pieces of any size. Each call takes from the front of the slice that it
/// is given, and returns 0 once that is used up.
///
/// ```rust
/// use riffkit_wave::{Decoder, Encoder, Encoding, Spec};
/// # fn main() -> riffkit_wave::Result<()> {
/// # let packets = [[0xFF_u8; 160]; 3];
/// # let send = |_: &[u8]| ();
/// let mut decoder = Decoder::headerless(Spec::new(1, 8000, Encoding::MuLaw))?; // `new` for a WAVE file
/// let mut encoder = Encoder::new(Spec::new(1, 8000, Encoding::Pcm(16)))?; // `headerless` for bare samples
/// let (mut samples, mut out) = ([0_i16; 160], [0; 320]);
/// send(encoder.header());
/// for packet in packets {
///     let mut bytes = &packet[..];
///     while let count @ 1.. = decoder.decode(&mut bytes, &mut samples)? {
///         let mut decoded = &samples[..count];
///         while let len @ 1.. = encoder.encode(&mut decoded, &mut out)? {
///             send(&out[..len]);
///         }
///     }
/// }
/// # Ok(()) }
/// ```
///
/// - At the end, call `Decoder::finish` until it returns 0, and `Encoder::finish` once. They give a last ADPCM block and the like.
///   If you can go back, call `Encoder::finish_file` instead, and write `header()` again: it then has the true sizes.
/// - ADPCM comes in whole blocks, so without a true header it is up to a block longer than what was encoded. Bare ADPCM takes
///   `headerless_adpcm`, with the frames in a block: 505 for mono IMA ADPCM in blocks of 256 bytes.
/// - `Decoder::headerless_with_format` takes the payload of a `fmt ` chunk, or of the `strf` of an AVI's sound stream.
/// - The decoder reads as a [pipe](crate::manual::damage#pipes) does, and has the same findings.
/// - With `default-features = false`, `riffkit-wave` is `no_std` and needs no allocator. It then has `Reader::from_slice`, `Decoder`
///   and `Encoder`. Its front page lists the limits of their fixed buffers.
///
/// `crates/riffkit-wave/examples` has an upload on tokio, a stream of speech, and a bare-metal player.
///
/// ## Converting
///
/// `riffkit convert`, or `Conversion`, changes the encoding, the header or the container, and joins
/// [parts](crate::manual::damage#audio-that-readers-leave-out). It reports the damage that it finds in its input. With no option, the
/// file is copied as it is, unchecked.
///
/// With a new encoding (`--as`), all other chunks are kept, and a `wavl` list becomes one `data` chunk.
///
/// | What depends on the audio | After the conversion |
/// |---|---|
/// | `fact`, `PEAK`, the offsets in `cue `, the level in `cart` | Up to date |
/// | `MD5 ` | Computed again if it matched the old audio. If not, it stays, and `digest-mismatch` is reported. |
/// | The bit depth in iXML | Brought up to date |
/// | The coding history in `bext`, overviews such as `levl` | Reported as `out-of-date` |
/// | A speaker mask that ADPCM or a plain header has no place for | Reported as `dropped` |
///
/// `--plain-header` alone keeps the bytes of the samples. `--block-frames` on ADPCM with other blocks encodes it again.
///
/// A new encoding is refused if the samples make sense at either end of their slots (give `--justify`), and if further `data`
/// chunks would stay in the old encoding (give `--join`).
///
/// `riffkit convert --to`, or `riffkit::convert`, changes the container. To or from RIFX it swaps every typed field and the
/// samples, warns about each chunk whose layout is unknown, and refuses ADPCM and unknown codecs. Four-character codes are
/// never swapped. Both RIFX layouts of the extensible GUID are read; the one with each field swapped is written, which
/// libsndfile reads and sox does not.
pub mod audio {}

/// Damaged files
///
/// Any input with a whole RIFF, RIFX, RF64 or BW64 header opens. What is wrong becomes part of the tree, is reported as a
/// [finding](crate::manual::findings), and is written back as it was found. `Options::strict` makes it an error instead.
/// `snapshots/quirks` has a small example of each kind, as text, beside what riffkit makes of it.
///
/// ## Sizes
///
/// A size is believed if it leads to the end of its list, or to a convincing header. Otherwise there are a few *readings*:
/// believe it anyway, or go on at another header, earlier or later. riffkit follows each through the file, and takes the one
/// that explains the most with the fewest faults, in time linear in the file's length.
///
/// | For a reading | Against it |
/// |---|---|
/// | IDs and list types that the form's table names | Each wrong size, and each gap between chunks |
/// | Sizes that lead exactly to the next header, or to the end | A known chunk that is left without some of its fields |
/// | | Passing over the audio's header, and finding no other |
///
/// Chunks that stay inside a size that may be true are only its payload, so the letters `data` in a cue point prove nothing.
/// How sizes are judged names each outcome, with the kind of writer that makes it necessary. Some need more words:
///
/// | What is found | How it is read |
/// |---|---|
/// | A chunk of odd size | It has a pad byte, unless the next header plainly starts a byte earlier. |
/// | A size that passes a header | The chunk ends there. A `fmt ` that says 18, with `data` after 16 bytes, holds 16. |
/// | A size that stops short | The chunk takes the next bytes if they complete its text or its fields: an `INAM` that says 2 and reads `Long take` holds 10. Otherwise they are `stray-bytes`. |
/// | A list's size leads nowhere | It ends at the first chunk that belongs to its parent, as an `INFO` list does at `data`. An unknown chunk goes to the side where most of it is, or where the next known one is. |
/// | Audio of size 0 | It is empty if well-formed chunks, a tag or the file's end follow. Otherwise its size was never filled in. |
/// | A size near 2 or 4 GiB | It is true if a chunk, a tag, padding or the end of the file comes there. Otherwise it is a placeholder. |
/// | Up to 32 stray bytes, or up to 4 MiB of zeros, after audio | They are not audio. More is taken for audio that the size left out. |
///
/// Forms nest, and several may follow one another. A lower-case ID means something only in its own form and list.
///
/// ### Chunks behind audio whose size is wrong
///
/// The audio runs up to a chain of chunks that leads to the end of the form, or to its closing zeros and tags. Samples can look
/// like chunks by accident, so riffkit also wants an ID that it knows, or a true outer size. Take a file whose `data` says 0:
///
/// | Its last chunk | The outer size | That chunk is read as |
/// |---|---|---|
/// | `LIST` | 0 | A chunk |
/// | `abcd` | 0 | More audio |
/// | `abcd` | True | A chunk |
///
/// The search covers as much of the end as the `chunk_bytes` limit, 256 MiB, or 64 MiB for an unknown ID. Such audio also ends at
/// the header of another WAVE file there or within its first 256 MiB, as when two crashed takes were joined with `cat`. So
/// opening a file with a wrong size may read 512 MiB of it.
///
/// ## Audio that readers leave out
///
/// riffkit's readers report these, and no edit makes them worse. If players miss more than half a second in all, `check` fails
/// the file with `audio-missed`, and says how many seconds.
///
/// | The file | Finding | Remedy |
/// |---|---|---|
/// | A recorder was killed some time after it last wrote its sizes | `audio-unfinished` | `riffkit repair` |
/// | Several `data` chunks, or several WAVE forms in a row | `audio-left-out` | `riffkit convert --join` |
/// | The same in different encodings | `audio-left-out` | `riffkit convert --join --as s24` |
/// | The same with other channels or rates | `audio-left-out` | `riffkit chunk get FILE 'WAVE[2]' -o second.wav` |
/// | A whole WAVE file inside `data` | `audio-wrapped` | `riffkit convert --join` |
///
/// Bytes behind a form that ends in audio are *unfinished audio* if there are at least 256 and any stretch of them looks like
/// a signal, however long the pauses around it. These do not count:
///
/// - one value repeated, text, a tag, or another kind of file (quiet 8-bit audio reads as letters, but is told from text);
/// - 4 KiB or more of random bytes, unless the audio looks random too, as MP3 does, or is under 8 KiB.
///
/// As this is a guess, only `repair` makes the bytes part of the audio. Until then, new chunks go ahead of `data`, and a change
/// of encoding or byte order is refused.
///
/// ## Pipes
///
/// A pipe cannot look back, so a damaged file may read differently from one. If it may have, a finding says so: the quirk
/// `data-size-short.wav` gives 64 bytes of audio as a file, but 4 and `pipe-uncertain` as a pipe. Ask `Reader::findings` after
/// the last sample; `riffkit decode` prints them.
///
/// - If the sizes were never filled in, everything up to the end is audio, even chunks behind it (`size-placeholder`).
/// - It stops at the size of `data`. If what follows may be more audio, that is `pipe-uncertain` or `audio-unfinished`.
/// - Behind the form, the library looks only at bytes that have already arrived, since a socket may stay open. The command
///   waits for them.
/// - It reports only the faults that it has to get past: not a wrong outer size, a bad ID or a missing `ds64`.
/// - It cannot read a file whose audio precedes the format, or has its header swallowed by a size that is too large.
///
/// ## Forms that no table describes
///
/// Director, CorelDRAW and After Effects files are RIFF, but keep raw data in lists and offsets in chunks. Where such a form
/// does not read as plain chunks, that is the note `foreign-layout`, and `repair` leaves it alone. Only a cut, an outer size
/// that is a placeholder, and a wrong `ds64` are damage in any form. `Options::strict` and `check --schema` hold every form
/// to the rules of plain RIFF. [Editing](crate::manual::editing#what-an-edit-may-do) says which changes such a form takes.
///
/// ## Repair
///
/// `riffkit repair IN OUT`, or `riffkit::repair`, writes a well-formed file and lists each change. A sound file comes out
/// identical. Repairing twice changes nothing more: mending one spot can bring another to light, so repair reads its own
/// result, and goes on until it finds nothing, for up to 16 rounds. Changes from a later round have no offset.
///
/// - Sizes and pads are made true, `list` becomes `LIST`, and a short `ds64` is made whole. A RIFF file over 4 GiB becomes RF64.
/// - Unfinished audio joins the rest.
/// - Stray bytes, runs of zeros, chunks with unprintable IDs and a partial last frame become `JUNK`. Only spare zeros at
///   the end of a list are dropped.
/// - An ID3v2 tag outside the form moves into an `id3 ` chunk. An ID3v1 or APE tag is wrapped in a last `tag ` chunk, so
///   that it still ends the file, after later edits too.
/// - In WAVE, `fmt ` moves ahead of the audio, its arithmetic is corrected, `fact` is added or corrected, a `PEAK` that
///   libsndfile refuses is measured again, repeated cue IDs are renumbered, and INFO values get their NUL.
/// - Of two `bext`, `cue `, `iXML` or the like, as a killed [save in place](crate::manual::saving) leaves them, one becomes `JUNK`. The later
///   stays, since most programs show that one, and takes the place of the first. Of two ID3 tags, the first stays.
/// - A true `MD5 ` is renewed if the audio has only lost a partial frame. If audio is recovered, the digest stays, and a notice
///   says that it is out of date.
/// - [Other forms](crate::manual::forms) have repairs of their own, such as an AVI's counts and index. The files in a bundle stay as they are.
///
/// It does not guess at meaning. Cues outside the audio, bad dates and payloads that do not decode stay as they are. `check`
/// tries a repair on a copy of the headers, and advises one only for the findings that it mends. The command names the errors
/// that are left.
///
/// A repair is [checked like any other write](crate::manual::editing#what-every-write-is-checked-for). It is refused if players would get less
/// audio from the result than from the source, or none where the source may hold some. A take that was cut off and has another
/// joined on is such a case: players read on into the second, so `convert --join` is the remedy.
///
/// ### A destroyed header
///
/// ```sh
/// riffkit repair take2.wav mended.wav --like take1.wav
/// ```
///
/// `--like`, or `riffkit::repair_like`, names a whole WAVE file from the same recorder at the same settings. Whatever has survived
/// is used first, and a file that needs no help gets an ordinary repair, so a whole card can be given.
///
/// | What is destroyed | What is taken from the good file |
/// |---|---|
/// | The first 12 bytes | The container |
/// | `fmt `; or one of its fields, so that it contradicts itself; or its tag | Its `fmt ` |
/// | The header of `data` | The offset at which its audio starts |
///
/// None of its metadata is borrowed. What is left of the destroyed chunks is kept as `JUNK`, and destroyed samples stay as they are.
///
/// The result is a guess, so listen to it. A notice warns if the audio looks like noise in the good file's format. A start in the
/// middle of a sample or of an ADPCM block is noticed and corrected. If the lost header was longer than the good file's, its rest is
/// played first; if it was shorter, the first samples are in the `JUNK`; and either may rotate the channels.
///
/// ## How much is recovered
///
/// Each of 114 real WAVE recordings was copied 16 times, and each copy given one fault: a size that is 0, all ones or up to
/// 8 bytes off, a file that was never closed, up to 6 stray bytes, a missing pad, or a cut. Audio counts as right if it is the
/// undamaged file's, as far as that survives, give or take 16 bytes and a frame at its end.
///
/// | Of 1,824 copies | The audio is right in |
/// |---|---|
/// | After `riffkit repair` | 1,824, or 100% |
/// | ffmpeg, with no repair | 1,182, or 65% |
/// | libsndfile, with no repair, judged by length alone | 1,136, or 62% |
///
/// Every chunk that the fault had left whole was kept. The recordings are not in this repository; where they are in `../shared`,
/// `PEERS=1 ../shared/scenarios/run target/release/riffkit damage` gives these figures.
///
/// `cargo test` gives the same kinds of damage to 1,200 generated WAVE, AVI, WebP and SoundFont files. Every chunk must come
/// back from all of those with one fault, and from 99% of those with two.
///
/// Damage inside a payload is another matter: `repair` cannot see it. A destroyed `data` ID or `fmt ` needs `--like`.
pub mod damage {}

/// Editing
///
/// An edit changes that chunk, its ancestors' sizes and the offsets that point past it. Unusual pad bytes, unknown chunks
/// and trailing bytes stay.
///
/// ```rust,no_run
/// use riffkit::wave::{self, Bext, Marker};
/// use riffkit::{edit, tags};
/// # fn main() -> riffkit::Result<()> {
/// let mut file = riffkit::open("take.wav")?;
///
/// tags::set(&mut file, "bext.originator", "Unit 2")?;
/// file.update(|bext: &mut Bext| bext.description.set("Rain on a roof"))?; // the chunk must exist
///
/// let mut markers = wave::markers(&file)?;
/// markers.push(Marker::new(48_000).with_length(24_000).with_label("Chorus"));
/// wave::set_markers(&mut file, &markers)?;
///
/// edit::put_bytes(&mut file, "iXML", b"<BWFXML/>".to_vec())?;
/// file.save_in_place()?;
/// file.notices().iter().for_each(|notice| eprintln!("{notice}"));
/// # Ok(()) }
/// ```
///
/// ## What an edit may do
///
/// Each edit is checked before anything is written, and is refused if it could harm a damaged file. Whatever was
/// dropped, hidden or left out of date, and any damage that the file had, becomes one of `Tree::notices`. The command prints
/// them on standard error.
///
/// | The file | An edit |
/// |---|---|
/// | Has pad bytes that are not zero, no last pad, padding, leftovers at the end of a list of metadata, tags around it, or only a wrong outer size | Goes through. The outer size becomes true. |
/// | Has [unfinished audio](crate::manual::damage#audio-that-readers-leave-out) | Goes through. New chunks go ahead of `data`, so that `repair` can still recover the rest. In place, they must fit in filler. |
/// | Has any other wrong size, a missing pad between chunks, or stray bytes | Is refused, as it would make a guess permanent. [Repair](crate::manual::damage#repair) the file first. |
/// | Is of a form that no table describes | Is refused if its sizes do not read as plain chunks (`foreign-layout`). Otherwise no chunk moves, since unknown offsets may point at it: a longer title turns the old `INFO` into `JUNK`, and adds a new one at the end. Only `chunk put` and `remove` move chunks, and warn (`offsets-unknown`). |
///
/// `riffkit chunk put` and `remove` do as they are told, and warn if the file then has a new kind of fault. What `chunk get`
/// writes, `chunk put` takes: a payload, a list, or a nested form.
///
/// A chunk that should stand once may stand twice. An edit reaches every INFO tag of its ID, and every copy of a chunk that was
/// the same as the first. A copy that differed stays as it was, with a notice; [`repair`](crate::manual::damage#repair) resolves it.
///
/// `chunk strip` removes metadata at every depth and in every form. It keeps all of the audio and the tables that a codec
/// needs, and names what it had to keep though it may be private. While the form lacks a chunk that it needs,
/// unknown chunks stay too: one of them may be it, with a damaged ID. A chunk that must be there, such as a SoundFont's
/// title, is emptied.
///
/// The methods of `Tree` (`insert`, `replace`, `remove`, `move_to`, `put`, `update`) are the layer below. They edit a
/// damaged file too, and leave a form's own rules to you. Saving a `Document` still checks the result. If you write a tree
/// yourself, `edit::review` does that.
///
/// ## What every write is checked for
///
/// Edits, conversions and repairs have their result checked before it is written. No audio is read for that.
///
/// | The check | If it fails |
/// |---|---|
/// | A *plain reader*, which trusts every size as most programs do, gets all the audio from the result that it got from the source. Chunks that it took for audio do not count. | Refused |
/// | It still reaches every chunk that was not removed. | A repair is refused; an edit gets the notice `hidden`. |
/// | After a repair, a WAVE file has a format and audio, if the source has bytes that may be audio. Another form has the chunks that it requires. | Refused, with the advice of [`--like`](crate::manual::damage#a-destroyed-header) for WAVE |
/// | Bytes that may be audio are still there, unless you named them, as `chunk remove` does. | `chunk strip` keeps and reports them, a save in place does not use their room, and any other operation is refused. |
///
/// Bytes *may be audio* if they are over 4 KiB of loose bytes, or of filler that is not text. Padding, a tag and another kind of
/// file do not count. In WAVE, 256 bytes that are not text are enough behind the form, and anywhere in a file that has no audio.
///
/// `--force`, or `Options::forced`, lets all of these through. An error's `remedy()` says whether that, or a repair, would help.
///
/// ## Tags
///
/// [Metadata](crate::manual::metadata) has the keys and the stores.
///
/// ### Code pages
///
/// Text is stored as bytes and decoded on request, by the first of these that applies:
///
/// 1. `--encoding`, or `Options::with_code_page`;
/// 2. an `ltxt` chunk's own code page, an RMID file's `IENC`, or the form's `CSET`, in any of its lists (0 means unset);
/// 3. UTF-8, if the bytes are valid; otherwise Windows-1252.
///
/// New text is written in the code page of rule 1 or 2, and a character that it lacks is an error. `latin1` is ISO 8859-1, so
/// it refuses `€`, which `windows-1252` takes. With no such code page, new text is UTF-8, unless the file already has text that
/// is not. Then it is Windows-1252 where that can hold it: `é` becomes the byte `E9`, but `Ж` is still UTF-8. No `CSET` is
/// added. XML, GUANO and ID3 have their own encodings.
///
/// Writing anything but ASCII in a code page that is not supported, or whose `code-pages` feature is off, is an error. Such
/// text is read by rule 3, with the note `tags-unreadable`.
///
/// ## Markers
///
/// `wave::markers` gives one list over `cue `, `r64m`, `labl`, `note` and `ltxt`. A region is a marker with a length.
///
/// A cue point gives its place twice: in `position`, and in `chunk_start`, `block_start` and `sample_offset`. riffkit reads the
/// offsets, since `position` counts in the order of a playlist. Only if the offsets of every point are 0 does it read
/// `position`. It writes both: a marker at frame 10000 has 10000 in `position` and in `sample_offset`, in ADPCM too. For ffmpeg
/// and libsndfile, `cue ` stands ahead of `adtl`, and every `labl` ahead of the first `ltxt` or `note`.
///
/// A cue point cannot name a frame from 2^32 on, which is 25 hours at 48 kHz. Such a marker goes into `r64m`, RF64's own table,
/// which then repeats the others: markers at 100 and at 2^32 make one cue point and two rows. A row with the ID or the frame of
/// a cue point is that same marker, and is listed once. Few programs read `r64m`: ffmpeg and libsndfile see only the cue
/// points. A region is at most 2^32 frames long.
///
/// Removing a marker removes its note and its segments in the playlist (`plst`), with a notice for each. A loop in `smpl` goes,
/// or moves along, only if it has the marker's ID *and* starts at its frame. `wave::set_loops` and `riffkit loop` edit the
/// loops; a loop's last frame is played too.
///
/// `riffkit cue import` tells these formats by their text. It reads UTF-8 and UTF-16, any line ends, decimal commas and blank
/// lines. A legacy code page needs `--labels-encoding`. `cue export` writes them, and reports what it had to leave out. In the
/// library they are `wave::import_markers` and `export_markers`, with the `sheets` feature. A *text* below is
/// that of `ltxt`, as opposed to the label and the note.
///
/// | `--format` | Times that are read | Has no place for |
/// |---|---|---|
/// | `audacity`, the default | Seconds. The lines of spectral selections are skipped. | Notes, texts |
/// | `reaper` | Minutes and seconds, seconds, samples, or time code; not bars and beats | Notes, texts |
/// | `audition` | Decimal, samples, time code, or CD frames, as each row says | Texts |
/// | `cue`, the default for a name in `.cue` | Each track's `INDEX 01` and later, in one `FILE`. `PERFORMER` becomes the note. | Notes, texts, lengths, times between CD frames, more than 99 markers |
///
/// ## Saving
///
/// `save` writes a new file and renames it into place. `save_in_place` writes only the metadata that changed.
/// [Saving](crate::manual::saving) compares them.
pub mod editing {}

/// Adding a chunk or a form
///
/// A chunk type is a struct, which the `binrw` crate reads and writes, and a line in its form's table. Reading, editing,
/// `verify`, byte-order conversion, tests and fuzzing all follow from the table, for your chunks exactly as for riffkit's. This
/// page writes them by hand; [`riffkit codegen`](crate::manual::fuzzing) writes them from a schema.
///
/// ## In your own crate
///
/// riffkit re-exports `binrw`, and `riffkit-testkit` re-exports `arbitrary`, so there are no versions to match; their
/// major versions are part of riffkit's API. To use riffkit's field types in generated tests, turn on its `arbitrary` feature.
///
/// ```toml
/// [dependencies]
/// riffkit = { path = "../riffkit/crates/riffkit" }
///
/// [dev-dependencies]
/// riffkit = { path = "../riffkit/crates/riffkit", features = ["arbitrary"] }
/// riffkit-testkit = { path = "../riffkit/crates/riffkit-testkit" }
/// ```
///
/// ```rust
/// use riffkit::binrw::{self, binrw}; // the macro needs `self`
/// use riffkit::{Bytes, Container, Tree};
/// #[cfg(test)]
/// use riffkit_testkit::arbitrary;
///
/// #[binrw]
/// #[derive(Debug, Default)]
/// #[cfg_attr(test, derive(arbitrary::Arbitrary))]
/// struct Gain {
///     decibels: f32,
///     rest: Bytes, // keeps whatever follows the known fields
/// }
///
/// // A table for "WAVE" extends the built-in one. Any other type makes a new form.
/// riffkit::form! { Mine = "WAVE" { "gain" => Gain } }
///
/// #[cfg(test)]
/// riffkit_testkit::round_trip_tests!(Mine); // a named test per struct and byte order
///
/// fn main() -> riffkit::Result<()> {
///     let options = riffkit::options().with_form::<Mine>();
///     let mut tree = Tree::new(Container::Rifx, b"WAVE", options.clone());
///     tree.put(Gain { decibels: -6.0, ..Gain::default() })?;
///
///     let file = tree.to_vec()?;
///     assert_eq!(Tree::from_slice(&file, options)?.get::<Gain>()?.decibels, -6.0);
///     Ok(())
/// }
/// ```
///
/// A table takes bare type names, so bring others in with `use` or `type`. `round_trip_tests!` goes in the table's own
/// module, once per module.
///
/// A failing test prints a diff and a seed; set `RIFFKIT_SEED` to it to replay that case. Derive `serde::Serialize` too, with
/// riffkit's `serde` feature, and `Node::fields` and `riffkit::diff` name the fields.
///
/// The documentation of `form!` covers lists, bulk data, chunks that hold chunks, and `Rules`, which gives a form its
/// summary, its checks and the offsets that must follow an edit.
/// `examples/gobl.rs` is a whole form.
///
/// ### Fuzzing it
///
/// After `cargo fuzz init`, a target is a call to one of the laws. Make the form and its structs `pub`.
/// `laws::trees` builds only structs that derive `Arbitrary`, so for it, derive that under a feature of your own, which
/// turns on `riffkit/arbitrary` and an optional `riffkit-testkit`.
///
/// ```rust
/// # use riffkit::Bytes;
/// # riffkit::form! { Mine = "WAVE" { "gain" => Bytes } }
/// // libfuzzer_sys::fuzz_target!(|input: &[u8]| fuzz(input));
/// fn fuzz(input: &[u8]) {
///     riffkit_testkit::laws::payloads(&riffkit::Options::empty().with_form::<Mine>(), input);
/// }
/// # fn main() { fuzz(b"any bytes") }
/// ```
///
/// `riffkit_testkit::Mutator` knows chunks and fields, and suits any RIFF parser; [the guide](crate::manual::fuzzing#a-fuzz-target) uses it.
///
/// ### What loses bytes in binrw
///
/// | Avoid | Because | Use |
/// |---|---|---|
/// | `#[brw(little)]` or `big` | It overrides the file, so RIFX is misread; a round trip cannot show that. | Nothing |
/// | `pad_before`, `pad_after`, `align_*` | The bytes are dropped. | `field::FixedBytes` |
/// | `NullString` | What follows the NUL is dropped. | `text::Text`, `FixedText`, `ZStr` |
/// | `until_eof` | It hides a cut-off last item. | `field::Records`, `Bytes` |
/// | `count` on `Vec<u8>` | It reserves the whole amount first. | `text::BStr`, `Bytes` |
///
/// ## In riffkit
///
/// 1. Add the struct to its form's module in `crates/riffkit-chunks`, and its line to the table there.
/// 2. Add its rule to the form's file in `schemas/`, with the same field names.
/// 3. Run `cargo xtask fixtures`, then review the new snapshot.
///
/// A new form is a new module and a new schema. Name its table in `TABLES`, and give it a feature in `riffkit-chunks` and a
/// feature and a re-export in `riffkit`. A test fails for any struct that has no rule, or that disagrees with it.
pub mod extending {}

/// Findings
///
/// <!-- Generated from the source by `cargo xtask fixtures`. -->
///
/// A finding has a stable code, a severity, a chunk path and an offset. An *error* breaks the specification so that
/// readers fail or misread, a *warning* breaks it harmlessly, and a *note* is legal but unusual. `riffkit check` fails
/// on errors, and with `--strict` on warnings too. In Rust, each code is a constant in `riffkit::codes`.
///
/// | Code | Severity | Meaning | What to do |
/// |---|---|---|---|
/// | `size-placeholder` | error | A size is 0 or a placeholder: the writer never came back to fill it in. | Run `riffkit repair`. |
/// | `size-too-small` | error | A size stops short of the chunk's contents. | Run `riffkit repair`. |
/// | `size-too-large` | error | A size reaches past the chunk's contents. | Run `riffkit repair`. |
/// | `size-wrapped` | error | A chunk passed 4 GiB and its size wrapped around. | Run `riffkit repair` to make the file RF64. |
/// | `truncated` | error | The file ends before the chunk does. | Fetch the file again, or run `riffkit repair` to keep what is there. |
/// | `form-size` | warning | The outermost size is off by at most 8 bytes, or leaves out filler. | Run `riffkit repair`. |
/// | `ds64-missing` | error | An RF64 or BW64 file does not start with `ds64`. | Run `riffkit repair`. |
/// | `ds64-mismatch` | error | `ds64` and a 32-bit size disagree. | Run `riffkit repair`. |
/// | `pad-missing` | warning | The last chunk has an odd size and no pad byte. | Run `riffkit repair`. |
/// | `misaligned` | error | A chunk of odd size has no pad byte, so the chunks after it start a byte early. | Run `riffkit repair`. |
/// | `pad-not-zero` | warning | A pad byte is not zero. | Run `riffkit repair`. |
/// | `slack` | warning | A list ends in bytes too few to be a chunk. | Run `riffkit repair`. |
/// | `zero-run` | warning | Zeros stand where a chunk should. | Run `riffkit repair` to make them `JUNK`. |
/// | `stray-bytes` | error | Bytes that are no chunk stand where one should. | Run `riffkit repair` to make them `JUNK`. |
/// | `bad-id` | warning | A chunk ID or list type is not one to four printable characters padded with blanks. | Run `riffkit repair` to make an unprintable one `JUNK`. |
/// | `list-spelling` | warning | `LIST` is spelled `list`. | Run `riffkit repair`. |
/// | `list-too-short` | warning | A list has no room for its type. | Run `riffkit repair`. |
/// | `leading-tag` | error | An ID3 tag precedes the form. | Run `riffkit repair` to move it into a chunk. |
/// | `trailing-tag` | warning | An ID3 or APE tag follows the form. | Run `riffkit repair` to move it into a chunk. |
/// | `trailing-bytes` | warning | Other bytes follow the form. | Run `riffkit repair`. |
/// | `audio-unfinished` | warning | What follows the form looks like audio from after a recorder's last checkpoint. | Run `riffkit repair` to recover it. |
/// | `pipe-uncertain` | warning | A pipe cannot look far enough to tell where the audio ends, or how it is stored. | Read it from a file. |
/// | `foreign-layout` | note | A form that no table describes does not read as plain chunks here, which its own rules may allow. | Nothing: it is kept as it is. |
/// | `undecodable` | warning | A payload does not fit its chunk's layout, so it stays opaque. | Replace or remove the chunk. |
/// | `unknown-chunk` | note | No table describes this chunk. | Nothing: it is kept as it is. |
/// | `missing-chunk` | error | A chunk that the form requires is absent. | Restore it from another copy. |
/// | `chunk-order` | error | Chunks are not in the order that the form requires. | Run `riffkit repair`. |
/// | `dropped` | warning | An operation removed something that it was not asked to. | Keep the original if you need that. |
/// | `kept` | warning | Stripping had to keep something that may be private. | Look at it with `riffkit dump` before you share the file. |
/// | `schema-mismatch` | error | The file does not follow the schema. | Correct the file or the schema. |
/// | `schema-rule` | error | A value breaks one of the schema's rules. | Correct the value or the rule. |
/// | `format-invalid` | error | `fmt ` is cut short, or gives no usable channels, rate, sample size or block. | Put a right `fmt ` with `riffkit chunk put`. |
/// | `format-arithmetic` | error | The block align, the bits per sample or the frames per block disagree with the rest of `fmt `. | Run `riffkit repair`. |
/// | `byte-rate` | warning | The byte rate is not the block align times the sample rate. | Run `riffkit repair`. |
/// | `extension-size` | warning | `cbSize` promises bytes that `fmt ` lacks. | Run `riffkit repair`. |
/// | `valid-bits` | warning | The valid bits are 0, or more than a sample has. | Run `riffkit repair`. |
/// | `speaker-mask` | warning | The speaker mask names more speakers than there are channels. | Nothing: readers ignore the extra ones. |
/// | `slot-ambiguous` | warning | 24 bits stand in a 4-byte slot, and the header does not say at which end. | Run `riffkit convert --as s24`, with `--justify` if it asks. |
/// | `spare-bits` | warning | The byte below a sample's valid bits holds signal, so the samples may be at the low end of their slots. | Listen to it, and run `riffkit convert --as s24` with `--justify low` or `high`. |
/// | `format-variant` | warning | `fmt ` agrees with itself, but not with the codec that its tag names. | Use the program that wrote it. |
/// | `audio-left-out` | warning | A further `data` chunk or form holds audio, which readers leave out. | Run `riffkit convert --join`. |
/// | `audio-wrapped` | warning | `data` holds a whole WAVE file, whose header readers play as samples. | Run `riffkit convert --join` to unwrap it. |
/// | `unusual-bits` | note | The bit depth is not 8, 16, 24 or 32. | Convert it if a program refuses it. |
/// | `rare-format` | note | Few programs know this format tag, or take this many channels. | Convert it if a program refuses it. |
/// | `partial-frame` | warning | The audio ends inside a frame, which is left out. | Run `riffkit repair`. |
/// | `clipped` | warning | Samples were beyond full scale, or not numbers. | Lower the level first, or keep them as floats. |
/// | `out-of-date` | warning | A chunk still describes the audio as it was before the change. | Update it with the program that wrote it, or remove it. |
/// | `encoded-again` | note | ADPCM is decoded and encoded again: its last block for appending, or all for new blocks. | Nothing. |
/// | `scale-doubtful` | warning | Integer samples or a loudness are so small that another scale may be meant. | Say which with `Writer::set_scale`, or a decimal point. |
/// | `leftovers` | warning | Bytes that are no chunk end a list of metadata whose size is true, so readers skip them. | Run `riffkit repair` to make them `JUNK`. |
/// | `text-unterminated` | warning | An `INFO` value has no NUL at its end. | Run `riffkit repair`. |
/// | `bad-date` | warning | A date or time in `INFO` or `bext` is malformed. | Set it with `riffkit tag set`. |
/// | `audio-missed` | error | Players miss more than half a second of the audio. Another finding says why. | Run `riffkit repair` to recover it. |
/// | `peak-invalid` | error | `PEAK` has not one entry for each channel, or precedes `fmt `. libsndfile refuses the file. | Run `riffkit repair`. |
/// | `not-riff` | error | A file in a folder is named like a RIFF file, and is none. | Restore it from another copy. |
/// | `wave-list` | note | The audio is a `wavl` list, which few programs read. | Run `riffkit convert --as` to flatten it. |
/// | `no-audio` | note | There are no frames. | Nothing, unless there should be. |
/// | `duplicate-chunk` | warning | A chunk that may stand once stands again; the first counts. | Remove the later one with `riffkit chunk remove`. |
/// | `fact-missing` | warning | Compressed audio or a `wavl` list has no `fact`. | Run `riffkit repair`. |
/// | `fact-wrong` | warning | `fact` is not the number of frames. | Run `riffkit repair`. |
/// | `ds64-frames` | warning | The frame count in `ds64` is neither 0 nor true. | Run `riffkit repair`. |
/// | `cue-duplicate` | warning | Two cue points share an ID. | Run `riffkit repair` to renumber the later one. |
/// | `cue-dangling` | warning | `plst` or `adtl` names a cue point that is not there. | Remove it with `riffkit chunk remove`. |
/// | `cue-outside` | warning | A cue point, region or play segment reaches past the audio. | Remove it with `riffkit cue remove`. |
/// | `loop-outside` | warning | A sampler loop is backwards or reaches past the audio. | Remove it with `riffkit loop remove`. |
/// | `digest-mismatch` | error | The audio does not have the digest in `MD5 `. | Restore the file from another copy. |
/// | `copies-disagree` | warning | A value stands in two places that differ, so programs show different ones. | Set it by its name or its `bext` field with `riffkit tag set`, which writes every copy. |
/// | `tags-unreadable` | note | iXML or ID3 is malformed or past a limit, or text is in an unsupported code page. Its bytes are kept. | Mend it with `riffkit chunk get` and `put`, or name the code page with `--encoding`. |
/// | `layout-unknown` | warning | A change of byte order left a chunk as it was, because its layout is unknown. | Check it, or convert back. |
/// | `element-changed` | warning | A file in a bundle is converted with it, and no longer comes out as it went in. | Keep the original, or add the file again. |
/// | `hidden` | warning | After the change, some programs will not see a chunk. | Nothing, unless you use one of them. |
/// | `copied` | note | Values were copied from ID3 to `INFO`, where ffmpeg goes on seeing them. | Nothing. |
/// | `offsets-unknown` | warning | Chunks have moved in a form that no table describes. Any offsets in it are now wrong. | Try it in the program that wrote it. |
/// | `index-mismatch` | error | An index entry does not lead to the chunk or row that it describes. | Rebuild the index with a tool for the form. |
/// | `index-incomplete` | warning | Some packets are in no index. | Rebuild the index with a tool for the form. |
/// | `index-missing` | warning | A film has no index, though its header promises one or was never finished. | Rebuild the index with a tool for the form. |
/// | `count-mismatch` | warning | A header's count differs from the chunks that are there. | Correct the header. |
/// | `flags-mismatch` | error | A header's flags do not announce the chunks that are there. | Run `riffkit repair`. |
/// | `canvas-mismatch` | error | A picture does not fit the canvas or frame that it is given. | Put a right header with `riffkit chunk put`. |
/// | `header-invalid` | error | A header holds a value that the form's readers refuse. | Restore it from another copy. |
/// | `chunk-length` | error | A chunk has a length that the form's readers refuse. | Replace it with `riffkit chunk put`. |
/// | `unexpected-chunk` | error | The form's readers refuse a file with this chunk here. | Remove it with `riffkit chunk remove`. |
/// | `ignored-chunk` | warning | A chunk has no effect here, and strict readers refuse it. | Remove it with `riffkit chunk remove`. |
/// | `container-unsupported` | warning | The form's readers do not take this container. | Run `riffkit convert --to riff`. |
/// | `sample-unplayable` | warning | A SoundFont plays a sample whose rate is 0, or whose loop is backwards or outside it. | Correct the sample or its zone in a SoundFont editor. |
/// | `owner-changed` | warning | The saved file has another owner or group than the old one. | Give it back with `chown`; next time, save in place. |
/// | `access-changed` | warning | The saved file could not be given the old one's permissions or ACL. | Set them again; next time, save in place. |
/// | `attribute-lost` | warning | An extended attribute could not be copied to the saved file. | Set it again; next time, save in place. |
/// | `links-split` | warning | Other hard links to the saved file keep the old contents. | Link them again; next time, save in place. |
/// | `maybe-in-use` | warning | Another program may still be writing the file that was saved over. | If one is, stop it and check the file: what it wrote since may be lost. |
/// | `formula` | warning | A spreadsheet would run a text in the saved marker list as a formula. | Do not open the list in a spreadsheet, or import its columns as text. |
pub mod findings {}

/// Forms
///
/// Any form type round-trips as a tree. These are typed too. Each but WAVE is a cargo feature of its module's name, and
/// the command has them all. Pictures, video and MIDI stay bytes.
///
/// | Form | Module | Typed | Tried on |
/// |---|---|---|---|
/// | Any | `common` | `INFO`, `CSET`, `DISP`, `JUNK`, `PAD `, `FLLR`, `ds64` | real files |
/// | Any | `bnd` | `CTOC`, the table of a [compound file](#compound-files) | generated files only |
/// | `WAVE` | `wave` | `fmt `, `fact`, `data`, `wavl`, `slnt`, `cue `, `plst`, `labl`, `note`, `ltxt`, `file`, `bext`, `cart`, `smpl`, `inst`, `acid`, `PEAK`, `chna`, `MD5 `, `iXML`, `axml`, `_PMX`, `guan`, `id3 ` | real files; `wavl`, `plst`, `file`, `inst`, `axml` and `guan` only on generated ones |
/// | `WAVE` | `wave` | `levl`, `mext`, `qlty`, `link`, `bxml`, `sxml`, `r64m`, `dbmd`, `auxi`, `clm `, `wsmp`, `dpds`: the [rarer chunks](#rarer-chunks-of-wave) | `levl` from ffmpeg; the others only generated |
/// | `XWMA` | `wave` | `fmt `, `dpds` | a real file |
/// | `AVI `, `AVIX` | `avi` | `avih`, `strh`, `strf`, `strn`, `strd`, `vprp`, `idx1`, `IDIT`, `dmlh`, `indx`, `ix##`, `##ix` | cameras' and ffmpeg's files |
/// | `WEBP` | `webp` | `VP8X`, `ANIM`, `ANMF`, `ALPH`, the headers of `VP8 ` and `VP8L`, `ICCP`, `EXIF`, `XMP ` | real files |
/// | `ACON` | `ani` | `anih`, `rate`, `seq `, `icon` | real files |
/// | `RMID` | `rmid` | `data`, `DBNK`, `IPIC`, and an embedded bank as a nested form | real files |
/// | `sfbk` | `soundfont` | `ifil`, `iver`, `smpl`, `sm24`, and the nine `pdta` tables | real SF2 and SF3 files |
/// | `DLS ` | `dls` | `colh`, `vers`, `dlid`, `ptbl`, `insh`, `rgnh`, `wsmp`, `wlnk`, `art1`, `art2`, and a wave's `fmt `, `fact`, `data`, `cue `, `adtl` and `smpl` as in WAVE | one real file |
/// | `PAL ` | `pal` | the version and entries; `plth`, `yuvp` | real simple palettes; extended ones only generated |
/// | `RDIB` | `rdib` | the headers of a Windows or OS/2 bitmap file in `data`; `bmhd`, `XPLT` | generated files only |
/// | `BND ` | `bnd` | the RIFF files in `CGRP`, as nested forms | generated files only |
/// | `RMMP` | `rmmp` | `CFTC`, every resource's number and name, `VWCF`, `VWCR`, `VWLB`, `STXT`, `CLUT`, and the headers in `DIB ` and `snd ` | one real [movie](#movies), which has no `CLUT` |
///
/// `schemas/` gives each layout field by field. `dump` names the country, language and dialect in `CSET` and
/// `ltxt`. `chunk get` makes a file of a nested form, and of the file that a form wraps:
///
/// ```sh
/// riffkit chunk get picture.rdi data -o picture.bmp    # a simple RDIB; an extended one holds no bitmap file
/// riffkit chunk get song.rmi data -o song.mid
/// ```
///
/// `check` advises `repair` only for a fault that can be mended without a guess. `chunk strip` reaches every depth and
/// nested form, and reports as `kept` whatever may be private but has to stay.
///
/// ## Containers
///
/// Only WAVE has readers for every container. `convert` puts any form into any of them, but where the form's readers would
/// refuse the result, it warns, and `check` reports `container-unsupported`. Converting back to RIFF clears that.
///
/// | Form | Containers that pass | Basis |
/// |---|---|---|
/// | WAVE | RIFF, RIFX, RF64, BW64 | |
/// | AVI, xWMA, WebP, SoundFont, DLS | RIFF | ffmpeg, libwebp and FluidSynth refuse the others. |
/// | ANI, RMID | RIFF | No reader of the others is known. |
/// | PAL, RDIB, BND, RMMP | RIFF, RIFX | The specification allows either byte order. RF64 and BW64 are defined only for WAVE. |
///
/// A form that no table describes gets no such finding.
///
/// ## Rarer chunks of WAVE
///
/// The EBU's and ITU's own texts were not at hand for these, so each layout rests on the programs that read or write it.
///
/// | Chunk | Holds | Notes |
/// |---|---|---|
/// | `levl` | Peaks for drawing the audio | |
/// | `mext`, `qlty`, `link` | MPEG framing; a transfer's report; the files of a set | The last two are text. |
/// | `bxml`, `sxml` | XML that may be compressed, whole or in pieces | It is not unpacked. |
/// | `r64m` | [Markers](crate::manual::editing#markers) with 64-bit frames | Writers disagree on the order of the two words of `within_block`. |
/// | `dbmd` | Dolby's metadata | Each segment's ID, bytes and checksum are typed, and not the fields inside. |
/// | `auxi` | A software radio's times and tuning | The XML that some radios write instead stays opaque. |
/// | `clm ` | The cycle length of a wavetable | |
/// | `wsmp`, `dpds` | Loops as in DLS; the packet table of xWMA | |
///
/// Private chunks, such as Pro Tools' `minf` or Logic's `LGWV`, stay opaque, and `tree` says whose they are. No description
/// of IBM's AVC ADPCM could be found, so that audio is only carried.
///
/// ## Compound files
///
/// A compound file holds other files, RIFF or not, one after another in `CGRP`. `CTOC` gives each a name, an offset and a
/// size. A bundle (`BND `) has just those two chunks, but any form may have them, and `element add` starts them where
/// they are missing. It refuses to in an AVI, as players would take an element's chunks for packets.
///
/// ```sh
/// echo "RIFF('BND')" | riffkit build - sounds.bnd
/// riffkit element add sounds.bnd bell.wav notes.txt
/// riffkit element list sounds.bnd
/// riffkit element get sounds.bnd notes.txt -o copy.txt
/// riffkit element remove sounds.bnd bell.wav
/// ```
///
/// In the library they are `bnd::add`, `elements`, `extract` and `remove`. The case of ASCII letters in a name does not
/// matter. Other entries keep their extra fields. Adding and removing hold the group in memory, which may not pass 2 GiB by
/// default. A compressed element comes out as it is stored. The elements cannot be saved in place.
///
/// In a bundle, an element that is a RIFF file, but not RF64, is a nested form, and `info` lists those as `members`. `check`
/// looks into them, and names the element that a finding is in. No edit, `repair` or `strip` changes one: get the element,
/// change that file, and add it again. Only a change of byte order converts them, and says so (`element-changed`). A bundle
/// that was cut off can be repaired; remove the elements that it has lost before you add others. In a form with content of its
/// own, such as WAVE, `strip` counts the elements as metadata, and removes them.
///
/// ## Movies
///
/// Each chunk of a movie but `CFTC` and its tags is a Macintosh resource: a number, a name, and then big-endian fields. `CFTC`
/// follows when a resource grows, moves, comes or goes. Beside 218 bitmaps, `chunk put FILE 'DIB[219]'` adds one. `check`
/// reports a row that misses its chunk, and two resources of one type and number. `repair` leads each row to the resource with
/// its number, and removes the rows of those that are gone. Pad bytes may have any value.
///
/// These have only their number and name typed. `rmmp::head_of` reads those from any other resource too.
///
/// | Chunks | Hold | Why the rest stays bytes |
/// |---|---|---|
/// | `Ver.`, `McNm` | The version, as the number; the movie's title, as the name | There is nothing more. |
/// | `VWSC`, `VWAC`, `VWCI`, `VWFI`, `VWFM`, `VWTL`, `VWtc`, `SCVW` | The score, scripts, notes on cast members and the file, fonts, tiles, time code, film loops | At most ScummVM reads them, and their layouts change with Director's version. |
/// | `STR `, `vers`, `CURS` | A string, a version and a cursor of the Macintosh | They are the system's, and neither Deark nor ScummVM takes them apart. |
/// | `XCOD`, `XCMD`, `XFCN`, `WDEF` | Machine code | |
/// | `snd ` in another layout than the usual one | Sound | There is no file to check against. |
///
/// ## AVI
///
/// `avi::packets` lists one stream's packets without loading them. From a pipe, use `StreamReader`, as
/// `avi_from_pipe.rs` does.
///
/// `info` takes the duration from the first video stream's length and rate. If those are 0 it goes by `avih`, and then by
/// the longest stream.
///
/// **Edits.** New tags go ahead of `movi`. Edited tags that stand behind `movi` move there too if ffmpeg would miss them: in
/// an OpenDML file, or behind filler. Tags behind `movi` cannot be changed in place.
/// Removing an indexed packet is refused. The indexes follow an edit like this:
///
/// | Index | After an edit |
/// |---|---|
/// | `idx1` that counts from `movi`, the file, the form, or the first packet | It still counts from there: if a new tag moves `movi`, an offset of 4 from `movi` stays 4. |
/// | `indx` and `ix##`, with rows of any length | The offsets and sizes follow, and further words stay. |
/// | `indx` or `ix##` of type 0x80 | It holds data, and stays as it is. |
/// | A row that leads to no chunk | It moves along with `movi`. |
/// | An unused row, or a dropped picture's with no offset | It stays as it is. |
///
/// **Check** compares the indexes, and the counts in `avih`, `dmlh` and `strh`, with the packets. A length may count
/// dropped pictures or leave them out, and sound that is counted in samples may be off by less than one packet.
///
/// **Repair** makes a new `movi` around packets that have lost its header, and takes a packet's size from `idx1` where its own is too
/// small. It corrects those counts and rebuilds `idx1`, and the OpenDML indexes of a film that has any or goes on in `AVIX`
/// forms. Packets behind a stale size move into `movi`. A cut-off last packet stays, as players show what there is of it.
/// The old index's flags, dropped pictures and repeated pictures are kept. For a packet with no row:
///
/// | Stream | Key frames |
/// |---|---|
/// | Sound, text, and video of whole pictures (RGB, YUV, Motion JPEG, DV, HuffYUV, Ut Video) | Every packet |
/// | MPEG-1, -2 and -4, Microsoft's MPEG-4 v2 and v3, WMV 7 and 8, H.264, H.265, VP8, Cinepak | Read from the packet's first 4 KiB |
/// | Other video, and RGB packets too short for their picture | Only the first picture and `##db` packets; repair says that it could not tell the others |
///
/// The starts of open groups of pictures are key frames too: H.264's recovery points, H.265's random access pictures, and
/// MPEG's intra pictures. An H.264 intra picture with no recovery point may or may not be one, so it is not listed, and repair says so.
///
/// An index that reorders or skips packets on purpose is not rebuilt, nor is that of a form over 4 GiB. Only the first film
/// in a file is checked and repaired.
///
/// **Strip** leaves the headers, packets and indexes, and fills filler with zeros. It keeps and names `strd`, unless that is
/// a camera's Exif or notes; streams of text or data; and unknown chunks among the packets. Exif inside a packet stays.
///
/// ## WebP
///
/// WebP has no INFO tags. `chunk put`, `remove` and `strip` keep the `VP8X` flags and the order right, and add `VP8X` where
/// it is needed. Each of these is reported:
///
/// - A picture that is put replaces the old one, whether lossy or lossless, and the canvas or frame takes its size. The
///   old `ALPH` goes if it cannot fit the new picture.
/// - `EXIF` that is put loses a leading `Exif\0\0`, which belongs to JPEG.
/// - Removing or stripping `ICCP` may change the colours, as the picture is then shown as sRGB.
///
/// `check` finds what libwebp's decoder, demuxer, `webpinfo` or `webpmux` refuse in the container and the pictures' headers.
/// `repair` corrects flags, sizes and order, and gives a picture any stray bytes directly behind it. A chunk that decoders pass over, such as `ANIM` in a still picture or a second
/// `VP8 `, becomes `JUNK`. It leaves a frame outside the canvas, a file with both a picture and frames, repeated metadata,
/// and `ALPH` behind a still picture, which would change the pixels if it moved.
///
/// ## SoundFont
///
/// FluidSynth refuses a bank with any tag but these, or with one of odd size, so `tag set` keeps to them.
///
/// | Tag | Plain name | Longest text | May be removed |
/// |---|---|---|---|
/// | `INAM`, `isng` | `title`, `engine` | 255 bytes | no |
/// | `irom` | | 255 bytes | only if there is no `iver` |
/// | `IENG` | `artist`, `author`, `engineer` | 255 bytes | yes |
/// | `ICRD`, `IPRD`, `ICOP`, `ISFT` | `date`, `product`, `copyright`, `software` | 255 bytes | yes |
/// | `ICMT` | `comment` | 65,535 bytes | yes |
///
/// `check` also finds a wrong version, order or table length, and indexes that run backwards or outside. `repair` corrects
/// sizes, order and a terminal row's index, and moves the text of a foreign or overlong tag into the comment. It does not
/// invent rows. `strip` blanks the title and removes the other descriptive tags; the names of presets, instruments and
/// samples stay. Version 3 leaves out the pad after its samples, and its readers depend on that, so it is neither reported
/// nor repaired.
///
/// `sample-unplayable` names a sample that a preset's instrument plays and that has a rate of 0, or a loop that runs backwards,
/// starts ahead of the sample, or ends past all the samples. A loop counts only in a zone that turns it on, and with that zone's
/// offsets. An empty loop passes, and so does one that only passes its own sample's end, as FluidSynth takes both. The end of a loop
/// in a compressed or ROM sample is not checked.
///
/// ## The other forms
///
/// | Form | Rules |
/// |---|---|
/// | RMID | With a SoundFont or DLS bank, the order is `data`, `INFO`, bank. `album` is `IALB`, unless the file has only `IPRD`. `strip` leaves the MIDI data with its text events, the stripped bank and `DBNK`, and `IENC` and `MENC` if the song has text. |
/// | DLS | `ptbl` follows edits in the wave pool, whatever the length of its header. `repair` corrects the counts of instruments and regions, and a stale `ptbl` that has one rising row for each wave. `strip` keeps `dlid`. A `ptbl`, `wsmp`, `art1` or `art2` with a longer header stays opaque. |
/// | ANI | New chunks take their place in the order `INFO`, `anih`, `rate`, `seq `, `fram`. `check` compares the counts of frames and steps with `fram`, `seq ` and `rate`. |
/// | PAL, RDIB | `strip` keeps and names unknown chunks, which may be content. The specification gives no layout for `xyzp`, so it stays bytes. |
///
/// ## Long tables
///
/// A row takes many times its size once it is a marker, a finding or a list of named fields. So tables are held to the `rows`
/// limit, 262,144 by default, before they are read. `--max-rows` and `Limits::rows` change it.
///
/// | Table | Counts against the limit | Past it |
/// |---|---|---|
/// | `cue `, `r64m`, `plst`, `smpl` | Its rows | `info` and the commands for markers and loops refuse the file. `check` reports `undecodable`. |
/// | `adtl` | One row for three chunks, or for each marker that it names | The same |
/// | An AVI form's indexes | The rows beyond two for each chunk | `check`, `repair` and edits refuse the file. |
/// | DLS `ptbl` | The rows beyond one for each wave | The same |
/// | A marker list in any format | Its markers, against the default | It is not imported. |
/// | Any table in `Node::fields` | The rows beyond two for each chunk of the file | It is a `Limit` error. |
/// | Any table in `diff` | Its rows | The bytes are compared. |
///
/// `dump`, `verify` and a chunk's struct have no limit on rows, and need a few times the chunk's size. If memory runs out,
/// decoding is a `Limit` error, and `verify` counts the chunk as opaque. `Node::fields` holds some 300 bytes for each row of an
/// index, so read a long film's as its struct. Of the faults in WAVE's tables, `check` lists 1,000 of each code and counts the rest.
///
/// ## Sources
///
/// The layouts were compared with the *Multimedia Programming Interface and Data Specifications 1.0* (WAVE, PAL, RDIB, RMID,
/// BND), libwebp's container specification and image-webp (WebP), Wine (AVI, DLS, ANI), ffmpeg (AVI), FluidSynth and RustySynth
/// (SoundFont, DLS), Deark and ScummVM (RMMP), the SF2 RMIDI specification, and libsndfile, libbw64 and BWF MetaEdit (the later WAVE
/// chunks). `cart`, `chna`, `PEAK`, `acid` and `anih` rest on one implementation each, and a real file. So do a movie's `VWCF`,
/// `VWCR`, `VWLB` and `STXT`, which only ScummVM reads. The values of the flags in `CTOC` are from the Windows and OS/2
/// headers.
pub mod forms {}

/// Coming from hound
///
/// Depend on `riffkit-wave`, which reads and writes samples and nothing else. Its feature `simd` converts them faster, for one more
/// dependency. If you later need tags, markers or repair, depend on `riffkit` and import the same names from `riffkit::wave`.
///
/// | hound | `riffkit_wave` |
/// |---|---|
/// | `WavReader::open(path)` | `Reader::open(path)` |
/// | `WavReader::new(reader)` | `Reader::from_seekable(reader)`, or `Reader::new(reader)` for one that cannot seek. Neither needs a `BufReader`. |
/// | `reader.spec()` | `reader.spec()`; `sample_format` is in `encoding`, and `bits_per_sample` is `encoding.bits()` |
/// | `reader.duration()` | `reader.frames()`; riffkit's `duration()` is a `Duration` |
/// | `reader.len()` | `reader.samples::<i16>().len()`, before reading |
/// | `reader.samples::<i16>()` | `reader.samples::<i16>()`, or faster `read` and `read_all` |
/// | `reader.into_samples::<i16>()` | `reader.into_samples::<i16>()` |
/// | `reader.seek(frame)` | `reader.seek(frame)` |
/// | `reader.into_inner()` | `reader.into_inner()` |
/// | `WavSpec { .. }` | `Spec::new(channels, sample_rate, Encoding::Pcm(16))` |
/// | `WavWriter::create(path, spec)` | `Writer::create(path, spec)` |
/// | `WavWriter::new(writer, spec)` | `Writer::new(writer, spec)`; it needs no `BufWriter` |
/// | `WavWriter::append(path)` | `Writer::append_to(path)` |
/// | `WavWriter::new_append(file)` | `Writer::append(file)` |
/// | `writer.write_sample(x)` | `writer.write_sample(x)` |
/// | `writer.get_i16_writer(n)` | `writer.write(&block)` |
/// | `writer.duration()` | `writer.frames()` |
/// | `hound::Error::Unsupported` | `ErrorKind::Unsupported`; `error.reason()` tells another form from an unknown codec |
/// | `writer.flush()` | `writer.checkpoint()` |
/// | `writer.finalize()` | `writer.finalize()`, which hands the sink back. Dropping a writer finishes the file too, but hides any error. |
///
/// ```rust,no_run
/// use riffkit_wave::{Reader, Scale, Writer};
///
/// fn main() -> riffkit_wave::Result<()> {
///     let mut reader = Reader::open("in.wav")?;
///     let mut writer = Writer::create("half.wav", reader.spec())?;
///     reader.set_scale(Scale::File); // integers as hound has them
///     writer.set_scale(Scale::File);
///     for sample in reader.samples::<i32>() {
///         writer.write_sample(sample? / 2)?;
///     }
///     writer.finalize()?;
///     Ok(())
/// }
/// ```
///
/// ## What differs
///
/// - **Integers are at full scale, unless you call `set_scale(Scale::File)`.** hound gives a 24-bit sample as an `i32`
///   between -2^23 and 2^23; riffkit fills the `i32`. With floats, or `i16` on a 16-bit file, the two agree. Where they do
///   not, `write_sample` refuses to guess. [Sample types](crate::manual::audio#sample-types) has the rules.
/// - **Any sample type reads any file.** There is no need to match on the format first.
/// - **Damaged files open.** Ask `reader.findings()` what was wrong. To refuse them, open the file and require that it is
///   empty. A stream of unknown length always has `size-placeholder`, and a [pipe](crate::manual::damage#pipes) sees fewer faults.
/// - **`flush` only sends what has been written.** hound's also updates the header, which is `checkpoint` here.
/// - **The header is longer,** 80 bytes for 16 bits and not 44, since it keeps room to become RF64. Promise the length with
///   `WriterBuilder::frames` to get the short one.
pub mod from_hound {}

/// From a file to a fuzzer
///
/// One schema gives a checker, valid files, Rust, tests and a fuzzer that knows the fields. This guide takes a form that
/// riffkit does not know through all of them. [Schemas](crate::manual::schemas) has the whole language.
///
/// It assumes that `riffkit` is installed and that its source is in a folder `riffkit`, beside the crate that you make here.
///
/// ## The unknown file
///
/// Windows shows each track of an audio CD as a small `.cda` file. To follow along, build one:
///
/// ```sh
/// cargo new --lib tracks && cd tracks && mkdir -p tests/files
/// echo "RIFF('CDDA' fmt(1 2 12345678LH 4500L 13530L 0C 2C 1C 0C 30C 0C 3C 0C))" | riffkit build - tests/files/two.cda
/// riffkit print tests/files/two.cda
/// ```
///
/// ```text
/// RIFF('CDDA'
///   fmt(#010002007856341294110000da340000000201001e000300)
/// ```
///
/// It has one chunk of 24 bytes.
///
/// ## A schema
///
/// Guess the fields, and say what you expect of them. A second has 75 sectors, and the disc's clock is two seconds ahead.
///
/// <!-- file: cdda.schema -->
/// ```text
/// <CDDA-form> ::= RIFF('CDDA' <fmt-ck>)
///
/// <fmt-ck> ::= fmt(
///     <version:WORD = 1> <track:WORD in 1..99> <disc_id:DWORD>
///     <first_sector:DWORD in ..449849> <sectors:DWORD in 1..449850 - first_sector>
///     <start:time> <duration:time>)
///
/// <time> ::= <frames:BYTE in ..74> <seconds:BYTE in ..59> <minutes:BYTE> <unused:BYTE like 0>
/// ```
///
/// `dump` shows the guess, and `check` says where a file departs from it.
///
/// ```sh
/// riffkit dump --schema cdda.schema tests/files/two.cda
/// riffkit check --schema cdda.schema tests/files
/// ```
///
/// ```text
///   track: 2
///   start.minutes: 1
/// tests/files/two.cda: ok
/// ```
///
/// `schemas/cdda.schema` goes on to derive the times from the sectors.
///
/// ## Files
///
/// `generate` makes files that keep the rules. With `--break`, it spoils some and says which, to test a parser's errors.
///
/// ```sh
/// riffkit generate --schema cdda.schema --count 20 seeds
/// riffkit generate --schema cdda.schema --break 1 tests/files/bad.cda
/// ```
///
/// ```text
/// tests/files/bad.cda: error[schema-rule] CDDA/fmt at byte
/// ```
///
/// ## Rust and its tests
///
/// Add these to `Cargo.toml`, under `[dependencies]`:
///
/// <!-- append: Cargo.toml -->
/// ```toml
/// riffkit = { path = "../riffkit/crates/riffkit", features = ["arbitrary", "serde"] }
///
/// [dev-dependencies]
/// riffkit-testkit = { path = "../riffkit/crates/riffkit-testkit" }
/// ```
///
/// ```sh
/// riffkit codegen --schema cdda.schema > src/cdda.rs
/// ```
///
/// The module has a struct for each chunk, the table `CddaForm`, and a round-trip test for each struct in each byte order.
///
/// <!-- file: src/lib.rs -->
/// ```rust
/// pub mod cdda;
///
/// pub fn options() -> riffkit::Options {
///     riffkit::options().with_form::<cdda::CddaForm>()
/// }
///
/// pub fn seconds(file: &[u8]) -> riffkit::Result<u32> {
///     let track: cdda::Fmt = riffkit::Tree::from_slice(file, options())?.get()?;
///     Ok(track.sectors / 75)
/// }
///
/// pub fn renumbered(file: &[u8], track: u16) -> riffkit::Result<Vec<u8>> {
///     let mut tree = riffkit::Tree::from_slice(file, options())?;
///     tree.put(cdda::Fmt { track, ..tree.get()? })?;
///     tree.to_vec()
/// }
///
/// #[test]
/// fn the_second_track_takes_three_minutes() {
///     let file = include_bytes!("../tests/files/two.cda");
///     assert_eq!(seconds(file).unwrap(), 180);
///     assert_eq!(renumbered(file, 3).unwrap()[22], 3);
/// }
/// ```
///
/// ```sh
/// cargo test
/// ```
///
/// ```text
/// test cdda::round_trip::Fmt::big_endian ... ok
/// test the_second_track_takes_three_minutes ... ok
/// ```
///
/// ### From `build.rs`
///
/// To keep the module out of your repository, let a build script write it.
///
/// <!-- append: Cargo.toml -->
/// ```toml
/// [build-dependencies]
/// riffkit = { path = "../riffkit/crates/riffkit", features = ["notation"] }
/// ```
///
/// <!-- file: build.rs -->
/// ```rust
/// fn main() -> Result<(), Box<dyn std::error::Error>> {
///     println!("cargo::rerun-if-changed=cdda.schema");
///     let schema: riffkit::notation::Schema = std::fs::read_to_string("cdda.schema")?.parse()?;
///     Ok(std::fs::write(std::env::var("OUT_DIR")? + "/cdda.rs", schema.codegen()?)?)
/// }
/// ```
///
/// <!-- file: src/cdda.rs -->
/// ```rust
/// include!(concat!(env!("OUT_DIR"), "/cdda.rs"));
/// ```
///
/// ## Snapshots
///
/// One line takes a snapshot of each of your files, and asserts that it is written back byte for byte.
///
/// <!-- file: tests/files.rs -->
/// ```rust
/// riffkit_testkit::snapshot_tests!("tests/files/*.cda", tracks::options());
/// ```
///
/// The first run fails, as there are no snapshots yet. Accept them with `cargo insta review`, or all at once, and read them:
///
/// ```sh
/// INSTA_UPDATE=always cargo test --test files
/// cat tests/snapshots/two.cda.snap
/// cargo test
/// ```
///
/// ```text
/// CDDA/fmt: Fmt, 24 bytes
///   sectors: 13530
/// test snapshots ... ok
/// ```
///
/// A snapshot shows each chunk's fields, bulk data by its MD5 digest, and the findings of `riffkit::check`.
///
/// ## A fuzz target
///
/// ```sh
/// cargo fuzz init --target tracks --fuzzing-workspace=true
/// cargo add --manifest-path fuzz/Cargo.toml --path ../riffkit/crates/riffkit-testkit --no-default-features
/// ```
///
/// <!-- file: fuzz/fuzz_targets/tracks.rs -->
/// ```rust
/// #![no_main]
///
/// use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
/// use riffkit_testkit::{Mutator, laws};
/// use std::sync::LazyLock;
///
/// static MUTATOR: LazyLock<Mutator> = LazyLock::new(|| {
///     Mutator::new(tracks::options()).with_schema(include_str!("../../cdda.schema").parse().unwrap())
/// });
///
/// fuzz_target!(|file: &[u8]| {
///     laws::bytes(&tracks::options(), file);
///     _ = tracks::seconds(file); // or any other parser of this form
/// });
///
/// fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
///     MUTATOR.mutate(data, size, max_size, seed, fuzzer_mutate)
/// });
/// ```
///
/// ```sh
/// cargo fuzz run --dev --sanitizer none tracks seeds -- -runs=2000
/// ```
///
/// ```text
/// Done 2000 runs
/// ```
///
/// That is a quick trial on stable Rust. For a campaign, leave out `--dev` and `-runs`, and with a nightly toolchain
/// `--sanitizer none` too. The mutator sets fields to boundary values, moves and splices chunks, and mends sizes, counts and
/// derived fields. It also generates files, so the seeds are optional. `Mutator::cross_over` is for `fuzz_crossover!`.
///
/// To give a parser only valid files, let the fuzzer steer the generator, which the feature `notation` brings:
///
/// <!-- file: tests/steered.rs -->
/// ```rust
/// use riffkit::notation::{Generator, Schema};
/// use riffkit_testkit::arbitrary::Unstructured;
///
/// #[test]
/// fn any_bytes_make_a_wave_file_that_plays() -> riffkit::Result<()> {
///     let generator = Generator::new(Schema::built_in(b"WAVE").unwrap()).with_options(riffkit::options());
///     let file = generator.with_entropy(&mut Unstructured::new(b"a fuzzer's input"))?.bytes;
///     assert!(!riffkit::wave::Reader::from_slice(&file)?.read_all::<f32>()?.is_empty());
///     Ok(())
/// }
/// ```
///
/// ```sh
/// cargo test --features riffkit/notation --test steered
/// ```
pub mod fuzzing {}

/// Metadata
///
/// `riffkit tag` and the `tags` module show and change every store as text, by key. Recipes has whole jobs.
///
/// ## Keys
///
/// | Key | Examples | Notes |
/// |---|---|---|
/// | A [name](#names) | `title`, `scene`, `time_code` | Stands for every store. |
/// | An INFO ID | `INAM`, `IART` | Any four characters; a new one cannot be four small letters. Most have a name, such as `engineer`. |
/// | `bext`, `cart`, `smpl`, `inst` | `bext.originator`, `cart.post_timers[1].frame`, `smpl.root_note`, `inst.gain` | The fields that `riffkit dump` shows. |
/// | `acid` | `acid.tempo`, `acid.root_note`, `acid.beats`, `acid.meter_numerator`, `acid.meter_denominator`, `acid.one_shot` | A new chunk gets the beats that its tempo gives. |
/// | ID3 | `id3.TIT2`, `id3.COMM`, `id3.TXXX:Mood`, `id3.COMM[2]` | Text, comments, lyrics and addresses. Any frame, such as `id3.APIC`, can be removed. |
/// | iXML | `ixml.SCENE`, `ixml.TRACK_LIST.TRACK[2].NAME` | The way from below the root. A dot in a name is `\.`. |
/// | GUANO | `guano.Make`, `guano.WA\|Song Meter\|Prefix` | The metadata of bat recorders. |
///
/// Indexes count from 1, and case does not matter but in an INFO ID. A mistyped key is refused with a suggestion: `titel` gets
/// `title`. Two kinds cannot be told from new keys, and are stored as typed: names in iXML and GUANO (`ixml.SCEN`), and four
/// characters with a capital (`Titl`), which are an INFO ID. So `TAPE` is an ID, and `tape` the name.
///
/// Setting a key to the value that it has changes no byte. `tag list` shows a line end as `\n`, and `tag set --escaped` reads it so.
///
/// ## Names
///
/// A name such as `title` may be kept in several stores. It is read from the first that has a value, set in each that the file
/// has, and removed from all. With INFO, ID3 and `cart`, `title=Dawn` sets `INAM`, `id3.TIT2` and `cart.title`, while
/// `id3.TIT2=Dawn` sets only that. `check` reports copies that disagree, but for those in `cart`, where a station may have its own.
///
/// | Name | Stores | Other copies, which are updated but never added |
/// |---|---|---|
/// | `title`, `artist` | INFO, ID3, `cart` | Soundminer's, ASWG's and Steinberg's elements in iXML, such as `ixml.ASWG.songTitle` |
/// | `album` | INFO, ID3 | Soundminer's and Steinberg's |
/// | `comment`, `copyright`, `date`, `genre`, `language`, `software`, `track` | INFO, ID3 | `IPRT` for `track`; `id3.TXXX:comment`, and the like for `copyright` and `software` |
/// | `tempo` | `acid`, ID3 | |
/// | `project`, `scene`, `take`, `tape`, `note` | iXML | A recorder's lines in `bext.description`: `scene=9` makes `sSCENE=1` into `sSCENE=9`. A line with no value stays so. |
/// | `time_code` | [See below](#time-code) | |
///
/// The first store is added if the file lacks it. XMP, `axml` and tags outside the form are not edited; a notice says if one
/// still holds the old value, or if a store cannot take the new one.
///
/// ffmpeg ignores ID3 once a file has INFO or `bext`. So when an edit adds either to a file that has only ID3, riffkit copies
/// ID3's values into INFO, and reports any that have no place there, such as `TKEY`. Setting a name avoids that loss: beside
/// `TKEY`, `title=Dawn` changes only `id3.TIT2`, and adds no INFO.
///
/// iXML may repeat values of `fmt ` and `bext`, and riffkit keeps those current: setting `bext.originator` updates
/// `ixml.BEXT.BWF_ORIGINATOR`, and `convert --as s24` updates `ixml.SPEED.AUDIO_BIT_DEPTH`. So does `tag copy`.
///
/// ## Values
///
/// | Value | Rule |
/// |---|---|
/// | Text in a field | Too long a text is an error. Lines in `bext` and in `cart.tag_text` get CR/LF. |
/// | Dates and times | Real ones, as `yyyy-mm-dd` and `hh:mm:ss`. INFO's `date` takes words too, with a warning. |
/// | Loudness: `bext.loudness_value`, `loudness_range`, `max_true_peak_level`, `max_momentary_loudness`, `max_short_term_loudness` | With a decimal point or comma, in LUFS, LU or dB, within ±99.99. A whole number counts hundredths, as `tag list` does: `-23.0` and `-2300` are the same. So `-23` means -0.23, and any whole number under 100 gets a warning. It raises `bext` to version 2. Removing it stores "not measured". |
/// | Versions | 0 to 2 in `bext`, and not below what its fields need; four digits in `cart` |
/// | Notes | 0 to 127, or a name: `C4` is 60 |
/// | A `cart` timer's frame | Any [time](#time-code) |
///
/// New text in INFO is UTF-8, unless the file shows another code page. exiftool reads it as Windows-1252 unless it is given
/// `-charset riff=UTF8`; for programs that cannot be told, use `--encoding windows-1252`.
///
/// ## What an edit keeps
///
/// | Store | An edit | Limits |
/// |---|---|---|
/// | INFO | Changes the last chunk of that ID, which is the one that counts. Every list at the form's top level is read. | |
/// | ID3v2.2 to 2.4 | Keeps the version and every other frame's bytes. Keys use the later IDs, and several values show as `A/B`. Compressed and encrypted frames are not read. | 64 MiB, 100,000 frames |
/// | iXML | Replaces one element's text, or adds or removes one element. Padding behind the XML makes up the difference, so the chunk keeps its size if it can. Entities are never expanded or fetched. It needs the default feature `ixml`. | 16 MiB, 200,000 elements, 512 bytes for a path |
/// | GUANO | Changes one line. | |
/// | A `cart` that stops at 1,024 bytes | Keeps that length. Setting `cart.url` or `cart.tag_text` makes it whole. `dump` shows it as opaque. | |
///
/// A store that is malformed or past a limit gets the note `tags-unreadable`, and is not edited.
///
/// ## Time code
///
/// The rate comes from iXML, or from `--frame-rate`: `23.976`, `24`, `25`, `29.97`, `29.97df`, `30`, or twice one of those.
/// With a rate, `info` and `tag list` show the start as `HH:MM:SS:FF`, or `HH:MM:SS;FF` in drop frame. Setting `time_code`
/// changes `bext.time_reference`, and iXML's time stamps and INFO's `ISMP` if they are there. Only iXML can hold the rate, so
/// without it later commands need `--frame-rate` again.
///
/// A time is in frames of audio (`48000`), in seconds (`1.5s`), in minutes and seconds (`1:30.25`) or in time code
/// (`01:00:05:12`). The first three count from the start of the audio. Time code is the recording's own, by `wave::Clock`:
///
/// | The take starts at | A marker at | Is this far in |
/// |---|---|---|
/// | `14:05:30:00` | `14:05:32:00` | 2 s |
/// | `23:59:58:00` | `00:00:01:00` | 3 s, past midnight |
/// | `14:05:30:00` | `00:00:02:00` | 2 s: any other time code before the start counts from the first frame |
///
/// ## Sheets
///
/// `tag export` writes UTF-8 with a byte order mark: a row for each file, `path` first, and a column for each key but iXML's
/// copies of `bext`. An
/// apostrophe goes ahead of text that a spreadsheet would take for a formula or would change, such as `=A1`, `007` or a number
/// of 12 digits. Import takes it off again. The library's side is `tags::sheet`, with the `sheets` feature.
///
/// `tag import` sets only the cells that differ from the file, so an unedited sheet changes nothing. **An empty cell leaves its
/// tag as it is**; with `--empty-removes` it removes the tag. Every row is tried before any file is written.
///
/// | It reads | It refuses, naming the row and column |
/// |---|---|
/// | UTF-8 and UTF-16, or `--sheet-encoding` | A value that a spreadsheet has shortened: `1.73E+08`, or `7`, `12:40` or `Mar-24` where the file has `007`, `12:40:07` or `2024-03` |
/// | Commas, semicolons or tabs; rows above the headings; empty rows | A date such as `03/05/2024`, unless `--dates dmy` or `mdy` is given |
/// | Any key in any case, and BWF MetaEdit's column names | Any other heading, unless it starts with `#` |
/// | Paths from the working folder, or else from the sheet's | A missing file, or two rows for one |
///
/// Each store has columns of its own, such as `INAM` and `id3.TIT2`, and a cell changes only that store. To change a title
/// everywhere, rename the heading `INAM` to `title`, which then overrides `id3.TIT2`. A sheet may have 256 MiB, 1,048,576 rows and
/// 16,384 columns. One that has more is refused before any row is kept.
///
/// ## Copying
///
/// `tag copy FROM TO` and `tags::copy` replace TO's metadata chunks with FROM's of the same kind, and merge INFO. Markers, play
/// segments, loops, `cart` timers, the time reference and iXML's counts of samples are rescaled to TO's sample rate. A trimmed
/// start is not detected: a marker at 1.5 s is copied to 1.5 s. What lies beyond the end of TO's audio is cut or left out, and
/// what measures the stored audio (`MD5 `, `PEAK`, overviews) is not copied; each gets a notice.
///
/// ## Digests
///
/// `md5 embed` and `wave::embed_digest` store the MD5 of the `data` chunk as BWF MetaEdit does. A digest that is there is
/// verified; if it fails, the file is refused and the digest stays. `check --md5` says `matches`, `differs` or `absent`.
/// A [conversion](crate::manual::audio#converting) gives its result a new digest, if the old one matched.
pub mod metadata {}

/// Notation
///
/// The RIFF specification has a notation for sample files, and one for forms, which makes [schemas](crate::manual::schemas). In Rust
/// they are `riffkit::notation::Notation` and `Schema`, behind the `notation` feature.
///
/// In both, texts may be UTF-8 or UTF-16, with any line ends. Commas are white space. Comments are `/* ... */` and `// ...`.
/// An error gives its line, column, the source line and what was expected.
///
/// `riffkit build TEXT OUT` makes a file, and `riffkit print FILE` is its inverse for every file, damaged ones too.
///
/// ```text
/// RIFF('WAVE'
///   fmt(1, 1, 8000, 8000, 1, 8)
///   LIST('INFO' INAM("Quiet"Z))
///   data(128C*8000)
/// )
/// ```
///
/// | From the specification | Gives |
/// |---|---|
/// | `id(...)`, `'i d'(...)` | A chunk, with its size and pad. Under `RIFX(...)` every number is big-endian. |
/// | `'abc'` | A four-character code, padded with blanks |
/// | `-1`, `1aH` | 16 bits, in decimal or hexadecimal |
/// | `255C`, `21CH`; `70000L`, `4a3c89LH` | 8 bits; 32 bits. `CH` is always the suffix, so `1CH` is the byte 1; for the 16-bit 0x1C, write `1CWH`. |
/// | `"text"`, `"text"Z` | A string in UTF-8; with a NUL after it |
/// | `"text"B`, `"text"W` or `US`; `BZ`, `WZ` | With an 8- or 16-bit length before it; with a NUL as well |
/// | `\n \t \b \r \f \\ \' \" \377` | Escapes, in strings and codes |
///
/// | Added by riffkit | Gives |
/// |---|---|
/// | `1W`, `1T`, `1Q`, `ffWH`, `ffQH` | 16, 24 and 64 bits |
/// | `1.5F`, `1.5D` | A 32- or 64-bit float |
/// | `#00ff7f` | Bytes in hexadecimal |
/// | `0C*4096` | The number, code or string before, repeated, up to 16 MiB |
/// | `"text"P32` | A string padded with NULs to 32 bytes |
/// | `data[0](...)` | A size field that says 0, whatever the chunk holds |
/// | `id(...)~#51`, `id(...)~#` | A pad byte of 0x51; no pad byte |
/// | Items between chunks | Loose bytes |
/// | `ds64(? ? ...)` | The true sizes of the form and of `data`. A usual RF64 file also has `RF64[4294967295](` and `data[4294967295](`. |
///
/// A number with no suffix takes the width of the field that it lands on, where a schema knows it: `132300` fits in
/// `fmt(...)`. Elsewhere, as in `data(...)`, it is 16 bits. One that does not fit is an error. `print` always writes
/// suffixes, so its text builds the same with any schema or none.
///
/// ## Diffs in git
///
/// `print --brief` shows bulk data as its length and digest, which suits a `textconv` driver:
///
/// ```sh
/// echo '*.wav diff=riff' >> .gitattributes
/// git config diff.riff.textconv 'riffkit print --brief'
/// ```
pub mod notation {}

/// Saving
///
/// | | `save`, the default | `save_in_place`, `--in-place` |
/// |---|---|---|
/// | Writes | A new file beside the old; the kernel copies the audio | Only the changed metadata |
/// | After a crash | The old file or the new | A file that opens, with whole audio, and each value old or new |
/// | After an error, such as a full disk | The old file | The old bytes, put back |
/// | Chunk order | Kept | A chunk that no longer fits moves to filler or to the end |
/// | Other hard links | Keep the old contents | See the change |
/// | Can save | Any edit | Edits of metadata that may move: not `fmt `, the audio, WebP or SoundFont |
///
/// ## Replacing a file
///
/// `Document::save`, `save_as`, `save_with`, `write_atomically` and every command that writes a file save it the same way.
/// The path has its old contents or its new ones, whatever happens.
///
/// 1. If the target exists, it is locked. It must be a regular file that may be written. A symbolic link is followed.
/// 2. A document checks that the file it was read from has not changed.
/// 3. The new contents go to a temporary file in the same folder, which nobody else can read if it is to replace a file.
/// 4. That file gets the old one's owner, permissions and attributes, and is synced.
/// 5. Source and target are checked again, and the new file is renamed into place.
///
/// `save_with` is for contents that are not simply the tree's:
///
/// ```rust,no_run
/// use riffkit::wave::{Encoding, transcode};
///
/// # fn main() -> riffkit::Result<()> {
/// let file = riffkit::open("take.wav")?;
/// let (_, losses) = file.save_with("take.wav", |tree, out| transcode(tree, Encoding::Pcm(16), out))?;
/// losses.iter().for_each(|loss| eprintln!("{loss}"));
/// # Ok(()) }
/// ```
///
/// ## In place
///
/// It syncs after each of these writes:
///
/// 1. It finds filler with enough room. To split or merge filler it rewrites the size field one byte per write, in an order in
///    which every value on the way points at a valid header. If none has room, it appends some and raises the outer size.
/// 2. It writes the new payload into that filler.
/// 3. It gives the filler the chunk's ID.
/// 4. It renames the old chunk `JUNK`, and wipes it. Later edits reuse that space.
///
/// So a longer title leaves `JUNK` where `INFO` was, and `INFO` at the end. If the new chunk fits where the old one stood, the
/// same steps then copy it back, and the appended room is cut off: from `AAAA` to `BBBB`, the file keeps its length. A crash
/// between appending and raising the size leaves that size wrong, which `repair` corrects.
///
/// If a write or a sync fails, the earlier writes are taken back, last first. The file then has its old bytes and a new
/// modification time, and the document can be saved again. If that fails too, the file is left as after a crash; the error
/// says that it may be half saved, and has `Remedy::Repair`.
///
/// `cue ` stays ahead of its labels. A `bext` that stands ahead of the audio stays there, or the save is refused. A new one
/// with no room there goes behind the audio, and the notice `hidden` says that some programs miss it.
///
/// ## Syncing
///
/// Where the system's full sync is refused as unsupported, as on an SMB share under macOS, plain `fsync` is used. Where that is
/// refused too, the save goes on without one, and a power cut may then lose it or leave it half done. Any other error of a sync
/// fails the save.
///
/// ## Locks and conflicts
///
/// A save does not wait for a lock. It fails with `ErrorKind::Conflict`, and leaves the target alone, if:
///
/// - another program holds a lock on the target, shared or exclusive: `flock`, `fcntl` or `lockf` on any range, or on
///   Windows `LockFile` or a handle that does not share writing;
/// - another program [has the target open for writing](#other-writers), on Linux;
/// - the document's file has changed since it was opened;
/// - the target is changed, replaced or created while the new contents are written.
///
/// A change is a different file, length or modification time or, in the target, different bytes in the first or last
/// 4 KiB. On a file system without locks, only those checks apply.
///
/// While the new contents are written the lock is a shared one, so the old file can be read through any handle, even where
/// locks are mandatory, as on Windows and SMB shares. It is exclusive for a moment at the start, and for the last check and
/// the rename. It is taken on a handle that is open for reading and writing, as NFS requires.
///
/// ## Other writers
///
/// A recorder takes no lock, and would go on writing to a file that has been replaced. So both kinds of save look for one.
///
/// | System | Who has the file open for writing | Result |
/// |---|---|---|
/// | Linux | Another process, for more than 0.1 s | `ErrorKind::Conflict`, with its name and ID |
/// | Linux | Only the saving process | It is saved |
/// | Linux | Another process, and the saver has inherited such a handle, as after `exec 3<>take.wav` | It is saved, with `maybe-in-use` |
/// | Windows | Any process, since Windows does not say which | It is saved, with `maybe-in-use` |
/// | Any that cannot tell | Unknown, and the file was written in the last 3 s, but not by this document | It is saved, with `maybe-in-use` |
///
/// macOS and the BSDs cannot tell. Nor can Linux without `/proc`, on a network or FUSE file system, or for another user's file
/// unless the saver is root. Linux misses a writer outside the saver's container, one that has only a memory map, and, unless
/// the saver is root, another user's process that writes to the saver's own file.
///
/// Many saves share one look through `/proc`, for 20 times as long as it took. A file that has changed in the last few seconds
/// always gets a new one.
///
/// ## What is kept
///
/// What cannot be kept is a [finding](crate::manual::findings): in `notices()` after `save` and `save_as`, and in the result of
/// `save_with`. `write_atomically` does not report them.
///
/// | Of the old file | Where it cannot be kept | Finding |
/// |---|---|---|
/// | Owner and group | The file is the saver's, and loses its set-user-ID or set-group-ID bit. Under another group, "group" and "others" get only what both had; in an ACL the group gets nothing. | `owner-changed` |
/// | Mode | If `chmod` is refused, the file keeps the mode that it was created with: 600, or the file system's own. | `access-changed` |
/// | POSIX or NFSv4 ACL on Linux | Only the owner has access. A folder's default ACL is never gained. | `access-changed` |
/// | DACL on Windows | The file has its folder's. | `access-changed` |
/// | Extended attributes | That one is left out. `security.capability`, `security.ima` and `security.evm` always are, as they vouch for the old contents. | `attribute-lost` |
/// | Other hard links | They always keep the old contents. | `links-split` |
///
/// If the file system would leave the new file open to more people than the old one, and refuses to change that, the save
/// fails. On Windows the hidden, system, not-indexed and encrypted attributes are kept.
///
/// These are neither kept nor reported: ACLs on macOS and the BSDs, where the new file has what its folder passes on;
/// alternate data streams and audit entries on Windows; `chattr` and `chflags` flags; and the creation time.
/// Saving in place keeps everything, since the file stays the same one.
///
/// ## Temporary files
///
/// On Linux the temporary file has no name until the moment before the rename, so even a killed process leaves nothing.
/// On other systems, and on file systems without `O_TMPFILE`, it is `.riffkit-XXXXXX.tmp`. The library removes it after an
/// error or a panic, and installs no signal handler. The command also removes it on Ctrl-C, `SIGTERM` and `SIGHUP`.
///
/// Windows cannot replace an open file on FAT or on an SMB share, and Wine cannot anywhere. There the old file is first
/// renamed `.riffkit-XXXXXX.old`, which goes when the last program closes it. A crash between the two renames leaves
/// nothing at the path, and both versions whole under those names.
pub mod saving {}

/// Schemas
///
/// A schema describes a form in the specification's own notation: its chunks, their fields, and what the values mean.
/// [From a file to a fuzzer](crate::manual::fuzzing) shows the whole way with one. In `schemas/`, `gobl`, `cdda` and `qcp`
/// are examples, and the others are built in. A whole one needs a rule for the form, and one for each name in that:
///
/// ```text
/// <memo-form> ::= RIFF('MEMO' <head-ck> [<text-ck>]...)
/// <head-ck>   ::= head(<version:WORD in 1..2> <texts:WORD = count(text)>)
/// <text-ck>   ::= text(<words:ZSTR>)
/// ```
///
/// Here a *rule* is a definition with `::=`. A *constraint*, such as `in 1..2`, says which values are right.
///
/// | Command | In Rust | Does |
/// |---|---|---|
/// | `check --schema S` | `Schema::check` | Reports each chunk that fits no layout (`schema-mismatch`) and each broken constraint (`schema-rule`). Chunks that the schema does not name are skipped. |
/// | `dump --schema S` | `Schema::for_each_chunk` | Shows fields, the names of values, and those findings. |
/// | `print`, `build` with `--schema S` | `Notation::with_schema` | Use its field names and widths. |
/// | `generate --schema S` | `Generator` | [Makes files](#generating). |
/// | `codegen --schema S` | `Schema::codegen` | [Writes Rust](#rust). |
///
/// `S` is a file, or the form type of a built-in schema, such as `WAVE`.
///
/// ## Layouts
///
/// The last two rows are riffkit's additions to the specification's notation, as all of [Meanings](#meanings) is.
///
/// | Element | Means |
/// |---|---|
/// | `<name> ::= ...` | A rule; `->` is the same as `::=` |
/// | `<name>`, `<name:TYPE>` | A rule by name; a field of a base type or of a rule |
/// | `id(...)`, `LIST('type' ...)` | A chunk. In an ID, `?` is any character and `#` a hexadecimal digit. |
/// | `1`, `0x10`, `'vids'`, `"BM"` | Exactly these bytes. A number has 16 bits. For 32, give it a [suffix](crate::manual::notation) (`70000L`) or eight digits (`0x00000001`). |
/// | `[a]`, `a...`, `[a]...` | Optional; one or more; any number |
/// | `a \| b`, `{a b}` | A choice, also written `a : b`; a group |
/// | `struct { WORD a, b[4]; } NAME` | Fields in C's syntax, with no padding |
/// | `<name:TYPE[4]>`, `[n * 2]`, `[]` | A list of four; of as many as an expression says; up to the end |
/// | `a & [b] & c...` | In any order. It binds tighter than `\|`. |
///
/// | Base types | |
/// |---|---|
/// | Unsigned | `BYTE`, `UCHAR`; `WORD`, `USHORT`, `UINT`; `UINT24`; `DWORD`, `ULONG`; `QWORD`, `ULONGLONG` |
/// | Signed | `CHAR`; `INT`, `SHORT` (16 bits); `LONG`; `LONGLONG` |
/// | Big-endian in any file | `BE_WORD`, `BE_DWORD`; signed `BE_INT`, `BE_LONG` |
/// | Other | `FLOAT`, `DOUBLE`, `FOURCC`, `CKID`, `CKSIZE` |
/// | Text | `CHAR[n]`; `STR`, bare; `ZSTR`, with a NUL; `BSTR` and `WSTR`, behind a length of 8 or 16 bits; `BZSTR` and `WZSTR`, with both; `STRTAB`, a string table up to the end of the chunk |
///
/// A label that a schema does not define is looked up in `common.schema`, so `<info-list>` is
/// always there. With `<p> ::= <x:WORD>`, the chunk `abcd(<p> <q:p>)` has the fields `x` and `q.x`.
///
/// ## Meanings
///
/// | Element | Means |
/// |---|---|
/// | `<note:BYTE in 0..127>` | A range, with both ends. A set may be `1, 4..8, 10..`, `8..32 by 8`, `'vids', 'auds'` or `"text"`. |
/// | `<id:DWORD in cue.points.id>` | One of the values of another field |
/// | `<align:WORD = channels * bits / 8>` | A derived field |
/// | `<gain:WORD if version >= 2>`, `<alph-ck if ...>` | It is there just if the condition holds. `if` comes last in its label. |
/// | `<where low <= high>` | A constraint over several fields |
/// | `<frames> = size(data) / fmt.block_align` | A name for an expression, on one line of its own |
/// | `<kind> ::= enum WORD { off, on, auto = 5 }` | Named values, and no others. End in `, ...` to allow others. |
/// | `<flags> ::= bits WORD { mute, level:3, :2, last }` | Bit fields, the lowest first. `:2` skips two bits. Each may have `=`, `in` or `like`. |
///
/// In a `struct` a constraint follows the name: `WORD total = a + b;`. What `in` tests depends on the field:
///
/// | Field | Tests |
/// |---|---|
/// | `<v:WORD[3] in 1..2>` | Each of the three numbers |
/// | `<v:WORD[] in 1..2>`, and so with `BYTE[]` | How many there are: `9 9` passes, and `1 1 1` fails |
/// | `<v:CHAR[8] in 1..3>` | The length of the text, without its NULs |
/// | `<v:BYTE[4] in "abcd">` | The four bytes together; a range is an error |
/// | `<v:FLOAT in 0..1>` | That it lies between the two |
///
/// A value that breaks its constraint does not stop the chunk from being read. In a choice, constants on the first field also
/// pick the option. With `<tag:WORD in 1, 3> <a:WORD> | <tag:WORD in 2> <b:WORD>`, the payload `2 7` has `b` = 7. A tag of 4 fits
/// neither, so it is read by the first option, and reported.
///
/// ### Expressions
///
/// They are over whole numbers: `16`, `0x10`, `10H`, a code such as `'data'`, or the name of a value in an `enum`. In an
/// expression a float counts as its whole part. From the loosest to the tightest, the operators are `a ? b : c`; `||`; `&&`;
/// `==`, `!=`, `<`, `<=`, `>`, `>=` and `in`; `|`; `&`; `<<`, `>>`; `+`, `-`; `*`, `/`, `%`; and `-a`, `!a`. Names may hold
/// hyphens, so put spaces around a minus between two names.
///
/// | Name | Is |
/// |---|---|
/// | `width`, `header.width`, `flags.mute` | A field of the same chunk; in a list, of the same item first |
/// | `fmt.channels`, `lins.ins.insh.bank` | A field of another chunk. Its first name is looked for in the same list, and then in those around it. Quote an odd ID: `'00dc'`. |
/// | `size(data)`, `size(name)`, `size(this)` | The bytes in a chunk, in a field, in this chunk |
/// | `count(strl)`, `count(points)` | How many chunks or items there are |
/// | `sum(points.length)`, `distinct(points.id)` | The sum of all these values; how many of them differ |
/// | `min(a, b)`, `max(a, b)` | The least; the greatest |
/// | `index` | The position of this item, or of this chunk among its namesakes, from 0 |
/// | `any` | No value, so that the constraint does not apply: `= is_pcm ? frames : any` |
///
/// - A list is no number: with `<v:WORD[]>`, `<where v < 5>` is an error. Write `<v:item[]>` and `<item> ::= <x:WORD in ..4>`.
/// - If a file has two `head` chunks, `head.n` is the first one's field.
/// - If it has none, `= head.n` and `in 1..head.n` are not checked, a field with `if head.n == 0` is absent, and `count(head)`
///   is 0. But `in head.n` fails, as there is no value to match.
/// - `[n]` and `if` decide the layout, so of their own chunk they can use only earlier fields. `=`, `in` and `where` are checked
///   afterwards, and can use any: `<n:WORD = size(v)> <v:BYTE[]>`.
///
/// ### Extending a built-in schema
///
/// ```text
/// extends 'WAVE'
/// <gain-ck> ::= gain(<decibels:INT in -60..12> <channel:WORD in 1..fmt.channels>)
/// ```
///
/// A new chunk that no rule mentions may stand anywhere at the form's top level, any number of times. To require it once,
/// write `<where count(gain) == 1>` after the closing bracket of `gain(...)`.
///
/// - A chunk with the ID of a built-in one takes its place, and constraints on the old fields are dropped: with your own
///   `cue(...)`, `labl` may name any ID.
/// - A rule with the name of a built-in one replaces it. That is how to add a chunk to a list:
///   `<adtl-list> ::= LIST('adtl' [<labl-ck> | <note-ck> | <ltxt-ck> | <file-ck> | colr(<rgb:DWORD>)]...)`.
/// - But a rule that holds only fields, and that your own chunks use, is private: your `<peak>` does not change WAVE's `PEAK`.
///
/// ## Generating
///
/// `generate` keeps every constraint, and often takes the ends of a range. Two things steer it, and mean nothing to `check`:
///
/// | Element | Means |
/// |---|---|
/// | `<rate:DWORD in 1.. like 8000, 44100>` | Take values from this set. It can use earlier fields and other chunks. |
/// | `[a] 90%`, `[a]... 10%`, `{a b} 5% \| c \| d` | How often an optional part is there, or an option is taken. The other options share the rest. |
///
/// The form's `Rules::complete` then fills in what a schema cannot state: a WAVE file's digest, peaks and ADPCM blocks, or an
/// AVI's counts and indexes. In Rust that takes `Generator::with_options`. A schema that has only layouts is left alone.
///
/// The generator meets a `where` only by trial: it tries other values, leaves out optional chunks, and after 64 files gives up
/// with the line. Then put the constraint on a field: for `<where a + b == 123457>`, write `<b:DWORD = 123457 - a>`.
///
/// `--break N` changes numbers until exactly N constraints are
/// broken, and prints them as `check` would. Fields that are derived from a changed one follow it.
///
/// ## Rust
///
/// `codegen` prints a module that needs only `riffkit`, with the features `arbitrary` and `serde`, and `riffkit-testkit` for
/// its tests. It leaves out the common chunks and those of a form that is extended, as riffkit has structs for them.
///
/// | In the schema | In Rust |
/// |---|---|
/// | The form `'CDDA'`, a chunk `fmt` | The table `CddaForm`, a binrw struct `Fmt` |
/// | `type`, `3rd`, `dwSamplesPerSec` | `type_`, `field_3rd`, `dw_samples_per_sec`; `dump` still shows the schema's names |
/// | A field that only counts a list | Nothing: it is written from the list's length |
/// | `if`, or `[a]` at the end of a chunk | An `Option` |
/// | A choice | An enum, whose variants hold what follows the choice too |
/// | `enum` | A number with constants and `name()`. Values with no name are kept. |
/// | `bits` | A word with `mute()` and `with_mute()`, typed by modular-bitfield's specifiers |
///
/// The structs keep whatever a file holds, so they do not enforce `=`, `in` or `where`. They refuse to write what would not
/// read back the same, such as a list that is longer than its count.
///
/// These have no faithful struct, and are errors with their line:
///
/// | Layout | Example |
/// |---|---|
/// | A count or `if` that uses another chunk, a `size` or a float | `<v:WORD[head.n]>`; write `<v:WORD[] in head.n>` |
/// | Fields behind a list that runs to the end | `<v:WORD[]> <x:WORD>` |
/// | Fields in any order | `<a:WORD> & <b:DWORD>` |
/// | A rule that holds itself | `<node> ::= <x:WORD> [<node>]` |
/// | A choice in a list's item that no first number decides | `<a:WORD> \| <b:DWORD>`; but `1 <a:WORD> \| 2 <b:DWORD>` works |
/// | Two layouts for one ID in one list, unless a literal starts it or the chunk before it | `abcd(<a:WORD>) abcd(<b:DWORD>)` |
///
/// ## Errors and limits
///
/// Undefined names, left recursion, a rule that can never end, `/*` inside a comment, cycles, and constants that overflow or
/// divide by zero are errors with their line and column. In a schema that uses [meanings](#meanings), so are an empty
/// range and a chunk that no form has. Where a file's values cause an overflow or a division by zero, the
/// finding has the line and column. Arithmetic has 128 bits.
///
/// A schema has at most 10,000 elements, and an expression 256 parts. Matching never tries one state twice, and refuses a
/// grammar that is still too slow. A generated file has at most 16 MiB.
///
/// Names may hold spaces. In a schema that uses no meanings, `<data in list> ::= <x:WORD>` defines such a name. In one that
/// uses any, `in` is a keyword, so write `<data-in-list>`.
pub mod schemas {}

/// Terms
///
/// These pages, the messages and the API use a few words in one fixed sense.
///
/// | Term | Means |
/// |---|---|
/// | Chunk, payload | A four-character ID, a size, and that many bytes: the payload. A *pad* byte follows an odd size. |
/// | List, form | A `LIST` or `RIFF` chunk: a type such as `INFO` or `WAVE`, and then chunks. A form inside another is *nested*. |
/// | Outer size | The size in the `RIFF` header. |
/// | True size | A size field that agrees with what the chunk holds. One that *leads nowhere* ends where no chunk starts. |
/// | Reading | One way to divide a damaged file into chunks. *Recovery* chooses among them. |
/// | Ahead of, behind | Earlier and later in the file. |
/// | Loose bytes | Bytes that belong to no chunk. |
/// | Filler | `JUNK`, `junk`, `PAD ` and `FLLR`: chunks that only take up room. |
/// | Bulk data | A payload with no fields, which is never loaded whole: audio, video, filler. |
/// | Table | riffkit's list of a form's chunks, each with its struct. The tables inside files are named by their chunks, such as `CTOC`. |
/// | Typed, opaque | Decoded into named fields; or kept as bytes. Audio in an unknown codec is *carried*: kept, but not decoded. |
/// | Tree, document | A `Tree` is a file's chunks. `riffkit::open` gives a `Document`: a tree that knows its path, and can be saved. |
/// | Finding, notice | A [finding](crate::manual::findings) says what is wrong or unusual in a file. A notice is one about what an operation did unasked. Its *remedy* is its advice as a value. |
/// | Frame | One sample of each channel. Frames of ID3 and of time code are named as such. |
/// | Slot | The bytes that a sample takes up, which may be more than its bits need. |
/// | Pipe | Any source or sink that cannot seek, a socket too. |
/// | Tag, store | A tag is a key and its text. A store is a kind of chunk that holds tags: INFO, `bext`, ID3, iXML. A tag *outside the form* is a whole ID3 or APE block. |
/// | Film, movie | An AVI file; a file of the form `RMMP`. |
/// | Fixture, quirk | A small generated test file; one that shows a kind of damage or oddity. |
/// | The specification | *Multimedia Programming Interface and Data Specifications 1.0*, IBM and Microsoft, 1991. |
pub mod terms {}
