//! The frames of Wi-Fi, IEEE 802.15.4 and Bluetooth LE.

use super::addresses::{Addresses, Mac};
use super::contents::{Connections, Contents, big, little, typed};

/// An unencrypted Wi-Fi payload starts with this, and then its EtherType.
const SNAP: [u8; 6] = [0xaa, 0xaa, 3, 0, 0, 0];

const ADVERTISING: [u8; 4] = [0xd6, 0xbe, 0x89, 0x8e];

/// No more Bluetooth connections than this are remembered.
const MOST_CONNECTIONS: usize = 100_000;

fn between(macs: [Option<Mac>; 2]) -> Contents {
    Contents {
        packets: vec![Addresses::new(macs, None)],
        is_wireless: true,
        ..Contents::default()
    }
}

/// `is_padded` if the capture has filled the header up to a multiple of four bytes.
pub(super) fn wifi(data: &[u8], length: usize, is_padded: bool) -> Contents {
    // ns-3 leaves an A-MPDU's delimiter in. It is sent, so it counts.
    let is_delimited = little(data, 0).is_some_and(|word| {
        let fits = |mpdu: usize| (mpdu + 4..mpdu + 8).contains(&length);
        data.get(3) == Some(&0x4e) && (fits(word & 0x3fff) || fits(word >> 4))
    });
    let data = &data[if is_delimited { 4 } else { 0 }..];
    let (control, mac) = (little(data, 0).unwrap_or(0), |at| Mac::at(data, at, 6));
    let (kind, subtype, direction) = (control >> 2 & 3, control >> 4 & 15, control >> 8 & 3);
    // An acknowledgement and a clear-to-send name no sender.
    let macs = [
        mac(10).filter(|_| !(kind == 1 && [12, 13].contains(&subtype))),
        mac(4),
    ];
    let sequence = |class: u8| {
        let number = little(data, 22).filter(|_| kind != 1)? as u32;
        Some((number | u32::from(class) << 16, control & 0x800 != 0))
    };
    if kind != 2 {
        return Contents {
            sequence: sequence(17),
            ..between(macs)
        };
    }
    let (addressed, has_qos) = (if direction == 3 { 30 } else { 24 }, subtype & 8 != 0);
    let header: usize = addressed + if has_qos { 2 + 4 * (control >> 15) } else { 0 };
    let padding = if is_padded && length > header + 4 {
        header.wrapping_neg() % 4
    } else {
        0
    };
    let packet = |body: &[u8]| {
        // A mesh has a header of its own first.
        let snap = (0..=18)
            .step_by(2)
            .find(|&at| body.get(at..at + 6) == Some(&SNAP));
        Addresses::new(macs, snap.and_then(|at| typed(body, at + 6, at + 8)))
    };
    let (mut body, mut packets) = (data.get(header + padding..).unwrap_or_default(), Vec::new());
    let is_aggregate =
        has_qos && control & 0x4000 == 0 && data.get(addressed).is_some_and(|it| it & 0x80 != 0);
    while let Some(size) = big(body, 12).filter(|_| is_aggregate) {
        packets.push(packet(&body[14..body.len().min(14 + size)]));
        body = body
            .get((14 + size).next_multiple_of(4)..)
            .unwrap_or_default();
    }
    packets.extend(packets.is_empty().then(|| packet(body)));
    Contents {
        unsent: padding,
        packets,
        sequence: sequence(
            data.get(addressed)
                .filter(|_| has_qos)
                .map_or(16, |it| it & 15),
        ),
        ..between(macs)
    }
}

pub(super) fn ieee_802_15_4(data: &[u8]) -> Contents {
    let control = little(data, 0).filter(|it| it & 7 < 4).unwrap_or(0);
    let [to, from] = [10, 14].map(|shift| [0, 0, 2, 8][control >> shift & 3]);
    let (is_compressed, is_2015) = (control & 0x40 != 0, control >> 12 & 3 == 2);
    let (has_to_pan, has_from_pan) = match (to, from) {
        (8, 8) | (1.., 0) if is_2015 => (!is_compressed, false),
        _ => (to > 0, from > 0 && !is_compressed),
    };
    let start = if is_2015 && control & 0x100 != 0 {
        2
    } else {
        3
    } + 2 * usize::from(has_to_pan);
    between(
        [
            (start + to + 2 * usize::from(has_from_pan), from),
            (start, to),
        ]
        .map(|(at, size)| Mac::reversed(data, at, size)),
    )
}

/// A connection's frames name nobody, so they go by who began it. If that was not seen, they go
/// by its access address, followed by 01 from the central or 02 from the peripheral.
pub(super) fn bluetooth(
    data: &[u8],
    from_central: Option<bool>,
    is_coded: bool,
    connections: &mut Connections,
) -> Contents {
    // On the coded PHY, a byte for the coding follows the access address.
    let (access, data) = (
        data.first_chunk(),
        data.get(usize::from(is_coded)..).unwrap_or_default(),
    );
    let mac = |at| Mac::reversed(data, at, 6);
    let (Some(&access), Some(header)) = (access, data.get(4)) else {
        return between([None; 2]);
    };
    if access != ADVERTISING {
        let role = from_central.map(|it| 2 - u8::from(it));
        let unnamed: Vec<u8> = access.iter().rev().copied().chain(role).collect();
        return between(match connections.get(&access).zip(from_central) {
            Some((&[central, peripheral], true)) => [Some(central), Some(peripheral)],
            Some((&[central, peripheral], false)) => [Some(peripheral), Some(central)],
            None => [Mac::at(&unnamed, 0, unnamed.len()), None],
        });
    }
    let macs = match header & 15 {
        1 | 3 | 5 => [mac(6), mac(12)],
        0..=6 => [mac(6), None],
        _ => [
            mac(8).filter(|_| data[6] & 63 > 0 && data[7] & 1 == 1),
            None,
        ],
    };
    let access = data
        .get(18..)
        .and_then(<[u8]>::first_chunk)
        .filter(|_| header & 15 == 5 && connections.len() < MOST_CONNECTIONS);
    if let (Some(&access), [Some(central), Some(peripheral)]) = (access, macs) {
        connections.insert(access, [central, peripheral]);
    }
    between(macs)
}
