//! Computes MD5 digests, and compares them with the `MD5 ` chunk.

use std::io::Read;
use std::sync::mpsc;

use md5::{Digest, Md5 as Hasher};
use riffkit_chunks::wave::Md5;
use riffkit_container::internal::methods::*;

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

/// Hashes the audio, and compares that with the stored digest. `None` if the form has none.
pub(crate) fn digest_order(form: Node<'_>) -> Result<Option<DigestOrder>> {
    let (Some(Md5 { digest, .. }), Some(data)) = (form.decode_child()?, form.child(b"data")) else {
        return Ok(None);
    };
    Ok(Some(DigestOrder::of(digest.0, digest_of(data)?)))
}

/// For long audio, reads each block while a second thread hashes the one before. `None` if there can be no such thread.
fn digest_while_reading(chunk: Node<'_>) -> Option<Result<[u8; 16]>> {
    const BLOCK_LEN: u64 = 1 << 20;
    let ((to_hash, filled), (to_fill, emptied)) = (mpsc::sync_channel::<Vec<u8>>(2), mpsc::channel());
    let hash = move || {
        let mut hasher = Hasher::new();
        for block in filled {
            hasher.update(&block);
            to_fill.send(block).ok();
        }
        hasher.finalize().into()
    };
    let thread = std::thread::Builder::new().spawn(hash).ok()?;
    let len = chunk.payload_len();
    let read = (0..len).step_by(BLOCK_LEN as usize).try_for_each(move |at| {
        let mut block: Vec<u8> = emptied.try_recv().unwrap_or_default();
        block.resize(BLOCK_LEN.min(len - at) as usize, 0);
        chunk.read_at(at, &mut block).map(|()| drop(to_hash.send(block)))
    });
    let digest = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    Some(read.map(|()| digest))
}

pub(crate) fn digest_of(chunk: Node<'_>) -> Result<[u8; 16]> {
    if let Some(digest) = (chunk.payload_len() > 4 << 20).then(|| digest_while_reading(chunk)).flatten() {
        return digest;
    }
    let (mut hasher, mut reader) = (Hasher::new(), chunk.reader());
    let mut block = vec![0; chunk.payload_len().min(64 << 10) as usize];
    while let len @ 1.. = reader.read(&mut block)? {
        hasher.update(&block[..len]);
    }
    Ok(hasher.finalize().into())
}

/// The digest of a range of the bytes that a tree was read from.
pub(crate) fn digest_of_source(tree: &Tree<'_>, range: std::ops::Range<u64>) -> Result<[u8; 16]> {
    let (mut hasher, mut block) = (Hasher::new(), vec![0; 64 << 10]);
    for at in range.clone().step_by(block.len()) {
        let block = &mut block[..(range.end - at).min(64 << 10) as usize];
        tree.read_source(at, block)?;
        hasher.update(block);
    }
    Ok(hasher.finalize().into())
}
