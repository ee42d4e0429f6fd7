//! Finds the files in folders, and counts whatever is left out.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use crate::places::identity;
use crate::terminal::{self, shown};

/// Why a run leaves something out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Skip {
    NotRiff,
    OtherKind,
    FolderLink,
    BrokenLink,
    Special,
    Duplicate,
    InOutput,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotRiff => "skipped as not RIFF",
            Self::OtherKind => "skipped as of another kind",
            Self::FolderLink => "skipped as a link to a folder",
            Self::BrokenLink => "skipped as a broken link",
            Self::Special => "skipped as a pipe or device",
            Self::Duplicate => "skipped as a duplicate",
            Self::InOutput => "skipped in the output folder",
        })
    }
}

/// How many were left out for each reason. It is shown as the end of a run's count.
#[derive(Default)]
pub(crate) struct Skipped(BTreeMap<Skip, u64>);

impl Skipped {
    /// A link is named too, as recordings may be behind it.
    pub(crate) fn add(&mut self, path: &Path, reason: Skip) {
        if matches!(reason, Skip::FolderLink | Skip::BrokenLink) {
            terminal::say(&format!("{}: {reason}", shown(path)));
        }
        *self.0.entry(reason).or_default() += 1;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Keeps one item for each file: the first whose name is no link, if there is one.
    pub(crate) fn drop_duplicates<T>(&mut self, items: &mut Vec<T>, path: impl Fn(&T) -> &Path) {
        let mut chosen = HashMap::new();
        for (index, item) in items.iter().enumerate() {
            let rank = (path(item).is_symlink(), index);
            let best = chosen.entry(identity(path(item))).or_insert(rank);
            *best = rank.min(*best);
        }
        let mut is_chosen = vec![false; items.len()];
        chosen.into_values().for_each(|(_, index)| is_chosen[index] = true);
        let mut is_chosen = is_chosen.into_iter();
        items.retain(|item| {
            let stays = is_chosen.next() == Some(true);
            if !stays {
                self.add(path(item), Skip::Duplicate);
            }
            stays
        });
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(reason, count)| write!(f, ", {count} {reason}"))
    }
}

/// What a search comes across.
pub(crate) enum Found {
    /// The user named it, so it is taken whatever it holds.
    Named(PathBuf),
    InFolder(PathBuf),
    Skipped(PathBuf, Skip),
}

/// `root` itself, or all that is in it, in the order of the names. Links to files are followed.
pub(crate) fn search(root: &Path) -> Box<dyn Iterator<Item = Result<Found>>> {
    if !root.is_dir() {
        return Box::new(std::iter::once(Ok(Found::Named(root.to_owned()))));
    }
    let entries = walkdir::WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
    Box::new(entries.filter_map(|entry| match entry {
        Ok(entry) if entry.file_type().is_dir() => None,
        Ok(entry) if entry.file_type().is_file() => Some(Ok(Found::InFolder(entry.into_path()))),
        Ok(entry) => Some(Ok(link_or_special(entry.into_path()))),
        Err(error) => Some(Err(anyhow!("{error}"))),
    }))
}

fn link_or_special(path: PathBuf) -> Found {
    match path.metadata() {
        Ok(target) if target.is_file() => Found::InFolder(path),
        Ok(target) if target.is_dir() => Found::Skipped(path, Skip::FolderLink),
        Ok(_) => Found::Skipped(path, Skip::Special),
        Err(_) => Found::Skipped(path, Skip::BrokenLink),
    }
}
