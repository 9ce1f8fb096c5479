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
    let mut after = |unsent: Option<usize>, signal_dbm: Option<f32>, link: u16| {
        let unsent = unsent.unwrap_or(0);
        let inner = read(
            link,
            data.get(unsent..).unwrap_or_default(),
            length.saturating_sub(unsent),
            connections,
        );
        let inner = inner.unwrap_or_default();
        Contents {
            unsent: unsent + inner.unsent,
            signal_dbm: signal_dbm.or(inner.signal_dbm),
            ..inner
        }
    };
    let byte = |at: usize| data.get(at).copied();
    Some(match link {
        1 => wired(0, [Some(6), Some(0)], typed(data, 12, 14)),
        0 | 108 => wired(4, [None; 2], ip(4)),
        9 => wired(
            0,
            [None; 2],
            ip(if data.starts_with(&[0xff, 3]) { 4 } else { 2 }),
        ),
        12 | 14 | 101 | 228 | 229 => wired(0, [None; 2], ip(0)),
        113 => wired(16, [Some(6), None], typed(data, 14, 16)),
        276 => wired(20, [Some(12), None], typed(data, 0, 20)),
        105 => radios::wifi(data, length, false),
        127 => {
            let (unsent, (flags, signal_dbm)) = (
                little(data, 2).unwrap_or(0),
                radiotap(data).unwrap_or_default(),
            );
            let frame = radios::wifi(
                data.get(unsent..).unwrap_or_default(),
                length.saturating_sub(unsent),
                flags & 0x20 != 0,
            );
            Contents {
                unsent: unsent + frame.unsent,
                signal_dbm,
                ..frame
            }
        }
        119 if byte(0) != Some(0x80) => after(little(data, 4).max(big(data, 6)), None, 105),
        119 | 163 => after(big(data, 6), None, 105),
        192 => after(
            little(data, 2),
            None,
            little(data, 4).filter(|&it| it != 192)? as u16,
        ),
        195 | 230 => radios::ieee_802_15_4(data),
        215 => radios::ieee_802_15_4(data.get(6..).unwrap_or_default()),
        283 => after(little(data, 2), tap_signal(data), 230),
        251 => radios::bluetooth(data, None, connections),
        256 => {
            let flags = little(data, 8).unwrap_or(0);
            let from_central = [2, 3]
                .into_iter()
                .position(|it| it == flags >> 7 & 7)
                .map(|it| it == 0);
            let signal_dbm = byte(1)
                .filter(|_| flags & 2 != 0)
                .map(|it| (it as i8).into());
            Contents {
                unsent: 10,
                signal_dbm,
                ..radios::bluetooth(
                    data.get(10..).unwrap_or_default(),
                    from_central,
                    connections,
                )
            }
        }
        272 => {
            let frame = radios::bluetooth(
                data.get(17..).unwrap_or_default(),
                byte(8).map(|it| it & 2 != 0),
                connections,
            );
            Contents {
                unsent: 17,
                signal_dbm: byte(10).map(|it| -f32::from(it)),
                ..frame
            }
        }
        270 => Contents {
            is_wireless: true,
            ..wired(big(data, 2).unwrap_or(0), [None; 2], None)
        },
        _ => return None,
    })
}

/// Its flags and its signal strength, which are among the first six fields.
fn radiotap(data: &[u8]) -> Option<(u8, Option<f32>)> {
    let header = data.get(..little(data, 2)?)?;
    let maps = header
        .get(4..)?
        .chunks_exact(4)
        .position(|it| it[3] & 0x80 == 0)?
        + 1;
    let (present, mut at, mut starts) = (header[4], 4 + 4 * maps, [None; 6]);
    for (field, (size, alignment)) in [(8, 8), (1, 1), (1, 1), (4, 2), (2, 2), (1, 1)]
        .into_iter()
        .enumerate()
    {
        if present >> field & 1 == 1 {
            starts[field] = Some(at.next_multiple_of(alignment));
            at = at.next_multiple_of(alignment) + size;
        }
    }
    let byte = |field: usize| header.get(starts[field]?).copied();
    Some((byte(1).unwrap_or(0), byte(5).map(|it| (it as i8).into())))
}

fn tap_signal(data: &[u8]) -> Option<f32> {
    let mut fields = data.get(4..little(data, 2)?)?;
    while little(fields, 0)? != 1 {
        fields = fields.get(4 + little(fields, 2)?.next_multiple_of(4)..)?;
    }
    Some(f32::from_le_bytes(*fields.get(4..)?.first_chunk()?)).filter(|it| it.abs() < 300.0)
}
