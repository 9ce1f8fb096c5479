//! A channel that a file gives.

use std::sync::Arc;

use crate::config::{Dimension, Facts, Params};
use crate::model::{Channel, Error, Time, limits};
use crate::scenario::placement::Placement;
use crate::scenario::stream::Trial;
use crate::support::words;
use crate::trace::TraceFiles;
use crate::trace::{Level, Measure, Summary, Trace, TraceRequest};

pub(super) const KEYS: [&str; 6] = ["gain", "snr", "rssi", "loss", "noise", "measured_at"];

/// A larger share of the run outside the trace earns a warning.
const MUCH_OF_THE_RUN: f64 = 0.1;

/// At this gain, an SNR of 1 takes 10 kW.
const FAINT: f64 = 1e-4;

#[derive(Debug)]
pub(crate) struct Measured {
    request: TraceRequest,
    loaded: Arc<(Trace<Level>, Summary)>,
    pub(super) placement: Placement,
    /// What the file's value is at a gain of 1.
    reference: f64,
    floor: f64,
    pub(super) noise: Option<f64>,
}

impl Measured {
    pub(super) fn read(params: &Params, floor: f64, files: &TraceFiles) -> Result<Self, Error> {
        let (request, loaded) = files.levels(params)?;
        let Summary {
            measure,
            least,
            most,
            ..
        } = loaded.1;
        let power = |key, is_needed: bool, meaning: &str| match (
            params.positive(key, Dimension::Power)?,
            is_needed,
        ) {
            (None, true) => Err(params.missing(key, meaning)),
            (Some(_), false) => Err(params.error(
                key,
                format!("`{key}` has no meaning for a column of `{}`", measure.key()),
            )),
            (power, _) => Ok(power.unwrap_or(1.0)),
        };
        let is_gain = matches!(measure, Measure::Gain | Measure::Coefficient);
        if is_gain && most < FAINT && !params.has("noise") {
            let cause = "gains this low seem to be shares of the power that arrives, which the receiver's noise power turns into SNRs; if they are SNRs for each watt, write noise = \"1 W\"";
            return Err(params.missing("noise", cause));
        }
        let reference = power(
            "noise",
            matches!(measure, Measure::Rssi | Measure::Loss) || (is_gain && params.has("noise")),
            "the receiver's noise power, such as \"-95 dBm\", turns what is received into an SNR",
        )? * power(
            "measured_at",
            matches!(measure, Measure::Snr | Measure::Rssi),
            "the transmit power during the measurement, such as \"0 dBm\"",
        )?;
        if least / reference < limits::SMALLEST || most / reference > limits::LARGEST {
            return Err(params.error(
                if params.has("measured_at") {
                    "measured_at"
                } else {
                    "noise"
                },
                "with this power the trace's gains lie outside 1e-60 to 1e60",
            ));
        }
        let placement = Placement::read(params, loaded.0.extent, "channel")?;
        Ok(Self {
            request,
            loaded,
            placement,
            reference,
            floor,
            noise: params.positive("noise", Dimension::Power)?,
        })
    }

    fn gain(&self, value: f64) -> f64 {
        (value / self.reference).max(self.floor)
    }

    pub(super) fn trial_numbers(&self) -> &[i64] {
        &self.loaded.0.trials.numbers
    }

    pub(super) fn mean(&self) -> f64 {
        self.gain(self.loaded.1.mean)
    }

    pub(super) fn steps(&self, end: Time) -> u64 {
        let placed = self.placement.place(self.loaded.0.rows_of(None), None);
        placed.count_before(end) - placed.count_before(Time::ZERO)
    }

    /// The row in force at 0, and those after it until `end`.
    pub(super) fn draw(&self, end: Time, trial: Trial) -> Result<Channel, Error> {
        let placed = self
            .placement
            .place(self.loaded.0.rows_of(Some(trial.number)), Some(trial));
        let first = placed.count_before(Time::TICK).saturating_sub(1);
        let rows = placed.range(first..placed.count_before(end).max(first + 1));
        Channel::steps(rows.map(|(time, row)| (time, self.gain(row.value))))
    }

    pub(super) fn describe(&self, facts: &mut Facts) {
        self.request.describe("channel", &self.loaded.0, facts);
        let [least, most] =
            [self.loaded.1.least, self.loaded.1.most].map(|value| words::gain(self.gain(value)));
        facts.detail("gains", format!("from {least} to {most}"));
        self.placement.describe(facts);
    }

    pub(super) fn warn(&self, end: Time, warnings: &mut Vec<String>) {
        let is_short = self.loaded.0.rows_of(None).len() > 1
            && self.placement.uncovered(end) > MUCH_OF_THE_RUN;
        let short = is_short.then(|| "more than a tenth of the run lies outside the trace, where its first or last gain holds: `repeat` or `offset` may help".to_owned());
        self.request.warn(&self.loaded.0, short, warnings);
    }
}
