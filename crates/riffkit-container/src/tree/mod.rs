//! The lossless tree: structure and byte ranges, with payloads left in the source until they are asked for.

mod edit;
mod findings;
mod large_sizes;
mod new_chunk;
mod node;
mod path;
mod payloads;
mod reframe;
mod reread;
mod slot;
mod write;

use std::any::{TypeId, type_name};
use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

pub use edit::Place;
pub use new_chunk::NewChunk;
pub use node::{Node, NodeHandle, NodeKind};
pub use payloads::RowsOf;
use payloads::Stored;
use riffkit_core::internal::methods::*;
use riffkit_core::internal::{Memory, Opened, Record, Shape, walk};
use slot::{Builder, Slot, Slots, TOP};

use crate::description::Tables;
use crate::source::Source;
use crate::{Container, Error, ErrorKind, Finding, FourCC, Options, Payload, Result};

/// A RIFF file as a tree of chunks. Unless it is edited, it writes back exactly the bytes that it was read from.
///
/// Wrong sizes, odd pads and bytes that are no chunk are all part of the tree; [`findings`](Self::findings) lists them.
///
/// ```
/// # use riffkit_container as riffkit;
/// use riffkit::{NewChunk, Options, Place, Tree};
///
/// let file = b"RIFF\x0e\0\0\0DEMOnote\x01\0\0\0!\0";
/// let mut tree = Tree::from_slice(file, Options::empty())?; // `riffkit::parse` knows the built-in forms too
/// assert_eq!(tree.to_vec()?, file);
///
/// tree.insert(Place::EndOf(tree.form().handle()), NewChunk::typed(b"size", 7_u32))?;
/// let paths: Vec<_> = tree.nodes().map(|node| node.path()).collect();
/// assert_eq!(paths, ["DEMO", "DEMO/note", "DEMO/size"]);
/// assert_eq!(tree.find("size").unwrap().decode::<u32>()?, 7);
/// # Ok::<(), riffkit_container::Error>(())
/// ```
pub struct Tree<'a> {
    source: Source<'a>,
    options: Options,
    container: Container,
    slots: Slots,
    /// The payloads that are not simply behind their header in the source.
    stored: BTreeMap<u32, Stored>,
    ranks: path::Ranks,
    is_reloaded: bool,
    /// Whether its sizes were made true on purpose.
    is_mended: bool,
    notices: Vec<Finding>,
}

impl Tree<'static> {
    /// An empty form.
    pub fn new(container: Container, form_type: impl Into<FourCC>, options: Options) -> Self {
        let mut slots = Slots::new();
        let form = Slot::from(Record::chunk(
            slot::UNWRITTEN,
            Container::Riff.id(),
            4,
            Shape::List,
            form_type.into(),
        ));
        slots.append(TOP, Slot { size: 4, edited: true, ..form });
        let mut tree = Self::assemble(Source::Memory(Memory::Borrowed(&[])), options, Container::Riff, slots);
        tree.reframe(container);
        tree
    }

    /// Reads the headers of a file. Payloads stay on disk.
    ///
    /// # Errors
    /// If the file cannot be read, is not RIFF, passes a limit, or has a finding in strict mode.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let opened = File::open(&path).map_err(Error::from).and_then(|file| Self::from_file(file, options));
        opened.map_err(|error| error.in_file(path.as_ref()))
    }
}

impl<'a> Tree<'a> {
    /// Reads a file in memory, borrowing its payloads.
    ///
    /// # Errors
    /// As [`Tree::open`].
    pub fn from_slice(bytes: &'a [u8], options: Options) -> Result<Self> {
        Self::read(Source::Memory(Memory::Borrowed(bytes)), options)
    }

