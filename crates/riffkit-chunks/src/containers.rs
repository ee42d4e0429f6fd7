//! Which containers the readers of each form take. Only WAVE has them all.

use riffkit_container::internal::methods::*;
use riffkit_container::{Container, Finding, Node};

use crate::codes::CONTAINER_UNSUPPORTED;

/// The 1991 specification and its companions allow either byte order, and no reader of these is known to refuse one.
const WITH_RIFX: [&str; 4] = ["PAL ", "RDIB", "BND ", "RMMP"];

/// For a form other than WAVE.
pub(crate) fn container_fault(form: Node<'_>) -> Option<Finding> {
    let container = Container::from_id(form.id())?;
    let has_rifx = WITH_RIFX.iter().any(|name| form.name() == *name);
    let is_taken = container == Container::Riff || (container == Container::Rifx && has_rifx);
    let message = || format!("readers of {:?} do not take it as {container}", form.name());
    (!is_taken).then(|| Finding::new(CONTAINER_UNSUPPORTED, form, message()))
}
