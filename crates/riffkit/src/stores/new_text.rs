//! The encoding that new text gets.

use riffkit_chunks::wave::{Bext, Cart, Label, LabeledText, Note};

use super::info;
use super::markers::attachments;
use crate::common::InfoText;
use crate::text::CodePage;
use crate::{Node, Result};

/// Encodes text so that it joins a form's other text.
#[derive(Clone, Copy)]
pub(crate) struct NewText {
    code_page: CodePage,
    /// No code page is stated, and some text is not UTF-8. Readers choose one encoding for a whole file.
    is_legacy: bool,
}

impl From<CodePage> for NewText {
    fn from(code_page: CodePage) -> Self {
        Self { code_page, is_legacy: false }
    }
}

impl NewText {
    pub(crate) fn of(form: Node<'_>) -> Result<Self> {
        let code_page = CodePage::of(form)?;
        let is_legacy = code_page == CodePage::UNSET && has_text(form, |text| str::from_utf8(text).is_err())?;
        Ok(Self { code_page, is_legacy })
    }

    pub(crate) fn for_chunk(self, chunk: Node<'_>) -> Self {
        Self { code_page: self.code_page.for_chunk(chunk), ..self }
    }

    pub(crate) fn encode(self, text: &str) -> Result<Vec<u8>> {
        let may_be_legacy = self.is_legacy && self.code_page == CodePage::UNSET;
        match may_be_legacy.then(|| CodePage::WINDOWS_1252.encode(text)) {
            // Bytes that happen to be valid UTF-8 would be read as that.
            Some(Ok(bytes)) if self.code_page.decode(&bytes) == text => Ok(bytes),
            _ => self.code_page.encode(text),
        }
    }
}

/// Whether any of the text that follows the form's code page is of some kind.
pub(crate) fn has_text(form: Node<'_>, is_of_kind: impl Fn(&[u8]) -> bool) -> Result<bool> {
    let labels = attachments(form)?.into_iter().map(|(_, chunk)| chunk);
    for chunk in info::chunks(form).chain(labels) {
        let text = match &chunk.id().0 {
            _ if chunk.is::<InfoText>() => Some(chunk.decode::<InfoText>()?.text),
            b"labl" => chunk.try_decode::<Label>()?.map(|label| label.text),
            b"note" => chunk.try_decode::<Note>()?.map(|note| note.text),
            b"ltxt" => {
                let region = chunk.try_decode::<LabeledText>()?;
                region.filter(|region| region.code_page == CodePage::UNSET).map(|region| region.text)
            }
            _ => None,
        };
        if text.is_some_and(|text| is_of_kind(text.as_bytes())) {
            return Ok(true);
        }
    }
    let (bext, cart) = (form.decode_child::<Bext>()?, form.decode_child::<Cart>()?);
    let of_bext = bext
        .iter()
        .flat_map(|it| [it.description.as_bytes(), it.originator.as_bytes(), it.coding_history.as_bytes()]);
    let of_cart =
        cart.iter().flat_map(|it| [it.title.as_bytes(), it.artist.as_bytes(), it.tag_text.as_bytes()]);
    Ok(of_bext.chain(of_cart).any(is_of_kind))
}
