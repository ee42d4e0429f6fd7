use crate::{
    Code, Error, ErrorKind, Finding, FourCC, Node, NodeHandle, NodeKind, Place, Repair, Result, Tree, Value,
};

/// What a form knows beyond the layout of its chunks. Attach it with `with` in [`form!`](crate::form).
/// Every method has a default.
///
/// ```
/// # use riffkit_container as riffkit;
/// use riffkit::{Bytes, Finding, Node, Options, Result, Rules, Tree, codes, form};
///
/// struct NeedsBody;
///
/// impl Rules for NeedsBody {
///     fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
///         if form.child(b"body").is_none() {
///             findings.push(Finding::new(codes::MISSING_CHUNK, form, "there is no 'body'"));
///         }
///         Ok(())
///     }
/// }
///
/// form! { Memo = "MEMO" { "body" => Bytes } with NeedsBody }
///
/// let tree = Tree::from_slice(b"RIFF\x04\0\0\0MEMO", Options::empty().with_form::<Memo>())?;
/// let mut findings = Vec::new();
/// tree.form().rules().check(tree.form(), &mut findings)?; // `riffkit::check` does this for every form
/// assert_eq!(findings[0].code, codes::MISSING_CHUNK);
/// # Ok::<(), riffkit_container::Error>(())
/// ```
#[allow(unused_variables)]
pub trait Rules: Sync {
    /// The few facts that describe a file of this form, by name.
    ///
    /// # Errors
    /// If the source cannot be read.
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        Ok(Vec::new())
    }

    /// Adds what is wrong with the form beyond its structure.
    ///
    /// # Errors
    /// If the source cannot be read.
    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        Ok(())
    }

    /// Mends what [`check`](Self::check) finds, as far as that takes no guess, and lists each change. Sizes and pads
    /// are true by then. The result is read again and offered once more, until nothing is listed.
    ///
    /// # Errors
    /// If the source cannot be read.
    fn repair(&self, tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
        Ok(())
    }

    /// Restores what the form requires after chunks were added or removed: flags, order, counts.
    ///
    /// # Errors
    /// If the form cannot be made consistent.
    fn tidy(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        Ok(())
    }

    /// Makes a file from a schema's generator into one that the form's readers take, by filling in what a schema cannot
    /// state: digests, peaks, indexes, a codec's own headers. The default leaves it as it is.
    ///
    /// # Errors
    /// If the file is too far from a true one of its form. It is then used as it was.
    fn complete(&self, tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
        Ok(())
    }

    /// New payloads, of unchanged length, for the chunks that hold offsets. Called when an edited tree is written;
    /// offsets in the tree itself always refer to the source.
    ///
    /// # Errors
    /// If an offset cannot follow its target.
    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        Ok(Vec::new())
    }

    /// Where a new chunk or list of this name goes in the form. The default is its end.
    fn place_for(&self, form: Node<'_>, name: FourCC) -> Place {
        Place::EndOf(form.handle())
    }

    /// The chunks of the form's top level that one of this name must stand ahead of, or other programs miss it or them.
    /// Saving in place keeps to that.
    fn leads(&self, name: FourCC) -> &'static [FourCC] {
        &[]
    }

    /// Whether a chunk of the form's top level only describes the content, so that stripping removes it.
    /// The default is a list of tags: one whose table gives every ID the same struct.
    fn is_metadata(&self, chunk: Node<'_>) -> bool {
        chunk.is_tag_list()
    }

    /// What stripping does with a chunk at any depth. It is asked for each one whose list stays, but for those of a
    /// nested form. The default removes the [metadata](Self::is_metadata) at the top level and in lists of tags.
    fn strip(&self, chunk: Node<'_>) -> Strip {
        let is_asked = chunk.parent().is_some_and(|list| list.kind() == NodeKind::Form || list.is_tag_list());
        if is_asked && self.is_metadata(chunk) { Strip::Remove } else { Strip::Keep }
    }

    /// Whether a chunk of the form's top level may stand anywhere in it, which saving in place needs.
    /// The default is all metadata.
    fn may_move(&self, chunk: Node<'_>) -> bool {
        self.is_metadata(chunk)
    }

    /// Whether this form allows what would elsewhere be a fault in a node's structure, such as a missing pad.
    /// It is then neither reported nor corrected. The default is no.
    fn permits(&self, node: Node<'_>, fault: Code) -> bool {
        false
    }

    /// The name of the text's encoding, for a form that has its own way to state one.
    ///
    /// # Errors
    /// If the source cannot be read.
    fn encoding(&self, form: Node<'_>) -> Result<Option<String>> {
        Ok(None)
    }

    /// The ID that a tag's plain name has in this form, where that is not the usual one. The name is in lower case.
    fn tag_named(&self, form: Node<'_>, name: &str) -> Option<FourCC> {
        None
    }

    /// Lets a tag take this payload, or with `None` be removed.
    ///
    /// # Errors
    /// If the form's readers would then refuse the file.
    fn admit_tag(&self, form: Node<'_>, id: FourCC, payload: Option<&[u8]>) -> Result<()> {
        Ok(())
    }

    /// Whether a tag's value must be made even in size by a second NUL. The default is no.
    fn pads_text(&self) -> bool {
        false
    }

    /// Whether tags belong in an `INFO` list. The default is yes.
    fn uses_info(&self) -> bool {
        true
    }

    /// The table that says where the files in one of the form's nests are.
    #[doc(hidden)]
    fn directory(&self) -> Option<riffkit_core::internal::Directory> {
        None
    }

    /// Adds to each finding which of the files in `group` it is about. That file's node comes with the finding.
    #[doc(hidden)]
    fn name_elements(&self, group: Node<'_>, findings: &mut [(Node<'_>, &mut Finding)]) -> Result<()> {
        Ok(())
    }

    /// Whether these rules only add checks, and so never stand in for the form's own.
    #[doc(hidden)]
    fn only_checks(&self) -> bool {
        false
    }

    /// Whether chunks with this ID are known anywhere in the file, though they have no struct.
    #[doc(hidden)]
    fn knows(&self, id: FourCC) -> bool {
        false
    }
}

