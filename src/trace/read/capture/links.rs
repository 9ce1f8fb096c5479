//! Each link type: what the capture added before the frame, and who sent it.

use etherparse::LaxSlicedPacket;

use super::addresses::{Addresses, Mac};
use super::contents::{Connections, Contents, big, little, typed};
use super::radios;

/// `length` is the frame's whole, of which `data` may be the start. `None` for an unknown link type.
pub(super) fn read(
    link: u16,
    data: &[u8],
    length: usize,
    connections: &mut Connections,
) -> Option<Contents> {
    let wired = |unsent, macs: [Option<usize>; 2], packet| Contents {
        unsent,
        packets: vec![Addresses::new(macs.map(|at| Mac::at(data, at?, 6)), packet)],
        ..Contents::default()
    };
    let ip = |at: usize| LaxSlicedPacket::from_ip(data.get(at..)?).ok();
    let byte = |at: usize| data.get(at).copied();
    let place = |bytes: std::ops::Range<usize>| {
        bytes
            .filter_map(byte)
            .fold(0, |all, it| all << 8 | u64::from(it))
    };
    let from = |at: usize| data.get(at..).unwrap_or_default();
    let wifi =
        |at, is_padded| radios::wifi(from(at), length.saturating_sub(at), is_padded).after(at);
    Some(match link {
        1 => wired(0, [Some(6), Some(0)], typed(data, 12, 14)),
        0 | 108 => wired(4, [None; 2], ip(4)),
        9 if data.starts_with(&[0xff, 3]) => wired(0, [None; 2], ip(4)),
        9 => wired(0, [None; 2], ip(2)),
        12 | 14 | 101 | 228 | 229 => wired(0, [None; 2], ip(0)),
        113 => Contents {
            place: place(0..4),
            ..wired(16, [Some(6), None], typed(data, 14, 16))
        },
        276 => Contents {
            place: place(4..11),
            ..wired(20, [Some(12), None], typed(data, 0, 20))
        },
        105 => wifi(0, false),
        127 => {
            let (flags, signal_dbm) = radiotap(data).unwrap_or_default();
            wifi(little(data, 2).unwrap_or(0), flags & 0x20 != 0).heard_at(signal_dbm)
        }
        119 if byte(0) != Some(0x80) => wifi(little(data, 4).max(big(data, 6)).unwrap_or(0), false),
        119 | 163 => wifi(big(data, 6).unwrap_or(0), false),
        192 => {
            let (unsent, link) = (little(data, 2)?, little(data, 4).filter(|&it| it != 192)?);
            let length = length.saturating_sub(unsent);
            read(link as u16, from(unsent), length, connections)?.after(unsent)
        }
        195 | 230 => radios::ieee_802_15_4(data),
        215 => radios::ieee_802_15_4(from(6)),
        283 => {
            let unsent = little(data, 2).unwrap_or(0);
            let frame = radios::ieee_802_15_4(from(unsent));
            frame.after(unsent).heard_at(tap_signal(data))
        }
        251 => radios::bluetooth(data, None, false, connections),
        256 => {
            let flags = little(data, 8).unwrap_or(0);
            let from_central = matches!(flags >> 7 & 7, 2 | 3).then_some(flags >> 7 & 7 == 2);
            let signal = byte(1).filter(|_| flags & 2 != 0);
            let frame = radios::bluetooth(from(10), from_central, flags >> 14 == 2, connections);
            frame.after(10).heard_at(signal.map(|it| (it as i8).into()))
        }
        272 => {
            let from_central = byte(8).map(|it| it & 2 != 0);
            let is_coded = byte(8).is_some_and(|it| it >> 4 & 7 == 2);
            let frame = radios::bluetooth(from(17), from_central, is_coded, connections);
            frame.after(17).heard_at(byte(10).map(|it| -f32::from(it)))
        }
        270 => Contents {
            is_wireless: true,
            ..wired(big(data, 2).unwrap_or(0), [None; 2], None)
        },
        _ => return None,
    })
}

/// The size of each of radiotap's fields, and what its place is a multiple of.
const RADIOTAP_SIZES: [u8; 28] = [
    8, 1, 1, 4, 2, 1, 1, 2, 2, 2, 1, 1, 1, 1, 2, 2, 1, 1, 8, 3, 8, 12, 12, 12, 12, 6, 1, 4,
];
const RADIOTAP_STEPS: [u8; 28] = [
    8, 1, 1, 2, 2, 1, 1, 2, 2, 2, 1, 1, 1, 1, 2, 2, 1, 1, 4, 1, 4, 2, 8, 2, 2, 2, 1, 2,
];

/// Its flags and its first signal strength, which may be that of one antenna, after the common fields.
fn radiotap(data: &[u8]) -> Option<(u8, Option<f32>)> {
    let header = data.get(..little(data, 2)?)?;
    let maps = header
        .get(4..)?
        .as_chunks()
        .0
        .iter()
        .map(|&it| u32::from_le_bytes(it));
    let count = maps.clone().position(|it| it >> 31 == 0)? + 1;
    let (mut at, mut flags) = (4 + 4 * count, 0);
    for map in maps.take(count) {
        for field in (0..RADIOTAP_SIZES.len()).filter(|it| map >> it & 1 == 1) {
            at = at.next_multiple_of(RADIOTAP_STEPS[field].into());
            match (field, header.get(at)) {
                (1, Some(&own)) => flags = own,
                (5, Some(&signal)) => return Some((flags, Some((signal as i8).into()))),
                _ => {}
            }
            at += usize::from(RADIOTAP_SIZES[field]);
        }
        // Only this bit says that the next map has the same fields again.
        if map >> 29 & 1 == 0 {
            break;
        }
    }
    Some((flags, None))
}

fn tap_signal(data: &[u8]) -> Option<f32> {
    let mut fields = data.get(4..little(data, 2)?)?;
    while little(fields, 0)? != 1 {
        fields = fields.get(4 + little(fields, 2)?.next_multiple_of(4)..)?;
    }
    Some(f32::from_le_bytes(*fields.get(4..)?.first_chunk()?)).filter(|it| it.abs() < 300.0)
}
