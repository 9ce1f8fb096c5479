//! What is tuned, and not derived. `docs/opportunistic.md` gives each one's place in the rule.

use super::super::guard::TRIED_DB;
use super::chain::Memory;
use super::traffic::Traffic;
use crate::model::Briefing;
use crate::policy::rehearsal::{Dial, in_words};

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// What is added to the log of a later bit's price, for all that the outlook leaves out.
    pub eagerness: f64,
    /// The weight of the traffic to come.
    pub forecast: f64,
    /// The share of the shortest delay that it keeps in hand.
    pub reserve: f64,
    /// By how many deviations it takes an uncertain gain to be low.
    pub wariness: f64,
    /// The least rate, in units of `r_ee`. A short burst meets fewer fades.
    pub pace: f64,
    /// Above 0, it sends each packet in as few blocks as it can, and fills them. It starts no whole
    /// frame that the next block would spare an edge.
    pub whole_blocks: f64,
    /// In dB, for frames during which a known gain can fall.
    pub margin: f64,
    /// Above 0, what a frame has no room for may wait to fill another.
    pub refill: f64,
    /// For what share of its coherence time it expects a smooth gain to go on as it last did.
    pub trend: f64,
    /// The share of a delay that it sleeps through without a look, to gather data.
    pub patience: f64,
    /// The weight of a wake-up against a bad gain, while it is up.
    pub hurry: f64,
    /// The depth that it rests at. Below 0, the radio descends as it does by default.
    pub depth: f64,
    /// Above 0, a blind radio looks by a probe, and not by waking.
    pub probes: f64,
}

/// Whether a factor is slower to begin forgetting than to go on with it, as under Doppler.
fn is_smooth(briefing: &Briefing) -> bool {
    let mut factors = briefing.block().into_iter().flat_map(|block| {
        briefing
            .factors()
            .iter()
            .map(move |it| Memory::of(it, block))
    });
    factors.any(|it| it.smoothness() > 1.2)
}

/// With estimates, `wariness` takes its place.
fn has_margin(briefing: &Briefing) -> bool {
    briefing.can_lose() && !briefing.knowledge().has_estimates()
}

/// The first values leave the derived rule as it is, where they can. Any value only has to be near
/// enough for a few turns of its dial.
impl Tuning {
    pub(super) fn first(briefing: &Briefing, traffic: &Traffic, margin: f64) -> Self {
        let (knowledge, rests) = (briefing.knowledge(), briefing.radio().rests());
        let fades = briefing
            .block()
            .is_some_and(|it| it.as_secs() < traffic.delay);
        Self {
            eagerness: 0.0,
            forecast: 1.0,
            reserve: if knowledge.has_estimates() { 0.1 } else { 0.0 },
            wariness: 1.3,
            pace: 1.0,
            whole_blocks: f64::from(u8::from(has_margin(briefing))),
            margin: if has_margin(briefing) { margin } else { 0.0 },
            refill: 1.0,
            trend: if is_smooth(briefing) && knowledge.gain_error_db() == 0.0 {
                0.2
            } else {
                0.0
            },
            patience: match (fades, briefing.is_blind_asleep()) {
                (false, _) => 1.0,
                (true, true) => 0.5,
                (true, false) => 0.0,
            },
            hurry: 1.0,
            depth: -1.0,
            probes: f64::from(u8::from(
                knowledge.has_probes() && knowledge.probe_energy() < rests.deepest_stage().fixed,
            )),
        }
    }

    /// At once and at full power, as suits estimates that tell little, and few retries.
    pub(super) fn blunt(self) -> Self {
        Self {
            eagerness: 4.0,
            wariness: 2.0,
            pace: 1e3,
            whole_blocks: 1.0,
            patience: 0.0,
            ..self
        }
    }

    /// Those that can matter on this link, the weightiest first.
    pub(super) fn dials(briefing: &Briefing, traffic: &Traffic) -> Vec<Dial<Self>> {
        let (radio, knowledge) = (briefing.radio(), briefing.knowledge());
        let (costs, fades) = (radio.rests().is_costly, briefing.block().is_some());
        let errs = fades && knowledge.has_estimates();

        let stages = radio.rests().stages().iter().enumerate();
        let quick = stages.filter(|it| it.1.wake_time <= briefing.longest_wake());
        let depths: Vec<f64> = [-1.0]
            .into_iter()
            .chain(quick.map(|it| it.0 as f64))
            .collect();
        macro_rules! dial {
            ($name:ident, $matters:expr, $values:expr) => {
                $matters.then(|| Dial {
                    name: stringify!($name),
                    values: $values.to_vec(),
                    of: |it: &mut Self| &mut it.$name,
                })
            };
        }
        let dials = [
            dial!(margin, has_margin(briefing), TRIED_DB),
            dial!(
                refill,
                radio.framing().is_some_and(|it| it.aggregate),
                [0.0, 1.0]
            ),
            dial!(
                patience,
                radio.gains_by_gathering(),
                [0.0, 0.25, 0.5, 0.7, 0.85, 1.0]
            ),
            dial!(
                wariness,
                errs,
                [0.0, 0.4, 0.8, 1.3, 1.7, 2.0, 2.2, 2.4, 2.7, 3.0, 3.5]
            ),
            dial!(pace, errs, [1.0, 1.4, 2.0, 3.0, 1e3]),
            dial!(whole_blocks, fades && briefing.can_lose(), [0.0, 1.0]),
            dial!(
                eagerness,
                fades,
                [-0.6, -0.3, -0.15, 0.0, 0.15, 0.3, 0.6, 1.2, 4.0]
            ),
            dial!(trend, is_smooth(briefing), [0.0, 0.1, 0.2, 0.35, 0.6]),
            dial!(depth, costs, depths),
            dial!(reserve, radio.is_limited(), [0.0, 0.1, 0.25, 0.5]),
            dial!(probes, knowledge.has_probes() && costs && fades, [0.0, 1.0]),
            dial!(hurry, costs && fades, [0.0, 0.3, 1.0, 3.0, 10.0, 1e3]),
            dial!(forecast, traffic.gap.is_finite(), [0.0, 0.5, 1.0, 1.5]),
        ];
        dials.into_iter().flatten().collect()
    }

    pub(super) fn in_words(self, briefing: &Briefing, traffic: &Traffic) -> String {
        in_words(self, &Self::dials(briefing, traffic))
    }

    /// The depth that it spends most of a gap at.
    pub(super) fn usual_depth(&self, briefing: &Briefing, traffic: &Traffic) -> usize {
        let gap = (traffic.delay + traffic.gap).min(1e9);
        match self.depth {
            ..0.0 => {
                briefing
                    .radio()
                    .rests()
                    .cheapest_within(gap, briefing.longest_wake())
                    .0
            }
            depth => depth as usize,
        }
    }
}
