//! A whole trial on a harvest, day by day.

use serde::{Deserialize, Serialize};

use crate::model::{Instance, StoreLevel, Timeline};

const DAY_S: f64 = 86_400.0;

/// A run of fewer days is cut into so many slices, and no run into more than the last.
const FEWEST_DAYS: f64 = 14.0;
const SLICES: (f64, f64) = (100.0, 1_100.0);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Year {
    /// Which trial this is.
    pub caption: String,
    pub slice_s: f64,
    pub end_s: f64,
    pub capacity_j: f64,
    /// Each slice's mean.
    pub harvest_w: Vec<f64>,
    /// Each policy's place, and its slices.
    pub policies: Vec<(usize, Vec<Slice>)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slice {
    pub draw_w: f64,
    pub lowest_j: f64,
    pub highest_j: f64,
    pub is_dark: bool,
}

/// The store just after `time`, or at its end.
fn at(levels: &[StoreLevel], time: f64) -> StoreLevel {
    let next = levels.partition_point(|it| it.time_s < time);
    let Some([from, to]) = levels
        .get(next.saturating_sub(1)..=next)
        .and_then(|it| <[_; 2]>::try_from(it).ok())
    else {
        return levels[next.min(levels.len() - 1)];
    };
    let share = (time - from.time_s) / (to.time_s - from.time_s);
    let mix = |of: fn(&StoreLevel) -> f64| of(&from) + share * (of(&to) - of(&from));
    StoreLevel {
        time_s: time,
        stored_j: mix(StoreLevel::stored_j),
        harvested_j: mix(StoreLevel::harvested_j),
        drawn_j: mix(StoreLevel::drawn_j),
        dark_s: mix(StoreLevel::dark_s),
    }
}

impl Year {
    pub(crate) fn slice_of(instance: &Instance) -> f64 {
        match instance.end().as_secs() / DAY_S {
            days if days < FEWEST_DAYS => instance.end().as_secs().max(1e-9) / SLICES.0,
            days => DAY_S * (days / SLICES.1).ceil(),
        }
    }

    /// `None` without a harvest. `shown` pairs a policy's place with its timeline.
    pub(crate) fn new(
        instance: &Instance,
        shown: &[(usize, &Timeline)],
        caption: String,
    ) -> Option<Self> {
        let (store, first) = (instance.energy_store()?, shown.first()?.1.store());
        let (slice_s, end_s) = (Self::slice_of(instance), instance.end().as_secs().max(1e-9));
        // What is left of a run after its last whole slice joins that one, unless it is most of another.
        let count = (end_s / slice_s).round().max(1.0) as usize;
        let edges = Vec::from_iter((0..count).map(|it| it as f64 * slice_s).chain([end_s]));
        let mean = |levels, times: &[f64], of: fn(&StoreLevel) -> f64| {
            (of(&at(levels, times[1])) - of(&at(levels, times[0]))) / (times[1] - times[0])
        };
        let slice = |levels: &'_ [StoreLevel], times: &[f64]| {
            let [from, to] = [0, 1].map(|end| levels.partition_point(|it| it.time_s < times[end]));
            let ends = [at(levels, times[0]), at(levels, times[1])];
            let joules = || {
                levels[from..to]
                    .iter()
                    .chain(&ends)
                    .map(StoreLevel::stored_j)
            };
            let rate =
                |of: fn(&StoreLevel) -> f64| (of(&ends[1]) - of(&ends[0])) / (times[1] - times[0]);
            Slice {
                draw_w: rate(StoreLevel::drawn_j),
                lowest_j: joules().fold(f64::MAX, f64::min),
                highest_j: joules().fold(0.0, f64::max),
                is_dark: rate(StoreLevel::dark_s) > 1e-9,
            }
        };
        let own = |&(policy, it): &(usize, &Timeline)| {
            (
                policy,
                edges
                    .windows(2)
                    .map(|times| slice(it.store(), times))
                    .collect(),
            )
        };
        Some(Self {
            caption,
            slice_s,
            end_s,
            capacity_j: store.capacity_j,
            harvest_w: edges
                .windows(2)
                .map(|it| mean(first, it, StoreLevel::harvested_j))
                .collect(),
            policies: shown.iter().map(own).collect(),
        })
    }

    pub(crate) fn is_by_days(&self) -> bool {
        self.slice_s >= DAY_S
    }
}
