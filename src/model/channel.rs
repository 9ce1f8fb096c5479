//! The channel's gain over time.

use std::ops::Range;
use std::sync::Arc;

use super::{Error, Sum, Time, count_leading, limits};

/// A piecewise-constant gain: the signal-to-noise ratio that one radiated watt gives.
///
/// The first gain holds from 0 and the last for ever. Clones share their data.
#[derive(Debug, Clone)]
pub struct Channel {
    starts: Starts,
    gains: Arc<Vec<f64>>,
    configured_mean: Option<f64>,
}

#[derive(Debug, Clone)]
enum Starts {
    Every(Time),
    At(Arc<Vec<Time>>),
}

/// Some consecutive gains with their times, and no way to the others.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GainSteps<'a> {
    gains: &'a [f64],
    /// Each one's start; or, if that is empty, the first's and the time from one to the next.
    starts: &'a [Time],
    grid: (i64, i64),
}

impl<'a> GainSteps<'a> {
    pub(crate) fn new(starts: &'a [Time], gains: &'a [f64]) -> Self {
        Self {
            gains,
            starts,
            grid: (0, 0),
        }
    }

    pub(crate) fn iter(self) -> impl ExactSizeIterator<Item = (Time, f64)> + 'a {
        let (first, block) = self.grid;
        self.gains.iter().enumerate().map(move |(step, &gain)| {
            let on_grid = || Time::from_nanos(first + block * step as i64);
            (self.starts.get(step).copied().unwrap_or_else(on_grid), gain)
        })
    }
}

impl Channel {
    /// A gain that never changes.
    pub fn constant(gain: f64) -> Result<Self, Error> {
        Ok(Self::blocks(limits::HORIZON, vec![gain])?.with_mean(gain))
    }

    /// One gain for each block of length `block`, from 0.
    pub fn blocks(block: Time, gains: Vec<f64>) -> Result<Self, Error> {
        if block <= Time::ZERO {
            return Err(Error::invalid("block", "a block must last at least 1 ns"));
        }
        Self::checked(Starts::Every(block), gains)
    }

    /// Gains that each hold from their time until the next. The times must rise.
    pub fn steps(steps: impl IntoIterator<Item = (Time, f64)>) -> Result<Self, Error> {
        let (mut starts, mut gains): (Vec<Time>, Vec<f64>) = steps.into_iter().unzip();
        if let Some(pair) = starts.windows(2).find(|pair| pair[0] >= pair[1]) {
            let message = format!("a gain at {} s follows one at {} s", pair[1], pair[0]);
            return Err(Error::input(message));
        }
        let outdated = starts
            .partition_point(|&start| start <= Time::ZERO)
            .saturating_sub(1);
        starts.drain(..outdated);
        gains.drain(..outdated);
        if let Some(first) = starts.first_mut() {
            *first = Time::ZERO;
        }
        Self::checked(Starts::At(Arc::new(starts)), gains)
    }

    fn checked(starts: Starts, gains: Vec<f64>) -> Result<Self, Error> {
        if gains.is_empty() {
            return Err(Error::invalid("gain", "a channel needs at least one gain"));
        }
        let allowed = limits::SMALLEST..=limits::LARGEST;
        if let Some(gain) = gains.iter().find(|gain| !allowed.contains(gain)) {
            let message = format!("a gain must be positive, from 1e-60 to 1e60, not {gain:?}");
            return Err(Error::invalid("gain", message));
        }
        Ok(Self {
            starts,
            gains: Arc::new(gains),
            configured_mean: None,
        })
    }

    /// Names the mean of the distribution that the gains were drawn from.
    pub(crate) fn with_mean(self, mean: f64) -> Self {
        Self {
            configured_mean: Some(mean),
            ..self
        }
    }

    /// The gain in force at `time`.
    pub fn gain_at(&self, time: Time) -> f64 {
        self.gains[self.step_at(time, 0)]
    }

