//! What the forms share in making a generated file one that readers take.

use riffkit_container::internal::methods::*;
use riffkit_container::{FourCC, NewChunk, Node, NodeKind, Result, Rules, Tree};

/// More than any form's repair takes.
const MAX_ROUNDS: usize = 8;

/// The tags that every reader knows, and that take any text.
pub const USUAL_TAGS: [&str; 8] = ["INAM", "IART", "ICMT", "ICOP", "IENG", "IGNR", "IPRD", "ISFT"];

/// Lets the rules of the file's form repair it until they find nothing. Handles from before may no longer be used.
///
/// # Errors
/// As [`Rules::repair`].
pub fn settle(rules: &dyn Rules, tree: &mut Tree<'_>) -> Result<()> {
    for _ in 0..MAX_ROUNDS {
        tree.reload()?;
        let (form, mut repairs) = (tree.form().handle(), Vec::new());
        rules.repair(tree, form, &mut repairs)?;
        if repairs.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Gives each tag whose ID was made up one of `known`, as long as some are unused, and removes the others.
///
/// # Errors
/// If the source cannot be read.
pub fn name_tags(tree: &mut Tree<'_>, known: &[&str]) -> Result<()> {
    let lists = tree.form().children().filter(|list| list.name() == "INFO");
    let is_made_up = |tag: &Node<'_>| tag.kind() == NodeKind::Leaf && tag.is::<crate::common::InfoText>();
    let tags: Vec<_> =
        lists.flat_map(Node::children).filter(is_made_up).map(|tag| (tag.handle(), tag.id())).collect();
    let mut unused = known.to_vec();
    for (tag, id) in tags {
        if unused.is_empty() {
            tree.remove(tag)?;
            continue;
        }
        let name = unused.swap_remove(usize::from(id.0[0]) % unused.len());
        tree.replace(tag, NewChunk::bytes(FourCC::new(name), tree.node(tag).bytes()?))?;
    }
    Ok(())
}
