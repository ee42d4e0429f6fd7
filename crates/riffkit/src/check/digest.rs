//! The `MD5 ` chunk.

use std::io::Read;

use md5::{Digest, Md5 as Hasher};

use crate::wave::{Md5, parts};
use crate::{Finding, Node, NodeHandle, Result, Tree, codes};

/// How a stored digest relates to the audio's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DigestOrder {
    Forward,
    /// As BWF MetaEdit stores it.
    Reversed,
    Mismatch,
}

impl DigestOrder {
    pub(crate) fn of(stored: [u8; 16], actual: [u8; 16]) -> Self {
        [Self::Forward, Self::Reversed]
            .into_iter()
            .find(|order| order.arrange(actual) == stored)
            .unwrap_or(Self::Mismatch)
    }

    /// A digest as it is stored.
    pub(crate) fn arrange(self, mut digest: [u8; 16]) -> [u8; 16] {
        if self == Self::Reversed {
            digest.reverse();
        }
        digest
    }

    /// Stores a digest in the `MD5 ` of `form`.
    pub(crate) fn store(self, tree: &mut Tree<'_>, form: NodeHandle, digest: [u8; 16]) -> Result<()> {
        let Some(chunk) = tree.node(form).child(b"MD5 ") else { return Ok(()) };
        let Some(old) = chunk.try_decode::<Md5>()? else { return Ok(()) };
        tree.set(chunk.handle(), &Md5 { digest: self.arrange(digest).into(), ..old })
    }
}

pub(crate) fn mismatch(form: Node<'_>) -> Finding {
    Finding::new(codes::DIGEST_MISMATCH, form.child(b"MD5 ").unwrap_or(form), "the audio has another digest")
}

/// `None` if the form has no digest.
pub(crate) fn digest_order(form: Node<'_>) -> Result<Option<DigestOrder>> {
    let (Some(Md5 { digest, .. }), Some(data)) = (form.decode_child()?, form.child(b"data")) else {
        return Ok(None);
    };
    Ok(Some(DigestOrder::of(digest.0, digest_of(data)?)))
}

pub(crate) fn digest_of(chunk: Node<'_>) -> Result<[u8; 16]> {
    let (mut hasher, mut reader) = (Hasher::new(), chunk.reader());
    let mut block = vec![0; chunk.payload_len().min(64 << 10) as usize];
    while let len @ 1.. = reader.read(&mut block)? {
        hasher.update(&block[..len]);
    }
    Ok(hasher.finalize().into())
}

/// Reads all of the audio and compares it with the `MD5 ` chunk. `None` if they agree, or there is no such chunk.
///
/// # Errors
/// If the source cannot be read.
pub fn check_digest(tree: &Tree<'_>) -> Result<Option<Finding>> {
    for form in parts::forms(tree) {
        if digest_order(form)? == Some(DigestOrder::Mismatch) {
            return Ok(Some(mismatch(form)));
        }
    }
    Ok(None)
}
