//! Tells the result of an earlier run from another recording of the same name.

use std::path::Path;

use riffkit::internal::methods::*;
use riffkit::wave::{Encoding, Reader};
use riffkit::{Node, Result, Tree};

use crate::context::Context;

/// How much of the start is compared.
const SAMPLES: usize = 1 << 16;

/// Whether `copy` holds what `original` does, whatever its tags, container and encoding. In doubt it does not.
pub(crate) fn is_same_recording(context: &Context, original: &Path, copy: &Path) -> bool {
    let open = |path| Tree::open(path, context.options());
    let as_it_is = || is_alike(open(original)?, open(copy)?);
    // A repair may have recovered more of it.
    let once_repaired = || {
        let mut repaired = open(original)?;
        riffkit::repair(&mut repaired)?;
        is_alike(repaired.reread()?, open(copy)?)
    };
    as_it_is().unwrap_or(false) || once_repaired().unwrap_or(false)
}

fn is_alike(original: Tree<'_>, copy: Tree<'_>) -> Result<bool> {
    if original.form().name() == "WAVE" {
        return sounds_alike(original, copy);
    }
    Ok(original.form().name() == copy.form().name() && bulk_sizes(&original) == bulk_sizes(&copy))
}

fn bulk_sizes(tree: &Tree<'_>) -> Vec<u64> {
    tree.nodes().filter(|node| node.is_bulk()).map(Node::size).collect()
}

fn sounds_alike(original: Tree<'_>, copy: Tree<'_>) -> Result<bool> {
    let (mut original, mut copy) = (Reader::from_tree(original)?, Reader::from_tree(copy)?);
    let shapes = [&original, &copy].map(|it| (it.spec().channels, it.spec().sample_rate, it.frames()));
    let rounding = match copy.spec().encoding {
        Encoding::Pcm(bits) => 0.5_f32.powi(i32::from(bits) - 1),
        _ => 0.0,
    };
    let (mut signal, mut difference) = (0.0, 0.0);
    for (old, new) in original.samples::<f32>().zip(copy.samples::<f32>()).take(SAMPLES) {
        let (old, new) = (old?, new?);
        signal += old.powi(2);
        difference += ((old - new).abs() - rounding).max(0.0).powi(2);
    }
    // A lossy encoding adds far less noise than this, and another take differs by more.
    Ok(shapes[0] == shapes[1] && difference <= signal / 4.0)
}
