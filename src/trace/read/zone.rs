//! The zone of dates that give none.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::moment::{SECOND, parse_offset};

/// In the hour that comes twice, a step back by more than this means that it has begun again.
const JITTER: i128 = 60 * SECOND;

pub(super) struct Zone {
    rules: TimeZone,
    pub is_named: bool,
    /// -1 if the newest row comes first.
    pub sign: i128,
    /// The last instant, and the step to it.
    last: Option<(i128, i128)>,
    /// Whether the last row was taken for the first pass of the hour that comes twice.
    is_in_doubt: bool,
    /// Whether the rows ever left that hour, or ended in it, without passing it twice.
    has_guessed: bool,
}

impl Zone {
    /// An offset, or a name of the tz database, which is built in so that all machines agree.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let fixed =
            parse_offset(text).and_then(|east| Offset::from_seconds((east / SECOND) as i32).ok());
        let rules = fixed
            .map(TimeZone::fixed)
            .or_else(|| TimeZone::get(text).ok())?;
        Some(Self {
            rules,
            is_named: fixed.is_none(),
            sign: 1,
            last: None,
            is_in_doubt: false,
            has_guessed: false,
        })
    }

    /// The instant at which local clocks showed `local`, both in nanoseconds since 1970.
    pub(super) fn instant(&mut self, local: i128) -> Result<i128, String> {
        let civil = Timestamp::from_second(local.div_euclid(SECOND) as i64)
            .map_err(|_| "this date is out of range")?;
        let at = |offset: Offset| local - i128::from(offset.seconds()) * SECOND;
        let (instant, is_first_pass) = match self.rules.to_ambiguous_timestamp(Offset::UTC.to_datetime(civil)).offset() {
            AmbiguousOffset::Unambiguous { offset } => {
                self.has_guessed |= self.is_in_doubt;
                (at(offset), false)
            }
            AmbiguousOffset::Gap { .. } => return Err("the clocks of `zone` skipped this time for daylight saving: give the zone that the log was kept in, or an offset".into()),
            AmbiguousOffset::Fold { before, after } => {
                let [first, second] = if self.sign > 0 { [at(before), at(after)] } else { [at(after), at(before)] };
                let is_again = |(last, step): (i128, i128)| self.sign * (last - first) > JITTER || (last == first && step >= (second - first).abs());
                if self.last.is_some_and(is_again) { (second, false) } else { (first, true) }
            }
        };
        self.is_in_doubt = is_first_pass;
        self.last = Some((instant, self.last.map_or(0, |it| (instant - it.0).abs())));
        Ok(instant)
    }

    pub(super) fn has_guessed(&self) -> bool {
        self.has_guessed || self.is_in_doubt
    }
}
