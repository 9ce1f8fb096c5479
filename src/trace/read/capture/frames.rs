//! Packet captures, in pcap or pcapng.

use std::collections::BTreeSet;
use std::io::{self, Read};

use pcap_parser::{Block, InterfaceDescriptionBlock, PcapBlockOwned, PcapError};

use super::contents::{Connections, Contents};
use super::links;
use crate::model::Error;
use crate::trace::dialect::Dialect;
use crate::trace::read::moment::SECOND;
use crate::trace::read::source::ByteSource;

/// Room for the largest block.
const BUFFER_BYTES: usize = 4 << 20;

const DAMAGED: &str = "the capture is damaged; `pcapfix` or `editcap` may mend it";

/// The packet block of pcapng's first drafts.
const OBSOLETE_PACKET_BLOCK: u32 = 2;

#[derive(Debug)]
pub(super) struct Frame {
    /// Its place in the file, from 0.
    pub number: usize,
    /// Since 1970, or since the start of a simulation.
    pub nanos: i128,
    /// Its whole length, however little of it was captured.
    bytes: u32,
    pub interface: u32,
    pub contents: Contents,
}

impl Frame {
    pub(super) fn sent_bytes(&self) -> u64 {
        u64::from(self.bytes).saturating_sub(self.contents.unsent as u64)
    }
}

struct Interface {
    link: u16,
    ticks_per_sec: i128,
    offset_secs: i64,
}

/// What has been read so far.
#[derive(Default)]
struct Capture {
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    connections: Connections,
    unknown_links: BTreeSet<u16>,
    frames: usize,
}

/// Fills each buffer, as the parser takes a short read for the end. It also loses errors, so they are kept.
struct FullReads<'a>(Box<dyn Read + Send>, &'a mut Option<io::Error>);

impl Read for FullReads<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut start = self.0.by_ref().take(buffer.len() as u64);
        let filled = io::copy(&mut start, &mut &mut *buffer).map(|it| it as usize);
        filled.map_err(|error| self.1.insert(error).kind().into())
    }
}

/// Gives each frame to `visit`.
pub(super) fn read(
    source: &ByteSource,
    dialect: &Dialect,
    visit: impl FnMut(Frame) -> Result<(), String>,
) -> Result<(), Error> {
    let (mut capture, mut failure) = (Capture::default(), None);
    let is_whole = capture.read(FullReads(Box::new(source.open()?), &mut failure), visit);
    if let Some(error) = failure {
        return Err(source.unreadable(&error));
    }
    if !is_whole.map_err(|message| source.error(message))? {
        dialect.doubt("the capture ends in the middle of a packet:", &["cut-end"])?;
    }
    if let Some(link) = capture.unknown_links.first() {
        let cause = format!(
            "link type {link} is not known, so its frames show no sender, and a pseudo-header would count as sent: export their times and sizes from Wireshark as CSV, or"
        );
        dialect.doubt(cause, &["bare-frames"])?;
    }
    Ok(())
}

impl Capture {
    /// False if the file ends in the middle of a frame.
    fn read(
        &mut self,
        bytes: FullReads,
        mut visit: impl FnMut(Frame) -> Result<(), String>,
    ) -> Result<bool, String> {
        let mut reader = pcap_parser::create_reader(BUFFER_BYTES, bytes)
            .map_err(|_| "the capture's header is damaged or cut short")?;
        loop {
            let number = self.frames + 1;
            let fault = |message: &str| format!("at packet {number}: {message}");
            match reader.next() {
                Ok((length, block)) => {
                    if let Some(frame) = self.frame_of(&block).map_err(fault)? {
                        visit(frame).map_err(|it| fault(&it))?;
                    }
                    reader.consume_noshift(length);
                }
                Err(PcapError::Eof) => return Ok(true),
                Err(PcapError::UnexpectedEof) => return Ok(false),
                Err(PcapError::Incomplete(_)) => {
                    if reader.data().len() >= BUFFER_BYTES || reader.refill().is_err() {
                        return Err(fault(DAMAGED));
                    }
                }
                Err(_) => return Err(fault(DAMAGED)),
            }
        }
    }

