//! Finds the key frames of H.264 and H.265, whose packets are runs of NAL units.

/// The type of the H.264 message that marks where decoding may start.
const RECOVERY_POINT: usize = 6;

/// An IDR picture is one, and so is a recovery point, which starts an open group of pictures. `None` for an intra picture
/// with neither mark, as later pictures may or may not refer to those before it.
pub(super) fn is_h264_key_frame(packet: &[u8]) -> Option<bool> {
    for unit in units(packet) {
        match unit {
            [header, slice @ ..] if matches!(header & 31, 1 | 2) => {
                return (!is_intra(slice)).then_some(false);
            }
            [header, ..] if header & 31 == 5 => return Some(true),
            [header, messages @ ..] if header & 31 == 6 && has_recovery_point(messages) => return Some(true),
            _ => {}
        }
    }
    None
}

/// The types of picture from 16 on are random access points, in open groups too.
pub(super) fn is_h265_key_frame(packet: &[u8]) -> Option<bool> {
    let mut kinds = units(packet).filter_map(|unit| Some(unit.first()? >> 1 & 63));
    kinds.find(|&kind| kind < 32).map(|kind| kind >= 16)
}

/// A picture's first slice starts with two Exp-Golomb numbers: the macroblock 0, and the type, of which 2 and 7 are intra.
fn is_intra(slice: &[u8]) -> bool {
    slice.first().is_some_and(|&byte| byte >> 4 == 0b1011 || byte == 0b1000_1000)
}

fn has_recovery_point(escaped: &[u8]) -> bool {
    let is_escape = |at: usize| escaped[..=at].ends_with(&[0, 0, 3]);
    let mut bytes = (0..escaped.len()).filter(|&at| !is_escape(at)).map(|at| escaped[at]);
    while let (Some(kind), Some(len)) = (read_sum(&mut bytes), read_sum(&mut bytes)) {
        if kind == RECOVERY_POINT {
            return true;
        }
        bytes.by_ref().take(len).for_each(drop);
    }
    false
}

/// A message's type or length is the sum of its bytes, up to the first that is not 255.
fn read_sum(bytes: &mut impl Iterator<Item = u8>) -> Option<usize> {
    let mut sum = 0;
    bytes.find(|&byte| {
        sum += usize::from(byte);
        byte != 255
    })?;
    Some(sum)
}

/// The units, whether start codes or 32-bit lengths divide them. The last may be cut off.
fn units(packet: &[u8]) -> impl Iterator<Item = &[u8]> {
    const START: [u8; 3] = [0, 0, 1];
    let has_codes =
        packet.starts_with(&[0, 0, 0, 1]) || packet.starts_with(&START) && !has_one_length(packet);
    let find_code = |bytes: &[u8]| bytes.windows(3).position(|window| window == START);
    let mut rest = packet;
    std::iter::from_fn(move || {
        let (body, len) = if has_codes {
            let body = &rest[find_code(rest)? + START.len()..];
            (body, find_code(body).unwrap_or(body.len()))
        } else {
            let (len, body) = rest.split_first_chunk()?;
            (body, body.len().min(u32::from_be_bytes(*len) as usize))
        };
        rest = &body[len..];
        Some(&body[..len])
    })
}

/// A length from 256 to 511 looks like a start code.
fn has_one_length(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(|&length| u32::from_be_bytes(length) as usize + 4 == bytes.len())
}
