//! Says what a repair that changes the audio has done to its digest.

use std::ops::Range;

use riffkit_chunks::wave::Md5;
use riffkit_container::internal::methods::*;

use crate::audio::digest::{DigestOrder, digest_of, digest_of_source};
use crate::{Finding, Node, Repair, Result, Tree, codes};

/// Where in the source the audio is that the first form's digest is of, if it has one.
pub(super) struct Digested(Option<Range<u64>>);

fn audio<'t>(tree: &'t Tree<'_>) -> Option<Node<'t>> {
    tree.form().child(b"MD5 ").filter(|_| tree.form().name() == "WAVE").and(tree.form().child(b"data"))
}

impl Digested {
    pub(super) fn of(tree: &Tree<'_>) -> Self {
        Self(audio(tree).and_then(Node::source_range))
    }

    /// A digest that was true vouches for audio that has only lost a partial frame, so that gets a new one. It cannot vouch
    /// for audio that was recovered.
    pub(super) fn follow(self, tree: &mut Tree<'_>, repairs: &mut Vec<Repair>) -> Result<()> {
        let form = tree.form();
        let (Some(old), Some(data), Some(chunk)) = (self.0, audio(tree), form.child(b"MD5 ")) else {
            return Ok(());
        };
        let Some(stored) = chunk.try_decode::<Md5>()?.filter(|_| data.source_range() != Some(old.clone()))
        else {
            return Ok(());
        };
        let order = DigestOrder::of(stored.digest.0, digest_of_source(tree, old.clone())?);
        if order == DigestOrder::Mismatch {
            return Ok(());
        }
        let old_len = old.end - old.start;
        let message =
            format!("the digest was true of {old_len} bytes of audio, and there are now {}", data.size());
        let finding = Finding::new(codes::OUT_OF_DATE, chunk, message);
        if data.size() > old_len {
            let advice =
                "Listen to it. Then remove `MD5 ` with `riffkit chunk remove`, and run `riffkit md5 embed`.";
            tree.notify(finding.with_advice(advice));
            return Ok(());
        }
        repairs.push(Repair::new(finding, "made a new digest"));
        order.store(tree, form.handle(), digest_of(data)?)
    }
}