/// What stripping does with a chunk. See [`Rules::strip`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strip {
    /// It is content. If it holds chunks, each is asked about.
    Keep,
    /// It goes, with all that it holds.
    Remove,
    /// It must be there, but gets this payload.
    Blank(Vec<u8>),
    /// It may hold something private, yet stays whole for this reason. The user is told.
    Needed(&'static str),
}

/// Where the chunks of the source will be once an edited tree is written.
#[derive(Debug)]
pub struct Moves<'t> {
    /// Each chunk and its new offset, if it is still there; sorted by old offset.
    chunks: Vec<(u64, Node<'t>, Option<u64>)>,
}

impl<'t> Moves<'t> {
    pub(crate) fn new(mut chunks: Vec<(u64, Node<'t>, Option<u64>)>) -> Self {
        chunks.sort_by_key(|&(old, _, new)| (old, new.is_some()));
        Self { chunks }
    }

    fn holder(&self, old: u64) -> Option<(u64, Node<'t>, Option<u64>)> {
        self.chunks[..self.chunks.partition_point(|&(start, ..)| start <= old)].last().copied()
    }

    /// The new place of the byte at `old` in the source.
    ///
    /// # Errors
    /// If its chunk has been removed.
    pub fn offset(&self, old: u64) -> Result<u64> {
        match self.holder(old) {
            None => Ok(old),
            Some((start, _, Some(new))) => Ok(new.saturating_add(old - start)),
            Some((_, node, None)) => {
                let message = format!("it points at byte {old}, in the removed chunk {:?}", node.name());
                Err(Error::new(ErrorKind::InvalidInput, message))
            }
        }
    }

    /// The new value of a 32-bit offset that counts from `base` in the source.
    ///
    /// # Errors
    /// If its chunk has been removed, or has moved out of reach.
    pub fn relative(&self, base: u64, offset: u32) -> Result<u32> {
        let distance = self.offset(base.saturating_add(offset.into()))?.checked_sub(self.offset(base)?);
        distance
            .and_then(|distance| distance.try_into().ok())
            .ok_or_else(|| Error::new(ErrorKind::Limit, "an offset no longer fits in 32 bits"))
    }

    /// The name of the chunk whose header was at `old` in the source, if it has been removed. One in a list that
    /// repair has made `JUNK` does not count: its bytes are still there.
    pub(crate) fn removed_at(&self, old: u64) -> Option<FourCC> {
        let (_, chunk, _) = self.holder(old).filter(|&(start, _, new)| start == old && new.is_none())?;
        let mut successors = chunk.ancestors().filter_map(|list| self.chunk_at(list.offset()?));
        successors.all(|successor| successor.id() != FourCC::JUNK).then(|| chunk.name())
    }

    /// Whether a child of `list` started at `old` in the source, and has been removed.
    pub(crate) fn is_removed_from(&self, list: Node<'_>, old: u64) -> bool {
        self.holder(old)
            .is_some_and(|(start, child, new)| start == old && new.is_none() && child.parent() == Some(list))
    }

    /// The chunk whose header was at `old` in the source.
    pub fn chunk_at(&self, old: u64) -> Option<Node<'t>> {
        self.holder(old).filter(|&(start, _, new)| start == old && new.is_some()).map(|(_, node, _)| node)
    }
}
