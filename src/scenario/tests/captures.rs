use etherparse::PacketBuilder;

use super::*;

/// An Ethernet frame from host 10.0.0.`from` to host 9.
fn frame(from: u8, port: u16) -> Vec<u8> {
    let mut bytes = Vec::new();
    let builder = PacketBuilder::ethernet2([from; 6], [9; 6])
        .ipv4([10, 0, 0, from], [10, 0, 0, 9], 64)
        .udp(4000, port);
    builder.write(&mut bytes, &[0; 18]).unwrap();
    bytes
}

/// Each packet's microseconds, original length and captured bytes.
fn sample() -> [(u64, u32, Vec<u8>); 3] {
    let start = 1_700_000_000_000_000;
    [
        (start, 60, frame(1, 53)),
        (start + 250_000, 1500, frame(2, 80)),
        (start + 2_000_001, 100, frame(1, 80)),
    ]
}

fn pcap(link: u32, reframe: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let head = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, link];
    pcap_of(head, reframe, u32::to_le_bytes, 1)
}

fn pcap_of(
    head: [u32; 6],
    reframe: impl Fn(&[u8]) -> Vec<u8>,
    order: fn(u32) -> [u8; 4],
    ticks_a_micro: u32,
) -> Vec<u8> {
    let mut file = head.map(order).concat();
    for (micros, length, data) in sample() {
        let (data, secs) = (reframe(&data), (micros / 1_000_000) as u32);
        let ticks = (micros % 1_000_000) as u32 * ticks_a_micro;
        file.extend([secs, ticks, data.len() as u32, length].map(order).concat());
        file.extend(data);
    }
    file
}

pub(super) fn plain_pcap() -> Vec<u8> {
    pcap(1, <[u8]>::to_vec)
}

/// The packets that these entries of `where` choose.
fn chosen(file: impl AsRef<[u8]>, entries: &str) -> Result<Scenario, Error> {
    traffic_trace(file, &format!("delay = 1, where = {{ {entries} }}"))
}

/// With a resolution of nanoseconds.
pub(super) fn pcapng() -> Vec<u8> {
    let block = |kind: u32, words: &[u32], data: &[u8]| {
        let length = (12 + 4 * words.len() + data.len()) as u32;
        let head = [&[kind, length], words].concat();
        let head = head.into_iter().flat_map(u32::to_le_bytes);
        [&Vec::from_iter(head), data, &length.to_le_bytes()].concat()
    };
    let mut file = [
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX], &[]),
        block(1, &[1, 0, 0x0001_0009, 9, 0], &[]),
    ]
    .concat();
    for (micros, length, data) in sample() {
        let (high, low) = (((micros * 1_000) >> 32) as u32, (micros * 1_000) as u32);
        file.extend(block(6, &[0, high, low, data.len() as u32, length], &data));
    }
    file
}

#[test]
fn every_capture_format_gives_times_and_original_lengths() {
    let head = [0xa1b2_3c4d, 0x0002_0004, 0, 0, 65_535, 1];
    let big_endian_nanos = pcap_of(head, <[u8]>::to_vec, u32::to_be_bytes, 1_000);
    for file in [plain_pcap(), big_endian_nanos, pcapng()] {
        chosen(file, "source = '*'")
            .assert_packets("0-1:480 0.25-1.25:12000 2.000001-3.000001:800");
    }
}

#[test]
fn where_picks_a_direction_or_a_flow_on_any_link() {
    let wifi = [
        &[0, 0, 8, 0, 0, 0, 0, 0][..],
        &[8; 24],
        &[0xaa, 0xaa, 3, 0, 0, 0, 8, 0],
    ]
    .concat();
    let links: [(u32, &[u8]); 5] = [
        (101, &[]),
        (0, &[2, 0, 0, 0]),
        (9, &[0, 0x21]),
        (113, &[0, 0, 0, 1, 0, 6, 1, 1, 1, 1, 1, 1, 0, 0, 8, 0]),
        (127, &wifi),
    ];
    let files = links.map(|(link, head)| pcap(link, |frame| [head, &frame[14..]].concat()));
    // With the bytes of each one's pseudo-header.
    for (file, unsent) in files.into_iter().chain([pcapng()]).zip([0, 4, 0, 16, 8, 0]) {
        chosen(&file, "source = '10.0.0.2'")
            .assert_packets(&format!("0-1:{}", 8 * (1500 - unsent)));
        chosen(&file, "source = '10.0.0.1', protocol = 'UDP', port = 80")
            .assert_packets(&format!("0-1:{}", 8 * (100 - unsent)));
    }
    chosen(pcapng(), "source_mac = '02:02:02:02:02:02'").assert_packets("0-1:12000");
}

#[test]
fn a_capture_tells_of_its_flows_and_its_faults() {
    traffic_trace(pcapng(), "delay = 1").assert_refused("several senders");
    chosen(pcapng(), "port = 80").assert_refused("several senders");
    chosen(pcapng(), "port = [53, 54]").assert_refused("no row has \"54\"");
    let unknown = pcap(147, <[u8]>::to_vec);
    traffic_trace(&unknown, "delay = 1").assert_refused("\"bare-frames\"");
    traffic_trace(unknown, "delay = 1, assume = 'bare-frames'").assert_tells("3 used");
    chosen(pcapng(), "source = '10.0.0.7'").assert_refused("source = \"10.0.0.2\"");
    chosen(pcapng(), "src = 1").assert_refused("no field \"src\"");
    traffic_trace(pcapng(), "").assert_refused("no deadlines");
    for file in [plain_pcap(), pcapng()] {
        let cut = &file[..file.len() - 5];
        let keys = "delay = 1, where = { source = '*' }";
        let read = |more| traffic_trace(cut, &format!("{keys}, {more}"));
        read("").assert_refused("middle of a packet");
        read("assume = 'cut-end'").assert_tells("2 used");
    }
}

#[test]
fn radios_without_ip_are_told_apart_by_their_addresses() {
    let host = |frame: &[u8]| frame[6];
    let advert = [0xd6, 0xbe, 0x89, 0x8e, 0x40, 6];
    let long_data = [0x41, 0xc8, 0, 0x34, 0x12, 0xff, 0xff];
    let bluetooth = |frame: &[u8]| [&advert[..], &[host(frame)], &[0xaa; 5]].concat();
    let short = |frame: &[u8]| vec![0x41, 0x88, 0, 0x34, 0x12, 0xff, 0xff, host(frame), 0];
    let long = |frame: &[u8]| [&long_data[..], &[host(frame)], &[0xbb; 7]].concat();
    for (file, sender) in [
        (pcap(251, bluetooth), "'AA:AA:AA:AA:AA:02'"),
        (pcap(195, short), "0x0002"),
        (pcap(230, long), "'bb:bb:bb:bb:bb:bb:bb:02'"),
    ] {
        traffic_trace(&file, "delay = 1").assert_refused("several senders");
        chosen(file, &format!("source_mac = {sender}")).assert_packets("0-1:12000");
    }
}
