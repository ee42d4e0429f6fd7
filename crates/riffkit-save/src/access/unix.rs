//! Owner, mode, ACL and extended attributes on Unix.

use std::ffi::OsStr;
use std::fs::{File, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};

use super::{attributes, split_links, would_widen};
use crate::Loss;
use crate::LossKind::{AccessChanged, AttributeLost, OwnerChanged};
use crate::support::is_unsupported;
use crate::temporary::Temporary;

const POSIX_ACL: &str = "system.posix_acl_access";
const NFS4_ACL: &str = "system.nfs4_acl";
/// These vouch for the old contents.
const BOUND_TO_CONTENTS: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;
const OTHERS_READ_OR_WRITE: u32 = 0o066;
const ALL_BITS: u32 = 0o7777;

/// This mode also masks an ACL that the file inherits from its folder.
pub(crate) fn create_privately(options: &mut OpenOptions, _: &File) -> io::Result<()> {
    options.mode(0o600);
    Ok(())
}

/// Returns what could not be kept. The order of the steps sees to it that access is never wider in between.
pub(crate) fn hand_over(old: &File, new: &Temporary) -> io::Result<Vec<Loss>> {
    let (was, new) = (old.metadata()?, &new.file);
    let mut losses = copy_attributes(old, new);

    fchown(new, Some(was.uid()), Some(was.gid())).or_else(|_| fchown(new, None, Some(was.gid()))).ok();
    let now = new.metadata()?;
    let (keeps_owner, keeps_group) = (now.uid() == was.uid(), now.gid() == was.gid());
    if !keeps_owner || !keeps_group {
        let message =
            format!("the file belongs to {}:{}, not {}:{}", now.uid(), now.gid(), was.uid(), was.gid());
        losses.push(Loss::new(OwnerChanged, message));
    }

    let old_mode = was.mode() & ALL_BITS;
    let mut mode =
        old_mode & !(if keeps_owner { 0 } else { SET_USER } | if keeps_group { 0 } else { SET_GROUP });
    match copy_acl(old, new, keeps_group) {
        Ok(Acl::Absent) if !keeps_group => mode = mode_for_another_group(mode),
        Ok(Acl::Absent | Acl::Same) => {}
        Ok(Acl::Narrowed) => {
            mode = mode & !0o777 | new.metadata()?.mode() & 0o777;
            losses.push(Loss::new(AccessChanged, "the ACL gives the file's new group nothing"));
        }
        Err(error) => {
            // The ACL may have shut out someone whom the mode lets in.
            mode &= !0o077;
            losses.push(Loss::new(AccessChanged, format!("the ACL could not be kept: {error}")));
        }
    }

    // A needless `chmod` would rewrite an NFSv4 ACL. FAT and SMB refuse it, or do nothing.
    if new.metadata()?.mode() & ALL_BITS != mode {
        new.set_permissions(Permissions::from_mode(mode)).ok();
    }
    let new_mode = new.metadata()?.mode() & ALL_BITS;
    if new_mode & !mode & OTHERS_READ_OR_WRITE != 0 {
        return Err(would_widen());
    }
    if new_mode != old_mode {
        losses
            .push(Loss::new(AccessChanged, format!("the file's mode is {new_mode:03o}, not {old_mode:03o}")));
    }
    losses.extend(split_links(was.nlink()));
    Ok(losses)
}

/// Takes a file system that has no attributes for a file that has none.
fn absent_if_unsupported<T: Default>(result: io::Result<T>) -> io::Result<T> {
    result.or_else(|error| if is_unsupported(&error) { Ok(T::default()) } else { Err(error) })
}

fn attribute(file: &File, name: impl AsRef<OsStr>) -> io::Result<Option<Vec<u8>>> {
    absent_if_unsupported(attributes::get(file, name.as_ref()))
}

/// Leaves alone a value that is right already, as a security label often is that could not be set.
fn set_attribute(file: &File, name: impl AsRef<OsStr>, value: Option<&[u8]>) -> io::Result<()> {
    match value {
        _ if attribute(file, &name)?.as_deref() == value => Ok(()),
        Some(value) => attributes::set(file, name.as_ref(), value),
        None => attributes::remove(file, name.as_ref()),
    }
}

/// All but the ACL.
fn copy_attributes(old: &File, new: &File) -> Vec<Loss> {
    let names = match absent_if_unsupported(attributes::names(old)) {
        Ok(names) => names,
        Err(error) => {
            return vec![Loss::new(AttributeLost, format!("the attributes cannot be listed: {error}"))];
        }
    };
    let copy = |name: &OsStr| {
        if BOUND_TO_CONTENTS.iter().any(|bound| name == *bound) {
            return Err(io::Error::other("it holds only for the old contents"));
        }
        set_attribute(new, name, attribute(old, name)?.as_deref())
    };
    let failures = names
        .iter()
        .filter(|&name| name != POSIX_ACL && name != NFS4_ACL)
        .filter_map(|name| Some(format!("{name:?} is not kept: {}", copy(name).err()?)));
    failures.map(|message| Loss::new(AttributeLost, message)).collect()
}

enum Acl {
    Absent,
    Same,
    Narrowed,
}

/// Also removes an ACL that only the new file has, from its folder.
fn copy_acl(old: &File, new: &File, keeps_group: bool) -> io::Result<Acl> {
    if !cfg!(any(target_os = "linux", target_os = "android")) {
        return Ok(Acl::Absent);
    }
    if let Some(acl) = attribute(old, NFS4_ACL)? {
        if !keeps_group {
            return Err(io::Error::other("it is meant for another group"));
        }
        return set_attribute(new, NFS4_ACL, Some(&acl)).map(|()| Acl::Same);
    }
    let (acl, outcome) = match attribute(old, POSIX_ACL)? {
        None => (None, Acl::Absent),
        Some(acl) if keeps_group => (Some(acl), Acl::Same),
        Some(acl) => (Some(acl_for_another_group(acl)), Acl::Narrowed),
    };
    set_attribute(new, POSIX_ACL, acl.as_deref()).map(|()| outcome)
}

/// People move between "group" and "others" in both directions, so each gets only what both had.
fn mode_for_another_group(mode: u32) -> u32 {
    let common = mode >> 3 & mode & 0o7;
    mode & !0o077 | common << 3 | common
}

/// The new group gets nothing, and "others", who now include the old group, no more than that had.
fn acl_for_another_group(mut acl: Vec<u8>) -> Vec<u8> {
    // After a version come entries of a 16-bit tag, 16 bits of rights and a 32-bit ID, little-endian, sorted by tag.
    const GROUP: u8 = 0x04;
    const MASK: u8 = 0x10;
    const OTHERS: u8 = 0x20;
    let mut old_group = 0;
    for entry in acl.get_mut(4..).unwrap_or_default().chunks_exact_mut(8) {
        match entry[0] {
            GROUP => old_group = std::mem::take(&mut entry[2]),
            MASK => old_group &= entry[2],
            OTHERS => entry[2] &= old_group,
            _ => {}
        }
    }
    acl
}
