//! What WebP knows beyond layouts: `VP8X` announces the other chunks, and their order is fixed.

use crate::complete::settle;
use riffkit_container::{Node, NodeHandle, Result, Rules, Strip, Tree, Value};

use super::order::{PICTURE, rank};
use super::picture::header;
use super::{Animation, Frame, faults, tidy};
use crate::checks::check_and_repair;

pub(super) struct WebPRules;

impl Rules for WebPRules {
    fn complete(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        self.tidy(tree, form).and_then(|()| settle(self, tree))
    }

    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let Some(header) = header(form)? else { return Ok(Vec::new()) };
        let has = |name: &str| form.descendants().any(|chunk| chunk.name() == name);
        let mut fields = vec![
            ("width", (header.width_minus_one.0 + 1).into()),
            ("height", (header.height_minus_one.0 + 1).into()),
            ("lossless", (!has("VP8 ")).into()),
            ("alpha", header.features.alpha().into()),
            ("color_profile", has("ICCP").into()),
            ("exif", has("EXIF").into()),
            ("xmp", has("XMP ").into()),
        ];
        if let Some(animation) = form.decode_child::<Animation>()? {
            let frames = form.children().filter(|chunk| chunk.is::<Frame>()).map(Node::try_decode::<Frame>);
            let frames = frames.collect::<Result<Vec<_>>>()?;
            let milliseconds: f64 = frames.iter().flatten().map(|frame| f64::from(frame.duration.0)).sum();
            fields.extend([("frames", frames.len().into()), ("duration", (milliseconds / 1e3).into())]);
            fields.push(("loop_count", animation.loop_count.into()));
        }
        Ok(fields)
    }

    check_and_repair!(faults::survey);

    fn tidy(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        tidy::tidy(tree, form)
    }

    fn is_metadata(&self, chunk: Node<'_>) -> bool {
        (rank(chunk) > PICTURE && chunk.id() != "ds64") || chunk.name() == "ICCP"
    }

    /// Frames may hold unknown chunks too.
    fn strip(&self, chunk: Node<'_>) -> Strip {
        if self.is_metadata(chunk) { Strip::Remove } else { Strip::Keep }
    }

    fn may_move(&self, _: Node<'_>) -> bool {
        false
    }

    fn uses_info(&self) -> bool {
        false
    }
}
