//! What it costs a radio to rest, in each of its states.

use super::{SleepState, Time};

/// A gap that is this many seconds short of a state's least is so by rounding alone.
const GAP_ROUNDING: f64 = 1e-12;

/// Idle, at depth 0, and then each sleep state.
#[derive(Debug, Clone)]
pub(crate) struct Rests {
    pub states: Vec<SleepState>,
    stages: Vec<Stage>,
    /// Whether any state has a wake energy, a wake time or an `after`.
    pub is_costly: bool,
    pub longest_wake: Time,
}

/// One depth of rest. Its times are seconds from the end of a transmission.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stage {
    pub power: f64,
    pub wake_energy: f64,
    pub wake_time: Time,
    pub after: f64,
    /// A gap of τ seconds that is spent in it costs `power · τ + fixed`: its wake-up and descent.
    pub fixed: f64,
    /// When a radio enters it if its policy says nothing.
    usual_entry: f64,
}

impl Stage {
    /// The shortest gap that can be spent in it.
    pub(crate) fn least_gap(&self) -> f64 {
        self.after + self.wake_time.as_secs()
    }
}

impl Rests {
    pub(super) fn new(idle_power: f64, states: Vec<SleepState>) -> Self {
        let idle = Stage {
            power: idle_power,
            ..Stage::default()
        };
        let mut rests = Self {
            states: Vec::new(),
            stages: vec![idle],
            is_costly: false,
            longest_wake: Time::ZERO,
        };
        for state in &states {
            let (power, after) = (state.power(), state.after().as_secs());
            let mut fixed = state.wake_energy();
            rests.descend(
                0,
                0.0,
                (Some(rests.deepest()), Time::NEVER),
                after,
                |depth, _, secs| {
                    fixed += (rests.stages[depth].power - power) * secs;
                },
            );
            // From this length on, a gap is cheaper here than in any lighter sleep.
            let break_even = |lighter: &Stage| (fixed - lighter.fixed) / (lighter.power - power);
            rests.stages.push(Stage {
                power,
                wake_energy: state.wake_energy(),
                wake_time: state.wake_time(),
                after,
                fixed,
                usual_entry: rests.stages[1..]
                    .iter()
                    .map(break_even)
                    .fold(after, f64::max),
            });
            rests.is_costly |=
                state.wake_energy() > 0.0 || state.wake_time().max(state.after()) > Time::ZERO;
            rests.longest_wake = rests.longest_wake.max(state.wake_time());
        }
        Self { states, ..rests }
    }

    pub(crate) fn stages(&self) -> &[Stage] {
        &self.stages
    }

    #[inline]
    pub(crate) fn deepest(&self) -> usize {
        self.stages.len() - 1
    }

    pub(crate) fn deepest_stage(&self) -> &Stage {
        &self.stages[self.deepest()]
    }

    /// Rests for `secs`, from `depth` and from `elapsed` seconds after the last transmission, and
    /// gives the depth reached. `visit` hears of each (depth, start, seconds) on the way.
    ///
    /// With a `target` it descends to that as early as it may. With none it enters the first sleep
    /// state as early as it may, and each deeper one when that would have broken even. But for
    /// the target, it passes over the states that take longer than `longest` to wake from.
    pub(crate) fn descend(
        &self,
        mut depth: usize,
        elapsed: f64,
        (target, longest): (Option<usize>, Time),
        secs: f64,
        mut visit: impl FnMut(usize, f64, f64),
    ) -> usize {
        let mut at = 0.0;
        loop {
            let entry = |stage: &Stage| {
                if target.is_some() {
                    stage.after
                } else {
                    stage.usual_entry
                }
            };
            let deeper = (depth + 1..=target.unwrap_or(self.deepest())).rev();
            let deeper =
                deeper.filter(|&it| self.stages[it].wake_time <= longest || target == Some(it));
            let entries = deeper.map(|next| (next, (entry(&self.stages[next]) - elapsed).max(at)));
            let Some((next, time)) = entries
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|it| it.1 < secs)
            else {
                visit(depth, at, secs - at);
                return depth;
            };
            visit(depth, at, time - at);
            (depth, at) = (next, time);
        }
    }

    /// The depth at which a gap of `secs` costs least, among those that it is long enough for, and
    /// that cost beyond the deepest state's power.
    pub(crate) fn cheapest(&self, secs: f64) -> (usize, f64) {
        self.cheapest_of(secs, |stage| {
            secs + GAP_ROUNDING >= stage.least_gap().max(1e-9)
        })
    }

    /// The same among the states that take no longer than `longest` to wake from.
    pub(crate) fn cheapest_within(&self, secs: f64, longest: Time) -> (usize, f64) {
        self.cheapest_of(secs, |stage| {
            stage.wake_time <= longest && stage.least_gap() < secs
        })
    }

    /// The same as if every gap were long enough.
    pub(crate) fn cheapest_if_free(&self, secs: f64) -> (usize, f64) {
        self.cheapest_of(secs, |_| true)
    }

    fn cheapest_of(&self, secs: f64, fits: impl Fn(&Stage) -> bool) -> (usize, f64) {
        let base = self.deepest_stage().power;
        let mut best = (0, (self.stages[0].power - base) * secs);
        for (depth, stage) in self.stages.iter().enumerate().skip(1) {
            let joules = (stage.power - base) * secs + stage.fixed;
            if joules <= best.1 && fits(stage) {
                best = (depth, joules);
            }
        }
        best
    }

    /// The length from which every gap is best spent in the deepest state; infinite if it never is.
    pub(crate) fn long_gap(&self) -> f64 {
        let (deepest, lighter) = (self.deepest_stage(), &self.stages[..self.deepest()]);
        let break_even = |it: &Stage| match it.power - deepest.power {
            0.0 => f64::INFINITY,
            saved => (deepest.fixed - it.fixed) / saved,
        };
        lighter
            .iter()
            .map(break_even)
            .fold(deepest.least_gap(), f64::max)
    }
}
