//! Lines such as `sSCENE=12A`, in which field recorders repeat the slate in `bext`'s description. The first letter is
//! the maker's.

use std::ops::Range;

use super::copies;
use crate::stores::fields::{ALL, Field};
use crate::{Finding, Node, Result, Tree, codes};

const DESCRIPTION: &Field = &ALL[0];

/// Where the value of the line with this label is.
fn find(description: &str, label: &str) -> Option<Range<usize>> {
    let mut start = 0;
    description.split(['\r', '\n']).find_map(|line| {
        let end = start + line.len();
        start = end + 1;
        let value = line
            .strip_prefix(|maker: char| maker.is_ascii_lowercase())?
            .strip_prefix(label)?
            .strip_prefix('=')?;
        Some(end - value.len()..end)
    })
}

pub(crate) fn get(form: Node<'_>, label: &str) -> Result<Option<String>> {
    let value = DESCRIPTION.get(form)?.and_then(|text| Some(text[find(&text, label)?].to_owned()));
    Ok(value.filter(|value| !value.is_empty()))
}

/// Changes the line, if there is one.
pub(crate) fn set(tree: &mut Tree<'_>, label: &str, value: &str) -> Result<()> {
    let mut text = DESCRIPTION.get(tree.form())?.unwrap_or_default();
    let Some(place) = find(&text, label) else { return Ok(()) };
    text.replace_range(place, &value.replace(['\r', '\n'], " "));
    copies::set_field(tree, DESCRIPTION, &text)
}

/// Adds a notice for each line that `is_stale`, given its label and value. Makers spell some values in ways of their own.
pub(super) fn report_stale(tree: &mut Tree<'_>, is_stale: impl Fn(&str, &str) -> bool) -> Result<()> {
    for line in DESCRIPTION.get(tree.form())?.unwrap_or_default().split(['\r', '\n']) {
        let parts =
            line.strip_prefix(|maker: char| maker.is_ascii_lowercase()).and_then(|line| line.split_once('='));
        if let Some(chunk) =
            tree.form().child(b"bext").filter(|_| parts.is_some_and(|(label, value)| is_stale(label, value)))
        {
            let notice =
                Finding::new(codes::OUT_OF_DATE, chunk, format!("its description still says {line:?}"));
            tree.notify(notice.with_advice("Set `bext.description` too."));
        }
    }
    Ok(())
}
