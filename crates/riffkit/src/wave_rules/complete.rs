//! Makes a generated WAVE form one that plays, and whose peaks and digest are true.

use riffkit_chunks::complete::{USUAL_TAGS, name_tags, settle};
use riffkit_chunks::wave::Format;
use riffkit_wave::internal::Output;

use crate::audio::Encoding;
use crate::audio::digest::DigestOrder;
use crate::audio::format::format_for;
use crate::audio::layout::Layout;
use crate::audio::measurements::Measurements;
use crate::{Node, NodeHandle, Result, Rules, Tree};

pub(super) fn complete(rules: &dyn Rules, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
    let mut layout = Layout::of(tree.node(form))?;
    if layout.codec.spec.encoding == Encoding::MsAdpcm {
        let mut parameters = format_for(&layout.codec.spec, Default::default())?.parameters;
        if let Some(riffkit_chunks::wave::Parameters::MsAdpcm(standard)) = &mut parameters {
            standard.frames_per_block = layout.codec.frames_per_block as u16;
        }
        tree.put(Format { parameters, ..layout.format })?;
        layout = Layout::of(tree.node(form))?;
    }
    // Any bytes are integer samples, but they are no floats of a sane size, and no blocks of ADPCM.
    if layout.codec.adpcm.is_some()
        || matches!(layout.codec.spec.encoding, Encoding::Float32 | Encoding::Float64)
    {
        for data in layout.stored(tree).map(Node::handle).collect::<Vec<_>>() {
            let noise = tree.node(data).bytes()?;
            let count =
                layout.codec.frames_in(noise.len() as u64) as usize * usize::from(layout.format.channels);
            let samples: Vec<i16> =
                noise.iter().cycle().take(count).map(|&byte| i16::from(byte as i8) << 7).collect();
            let mut encoder = Output::new(layout.codec.clone());
            encoder.encode(&samples);
            encoder.finish_block();
            tree.set_bytes(data, encoder.bytes())?;
        }
    }
    if tree.node(form).child(b"PEAK").or(tree.node(form).child(b"MD5 ")).is_some() {
        Measurements::of_stored(tree, &layout)?.store(tree, form, Some(DigestOrder::Forward))?;
    }
    name_tags(tree, &USUAL_TAGS)?;
    settle(rules, tree)
}