    /// Reads a file in memory that the tree then owns or shares: a `Vec<u8>`, an `Arc<[u8]>`, a memory map.
    ///
    /// # Errors
    /// As [`Tree::open`].
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a, options: Options) -> Result<Self> {
        Self::from_opened(Opened::from_bytes(bytes), options)
    }

    /// Reads the headers of any seekable source, from its start. It needs no buffering.
    ///
    /// # Errors
    /// As [`Tree::open`].
    pub fn from_reader(reader: impl Read + Seek + Send + 'a, options: Options) -> Result<Self> {
        Self::read(Source::from_reader(reader)?, options)
    }

    /// As [`open`](Tree::open), for a file that stands at its start and that nothing else moves.
    pub(crate) fn from_file(file: File, options: Options) -> Result<Self> {
        Self::from_opened(Opened::from_file(file)?, options)
    }

    pub(crate) fn from_opened(file: Opened<'a>, options: Options) -> Result<Self> {
        Self::read(Source::from_opened(file), options)
    }

    pub(crate) fn read(source: Source<'a>, options: Options) -> Result<Self> {
        let (mut probe, mut builder) = (source.probe(), Builder(Container::Riff, Slots::new()));
        let walked = walk(&mut probe, source.len(), Tables::new(&options), *options.limits(), &mut builder);
        probe.finish()?;
        let Builder(container, mut slots) = walked.map(|()| builder)?;
        slots.trim();
        let tree = Self::assemble(source, options, container, slots);
        tree.options.judge.map_or(Ok(()), |judge| judge(&tree))?;
        Ok(tree)
    }

    fn assemble(source: Source<'a>, options: Options, container: Container, slots: Slots) -> Self {
        Self {
            source,
            options,
            container,
            slots,
            stored: BTreeMap::new(),
            ranks: path::Ranks::default(),
            is_reloaded: false,
            is_mended: false,
            notices: Vec::new(),
        }
    }

    /// RIFF, RIFX, RF64 or BW64.
    pub fn container(&self) -> Container {
        self.container
    }

    /// The options that it was read with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The first form, which in most files is the only one.
    pub fn form(&self) -> Node<'_> {
        // Only loose bytes can stand before it, and edits refuse to remove the last form.
        let mut index = self.slots[TOP].first_child;
        while self.slots[index].shape != Shape::List {
            index = self.slots[index].next;
        }
        Node::new(self, index)
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.slots[TOP].edited || self.is_reloaded
    }

    /// The forms of the file and any loose bytes around them.
    pub fn top_level(&self) -> impl Iterator<Item = Node<'_>> {
        Node::new(self, TOP).children()
    }

    /// Every chunk and run of loose bytes, in file order.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        Node::new(self, TOP).descendants()
    }

    /// The node behind a handle. One that has been removed is as it was then, and can no longer be edited.
    ///
    /// # Panics
    /// May panic if the handle is from another tree.
    pub fn node(&self, handle: NodeHandle) -> Node<'_> {
        Node::new(self, handle.0)
    }

    /// The node whose `index` this is.
    pub(crate) fn at_index(&self, index: u32) -> Node<'_> {
        Node::new(self, index)
    }

    /// The chunks that the tables map to the struct `T`, in file order.
    pub fn chunks_of<T: Payload>(&self) -> impl Iterator<Item = Node<'_>> {
        self.nodes().filter(|node| node.is::<T>())
    }

    /// Decodes the first chunk that the tables map to the struct `T`.
    ///
    /// # Errors
    /// [`ErrorKind::NotFound`] if there is none; otherwise as [`Node::decode`].
    pub fn get<T: Payload>(&self) -> Result<T> {
        self.first_of::<T>()?.decode()
    }

    fn first_of<T: Payload>(&self) -> Result<Node<'_>> {
        self.chunks_of::<T>().next().ok_or_else(|| match self.home_of(TypeId::of::<T>(), type_name::<T>()) {
            Ok((_, id)) => {
                Error::new(ErrorKind::NotFound, format!("there is no {id:?} chunk")).at(self.form())
            }
            Err(unknown) => unknown,
        })
    }

    /// The list, unless it is the top level, and the ID that the tables give a struct in this form.
    fn home_of(&self, type_id: TypeId, name: &str) -> Result<(Option<FourCC>, FourCC)> {
        let form = self.form().name();
        let mut entries = self.options().tables_of(form).flat_map(|table| table.entries());
        let (lists, entry) = entries.find(|(_, entry)| entry.is(type_id)).ok_or_else(|| {
            let message =
                format!("no table for the form {form:?} names `{name}`; add one with `Options::with_form`");
            Error::new(ErrorKind::NotFound, message)
        })?;
        let at_top_level = lists.iter().any(|&list| form.matches(list));
        Ok((lists.first().copied().filter(|_| !at_top_level), entry.ids()[0]))
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.nodes()).finish()
    }
}
