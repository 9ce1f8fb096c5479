//! A plan for a whole run.

use super::{Error, RateEntry, Time};

/// When to send, and how fast. Each gap between its bursts is spent in the cheapest way that fits.
///
/// For a radio that sends whole frames, it [names each frame](Self::send_frame). If it names none,
/// its bursts are of payload, and are cut into frames.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Schedule {
    bursts: Vec<Burst>,
    /// The places, rising, of the bursts that end on a whole nanosecond, and so begin a fraction
    /// of one after their `start`. The gaps on both sides of them then have their exact lengths.
    right_aligned: Vec<usize>,
    /// With several users: each burst's, and the seconds under a nanosecond by which it begins late.
    turns: Vec<(usize, f64)>,
    /// The packets that it does not send whole, by their rising places in the instance, each with
    /// the bits that it leaves out.
    pub(crate) left_out: Vec<(usize, f64)>,
    /// Each frame's start, entry and power, and where its packets end among the `carried`.
    frames: Vec<(Time, usize, f64, usize)>,
    carried: Vec<usize>,
}

/// A turn of `secs` may outlast its room by this much, which is rounding.
pub(crate) fn overrun(secs: f64) -> f64 {
    0.5e-9 + 1e-9 * secs
}

/// A rate held from an instant for `secs` seconds, or until the next burst starts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Burst {
    pub start: Time,
    pub secs: f64,
    pub rate: f64,
}

impl Schedule {
    /// A schedule that sends nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a burst of `rate` bits a second, for `secs` seconds or until the next burst starts.
    ///
    /// Each burst must start after the one before it.
    pub fn send(&mut self, start: Time, secs: f64, rate: f64) -> Result<(), Error> {
        if start < Time::ZERO || self.bursts.last().is_some_and(|last| last.start >= start) {
            let message =
                format!("a burst at {start} s starts before 0, or not after the last one");
            return Err(Error::new(message));
        }
        if !(secs >= 0.0 && rate >= 0.0) {
            let message = format!("a burst at {start} s has the length {secs} and the rate {rate}");
            return Err(Error::new(message + "; neither may be negative or NaN"));
        }
        self.push(start, secs, rate);
        Ok(())
    }

    /// The same to one of several users. Each burst of such a schedule names its user.
    pub fn send_to(&mut self, user: usize, start: Time, secs: f64, rate: f64) -> Result<(), Error> {
        self.send(start, secs, rate)?;
        self.turns.push((user, 0.0));
        Ok(())
    }

    /// The user of each burst, if it names them.
    pub fn users(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.turns.iter().map(|it| it.0)
    }

    /// Adds a burst that begins `offset` seconds after `from`. Users share time more finely than
    /// in nanoseconds.
    pub(crate) fn push_turn(
        &mut self,
        user: usize,
        (from, offset): (Time, f64),
        secs: f64,
        rate: f64,
    ) {
        let whole = Time::from_nanos((offset * 1e9) as i64);
        self.push(from + whole, secs, rate);
        self.turns.push((user, (offset - whole.as_secs()).max(0.0)));
    }

    /// One link's bursts, as its turns.
    pub(crate) fn in_turns(&self) -> Self {
        let turns = self.with_lags().map(|it| (0, it.1)).collect();
        Self {
            turns,
            ..self.clone()
        }
    }

    /// Each burst with its user and its lag.
    pub(crate) fn turns(&self) -> impl Iterator<Item = (Burst, usize, f64)> + '_ {
        self.bursts
            .iter()
            .zip(&self.turns)
            .map(|(&burst, it)| (burst, it.0, it.1))
    }

    /// Adds a whole frame, which radiates `watts`. It carries what is left of the first of `packets`,
    /// as far as `entry` has room, and the others whole. They go by their places in the instance.
    ///
    /// [`replay`](crate::replay) refuses a frame that the radio may not send.
    pub fn send_frame(&mut self, start: Time, entry: &RateEntry, watts: f64, packets: &[usize]) {
        self.push_frame(start, entry.place(), watts, packets.iter().copied());
    }

    pub(crate) fn push_frame(
        &mut self,
        start: Time,
        entry: usize,
        watts: f64,
        packets: impl IntoIterator<Item = usize>,
    ) {
        self.carried.extend(packets);
        self.frames.push((start, entry, watts, self.carried.len()));
    }

    /// Each whole frame as (start, its entry's place, watts, packets), in order.
    pub fn frames(&self) -> impl Iterator<Item = (Time, usize, f64, &[usize])> {
        self.frames
            .iter()
            .scan(0, |first, &(start, entry, watts, end)| {
                Some((
                    start,
                    entry,
                    watts,
                    &self.carried[std::mem::replace(first, end)..end],
                ))
            })
    }

    /// Each burst as (start, seconds, bits a second), in order.
    pub fn iter(&self) -> impl Iterator<Item = (Time, f64, f64)> + '_ {
        self.bursts
            .iter()
            .map(|burst| (burst.start, burst.secs, burst.rate))
    }

    pub(crate) fn with_capacity(bursts: usize) -> Self {
        Self {
            bursts: Vec::with_capacity(bursts),
            ..Self::default()
        }
    }

    pub(crate) fn clear(&mut self) {
        self.bursts.clear();
        self.right_aligned.clear();
    }

    /// `send`, for callers whose bursts are valid by construction.
    pub(crate) fn push(&mut self, start: Time, secs: f64, rate: f64) {
        self.bursts.push(Burst { start, secs, rate });
    }

    /// Adds a burst that lasts until `end`, and starts no sooner than `earliest`.
    pub(crate) fn push_until(&mut self, earliest: Time, end: Time, secs: f64, rate: f64) {
        let start = end - Time::from_nanos((secs * 1e9).ceil() as i64);
        if start >= earliest {
            self.right_aligned.push(self.bursts.len());
        }
        self.push(start.max(earliest), secs, rate);
    }

    /// Each burst, with the seconds under a nanosecond by which it begins after its `start`.
    pub(crate) fn with_lags(&self) -> impl Iterator<Item = (Burst, f64)> + '_ {
        let mut aligned = self.right_aligned.iter().peekable();
        self.bursts.iter().enumerate().map(move |(place, &burst)| {
            let lag = aligned.next_if_eq(&&place).map_or(0.0, |_| {
                let nanos = burst.secs * 1e9;
                (nanos.ceil() - nanos) / 1e9
            });
            (burst, lag)
        })
    }

    /// Adds a schedule that starts after this one ends.
    pub(crate) fn append(&mut self, later: Self) {
        let before = self.bursts.len();
        self.right_aligned
            .extend(later.right_aligned.iter().map(|place| before + place));
        self.bursts.extend(later.bursts);
        self.turns.extend(later.turns);
    }

    pub(crate) fn set_rates(&mut self, rate: f64) {
        self.bursts.iter_mut().for_each(|it| it.rate = rate);
    }

    pub(crate) fn bursts(&self) -> &[Burst] {
        &self.bursts
    }
}
