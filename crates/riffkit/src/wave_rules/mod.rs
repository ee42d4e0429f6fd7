//! WAVE's rules: those of its layout, from `riffkit-chunks`, and those that need its samples.

mod check;
mod complete;
mod cues;
mod duplicates;
mod repair;
mod summary;

use riffkit_container::internal;
pub(crate) use summary::summary;

use crate::recording::outdated::after_new_audio;
use crate::recording::visibility::keep_id3_visible;
use crate::{
    Finding, Form, FourCC, Moves, Node, NodeHandle, Place, Repair, Result, Rules, Strip, Table, Tree, Value,
};

/// Waveform audio.
#[derive(Clone, Copy, Debug)]
pub struct Wave;

impl Form for Wave {
    const TABLE: &'static Table = &internal::with_rules(riffkit_chunks::wave::Wave::TABLE, &WaveRules);
}

fn layout() -> &'static dyn Rules {
    internal::rules(riffkit_chunks::wave::Wave::TABLE)
}

struct WaveRules;

impl Rules for WaveRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        summary(form)
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        check::check(form, findings)
    }

    fn complete(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        complete::complete(self, tree, form)
    }

    fn repair(&self, tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
        repair::repair(tree, form, repairs)
    }

    fn tidy(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        let mut notices = after_new_audio(tree.node(form))?;
        notices.retain(|notice| !tree.notices().contains(notice));
        notices.into_iter().for_each(|notice| tree.notify(notice));
        keep_id3_visible(tree, form)?;
        layout().tidy(tree, form)
    }

    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        layout().relocate(form, moves)
    }

    fn place_for(&self, form: Node<'_>, name: FourCC) -> Place {
        layout().place_for(form, name)
    }

    fn leads(&self, name: FourCC) -> &'static [FourCC] {
        layout().leads(name)
    }

    fn is_metadata(&self, chunk: Node<'_>) -> bool {
        layout().is_metadata(chunk)
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        layout().strip(chunk)
    }

    fn may_move(&self, chunk: Node<'_>) -> bool {
        layout().may_move(chunk)
    }
}
