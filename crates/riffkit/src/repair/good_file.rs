//! What a whole file from the same recorder tells about one whose header is destroyed.

use std::ops::Range;

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;

use crate::audio::Encoding;
use crate::audio::layout::{Layout, audio_chunk, format_chunk};
use crate::gate::{may_be_audio, may_be_silence};
use crate::{
    Container, Endian, Error, ErrorKind, Finding, FourCC, NewChunk, Node, NodeKind, Place, Result, Tree,
    codes, invalid,
};

/// How much of the middle of the audio is looked at.
const SAMPLE_LEN: u64 = 256 << 10;

/// Random bytes have a misfit of about 1, and audio far less than this.
const NOISE: f64 = 0.6;

pub(super) struct GoodFile {
    layout: Layout,
    payload: Vec<u8>,
    endian: Endian,
    /// The offset of its first sample, and the chunk ahead of that.
    start: u64,
    leader: Option<FourCC>,
}

impl GoodFile {
    pub(super) fn of(good: &Tree<'_>) -> Result<Self> {
        let (form, layout) = (good.form(), Layout::of(good.form())?);
        let audio = good.node(layout.audio);
        let (Some(format), Some(start)) =
            (format_chunk(form), audio.payload_offset().filter(|_| audio.id() == "data"))
        else {
            return Err(invalid("its audio is not in a 'data' chunk"));
        };
        let (payload, leader) = (format.bytes()?.into_owned(), audio.previous_sibling().map(Node::name));
        Ok(Self { layout, payload, endian: good.container().endian(), start, leader })
    }

    /// The audio is the longest stretch that is no known chunk. It starts behind the chunk that leads it in the good file, or
    /// else where it does there.
    pub(super) fn start_of_audio(&self, tree: &Tree<'_>) -> Result<u64> {
        let unknown = tree
            .nodes()
            .filter(|node| matches!(node.kind(), NodeKind::Loose | NodeKind::Leaf) && node.entry().is_none());
        let longest = unknown.filter(|node| node.size() > 8).max_by_key(|node| node.size());
        let (node, range) = match longest.and_then(|node| Some((node, node.source_range()?))) {
            Some((node, range))
                if tree.options().is_forced() || may_be_silence(node) || may_be_audio(node)? =>
            {
                (node, range)
            }
            _ => {
                return Err(
                    Error::new(ErrorKind::Malformed, "nothing in it looks like audio").at(tree.form())
                );
            }
        };
        if node.kind() == NodeKind::Leaf {
            return Ok(range.start);
        }
        let follows_leader = node.previous_sibling().is_some_and(|chunk| Some(chunk.name()) == self.leader);
        let usual =
            Some(self.start).filter(|start| !follows_leader && (range.start + 8..range.end).contains(start));
        self.aligned(tree, usual.unwrap_or(range.start + 8)..range.end)
    }

    /// The header may have been longer or shorter than the good file's. Audio that is read from the wrong byte on is noise,
    /// which shows; its end then tells which channel is the first.
    fn aligned(&self, tree: &Tree<'_>, audio: Range<u64>) -> Result<u64> {
        let (middle, codec) = (self.middle(tree, audio.clone())?, &self.layout.codec);
        let period = if codec.adpcm.is_some() { codec.block_len } else { codec.pcm.packing().width() as u64 };
        let misfit = |shift: u64| {
            self.misfit(middle.get(shift as usize..).unwrap_or_default()).unwrap_or(f64::INFINITY)
        };
        let best =
            (1..period).map(|shift| (misfit(shift), shift)).min_by(|one, other| one.0.total_cmp(&other.0));
        let Some((_, shift)) = best.filter(|&(least, _)| 2.0 * least < misfit(0)) else {
            return Ok(audio.start);
        };
        let spare = audio.end.saturating_sub(audio.start + shift) % codec.block_len;
        Ok(audio.start + shift + if spare.is_multiple_of(period) { spare } else { 0 })
    }

    /// Some of the audio, from the start of a frame or block on.
    fn middle(&self, tree: &Tree<'_>, audio: Range<u64>) -> Result<Vec<u8>> {
        let (len, block_len) = (audio.end - audio.start, self.layout.codec.block_len.max(1));
        let skipped = len.saturating_sub(SAMPLE_LEN) / 2 / block_len * block_len;
        let mut middle = vec![0; (len - skipped).min(SAMPLE_LEN) as usize];
        tree.read_source(audio.start + skipped, &mut middle).map(|()| middle)
    }

