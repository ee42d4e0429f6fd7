//! A mutator that knows about chunks.

use std::collections::BTreeSet;

use fastrand::Rng;
use riffkit_container::internal::methods::*;
use riffkit_container::{Container, FourCC, NewChunk, Node, NodeKind, Options, Place, Result, Tree};

use crate::model::instance;

/// Every code that the tables name, and the container's own: the words for a fuzzer's dictionary.
pub fn dictionary(options: &Options) -> Vec<FourCC> {
    let mut words = BTreeSet::from(["RIFF", "RIFX", "RF64", "BW64", "LIST", "list"].map(FourCC::new));
    for table in options.tables() {
        let named = table.entries().flat_map(|(lists, entry)| lists.iter().chain(entry.ids()));
        words.extend(named.chain(table.form_types()).copied().map(instance));
    }
    words.into_iter().collect()
}

/// Changes one chunk of the file in `data[..size]` and keeps the sizes around it right, so that a parser gets past
/// the container. Returns the new size, at most `max_size`.
///
/// It adds, copies, removes, moves and renames chunks, and hands payloads to `mutate_bytes`. One time in four, and
/// for input that is not RIFF, the whole file goes to `mutate_bytes`, so that broken sizes are still tried.
///
/// The arguments are those of `libfuzzer_sys::fuzz_mutator!`, and `mutate_bytes` is meant for `fuzzer_mutate`:
///
/// ```
/// # use riffkit_container::Options;
/// # let fuzzer_mutate = |_: &mut [u8], size, _| size;
/// # let (mut data, size, max_size, seed) = (*b"RIFF\x04\0\0\0DEMO", 12, 12, 1);
/// let size = riffkit_testkit::mutate(&Options::empty(), &mut data, size, max_size, seed, fuzzer_mutate);
/// # assert_eq!(size, 12);
/// ```
pub fn mutate(
    options: &Options,
    data: &mut [u8],
    size: usize,
    max_size: usize,
    seed: u32,
    mut mutate_bytes: impl FnMut(&mut [u8], usize, usize) -> usize,
) -> usize {
    let mut random = Rng::with_seed(seed.into());
    let mutated = (random.u8(..4) > 0).then(|| {
        let mut tree = Tree::from_slice(&data[..size], options.clone())?;
        change(&mut tree, &mut random, &mut mutate_bytes)?;
        tree.to_vec()
    });
    match mutated {
        Some(Ok(file)) if file.len() <= max_size.min(data.len()) && file != data[..size] => {
            data[..file.len()].copy_from_slice(&file);
            file.len()
        }
        _ => mutate_bytes(data, size, max_size),
    }
}

fn change(
    tree: &mut Tree<'_>,
    random: &mut Rng,
    mutate_bytes: &mut impl FnMut(&mut [u8], usize, usize) -> usize,
) -> Result<()> {
    let nodes: Vec<_> = tree.nodes().collect();
    let (node, other) = (nodes[random.usize(..nodes.len())], nodes[random.usize(..nodes.len())]);
    let is_list = matches!(other.kind(), NodeKind::Form | NodeKind::List | NodeKind::Nest);
    let place = if is_list { Place::EndOf(other.handle()) } else { Place::Before(other.handle()) };
    let handle = node.handle();
    match random.u8(..12) {
        0 => tree.remove(handle),
        1 => tree.move_to(handle, place),
        2 => tree.insert(place, copy(node, node.name())?).map(drop),
        3 => {
            let name = random.choice(dictionary(tree.options())).unwrap_or(FourCC::JUNK);
            tree.replace(handle, copy(node, name)?).map(drop)
        }
        4 | 5 => tree.insert(place, invent(tree, random)).map(drop),
        6 => tree.set_container([Container::Riff, Container::Rifx, Container::Rf64][random.usize(..3)]),
        _ => {
            let mut payload = node.bytes()?.into_owned();
            let len = payload.len();
            payload.resize(len + 64, 0);
            let len = mutate_bytes(&mut payload, len, len + 64);
            tree.set_bytes(handle, &payload[..len])
        }
    }
}

fn copy(node: Node<'_>, name: FourCC) -> Result<NewChunk> {
    let children = || node.children().map(|child| copy(child, child.name())).collect::<Result<Vec<_>>>();
    Ok(match node.kind() {
        NodeKind::Form => NewChunk::form(name, children()?),
        NodeKind::List => NewChunk::list(name, children()?),
        _ => NewChunk::bytes(name, node.bytes()?),
    })
}

/// A chunk that the form's tables know, with a valid payload where its struct can make one.
fn invent(tree: &Tree<'_>, random: &mut Rng) -> NewChunk {
    let form = tree.form().name();
    let tables = tree
        .options()
        .tables()
        .iter()
        .filter(|table| table.form_types().iter().any(|&known| form.matches(known)));
    let entries: Vec<_> = tables.flat_map(|table| table.entries()).collect();
    // Small numbers are the ones that refer to something.
    let entropy: Vec<u8> = (0..96).map(|_| if random.u8(..3) == 0 { random.u8(..4) } else { 0 }).collect();
    let Some((lists, entry)) = random.choice(entries) else { return NewChunk::bytes(FourCC::JUNK, entropy) };
    let payload =
        entry.arbitrary(&entropy).and_then(|value| value.encode_any(tree.container().endian()).ok());
    let chunk =
        NewChunk::bytes(instance(entry.ids()[random.usize(..entry.ids().len())]), payload.unwrap_or(entropy));
    match random.choice(lists) {
        Some(&list) if !form.matches(list) && random.bool() => NewChunk::list(instance(list), [chunk]),
        _ => chunk,
    }
}
