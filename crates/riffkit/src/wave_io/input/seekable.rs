//! The input over a file, bytes in memory or a tree.

use std::fmt;
use std::sync::{LazyLock, OnceLock};

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;
use riffkit_wave::internal::{Payloads, Places, Source, Spans, Stored, Track};

use super::sealed::Chunks;
use crate::audio::layout::{InTree, Layout};
use crate::{Container, Error, Finding, Limits, NodeHandle, Options, Result, Tree, codes};

/// The input of a [`Reader`](crate::wave::Reader) over a file, bytes in memory or any [`Tree`].
pub struct Seekable<'a> {
    track: Track,
    format: Format,
    origin: Origin<'a>,
}

#[allow(missing_debug_implementations, unreachable_pub, reason = "a hidden trait names it")]
pub struct Origin<'a>(Kind<'a>);

enum Kind<'a> {
    /// With all of the file, if that is borrowed.
    File(Box<dyn Lazy + 'a>, Option<&'a [u8]>, Places),
    /// With its `data` chunk or `wavl` list.
    Tree(Box<Tree<'a>>, NodeHandle),
}

/// A file, and its tree once that is asked for. Behind `dyn`, the cell does not make a reader invariant in its lifetime.
trait Lazy: Send + Sync {
    fn file(&self) -> &Source<'_>;
    /// `walk` is an argument so that a program that never asks for the tree does not link the tables.
    fn tree(&self, walk: for<'f> fn(&Source<'f>) -> Result<Tree<'f>>) -> Result<&Tree<'_>>;
}

impl<'a> Lazy for (Source<'a>, OnceLock<Box<Tree<'a>>>) {
    fn file(&self) -> &Source<'_> {
        &self.0
    }

    fn tree(&self, walk: for<'f> fn(&Source<'f>) -> Result<Tree<'f>>) -> Result<&Tree<'_>> {
        match self.1.get() {
            Some(tree) => Ok(tree),
            None => walk(&self.0).map(|tree| &**self.1.get_or_init(|| Box::new(tree))),
        }
    }
}

impl Payloads for Origin<'_> {
    fn read(&self, place: u64, at: u64, out: &mut [u8]) -> Result<()> {
        match &self.0 {
            Kind::File(lazy, ..) => lazy.file().read(place, at, out),
            Kind::Tree(tree, _) => InTree(tree).read(place, at, out),
        }
    }

    #[inline]
    fn in_memory(&self, place: u64) -> Option<&[u8]> {
        match &self.0 {
            Kind::File(_, Some(file), _) => file.get(place as usize..),
            Kind::File(lazy, ..) => lazy.file().in_memory(place),
            Kind::Tree(tree, _) => InTree(tree).chunk(place).in_memory(),
        }
    }
}

impl<'a> Seekable<'a> {
    #[inline(always)]
    pub(crate) fn from_light(light: riffkit_wave::Seekable<'a>) -> Result<Self> {
        let riffkit_wave::Seekable { source, track, places } = light;
        let (format, slice) =
            (super::typed_format(&track.layout.fields, places, &source)?, source.borrowed());
        Ok(Self {
            track,
            format,
            origin: Origin(Kind::File(Box::new((source, OnceLock::new())), slice, places)),
        })
    }

    pub(crate) fn from_tree(tree: Tree<'a>, Layout { format, audio, light }: Layout) -> Self {
        Self { track: Track::new(light), format, origin: Origin(Kind::Tree(Box::new(tree), audio)) }
    }

    #[inline]
    fn try_tree(&self) -> Result<&Tree<'_>> {
        match &self.origin.0 {
            Kind::File(lazy, ..) => lazy.tree(|file| Tree::from_opened(file.0.clone(), crate::options())),
            Kind::Tree(tree, _) => Ok(tree),
        }
    }

    #[inline]
    pub(crate) fn tree(&self) -> &Tree<'_> {
        static UNREADABLE: LazyLock<Tree<'static>> = LazyLock::new(|| {
            let mut tree = Tree::new(Container::Riff, b"WAVE", Options::empty());
            tree.notify(Finding::located(
                codes::DROPPED,
                "WAVE",
                None,
                "the file's chunks could not be read again",
            ));
            tree
        });
        self.try_tree().unwrap_or_else(|_| &UNREADABLE)
    }

    /// The payload of `data`, if that is all of the audio in its order, and is borrowed from a slice.
    pub(crate) fn borrowed(&self) -> Option<&'a [u8]> {
        let data = self.track.only_chunk()?;
        match &self.origin.0 {
            Kind::File(_, file, _) => (*file)?.get(data.place as usize..)?.get(..data.len as usize),
            Kind::Tree(tree, audio) => tree.lend(*audio),
        }
    }
}

impl<'a> Stored for Seekable<'a> {
    type Source = Origin<'a>;

    #[inline]
    fn parts(&self) -> (&Track, &Origin<'a>) {
        (&self.track, &self.origin)
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut Track, &Origin<'a>) {
        (&mut self.track, &self.origin)
    }

    fn stored_limits(&self) -> Limits {
        match &self.origin.0 {
            Kind::File(..) => Limits::default(),
            Kind::Tree(tree, _) => *tree.options().limits(),
        }
    }

    fn report(&self, report: &mut dyn FnMut(Finding)) {
        self.with_tree(super::findings).into_iter().flatten().for_each(report);
    }

    fn place(&self, error: Error) -> Error {
        match &self.origin.0 {
            Kind::File(.., places) => places.locate(&self.track, error),
            Kind::Tree(tree, audio) => error.at(tree.node(*audio)),
        }
    }
}

impl Chunks for Seekable<'_> {
    fn format(&self) -> &Format {
        &self.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(self.try_tree()?)
    }
}

impl fmt::Debug for Seekable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seekable").field("frames", &self.frames()).finish_non_exhaustive()
    }
}