    /// How unlike audio in the good file's format these bytes are. `None` if they do not tell.
    fn misfit(&self, bytes: &[u8]) -> Option<f64> {
        let codec = &self.layout.codec;
        let (block_len, width, channels) =
            (codec.block_len as usize, codec.pcm.packing().width(), usize::from(codec.spec.channels));
        let share_of_blocks = |is_wrong: &dyn Fn(&[u8]) -> bool| {
            let blocks = bytes.chunks_exact(block_len);
            (blocks.len() >= 4)
                .then(|| blocks.clone().filter(|block| is_wrong(block)).count() as f64 / blocks.len() as f64)
        };
        // The highest byte of a sample changes little from frame to frame. In a float, that is the exponent.
        let mean_step = |level: fn(u8) -> i16, by_chance: f64| {
            let high = bytes.get(if self.endian == Endian::Big { 0 } else { width - 1 }..)?;
            let pairs = high.iter().zip(high.get(block_len..)?).step_by(width);
            let steps: u64 =
                pairs.clone().map(|(&one, &next)| u64::from(level(one).abs_diff(level(next)))).sum();
            // The unused low bytes of a wide slot are smoother than any signal.
            high.iter()
                .step_by(width)
                .any(|&byte| byte != 0)
                .then(|| steps as f64 / pairs.len().max(1) as f64 / by_chance)
        };
        match codec.spec.encoding {
            Encoding::Pcm(9..) => mean_step(|byte| byte.cast_signed().into(), 85.0),
            Encoding::Float32 | Encoding::Float64 => mean_step(|byte| (byte & 0x7F).into(), 42.0),
            // Each channel's header has a step index up to 88 and a zero; or it names one of 7 predictors.
            Encoding::ImaAdpcm => share_of_blocks(&|block| {
                block.chunks_exact(4).take(channels).any(|it| it[2] > 88 || it[3] != 0)
            }),
            Encoding::MsAdpcm => {
                share_of_blocks(&|block| block.iter().take(channels).any(|&predictor| predictor > 6))
            }
            _ => None,
        }
    }

    /// Whether the form's own format is missing or meaningless, or contradicts itself and is the good file's but for one field.
    pub(super) fn has_better_format(&self, form: Node<'_>) -> Result<bool> {
        let Some(Layout { format, light, .. }) = Layout::if_any(form)? else { return Ok(true) };
        let fields = |it: &Format| {
            [
                it.tag.0.into(),
                it.channels.into(),
                it.sample_rate,
                it.byte_rate,
                it.block_align.into(),
                it.bits_per_sample.unwrap_or(0).into(),
            ]
        };
        let differences = fields(&format)
            .into_iter()
            .zip(fields(&self.layout.format))
            .filter(|(own, good)| own != good)
            .count();
        let is_meaningless = format.sample_rate == 0 || format.tag.0 == 0 || format.tag.name().is_none();
        Ok(differences > 0 && is_meaningless
            || differences == 1
                && riffkit_wave::internal::faults(&light.fields, &light.codec).next().is_some())
    }

    pub(super) fn lend_format(&self, tree: &mut Tree<'_>) -> Result<()> {
        if tree.container().endian() != self.endian {
            return Err(invalid("the good file has another byte order"));
        }
        if tree.container() == Container::Riff && tree.written_len() > u64::from(u32::MAX) - (1 << 20) {
            tree.set_container(Container::Rf64)?;
        }
        if let Some((old, range)) =
            format_chunk(tree.form()).and_then(|old| Some((old.handle(), old.source_range()?)))
        {
            tree.replace(old, NewChunk::from_source(FourCC::JUNK, range))?;
        }
        tree.insert(Place::StartOf(tree.form().handle()), NewChunk::bytes(b"fmt ", self.payload.clone()))
            .map(drop)
    }

    /// A notice if the audio is in the good file's format, and looks like noise in it.
    pub(super) fn doubt(&self, tree: &Tree<'_>) -> Result<Option<Finding>> {
        let is_same =
            format_chunk(tree.form()).map(Node::bytes).transpose()?.is_some_and(|own| *own == *self.payload);
        let audio = audio_chunk(tree.form()).filter(|_| is_same);
        let Some((audio, range)) = audio.and_then(|audio| Some((audio, audio.source_range()?))) else {
            return Ok(None);
        };
        let is_noise = self.misfit(&self.middle(tree, range)?).is_some_and(|misfit| misfit > NOISE);
        let finding = Finding::new(
            codes::FORMAT_INVALID,
            audio,
            "in the good file's format, the audio looks like loud noise",
        );
        Ok(is_noise.then(|| {
            finding.with_advice(
                "Try a good file with other settings, and turn the volume down before you listen.",
            )
        }))
    }
}
