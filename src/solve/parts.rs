//! Where a run falls apart, so that each part can be solved by itself.

use crate::model::Packet;

/// The runs of packets that lie apart by `gap` seconds or more in which no window is open.
pub(super) fn parts(mut packets: &[Packet], gap: f64) -> impl Iterator<Item = &[Packet]> {
    std::iter::from_fn(move || {
        let mut end = packets.first()?.deadline();
        let joins = |packet: &&Packet| {
            let apart = (packet.arrival() - end).as_secs();
            end = end.max(packet.deadline());
            apart <= 0.0 || apart < gap
        };
        packets.split_off(..packets.iter().take_while(joins).count())
    })
}