    /// Each gain with the time from which it holds, in order.
    pub fn iter(&self) -> impl Iterator<Item = (Time, f64)> + Clone + '_ {
        self.gains
            .iter()
            .enumerate()
            .map(|(step, &gain)| (self.start_of(step), gain))
    }

    pub(crate) fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// The gains with these numbers, which begin within the run.
    #[inline]
    pub(crate) fn between(&self, steps: Range<usize>) -> GainSteps<'_> {
        let (starts, block) = match &self.starts {
            Starts::Every(block) => (&[][..], block.as_nanos()),
            Starts::At(starts) => (&starts[steps.clone()], 0),
        };
        GainSteps {
            grid: (block.wrapping_mul(steps.start as i64), block),
            gains: &self.gains[steps],
            starts,
        }
    }

    /// When gain number `step` begins; never, for one past the last.
    #[inline]
    pub(crate) fn start_of(&self, step: usize) -> Time {
        match &self.starts {
            _ if step >= self.gains.len() => Time::NEVER,
            Starts::Every(block) => Time::from_nanos(block.as_nanos().saturating_mul(step as i64)),
            Starts::At(starts) => starts[step],
        }
    }

    /// The number of the gain in force at `time`, which is known to be `from` or more.
    #[inline(always)]
    pub(crate) fn step_at(&self, time: Time, from: usize) -> usize {
        let last = self.gains.len() - 1;
        match &self.starts {
            Starts::Every(block) => {
                ((time.as_nanos().max(0) / block.as_nanos()) as usize).min(last)
            }
            Starts::At(starts) => from + count_leading(&starts[from + 1..], |&start| start <= time),
        }
    }

    /// The same, and quicker if it is `from` or the next, which needs no division.
    #[inline(always)]
    pub(crate) fn step_soon_after(&self, time: Time, from: usize) -> usize {
        if time < self.start_of(from + 1) {
            from
        } else if time < self.start_of(from + 2) {
            from + 1
        } else {
            self.step_at(time, from)
        }
    }

    /// The numbers of the gains that are in force from `start` until `end`.
    pub(crate) fn steps_in(&self, start: Time, end: Time) -> std::ops::RangeInclusive<usize> {
        let first = self.step_at(start, 0);
        first..=self.step_before(end, first)
    }

    /// `start`, `end`, and each change between them.
    pub(crate) fn edges_in(&self, start: Time, end: Time) -> impl Iterator<Item = Time> {
        let changes = self
            .steps_in(start, end)
            .skip(1)
            .map(|it| self.start_of(it));
        changes.chain([start, end])
    }

    /// The number of the gain in force just before `end`, which is known to be `from` or more.
    #[inline]
    pub(crate) fn step_before(&self, end: Time, from: usize) -> usize {
        self.step_at(end - Time::TICK, from)
    }

    /// The least gain from `start` until just before `end`.
    pub(crate) fn least_gain(&self, start: Time, end: Time) -> f64 {
        let first = self.step_at(start, 0);
        let last = self.step_before(end.max(start + Time::TICK), first);
        self.gains[first..=last]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    /// The part of `start..end` in which gain number `step` holds.
    #[inline]
    pub(crate) fn clip(&self, step: usize, start: Time, end: Time) -> (Time, Time) {
        (
            self.start_of(step).max(start),
            self.start_of(step + 1).min(end),
        )
    }

    /// For how much of `start..end`, which begins in step `first`, the gain is `least` or more.
    #[inline]
    pub(crate) fn time_at_least(&self, least: f64, first: usize, start: Time, end: Time) -> Time {
        let last = self.step_before(end, first);
        let counts = |gain: &f64| i64::from(*gain >= least);
        let (gains, start, end) = (&self.gains[first..=last], start.as_nanos(), end.as_nanos());
        // Every step but the last as if whole, less what lies before `start`.
        let (whole, first_start, last_start) = match &self.starts {
            Starts::Every(block) => {
                let (block, count) = (
                    block.as_nanos(),
                    gains[..last - first].iter().map(counts).sum::<i64>(),
                );
                (block * count, block * first as i64, block * last as i64)
            }
            Starts::At(starts) => {
                let lengths = starts[first..=last]
                    .windows(2)
                    .map(|pair| (pair[1] - pair[0]).as_nanos());
                let whole = lengths
                    .zip(gains)
                    .map(|(nanos, gain)| nanos * counts(gain))
                    .sum();
                (whole, starts[first].as_nanos(), starts[last].as_nanos())
            }
        };
        Time::from_nanos(
            whole - counts(&gains[0]) * (start - first_start)
                + counts(&gains[last - first]) * (end - last_start),
        )
    }

    /// Whether it was made as one gain for all time.
    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.starts, Starts::Every(limits::HORIZON))
    }

    /// What a sender assumes before its first estimate.
    pub(crate) fn first_guess(&self) -> f64 {
        self.configured_mean.unwrap_or(self.gains[0])
    }

    /// The one gain that holds before `end`, if there is only one.
    pub(crate) fn static_gain(&self, end: Time) -> Option<f64> {
        let last = self.step_before(end, 0);
        let first = self.gains[0];
        self.gains[..=last]
            .iter()
            .all(|&gain| gain == first)
            .then_some(first)
    }

    /// The configured mean gain, or else the time-weighted mean before `end`.
    pub(crate) fn mean_gain(&self, end: Time) -> f64 {
        self.configured_mean
            .or_else(|| self.static_gain(end))
            .unwrap_or_else(|| {
                let held = |(step, gain): (usize, &f64)| {
                    gain * (self.start_of(step + 1).min(end) - self.start_of(step)).as_secs()
                };
                let steps = self.gains[..=self.step_at(end, 0)].iter().enumerate();
                steps.map(held).sum::<Sum>().value() / end.as_secs()
            })
    }
}

/// The mean and the variance of the logs of `gains`.
pub(crate) fn moments_of_logs(gains: &[f64]) -> (f64, f64) {
    let (logs, count) = (|| gains.iter().map(|&it| libm::log(it)), gains.len() as f64);
    let mean = logs().sum::<f64>() / count;
    (
        mean,
        logs().map(|it| (it - mean) * (it - mean)).sum::<f64>() / count,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_and_last_gains_hold_beyond_their_times() {
        let at = Time::from_secs;
        let channel = Channel::steps([(at(1.0), 2.0), (at(3.0), 6.0), (at(4.0), 1.0)]).unwrap();
        let gains = [0.0, 2.9, 3.0, 99.0].map(|secs| channel.gain_at(at(secs)));
        assert_eq!(gains, [2.0, 2.0, 6.0, 1.0]);
        assert_eq!(channel.mean_gain(at(4.0)), 3.0);
        assert_eq!(channel.static_gain(at(3.0)), Some(2.0));
    }

    #[test]
    fn refuses_what_is_no_channel() {
        assert!(
            [0.0, -1.0, f64::NAN, f64::INFINITY]
                .iter()
                .all(|&g| Channel::constant(g).is_err())
        );
        assert!(Channel::steps([]).is_err());
        assert!(Channel::steps([(Time::ZERO, 1.0), (Time::ZERO, 2.0)]).is_err());
    }
}
