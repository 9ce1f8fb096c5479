//! `adaptive-rate`: what LoRaWAN firmware does.

use std::collections::VecDeque;

use crate::config::Params;
use crate::model::{Briefing, Error, RateEntry};
use crate::policy::{Action, FrameReport, Policy, View};

pub(super) const SUMMARY: &str =
    "Sends at once and blind, as fast and as weakly as its last frames' best SNR allows";

/// The delivered frames that it remembers, as LoRaWAN's network servers do.
const REMEMBERED: usize = 20;

/// It steps back after so many losses in a row, as a confirmed uplink does.
const LOSSES: u32 = 2;

#[derive(Clone)]
pub(super) struct AdaptiveRate {
    /// The gains that its delivered frames met, less the margin.
    gains: VecDeque<f64>,
    losses: u32,
    rate: f64,
    power: f64,
}

pub(super) fn build(_: &Params, briefing: &Briefing) -> Result<AdaptiveRate, Error> {
    let radio = briefing.radio();
    if !radio.sends_whole_frames() || radio.max_power().is_infinite() {
        return Err(Error::new(
            "`adaptive-rate` goes by the frames that were delivered, and starts at the highest power: it needs a table with whole frames, and `levels` or `max_power`",
        ));
    }
    Ok(AdaptiveRate {
        gains: VecDeque::new(),
        losses: 0,
        rate: f64::MIN_POSITIVE,
        power: radio.max_power(),
    })
}

impl AdaptiveRate {
    fn hear(&mut self, view: &View<'_>, report: FrameReport) {
        let (radio, entries) = (view.radio(), view.radio().entries().iter());
        let by_rate = |a: &&RateEntry, b: &&RateEntry| a.rate().total_cmp(&b.rate());
        if let Some(snr) = report.snr() {
            self.losses = 0;
            self.gains.push_front(snr / report.power_w());
            self.gains.truncate(REMEMBERED);
            let best = self.gains.iter().copied().fold(0.0, f64::max);
            let fastest = entries
                .filter(|it| radio.drive(it, best).is_some())
                .max_by(by_rate);
            self.rate = fastest.map_or(f64::MIN_POSITIVE, RateEntry::rate);
            let drive = fastest.and_then(|it| radio.drive(it, best));
            self.power = drive.map_or(radio.max_power(), |it| it.power);
            return;
        }
        self.losses += 1;
        if self.losses.is_multiple_of(LOSSES) {
            self.gains.clear();
            if std::mem::replace(&mut self.power, radio.max_power()) == radio.max_power() {
                let slower = entries.filter(|it| it.rate() < self.rate).max_by(by_rate);
                self.rate = slower.map_or(self.rate, RateEntry::rate);
            }
        }
    }
}

impl Policy for AdaptiveRate {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        view.frame_reports().for_each(|it| self.hear(view, it));
        // An entry whose frames would all be late could never learn of a faster one.
        let entry = view
            .framing()
            .and_then(|it| it.pick(self.rate, |entry| view.can_begin(it, entry)));
        Ok(entry.map_or(Action::sleep().at_power(self.power), |it| {
            let power = if it.rate() > self.rate {
                view.radio().max_power()
            } else {
                self.power
            };
            Action::send_entry(it)
                .at_power(power)
                .one_frame(view.ready_at())
        }))
    }
}
