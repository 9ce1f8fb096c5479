//! Who sent a captured packet to whom.

use std::fmt;
use std::hash::BuildHasher;
use std::net::IpAddr;

use etherparse::{Ipv6ExtensionSlice::Fragment, LaxNetSlice, LaxSlicedPacket};
use rustc_hash::FxBuildHasher;

/// Each pair is the source and the destination. What a frame lacks or hides is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Addresses {
    pub macs: [Option<Mac>; 2],
    pub ips: Option<[IpAddr; 2]>,
    pub ports: Option<[u16; 2]>,
    pub protocol: Option<u8>,
    /// The number of the datagram that it is a fragment of. Only the first has the ports.
    pub datagram: Option<u32>,
    /// A hash of what no hop changes in it.
    pub identity: Option<u64>,
}

/// A hardware address of up to eight bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Mac([u8; 8], u8);

const PROTOCOLS: [(u8, &str); 5] = [
    (1, "icmp"),
    (6, "tcp"),
    (17, "udp"),
    (58, "icmpv6"),
    (132, "sctp"),
];
const WITH_PORTS: [u8; 3] = [6, 17, 132];

impl Mac {
    pub(super) fn at(data: &[u8], start: usize, size: usize) -> Option<Self> {
        let mut bytes = [0; 8];
        bytes[..size].copy_from_slice(data.get(start..start + size)?);
        (size > 0).then_some(Self(bytes, size as u8))
    }

    /// One that is sent with its last byte first.
    pub(super) fn reversed(data: &[u8], start: usize, size: usize) -> Option<Self> {
        let mut mac = Self::at(data, start, size)?;
        mac.0[..size].reverse();
        Some(mac)
    }
}

/// As Wireshark writes it.
impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0[..self.1.into()].iter();
        let digits: Vec<String> = bytes.map(|it| format!("{it:02x}")).collect();
        match self.1 {
            2 => write!(f, "0x{}", digits.concat()),
            _ => f.write_str(&digits.join(":")),
        }
    }
}

impl Addresses {
    /// The names that [`Self::field`] knows.
    pub(super) const FIELDS: [&str; 7] = [
        "source",
        "destination",
        "source_port",
        "destination_port",
        "source_mac",
        "destination_mac",
        "protocol",
    ];

    pub(super) fn new(macs: [Option<Mac>; 2], packet: Option<LaxSlicedPacket<'_>>) -> Self {
        let own = packet.and_then(|packet| Self::of_network(packet.net?));
        let own = own.unwrap_or_default();
        Self { macs, ..own }
    }

    fn of_network(network: LaxNetSlice<'_>) -> Option<Self> {
        let (ips, fragment) = match &network {
            LaxNetSlice::Ipv4(ip) => {
                let header = ip.header();
                let ips = [header.source_addr(), header.destination_addr()];
                let fragment = (header.identification().into(), header.fragments_offset());
                (ips.map(IpAddr::from), Some(fragment))
            }
            LaxNetSlice::Ipv6(ip) => {
                let fragment = ip.extensions().clone().into_iter().find_map(|it| match it {
                    Fragment(it) => Some((it.identification(), it.fragment_offset())),
                    _ => None,
                });
                let ips = [ip.header().source_addr(), ip.header().destination_addr()];
                (ips.map(IpAddr::from), fragment)
            }
            LaxNetSlice::Arp(_) => return None,
        };
        let payload = network.ip_payload_ref()?;
        let (protocol, data) = (payload.ip_number.0, payload.payload);
        let is_first = fragment.is_none_or(|it| it.1.value() == 0);
        let has_ports = WITH_PORTS.contains(&protocol);
        let ports = data.first_chunk().filter(|_| has_ports && is_first);
        let datagram = fragment.filter(|_| payload.fragmented && has_ports);
        let start = &data[..data.len().min(16)];
        let part = fragment.map(|it| (it.0, it.1.value()));
        Some(Self {
            macs: [None; 2],
            identity: Some(FxBuildHasher.hash_one((ips, protocol, part, start))),
            ips: Some(ips),
            ports: ports
                .map(|&[a, b, c, d]| [u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])]),
            protocol: Some(protocol),
            datagram: datagram.map(|it| it.0),
        })
    }

    /// The text of one of [`Self::FIELDS`]; empty if the frame has none.
    ///
    /// The source and destination are IP addresses, or else hardware addresses.
    pub(super) fn field(&self, name: &str) -> String {
        let end = usize::from(name.starts_with("destination"));
        let mac = || self.macs[end].map(|mac| mac.to_string());
        let known = |number: u8| PROTOCOLS.iter().find(|it| it.0 == number);
        let protocol = |number| known(number).map_or_else(|| number.to_string(), |it| it.1.into());
        match name.rsplit('_').next() {
            Some("protocol") => self.protocol.map(protocol),
            Some("port") => self.ports.map(|ports| ports[end].to_string()),
            Some("mac") => mac(),
            _ => self.ips.map(|ips| ips[end].to_string()).or_else(mac),
        }
        .unwrap_or_default()
    }
}
