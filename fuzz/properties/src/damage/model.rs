//! A sound file as plain chunks, read and written with none of riffkit's code, and the faults that it can be given.

use std::ops::Range;

use arbitrary::Arbitrary;

/// What is done to one chunk.
#[derive(Arbitrary, Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// Its size is off by 1, 2, 4 or 8.
    SizeOff {
        is_larger: bool,
        power: u8,
    },
    SizeZero,
    SizeAllOnes,
    /// A few bytes follow it, which the sizes around it count.
    Stray(u8),
    NoPad,
    /// The file ends inside it.
    Cut(u8),
}

const STRAYS: [&[u8]; 6] = [&[0], &[0; 2], &[0; 4], &[0; 6], b"\r\n", &[0xFF; 4]];

#[derive(Clone, Debug)]
pub(super) struct Chunk {
    pub(super) id: [u8; 4],
    /// The types of the lists around it, and its own name.
    pub(super) path: String,
    /// The payload, or what stands ahead of its children.
    pub(super) bytes: Vec<u8>,
    pub(super) parent: Option<usize>,
    pub(super) is_list: bool,
    pub(super) faults: Vec<Fault>,
    /// Where its header and contents are, as last read or written.
    pub(super) place: Range<usize>,
}

/// Every chunk, in file order. `None` unless each size leads to the next header.
pub(super) fn read(file: &[u8]) -> Option<Vec<Chunk>> {
    let mut chunks = Vec::new();
    read_into(&mut chunks, file, 0..file.len(), None).map(|()| chunks)
}

fn read_into(
    chunks: &mut Vec<Chunk>,
    file: &[u8],
    Range { mut start, end }: Range<usize>,
    parent: Option<usize>,
) -> Option<()> {
    while start < end {
        let (&id, rest) = file[start..end].split_first_chunk::<4>()?;
        let (&size, rest) = rest.split_first_chunk()?;
        let contents = rest.get(..u32::from_le_bytes(size) as usize).filter(|_| id[0] != 0)?;
        let head = match &id {
            b"RIFF" | b"LIST" => Some(4),
            b"ANMF" if contents.len() >= 16 => Some(16),
            b"INFO" => Some(0),
            _ => None,
        };
        let bytes = contents.get(..head.unwrap_or(contents.len()))?.to_vec();
        let name = if head == Some(4) { &bytes[..] } else { &id };
        let path = format!("{}/{}", parent.map_or("", |parent| &chunks[parent].path), name.escape_ascii());
        let place = start..start + 8 + contents.len();
        chunks.push(Chunk {
            id,
            path,
            bytes,
            parent,
            is_list: head.is_some(),
            faults: Vec::new(),
            place: place.clone(),
        });
        if let Some(head) = head {
            read_into(chunks, file, start + 8 + head..place.end, Some(chunks.len() - 1))?;
        }
        start = place.end + contents.len() % 2;
    }
    Some(())
}

/// What a reader that trusts the sizes takes for the audio.
pub(super) fn played(file: &[u8]) -> &[u8] {
    let mut rest = &file[12..];
    while let Some((&[a, b, c, d, ref size @ ..], behind)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes(*size) as usize;
        if [a, b, c, d] == *b"data" {
            return if size == 0 { behind } else { &behind[..size.min(behind.len())] };
        }
        rest = behind.get(size.saturating_add(size % 2)..).unwrap_or_default();
    }
    &[]
}

/// The file with its faults.
pub(super) fn write(chunks: &mut [Chunk]) -> Vec<u8> {
    let mut file = Vec::new();
    write_children(chunks, None, &mut file);
    let cuts = chunks.iter().flat_map(|chunk| {
        chunk.faults.iter().filter_map(|fault| match *fault {
            Fault::Cut(choice @ ..128) => Some(chunk.place.start + [1, 3, 7, 10][usize::from(choice % 4)]),
            Fault::Cut(choice) => {
                Some(chunk.place.start + chunk.place.len() * usize::from(choice - 128) / 128)
            }
            _ => None,
        })
    });
    file.truncate(cuts.min().unwrap_or(usize::MAX).max(12));
    file
}

fn write_children(chunks: &mut [Chunk], parent: Option<usize>, file: &mut Vec<u8>) {
    for index in parent.map_or(0, |parent| parent + 1)..chunks.len() {
        if chunks[index].parent != parent {
            continue;
        }
        let start = file.len();
        file.extend([&chunks[index].id, &[0; 4], &chunks[index].bytes[..]].concat());
        if chunks[index].is_list {
            write_children(chunks, Some(index), file);
        }
        let (chunk, size) = (&mut chunks[index], (file.len() - start - 8) as u32);
        chunk.place = start..file.len();
        let declared = chunk.faults.iter().fold(size, |size, fault| match *fault {
            Fault::SizeOff { is_larger: true, power } => size.saturating_add(1 << (power % 4)),
            Fault::SizeOff { power, .. } => size.saturating_sub(1 << (power % 4)),
            Fault::SizeZero => 0,
            Fault::SizeAllOnes => u32::MAX,
            _ => size,
        });
        file[start + 4..start + 8].copy_from_slice(&declared.to_le_bytes());
        // A list is odd only through a fault inside it, and whoever made that fault did not pad it.
        if size % 2 == 1 && !chunk.is_list && !chunk.faults.contains(&Fault::NoPad) {
            file.push(0);
        }
        for fault in &chunk.faults {
            if let Fault::Stray(choice) = *fault {
                file.extend(STRAYS[usize::from(choice) % STRAYS.len()]);
            }
        }
    }
}
