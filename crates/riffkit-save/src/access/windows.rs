//! Owner, DACL and attributes on Windows.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use windows_permissions::constants::SeObjectType::SE_FILE_OBJECT;
use windows_permissions::constants::{AccessRights, AceType, SecurityInformation as Part};
use windows_permissions::wrappers::{
    ConvertSecurityDescriptorToStringSecurityDescriptor, GetSecurityInfo, SetNamedSecurityInfo,
};
use windows_permissions::{LocalBox, SecurityDescriptor, Sid};

use super::{split_links, would_widen};
use crate::Loss;
use crate::LossKind::{AccessChanged, OwnerChanged};
use crate::temporary::Temporary;

const SHARE_DELETE: u32 = 0x4;
/// Hidden, system, not indexed, and encrypted.
const KEPT_ATTRIBUTES: u32 = 0x2 | 0x4 | 0x2000 | 0x4000;

/// Nobody else can open the file to read it while this handle is open, whatever its folder allows.
pub(crate) fn create_privately(options: &mut OpenOptions, old: &File) -> io::Result<()> {
    options.share_mode(SHARE_DELETE).attributes(old.metadata()?.file_attributes() & KEPT_ATTRIBUTES);
    Ok(())
}

/// Returns what could not be kept.
pub(crate) fn hand_over(old: &File, new: &Temporary) -> io::Result<Vec<Loss>> {
    let mut losses = Vec::new();
    // FAT has no descriptors.
    if let (Ok(was), Some(path)) = (descriptor(old), new.path()) {
        // The form with a prefix may be longer than 260 characters.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        if !copy_dacl(&was, &new.file, &path)? {
            losses.push(Loss::new(AccessChanged, "the ACL could not be kept exactly"));
        }
        if let Err(error) = copy_owner(&was, &new.file, &path) {
            losses.push(Loss::new(OwnerChanged, format!("the owner could not be kept: {error}")));
        }
    }
    losses
        .extend(winapi_util::file::information(old).ok().and_then(|old| split_links(old.number_of_links())));
    Ok(losses)
}

fn descriptor(file: &File) -> io::Result<LocalBox<SecurityDescriptor>> {
    GetSecurityInfo(file, SE_FILE_OBJECT, Part::Owner | Part::Dacl)
}

/// A DACL in terms that can be compared.
struct Dacl<'d> {
    /// Whether it inherits nothing from its folder.
    is_protected: bool,
    entries: Vec<(AceType, AccessRights, Option<&'d Sid>)>,
}

impl<'d> Dacl<'d> {
    /// `None` where there is no list at all, which lets everyone in.
    fn of(descriptor: &'d SecurityDescriptor) -> io::Result<Option<Self>> {
        // Only the text, such as `D:PAI(A;;FA;;;SY)`, has the flags; and `dacl` panics where there is no list.
        let text = ConvertSecurityDescriptorToStringSecurityDescriptor(descriptor, Part::Dacl)?;
        let text = text.to_string_lossy();
        let flags = text.split('(').next().unwrap_or_default();
        let has_list = flags.starts_with("D:") && !flags.contains("NO_ACCESS_CONTROL");
        Ok(has_list.then(|| descriptor.dacl()).flatten().map(|list| {
            let entries = (0..list.len()).filter_map(|index| list.get_ace(index));
            Self {
                is_protected: flags.contains('P'),
                entries: entries.map(|entry| (entry.ace_type(), entry.mask(), entry.sid())).collect(),
            }
        }))
    }

    fn rights(&self, kind: AceType, trustee: Option<&Sid>) -> AccessRights {
        let own = self.entries.iter().filter(|entry| entry.0 == kind && entry.2 == trustee);
        own.fold(AccessRights::empty(), |rights, entry| rights | entry.1)
    }

    /// Whether it drops a denial, or grants more to anyone but the `saver`.
    fn is_wider_than(&self, old: &Self, saver: Option<&Sid>) -> bool {
        let exceeds = |one: &Self, other: &Self, kind, exempt: Option<&Sid>| {
            let mut entries = one.entries.iter().filter(|entry| entry.0 == kind && entry.2 != exempt);
            entries.any(|&(_, rights, trustee)| !other.rights(kind, trustee).contains(rights))
        };
        exceeds(self, old, AceType::ACCESS_ALLOWED_ACE_TYPE, saver)
            || exceeds(old, self, AceType::ACCESS_DENIED_ACE_TYPE, None)
    }
}

/// Returns whether the entries are now the same, and fails if they let more people in.
fn copy_dacl(was: &SecurityDescriptor, new: &File, path: &Path) -> io::Result<bool> {
    let Some(wanted) = Dacl::of(was)? else { return Ok(Dacl::of(&*descriptor(new)?)?.is_none()) };
    let is_same =
        || Ok::<_, io::Error>(Dacl::of(&*descriptor(new)?)?.is_some_and(|now| now.entries == wanted.entries));
    // A file that was moved here has entries from another folder, and must not gain this one's.
    let attempts: &[Part] = if wanted.is_protected {
        &[Part::ProtectedDacl]
    } else {
        &[Part::UnprotectedDacl, Part::ProtectedDacl]
    };
    if !wanted.is_protected && is_same()? {
        return Ok(true);
    }
    for &inheritance in attempts {
        SetNamedSecurityInfo(path, SE_FILE_OBJECT, Part::Dacl | inheritance, None, None, was.dacl(), None)
            .ok();
        if is_same()? {
            return Ok(true);
        }
    }
    let now = descriptor(new)?;
    let is_wider = Dacl::of(&now)?.is_none_or(|dacl| dacl.is_wider_than(&wanted, now.owner()));
    if is_wider { Err(would_widen()) } else { Ok(false) }
}

fn copy_owner(was: &SecurityDescriptor, new: &File, path: &Path) -> io::Result<()> {
    if descriptor(new)?.owner() == was.owner() {
        return Ok(());
    }
    SetNamedSecurityInfo(path, SE_FILE_OBJECT, Part::Owner, was.owner(), None, None, None)
}
