//! What it costs a radio to rest, in each of its states.

use super::{SleepState, Time};

/// A gap that is this many seconds short of a state's least is so by rounding alone.
const GAP_ROUNDING: f64 = 1e-12;

/// A timer that is due this close to the end of a rest is due at its end, and has yet to fire.
const HALF_A_NANOSECOND: f64 = 5e-10;

/// Which states a radio may descend to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Descent {
    /// With one it descends to that as early as it may. With none it enters the first sleep state
    /// as early as it may, and each deeper one when that would have broken even.
    pub target: Option<usize>,
    /// But for the target and for timers, it passes over the states that take longer to wake from.
    pub longest: Time,
    /// The timers of the states beyond this depth have yet to fire in this gap.
    pub reached: usize,
}

impl Descent {
    /// Through every lighter state, as a schedule does.
    pub(crate) fn to(depth: usize) -> Self {
        Self {
            target: Some(depth),
            longest: Time::NEVER,
            reached: usize::MAX,
        }
    }
}

/// Idle, at depth 0, and then each sleep state.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rests {
    pub states: Vec<SleepState>,
    stages: Vec<Stage>,
    /// Whether any state has a wake energy, a wake time or an `after`.
    pub is_costly: bool,
    pub longest_wake: Time,
    /// The same among the states that have timers.
    pub compulsory_wake: Time,
}

/// One depth of rest. Its times are seconds from the end of a transmission.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Stage {
    pub power: f64,
    pub wake_energy: f64,
    pub wake_time: Time,
    pub after: f64,
    /// A gap of τ seconds that is spent in it costs `power · τ + fixed`: its wake-up and descent.
    pub fixed: f64,
    /// When a radio enters it if its policy says nothing.
    usual_entry: f64,
    /// The same as `after`, and whether a timer enforces that.
    pub entry: Time,
    pub is_compulsory: bool,
    /// The shortest and the longest gap that can be spent in it, waking just in time.
    pub gaps: (Time, Time),
    /// The share of its power that is listening.
    pub listen_share: f64,
}

impl Stage {
    /// The shortest gap that can be spent in it.
    pub(crate) fn least_gap(&self) -> f64 {
        self.after + self.wake_time.as_secs()
    }

    pub(crate) fn least_time(&self) -> Time {
        self.entry + self.wake_time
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
            compulsory_wake: Time::ZERO,
        };
        for state in &states {
            let (power, after) = (state.power(), state.after().as_secs());
            let mut fixed = state.wake_energy();
            rests.descend(
                0,
                0.0,
                Descent::to(rests.deepest()),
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
                entry: state.after(),
                is_compulsory: state.is_compulsory(),
                gaps: Default::default(),
                listen_share: if power > 0.0 {
                    state.listen_power() / power
                } else {
                    0.0
                },
            });
            if state.is_compulsory() {
                rests.compulsory_wake = rests.compulsory_wake.max(state.wake_time());
            }
            rests.is_costly |=
                state.wake_energy() > 0.0 || state.wake_time().max(state.after()) > Time::ZERO;
            rests.longest_wake = rests.longest_wake.max(state.wake_time());
        }
        for depth in 0..=rests.deepest() {
            let Stage {
                entry, wake_time, ..
            } = rests.stages[depth];
            let least = (entry + wake_time).max(Time::TICK);
            rests.stages[depth].gaps = (least, rests.timer_beyond(depth) + wake_time);
        }
        Self { states, ..rests }
    }

    /// How long into a gap the first timer of the states beyond `depth` fires.
    pub(crate) fn timer_beyond(&self, depth: usize) -> Time {
        let timed = self.stages[depth + 1..]
            .iter()
            .filter(|it| it.is_compulsory);
        timed.map(|it| it.entry).min().unwrap_or(Time::NEVER)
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
    pub(crate) fn descend(
        &self,
        mut depth: usize,
        elapsed: f64,
        Descent {
            target,
            longest,
            reached,
        }: Descent,
        secs: f64,
        mut visit: impl FnMut(usize, f64, f64),
    ) -> usize {
        let mut at = 0.0;
        loop {
            let entry = |next: usize| {
                let stage = &self.stages[next];
                let is_forced = stage.is_compulsory && next > reached;
                let is_wanted = target.is_none_or(|it| next <= it)
                    && (stage.wake_time <= longest || target == Some(next));
                let after = if is_forced || target.is_some() {
                    stage.after
                } else {
                    stage.usual_entry
                };
                let (time, early) = (
                    (after - elapsed).max(at),
                    f64::from(u8::from(stage.is_compulsory)),
                );
                ((is_forced || is_wanted) && time < secs - early * HALF_A_NANOSECOND)
                    .then_some((next, time))
            };
            let entries = (depth + 1..=self.deepest()).rev().filter_map(entry);
            let Some((next, time)) = entries.min_by(|a, b| a.1.total_cmp(&b.1)) else {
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

    /// That depth for a gap between two frames, which a timer can leave with none.
    pub(crate) fn cheapest_between_frames(&self, gap: Time) -> Option<usize> {
        let cost = |it: &Stage| (it.power - self.deepest_stage().power) * gap.as_secs() + it.fixed;
        let stages = self.stages.iter().enumerate().rev();
        let fitting = stages.filter(|(_, it)| (it.gaps.0..=it.gaps.1).contains(&gap));
        fitting
            .min_by(|a, b| cost(a.1).total_cmp(&cost(b.1)))
            .map(|it| it.0)
    }

    /// The same among the states that take no longer than `longest` to wake from.
    pub(crate) fn cheapest_within(&self, secs: f64, longest: Time) -> (usize, f64) {
        self.cheapest_of(secs, |stage| {
            stage.wake_time <= longest && stage.least_gap() < secs
        })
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
