//! A varied key's range, as a line from 0 to 1.

use crate::config::{Decimal, Dimension, Quantity};
use crate::model::Error;
use crate::support::words::{excerpt, scientific, shifted};

/// A range whose ends are this many times apart is searched on a log scale.
const WIDE: f64 = 10.0;

pub(super) struct Range {
    pub key: String,
    /// The text of the unit that its numbers are in.
    unit: String,
    ends: [f64; 2],
    is_log: bool,
    pub is_whole: bool,
}

impl Range {
    pub(super) fn new(key: &str, low: &str, high: &str) -> Result<Self, Error> {
        let fault = |cause: &str| {
            Error::input(format!(
                "cannot vary {} from {} to {}: {cause}",
                excerpt(key),
                excerpt(low),
                excerpt(high)
            ))
        };
        if ["seed", "trials", "name"].contains(&key)
            || key.starts_with("sweep")
            || key.contains('=')
        {
            return Err(fault("it is no key of the link or of a policy"));
        }
        let [first, last] =
            [low, high].map(|it| Quantity::parse(it).map_err(|cause| fault(&cause)));
        let (ends, unit, is_decibels) =
            in_one_unit([(first?, low), (last?, high)]).map_err(|cause| fault(&cause))?;
        if !(ends[0] < ends[1] && (ends[1] - ends[0]).is_finite()) {
            return Err(fault("the low end comes first, and is below the high end"));
        }
        Ok(Self {
            key: key.to_owned(),
            is_log: !is_decibels && ends[0] > 0.0 && ends[1] >= WIDE * ends[0],
            is_whole: ["bit", "B"].contains(&unit.as_str()),
            unit,
            ends,
        })
    }

    /// For a range from 0 of a key that must be positive.
    pub(super) fn leave_out_zero(&mut self) {
        self.ends[0] = if self.is_whole {
            1.0
        } else {
            self.ends[1] / 1e6
        };
        self.is_log = true;
    }

    /// The number at a share of the range, with no more digits than the search can tell apart.
    pub(super) fn number(&self, share: f64) -> f64 {
        let [low, high] = self.ends;
        let exact = match share {
            ..=0.0 => return low,
            1.0.. => return high,
            _ if self.is_log => libm::exp(libm::log(low) * (1.0 - share) + libm::log(high) * share),
            _ => low + share * (high - low),
        };
        let power = scientific(if self.is_log { exact } else { high - low }, 1).1 - 4;
        let power = if self.is_whole { power.max(0) } else { power };
        shifted((exact / shifted(1.0, power)).round(), power).clamp(low, high) + 0.0
    }

    /// As a config would have it.
    pub(super) fn text(&self, number: f64) -> String {
        let digits = if number == 0.0 || (1e-4..1e15).contains(&number.abs()) {
            number.to_string()
        } else {
            format!("{number:e}")
        };
        format!("{digits} {}", self.unit).trim_end().to_owned()
    }

    /// For a key that the config does not read as a number itself, such as a program's.
    pub(super) fn in_si_units(&self, number: f64) -> f64 {
        let quantity = Quantity::parse(&self.text(number)).ok();
        quantity
            .and_then(|it| Some(it.unit?.to_si(it.number)))
            .unwrap_or(number)
    }
}

/// The numbers, the text of their unit, and whether that is decibels. It is the user's own if the
/// ends share one, and a size is counted in whole bits or bytes.
fn in_one_unit(ends: [(Quantity, &str); 2]) -> Result<([f64; 2], String, bool), String> {
    let numbers = ends.map(|it| it.0.number.to_f64());
    let Some((unit, text)) = ends.iter().find_map(|(it, text)| Some((it.unit?, *text))) else {
        return Ok((numbers, String::new(), false));
    };
    let (dimension, written) = (
        unit.dimension,
        Decimal::parse_start(text).map_or("", |it| it.1.trim()),
    );
    let is_bare = |end: usize| ends[end].0.unit.is_none() && (numbers[end] != 0.0 || unit.decibel);
    if (0..2).any(is_bare) && (unit.decibel || unit.to_si(Decimal::ONE) != 1.0) {
        return Err("write the unit at both ends".into());
    }
    let in_si = [ends[0].0.to_si(dimension)?, ends[1].0.to_si(dimension)?];
    Ok(match dimension {
        Dimension::Size
            if (written.contains('B') || written.contains("yte"))
                && in_si.iter().all(|it| it % 8.0 == 0.0) =>
        {
            (in_si.map(|it| it / 8.0), "B".into(), false)
        }
        _ if dimension != Dimension::Size
            && ends
                .iter()
                .all(|it| it.0.unit.is_none_or(|own| own.same_as(unit))) =>
        {
            (numbers, written.into(), unit.decibel)
        }
        _ => (in_si, dimension.symbol().into(), false),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_searched_in_its_own_unit_and_on_the_scale_that_suits_it() {
        let middle = |low, high| Range::new("key", low, high).map(|it| it.text(it.number(0.5)));
        let cases = [
            ("1", "2", "1.5"),
            ("1 km", "100km", "10 km"),
            ("100 ms", "10 s", "1 s"),
            ("0", "3 ms", "1.5 ms"),
            ("1", "3 m", "2 m"),
            ("-10 dBm", "20 dBm", "5 dBm"),
            ("1 dB", "21 dB", "11 dB"),
            ("1 kB", "2.001 kB", "1501 B"),
            ("2.4 GHz", "2.4001 GHz", "2.40005 GHz"),
        ];
        for (low, high, expected) in cases {
            assert_eq!(middle(low, high).unwrap(), expected);
        }
        for (low, high) in [
            ("1", "5 km"),
            ("0", "9 dBm"),
            ("1 m", "2 s"),
            ("2", "1"),
            ("a", "1"),
        ] {
            assert!(middle(low, high).is_err(), "{low}..{high}");
        }
    }
}
