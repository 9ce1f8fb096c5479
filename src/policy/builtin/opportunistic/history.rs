//! A trace's statistics, learnt from the gains so far.

use std::collections::VecDeque;

use super::chain::Memory;
use super::fading::FadingLaw;
use crate::model::Time;

/// It first learns from this many gains, and again whenever they have become four times as many.
const FIRST_LESSON: usize = 8;

const KEPT: usize = 4096;
const QUANTILES: usize = 128;

/// The slow factor is the mean over this many gains.
const WINDOW: usize = 31;

/// A gain this far outside all that it has learnt from, in nepers, calls for an early lesson.
const SURPRISE: f64 = 0.5;

#[derive(Clone, Default)]
pub(super) struct History {
    /// When each of the latest gains began, and its log.
    steps: VecDeque<(Time, f64)>,
    count: usize,
    count_at_lesson: usize,
    learnt_range: (f64, f64),
    is_surprised: bool,
}

impl History {
    pub(super) fn observe(&mut self, time: Time, gain: f64) {
        let log = libm::log(gain);
        if self.steps.len() == KEPT {
            self.steps.pop_front();
        }
        self.steps.push_back((time, log));
        self.count += 1;
        self.is_surprised |=
            log < self.learnt_range.0 - SURPRISE || log > self.learnt_range.1 + SURPRISE;
    }

    pub(super) fn latest(&self) -> impl Iterator<Item = (Time, f64)> {
        let skipped = self.steps.len().saturating_sub(4 * WINDOW);
        self.steps
            .iter()
            .skip(skipped)
            .map(|&(time, log)| (time, libm::exp(log)))
    }

    /// New statistics, if they are due.
    pub(super) fn lesson(&mut self) -> Option<FadingLaw> {
        let due = self.count_at_lesson * if self.is_surprised { 3 } else { 8 } / 2;
        if self.count < due.max(FIRST_LESSON) {
            return None;
        }
        let logs: Vec<f64> = self.steps.iter().map(|it| it.1).collect();
        (self.count_at_lesson, self.is_surprised) = (self.count, false);
        self.learnt_range = logs.iter().fold((f64::MAX, f64::MIN), |(low, high), &it| {
            (low.min(it), high.max(it))
        });
        let span = self.steps.back()?.0 - self.steps.front()?.0;
        let block = Time::from_nanos((span.as_nanos() / (logs.len() - 1) as i64).max(1));
        let around = |at: usize| {
            mean(&logs[at.saturating_sub(WINDOW / 2)..logs.len().min(at + WINDOW / 2 + 1)])
        };
        let slow: Vec<f64> = (0..logs.len()).map(around).collect();
        let quick: Vec<f64> = logs
            .iter()
            .zip(&slow)
            .map(|(all, slow)| all - slow)
            .collect();
        let own = memory(&quick, 1);
        // A mean over the window varies this much by chance alone.
        let chance = covariance(&quick, 0) * (1.0 + own.correlation)
            / (1.0 - own.correlation)
            / WINDOW as f64;
        Some(
            if logs.len() >= 3 * WINDOW && covariance(&slow, 0) > 3.0 * chance {
                let (levels, memory) = widened(slow, WINDOW);
                let memory = Memory {
                    coherence: memory.coherence.max(WINDOW as f64),
                    ..memory
                };
                FadingLaw::new(
                    block,
                    (&quantiles(quick), own),
                    Some((&levels, memory)),
                    true,
                )
            } else {
                let (gains, memory) = widened(logs, 1);
                FadingLaw::new(block, (&gains, memory), None, true)
            },
        )
    }
}

/// A history of few coherence times has not seen the whole range. This spreads it, and keeps the
/// size of its changes.
fn widened(logs: Vec<f64>, lag: usize) -> (Vec<f64>, Memory) {
    let (centre, forgotten) = (mean(&logs), 1.0 - memory(&logs, lag).correlation);
    let seen = (1.0 - 3.0 / (logs.len() as f64 * forgotten)).max(0.25);
    let spread = logs.iter().map(|log| centre + (log - centre) / seen.sqrt());
    (
        quantiles(spread.collect()),
        Memory::steady(1.0 - forgotten * seen),
    )
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(values: &[f64], lag: usize) -> f64 {
    let centre = mean(values);
    let products = values
        .iter()
        .zip(&values[lag..])
        .map(|(a, b)| (a - centre) * (b - centre));
    products.sum::<f64>() / (values.len() - lag) as f64
}

/// From the mean square of the changes, which a short history does not bias towards forgetting.
fn memory(logs: &[f64], lag: usize) -> Memory {
    let changes: Vec<f64> = logs
        .iter()
        .zip(&logs[lag..])
        .map(|(a, b)| (a - b) * (a - b))
        .collect();
    let kept = 1.0 - 0.5 * mean(&changes) / covariance(logs, 0).max(1e-12);
    Memory::steady(libm::pow(kept.max(0.0), (lag as f64).recip()))
}

fn quantiles(mut logs: Vec<f64>) -> Vec<f64> {
    logs.sort_by(f64::total_cmp);
    let count = logs.len().min(QUANTILES);
    (0..count)
        .map(|slice| libm::exp(logs[(2 * slice + 1) * logs.len() / (2 * count)]))
        .collect()
}
