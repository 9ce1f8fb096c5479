//! The optimum on a static channel: the taut string, clipped at `r_ee`.

pub(super) mod funnel;

use super::spans::Span;
use super::supply::DUST;
use super::{Levels, Plan};
use crate::model::{Radio, Sum};

/// Follows the string where it is steeper than `r_ee`, and elsewhere sends at `r_ee` whenever data
/// waits. `None` if the string is steeper than the cap allows.
pub(super) fn plan(
    radio: &Radio,
    nat_rate: f64,
    gain: f64,
    spans: &[Span],
    levels: Levels,
) -> Option<Plan> {
    let efficient = radio.efficient_rate(gain);
    // No bit costs less than at r_ee. If that meets every deadline, the string need not be pulled.
    let (mut plan, mut backlog) = (Plan::with_capacity(spans.len(), levels), Backlog::default());
    let is_enough = |span| {
        backlog.enter(span);
        backlog.burst(span, efficient, &mut plan);
        backlog.bits.value() <= backlog.carried as f64
    };
    let mut rates = Vec::new();
    if !spans.iter().all(is_enough) {
        let highest = radio.max_rate(gain);
        (rates, backlog) = (funnel::rates(spans), Backlog::default());
        plan.schedule.clear();
        for (span, &rate) in spans.iter().zip(&rates) {
            if rate > highest {
                return None;
            }
            backlog.enter(span);
            if rate > efficient {
                backlog.hold(span, rate, &mut plan);
            } else {
                backlog.burst(span, efficient, &mut plan);
            }
        }
    }
    if levels == Levels::Wanted {
        let least = radio.energy_per_bit(efficient, gain);
        let marginal =
            |rate: f64| libm::exp(rate / nat_rate) / (gain * nat_rate * radio.efficiency());
        for (index, span) in spans.iter().enumerate() {
            let steep = rates.get(index).filter(|&&rate| rate > efficient);
            plan.hold_level(span, steep.copied().map_or(least, marginal));
        }
    }
    Some(plan)
}

#[derive(Default)]
struct Backlog {
    bits: Sum,
    /// The whole size of the packets whose windows reach past the span last entered.
    carried: i64,
}

impl Backlog {
    /// Takes in what arrives at the start of `span`.
    #[inline(always)]
    fn enter(&mut self, span: &Span) {
        let arriving = (span.open as i64 - self.carried) as f64;
        if self.carried == 0 {
            self.bits = Sum::from(arriving);
        } else {
            self.bits += arriving;
        }
        self.carried = (span.open - span.due) as i64;
    }

    /// Sends at `rate` throughout `span`.
    #[inline(always)]
    fn hold(&mut self, span: &Span, rate: f64, plan: &mut Plan) {
        plan.schedule.push(span.start, span.secs(), rate);
        self.bits += -rate * span.secs();
    }

    /// Sends at `rate` for as much of `span` as data waits.
    #[inline(always)]
    fn burst(&mut self, span: &Span, rate: f64, plan: &mut Plan) {
        let waiting = self.bits.value();
        // `open` fits a signed number, which converts in one instruction.
        if waiting > rate * span.secs() {
            self.hold(span, rate, plan);
        } else if waiting > DUST * span.open as i64 as f64 {
            plan.schedule.push(span.start, waiting / rate, rate);
            self.bits = Sum::default();
        }
    }
}
