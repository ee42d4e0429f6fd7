//! `time_code`: when a recording starts, in `bext` and in every copy of that.

use super::{Clock, copies};
use crate::stores::fields::Field;
use crate::stores::{FrameRate, info};
use crate::{Finding, FourCC, Node, Result, Tree, codes, invalid};

pub(crate) const KEY: &str = "time_code";

/// `INFO`'s own, which is text.
const ISMP: FourCC = FourCC::new("ISMP");

fn shown(clock: Clock) -> Option<String> {
    clock.time_code().or_else(|| clock.time_of_day())
}

pub(crate) fn get(form: Node<'_>) -> Result<Option<String>> {
    Ok(shown(Clock::of_form(form)?).or(info::get(form, ISMP)?))
}

pub(crate) fn set(tree: &mut Tree<'_>, value: &str, frame_rate: Option<FrameRate>) -> Result<()> {
    let own = Clock::of_form(tree.form())?;
    let clock = own.with_frame_rate(frame_rate);
    if value.is_empty() {
        return remove(tree).map(drop);
    }
    // The start may lie anywhere in its picture, so its own time code must not move it.
    if clock == own && get(tree.form())?.as_deref() == Some(value) {
        return Ok(());
    }
    let start = Clock { sample_rate: clock.stamp_rate, ..clock }.length(value);
    let start = start.map_err(|error| invalid(format!("{KEY}: {}", error.message())))?;
    if shown(Clock { start: Some(start), ..clock }) != shown(clock) || clock.time_code().is_none() {
        set_start(tree, &start.to_string())?;
    }
    if let Some(rate) = frame_rate.filter(|_| clock != own) {
        copies::mirror_frame_rate(tree, rate)?;
        super::slate::report_stale(tree, |label, _| label == "SPEED" || label == "FRAMERATE")?;
    }
    match shown(Clock { start: Some(start), ..clock }) {
        Some(text) if info::get(tree.form(), ISMP)?.is_some() => info::set(tree, ISMP, &text),
        _ => Ok(()),
    }
}

fn set_start(tree: &mut Tree<'_>, samples: &str) -> Result<()> {
    Field::named("bext.time_reference").map_or(Ok(()), |field| copies::set_field(tree, field, samples))
}

pub(crate) fn remove(tree: &mut Tree<'_>) -> Result<bool> {
    let has_start = Clock::of_form(tree.form())?.start.is_some_and(|start| start > 0);
    if has_start {
        set_start(tree, "")?;
        if let Some(code) = Clock::of_form(tree.form())?.time_code() {
            let message = format!("a start cannot be absent here, so it is now {code}");
            tree.notify(Finding::new(
                codes::KEPT,
                tree.form().child(b"bext").unwrap_or(tree.form()),
                message,
            ));
        }
    }
    Ok(info::remove(tree, ISMP)? || has_start)
}
