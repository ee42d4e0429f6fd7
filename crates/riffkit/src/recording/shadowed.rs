//! ffmpeg shows some fields of `bext` and some INFO tags under one name, and then only the one that comes later.

use riffkit_chunks::wave::Bext;

use crate::common::InfoText;
use crate::stores::info;
use crate::{Finding, Node, Result, codes};

type Field = fn(&Bext) -> &[u8];

const PAIRS: [(&str, &str, Field); 3] = [
    ("ICMT", "description", |bext| bext.description.as_bytes()),
    ("ICRD", "origination_date", |bext| bext.origination_date.as_bytes()),
    ("ITCH", "originator", |bext| bext.originator.as_bytes()),
];

/// A pair's INFO ID, and whether it is the field of `bext` that is not shown.
type Shadowed = (&'static str, bool);

/// A finding for each value that ffmpeg shows another in place of, in a form that is as it was read.
fn shadowed(form: Node<'_>) -> Result<Vec<(Shadowed, Finding)>> {
    let Some(chunk) = form.child(b"bext").filter(|chunk| form.name() == "WAVE" && chunk.size() < 1 << 20)
    else {
        return Ok(Vec::new());
    };
    let (Some(bext), mut findings) = (chunk.try_decode::<Bext>()?, Vec::new()) else { return Ok(Vec::new()) };
    for (id, name, field) in PAIRS.into_iter().filter(|pair| !pair.2(&bext).is_empty()) {
        let Some(tag) = info::lists(form).flat_map(Node::children).filter(|tag| tag.id() == id).last() else {
            continue;
        };
        if tag.size() > 1024 || tag.decode::<InfoText>()?.text.as_bytes() != field(&bext) {
            let (hidden, message) = match tag.offset() > chunk.offset() {
                true => (chunk, format!("ffmpeg shows {id} in place of bext.{name}")),
                false => (tag, format!("ffmpeg shows bext.{name} in place of {id}")),
            };
            findings
                .push(((id, hidden == chunk), Finding::located(codes::HIDDEN, hidden.path(), None, message)));
        }
    }
    Ok(findings)
}

/// The values that ffmpeg does not show of a form, kept for comparing with the same form after a change.
pub(crate) struct HiddenValues(Vec<Shadowed>);

impl HiddenValues {
    pub(crate) fn of(form: Node<'_>) -> Result<Self> {
        Ok(Self(shadowed(form)?.into_iter().map(|(value, _)| value).collect()))
    }

    /// A finding for each value that is hidden in `form`, and was not before.
    pub(crate) fn added_in(&self, form: Node<'_>) -> Result<Vec<Finding>> {
        let new = shadowed(form)?.into_iter().filter(|(value, _)| !self.0.contains(value));
        Ok(new.map(|(_, finding)| finding).collect())
    }
}
