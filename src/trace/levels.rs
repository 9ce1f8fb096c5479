//! A trace of a channel or a harvest: what it measured, in which columns.

use super::column::Spec;
use super::{Timed, Trace};
use crate::config::{Dimension, Params, Quantity};
use crate::model::{Error, Time};

/// What a trace measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Gain,
    Snr,
    Rssi,
    /// Kept as the share of the power that arrives.
    Loss,
    /// A `gain` whose cells are complex, kept as their squared magnitude.
    Coefficient,
    /// These three are a harvest's.
    Power,
    Energy,
    Irradiance,
}

impl Measure {
    const KEYED: [Self; 4] = [Self::Gain, Self::Snr, Self::Rssi, Self::Loss];

    const HARVESTED: [Self; 3] = [Self::Power, Self::Energy, Self::Irradiance];

    pub(super) fn is_harvested(self) -> bool {
        Self::HARVESTED.contains(&self)
    }

    pub(crate) fn key(self) -> &'static str {
        self.column().0
    }

    /// The key, its dimension and its usual unit.
    pub(super) fn column(self) -> (&'static str, Dimension, &'static str) {
        [
            ("gain", Dimension::Ratio, "linear"),
            ("snr", Dimension::Ratio, "dB"),
            ("rssi", Dimension::Power, "dBm"),
            ("loss", Dimension::Ratio, "dB"),
            ("gain", Dimension::Ratio, "linear"),
            ("power", Dimension::Power, "W"),
            ("energy", Dimension::Energy, "J"),
            ("irradiance", Dimension::Irradiance, "W/m2"),
        ][self as usize]
    }

    pub(super) fn inferred(self) -> Spec {
        Spec::inferred(self.key(), self.column().1)
    }
}

/// A measurement, as a linear ratio or in SI units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Level {
    pub time: Time,
    pub value: f64,
}

impl Timed for Level {
    fn time(&self) -> Time {
        self.time
    }

    fn move_by(&mut self, shift: Time) {
        self.time = self.time + shift;
    }
}

/// What was measured, its least and greatest value, and its mean over time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Summary {
    pub measure: Measure,
    pub least: f64,
    pub most: f64,
    pub mean: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct LevelColumns {
    pub(super) time: Spec,
    pub(super) value: Option<(Measure, Spec)>,
    /// Where no column is named, the measures to look for, the likeliest first.
    pub(super) expected: Vec<Measure>,
}

impl LevelColumns {
    pub(crate) fn of_a_harvest(params: &Params) -> Result<Self, Error> {
        let mut value = None;
        for measure in Measure::HARVESTED {
            let (key, dimension, _) = measure.column();
            let amount = params.peek(key).and_then(|it| Quantity::parse(it).ok());
            if amount.is_some_and(|it| it.unit.is_some()) {
                if !params.is_overridden("file") && !params.is_overridden("kind") {
                    return Err(params.error(
                        key,
                        format!("with a `file`, `{key}` names a column, as in {{ column = 2 }}"),
                    ));
                }
                params.ignore(key);
            } else if let Some(spec) = Spec::read(params, key, dimension)?
                && value.replace((measure, spec)).is_some()
            {
                return Err(
                    params.error(key, "give just one of `power`, `energy` and `irradiance`")
                );
            }
        }
        let mut expected = Measure::HARVESTED.to_vec();
        expected.rotate_right(usize::from(params.has("area")));
        Ok(Self {
            time: Spec::read_clock(params)?,
            value,
            expected,
        })
    }
    pub(crate) fn read(params: &Params) -> Result<Self, Error> {
        let mut value = None;
        for measure in Measure::KEYED {
            let (key, dimension, _) = measure.column();
            if measure == Measure::Gain
                && params
                    .peek(key)
                    .is_some_and(|text| Quantity::parse(text).is_ok())
            {
                if !params.is_overridden("kind") {
                    return Err(params.error(
                        key,
                        "with a trace, `gain` names a column, as in { column = 2 }",
                    ));
                }
                params.ignore(key);
            } else if let Some(spec) = Spec::read(params, key, dimension)?
                && value.replace((measure, spec)).is_some()
            {
                return Err(params.error(key, "give just one of `gain`, `snr`, `rssi` and `loss`"));
            }
        }
        let expected = match (params.has("noise"), params.has("measured_at")) {
            (true, _) => [Measure::Rssi, Measure::Snr, Measure::Gain, Measure::Loss],
            (false, true) => [Measure::Snr, Measure::Rssi, Measure::Gain, Measure::Loss],
            (false, false) => Measure::KEYED,
        };
        Ok(Self {
            time: Spec::read_clock(params)?,
            value,
            expected: expected.into(),
        })
    }
}

impl Summary {
    pub(super) fn of(measure: Measure, trace: &Trace<Level>) -> Self {
        let first = trace.rows[0].value;
        let (mut least, mut most, mut held, mut span) = (first, first, 0.0, Time::ZERO);
        for pair in trace.rows.windows(2) {
            // From one trial's last row to the next one's first, time goes back.
            let step = (pair[1].time - pair[0].time).max(Time::ZERO);
            (held, span) = (held + pair[0].value * step.as_secs(), span + step);
            if !(least..=most).contains(&pair[1].value) {
                (least, most) = (least.min(pair[1].value), most.max(pair[1].value));
            }
        }
        let mean = if span == Time::ZERO {
            first
        } else {
            held / span.as_secs()
        };
        Self {
            measure,
            least,
            most,
            mean,
        }
    }
}
