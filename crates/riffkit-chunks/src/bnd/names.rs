//! The names of elements.

use std::collections::HashMap;

use riffkit_container::internal::methods::*;
use riffkit_container::{Finding, Node, Result, Severity};

use super::{CUT_OFF, Contents, ContentsEntry, Usage};
use crate::text::CodePage;

/// The code page of an entry's name, if its own extra fields or the header's give one.
pub fn stated_code_page(contents: &Contents, entry: &ContentsEntry) -> Option<CodePage> {
    let fields = contents
        .entry_usages
        .iter()
        .zip(&entry.fields)
        .chain(contents.header_usages.iter().zip(&contents.header_fields));
    let pages = fields.filter(|&(&usage, _)| usage == Usage::CODE_PAGE).map(|(_, &field)| field as u16);
    // Such a field overrides `CSET` even if it is 0, which means Latin-1.
    pages
        .reduce(|own, general| if own == 0 { general } else { own })
        .map(|page| if page == 0 { CodePage::WINDOWS_1252 } else { CodePage(page) })
}

/// The index and name of each live entry.
pub fn names(form: Node<'_>, contents: &Contents) -> Result<Vec<(usize, String)>> {
    let (usual, is_forced) = (CodePage::of(form)?, form.tree().options().code_page().is_some());
    let name = |entry| {
        stated_code_page(contents, entry)
            .filter(|_| !is_forced)
            .unwrap_or(usual)
            .decode(entry.name.as_bytes())
            .into_owned()
    };
    Ok(contents
        .entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| entry.is_live())
        .map(|(index, entry)| (index, name(entry)))
        .collect())
}

/// Adds its element's name to each finding, and advice that suits a file inside another.
pub(super) fn add_to_findings(group: Node<'_>, findings: &mut [(Node<'_>, &mut Finding)]) -> Result<()> {
    let Some(form) = group.parent() else { return Ok(()) };
    let contents = form.decode_child::<Contents>()?.unwrap_or_default();
    let placed = names(form, &contents)?.into_iter().map(|(index, name)| {
        let range = contents.entries[index].range();
        (range.start, (name, range.end))
    });
    let by_offset: HashMap<_, _> = placed.collect();
    for (element, finding) in findings {
        let offset =
            element.offset().zip(group.payload_offset()).and_then(|(own, start)| own.checked_sub(start));
        let listed = offset.and_then(|offset| by_offset.get(&offset));
        finding.message.extend(listed.map(|(name, _)| format!(" (in the element {name:?})")));
        if finding.severity() > Severity::Note {
            **finding = finding.clone().with_advice(match listed {
                Some(&(_, end)) if end > group.size() => CUT_OFF,
                _ => "Take it out with `riffkit element get`, mend that file, and add it again.",
            });
        }
    }
    Ok(())
}