    fn frame_of(&mut self, block: &PcapBlockOwned<'_>) -> Result<Option<Frame>, &'static str> {
        let ticks = |high: u32, low: u32| i128::from(high) << 32 | i128::from(low);
        match block {
            // The upper bits of its link type say other things.
            PcapBlockOwned::LegacyHeader(header) => self.interfaces.push(Interface {
                link: header.network.0 as u16,
                ticks_per_sec: 1000i128.pow(2 + u32::from(header.is_nanosecond_precision())),
                offset_secs: 0,
            }),
            PcapBlockOwned::Legacy(it) => {
                let per_sec = self.interfaces.first().map_or(0, |it| it.ticks_per_sec);
                let ticks = i128::from(it.ts_sec) * per_sec + i128::from(it.ts_usec);
                return self.frame(0, ticks, it.origlen, it.data);
            }
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                (self.is_big_endian, self.interfaces) = (header.big_endian(), Vec::new())
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(block)) => {
                let fault = "an interface has an impossible time resolution";
                self.interfaces.push(self.interface(block).ok_or(fault)?);
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(it)) => {
                let data = it.data.get(..it.caplen as usize).unwrap_or(it.data);
                return self.frame(it.if_id, ticks(it.ts_high, it.ts_low), it.origlen, data);
            }
            PcapBlockOwned::NG(Block::SimplePacket(_)) => {
                return Err(
                    "it is a simple packet block, which has no time: capture again with a tool that records times, such as tcpdump",
                );
            }
            PcapBlockOwned::NG(Block::Unknown(block))
                if [block.block_type, block.block_type.swap_bytes()]
                    .contains(&OBSOLETE_PACKET_BLOCK) =>
            {
                let (head, data) = block.data.split_at_checked(20).ok_or(DAMAGED)?;
                let order = usize::from(self.is_big_endian);
                let from = [u32::from_le_bytes, u32::from_be_bytes][order];
                let word = |place: usize| from(head.as_chunks().0[place]);
                let interface = word(0) >> (16 * order) & 0xffff;
                let data = data.get(..word(3) as usize).unwrap_or(data);
                return self.frame(interface, ticks(word(1), word(2)), word(4), data);
            }
            PcapBlockOwned::NG(_) => {}
        }
        Ok(None)
    }

    fn interface(&self, block: &InterfaceDescriptionBlock<'_>) -> Option<Interface> {
        let base: u64 = if block.if_tsresol < 0x80 { 10 } else { 2 };
        Some(Interface {
            link: block.linktype.0 as u16,
            ticks_per_sec: base.checked_pow((block.if_tsresol & 0x7f).into())?.into(),
            // The parser reads it as little-endian, whatever the section is.
            offset_secs: if self.is_big_endian {
                block.if_tsoffset.swap_bytes()
            } else {
                block.if_tsoffset
            },
        })
    }

    fn frame(
        &mut self,
        interface: u32,
        ticks: i128,
        bytes: u32,
        data: &[u8],
    ) -> Result<Option<Frame>, &'static str> {
        let own = self.interfaces.get(interface as usize);
        let own = own.ok_or("its interface is not described")?;
        let (link, per_sec) = (own.link, own.ticks_per_sec);
        let contents = links::read(link, data, bytes as usize, &mut self.connections);
        self.unknown_links
            .extend(contents.is_none().then_some(link));
        self.frames += 1;
        Ok(Some(Frame {
            number: self.frames - 1,
            nanos: (ticks * SECOND + per_sec / 2) / per_sec + i128::from(own.offset_secs) * SECOND,
            bytes,
            interface,
            contents: contents.unwrap_or_default(),
        }))
    }
}
