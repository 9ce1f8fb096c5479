//! Whole frames: what they carry, how long they take, and when they may start.

mod cutting;
mod entry;
mod passage;

use std::iter::Peekable;

use super::{Error, Packet, Rests, Time};

pub(crate) use cutting::in_frames;
pub(super) use entry::format_setters;
pub(crate) use entry::{FormatKey, FrameFormat};
pub use entry::{Phase, RateEntry};
pub(crate) use passage::Passage;

/// All that a radio says of its frames.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Framing {
    pub format: FrameFormat,
    /// By rising SNR. Shannon's law has none.
    pub entries: Vec<RateEntry>,
    pub energy: f64,
    pub aggregate: bool,
    pub duty_cycle: Option<f64>,
    pub start_every: Option<Time>,
    pub retries: Option<u64>,
}

/// One frame's times, from its start.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Airing {
    /// Its airtime, which is metered as it is, and ends at the next whole nanosecond.
    pub secs: f64,
    pub air: Time,
    /// Until its phases end, and until the next frame may start.
    pub busy: Time,
    pub period: Time,
}

/// What a frame carries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cargo {
    pub bits: u64,
    /// The packets that it has bits of.
    pub packets: usize,
    pub airing: Airing,
}

impl Framing {
    pub(super) fn of(mut entries: Vec<RateEntry>) -> Result<Self, Error> {
        for place in 0..entries.len() {
            if entries[place].name.is_empty() {
                entries[place].name = place.to_string();
            }
            let name = entries[place].name();
            if entries[..place]
                .iter()
                .any(|it| it.name.eq_ignore_ascii_case(name))
            {
                return Err(Error::invalid(
                    "table",
                    format!("two entries are named {name}"),
                ));
            }
        }
        entries.sort_by(|a, b| {
            a.snr()
                .total_cmp(&b.snr())
                .then(b.rate().total_cmp(&a.rate()))
        });
        entries
            .iter_mut()
            .zip(0..)
            .for_each(|(it, place)| it.place = place);
        Ok(Self {
            entries,
            ..Self::default()
        })
    }

    pub(super) fn has_own_formats(&self) -> bool {
        self.entries.iter().any(|it| !it.own.is_empty())
    }

    pub(super) fn set(&mut self, key: &FormatKey) -> Result<(), Error> {
        self.format.set(key)?;
        for entry in &mut self.entries {
            entry.format = self.format.clone();
            entry.own.iter().try_for_each(|it| entry.format.set(it))?;
        }
        Ok(())
    }

    /// That of the next frame of a packet of which so many bits are `left`.
    #[inline]
    pub(crate) fn next_airing(&self, entry: &RateEntry, left: f64) -> Airing {
        self.airing(entry, entry.room().min(left as u64))
    }

    #[inline]
    pub(crate) fn airing(&self, entry: &RateEntry, payload: u64) -> Airing {
        let (secs, air) = entry.on_the_air(payload);
        let busy = air + entry.format.phase_time;
        let lawful = self
            .duty_cycle
            .map_or(0, |share| entry::whole(secs * 1e9 / share));
        Airing {
            secs,
            air,
            busy,
            period: busy.max(Time::from_nanos(lawful)),
        }
    }

    /// What each of an entry's frames costs besides its airtime, beyond a rest that draws `watts`.
    #[inline]
    pub(crate) fn fixed_j(&self, entry: &RateEntry, watts: f64) -> f64 {
        self.energy + entry.format.phase_j - watts * entry.format.phase_time.as_secs()
    }

    /// The least and the most that an entry's frame has room for.
    pub(crate) fn rooms(&self) -> (u64, u64) {
        let rooms = self.entries.iter().map(RateEntry::room);
        rooms.fold((u64::MAX, 0), |(least, most), it| {
            (least.min(it), most.max(it))
        })
    }

    /// The slowest entry that is at least as fast as `rate`, or else the fastest, among some.
    pub(crate) fn pick(
        &self,
        rate: f64,
        is_allowed: impl Fn(&RateEntry) -> bool,
    ) -> Option<&RateEntry> {
        let rank = |it: &RateEntry| match it.rate() * (1.0 + 1e-12) >= rate {
            true => (false, it.rate()),
            false => (true, -it.rate()),
        };
        let allowed = self.entries.iter().filter(|it| is_allowed(it));
        allowed.reduce(|best, it| if rank(it) < rank(best) { it } else { best })
    }

    /// The fullest frame of `entry` that starts with what is `left` of a packet, and takes those
    /// that it adds from the `next`. It adds none that would keep it on the air for over `time`.
    pub(crate) fn fill(
        &self,
        entry: &RateEntry,
        time: Time,
        left: u64,
        next: &mut Peekable<impl Iterator<Item = (Packet, f64)>>,
    ) -> Cargo {
        let (mut bits, mut packets) = (left.min(entry.room()), 1);
        while self.aggregate
            && let Some((packet, _)) = next.next_if(|(it, left)| {
                let fuller = bits + it.bits();
                *left == it.bits() as f64
                    && fuller <= entry.room()
                    && entry.on_the_air(fuller).1 <= time
            })
        {
            (bits, packets) = (bits + packet.bits(), packets + 1);
        }
        Cargo {
            bits,
            packets,
            airing: self.airing(entry, bits),
        }
    }

    /// The nanoseconds between the instants at which a frame may follow a gap.
    #[inline]
    pub(crate) fn grid(&self) -> i64 {
        self.start_every.map_or(1, Time::as_nanos)
    }

    /// The first such instant from `time` on.
    #[inline]
    pub(crate) fn slot(&self, time: Time) -> Time {
        match self.start_every {
            Some(every) => time + Time::from_nanos((-time.as_nanos()).rem_euclid(every.as_nanos())),
            None => time,
        }
    }

    /// The first instant from `time` on at which a frame may follow one that began at `start`.
    pub(crate) fn next_start(
        &self,
        rests: &Rests,
        (start, last): (Time, Airing),
        time: Time,
    ) -> Time {
        let (end, time) = (start + last.busy, time.max(start + last.period));
        if time == end {
            return end;
        }
        let fitting = rests.stages().iter().filter_map(|it| {
            Some(self.slot(time.max(end + it.gaps.0))).filter(|&next| next <= end + it.gaps.1)
        });
        fitting.min().unwrap_or(Time::NEVER)
    }
}
