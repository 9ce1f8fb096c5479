//! `trials.csv`.

use std::sync::LazyLock;

use super::cells::{ColumnOf, Datum, Owner, Ownership, Rows, cells, names};
use super::layout::CampaignLayout;
use crate::model::{Outcome, Status};

const COLUMNS: &[ColumnOf<Outcome>] = &[
    ("status", |it| Datum::Text(it.status.name())),
    ("energy_j", |it| ranked_energy(it).into()),
    ("transmit_j", |it| it.transmit_j.into()),
    ("circuit_j", |it| it.circuit_j.into()),
    ("sleep_j", |it| it.sleep_j.into()),
    ("wake_j", |it| it.wake_j.into()),
    ("idle_j", |it| it.idle_j.into()),
    ("frame_j", |it| it.frame_j.into()),
    ("listen_j", |it| it.listen_j.into()),
    ("probe_j", |it| it.probe_j.into()),
    ("lower_bound_j", |it| it.lower_bound_j.into()),
    ("on_time_s", |it| it.on_time_s.into()),
    ("outage_s", |it| it.outage_s.into()),
    ("wakeups", |it| it.wakeups.into()),
    ("frames", |it| it.frames.into()),
    ("lost_frames", |it| it.lost_frames.into()),
    ("peak_power_w", |it| it.peak_power_w.into()),
    ("packets", |it| it.total.packets.into()),
    ("missed", |it| it.total.missed.into()),
    ("offered_bits", |it| it.total.offered_bits.into()),
    ("delivered_bits", |it| it.total.delivered_bits.into()),
    ("mean_delay_s", |it| it.total.mean_delay_s.into()),
];

const OF_THE_STORE: &[ColumnOf<Outcome>] = &[
    ("harvested_j", |it| {
        it.store().map(|it| it.harvested_j).into()
    }),
    ("spilled_j", |it| it.store().map(|it| it.spilled_j).into()),
    ("lowest_store_j", |it| {
        it.store().map(|it| it.lowest_store_j).into()
    }),
    ("dark_s", |it| it.store().map(|it| it.dark_s).into()),
    ("drawn_j", |it| it.store().map(|it| it.drawn_j).into()),
    ("left_j", |it| it.store().map(|it| it.left_j).into()),
    ("lifetime_s", |it| it.store().map(|it| it.lifetime_s).into()),
    ("store_needed_j", |it| {
        it.store().map(|it| it.store_needed_j).into()
    }),
];

pub(super) fn columns(has_harvest: bool) -> &'static [ColumnOf<Outcome>] {
    static WITH_A_STORE: LazyLock<Vec<ColumnOf<Outcome>>> =
        LazyLock::new(|| [COLUMNS, OF_THE_STORE].concat());
    if has_harvest { &WITH_A_STORE } else { COLUMNS }
}

/// The energy, which is infinite and never NaN after an overflow.
pub(super) fn ranked_energy(outcome: &Outcome) -> f64 {
    match outcome.energy() {
        joules if joules.is_nan() || outcome.status == Status::Overflow => f64::INFINITY,
        joules => joules,
    }
}

pub(crate) fn trials_header(out: &mut impl Rows, layout: &CampaignLayout) {
    Owner::new(layout, 0, 0, Ownership::Trial(0)).header(out, names(columns(layout.has_harvest)));
}

/// A row for each policy's outcome in one trial.
pub(crate) fn trial_rows(
    out: &mut impl Rows,
    layout: &CampaignLayout,
    point: usize,
    trial: u64,
    outcomes: &[Outcome],
) {
    for (policy, outcome) in outcomes.iter().enumerate() {
        Owner::new(layout, point, policy, Ownership::Trial(trial))
            .row(out, cells(columns(layout.has_harvest), outcome));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::fixtures::{layout, lines, outcome};

    #[test]
    fn has_the_documented_columns() {
        let layout = layout(&["optimal", "online"], &[("horizon", "s", &["60", "120"])]);
        let outcomes = [outcome(f64::INFINITY), outcome(8.0)];
        let lines = lines(|out| {
            trials_header(out, &layout);
            trial_rows(out, &layout, 1, 7, &outcomes);
        });
        assert_eq!(
            lines.join("\n") + "\n",
            "point,horizon,trial,policy,knowledge,status,energy_j,transmit_j,circuit_j,sleep_j,\
             wake_j,idle_j,frame_j,listen_j,probe_j,lower_bound_j,on_time_s,outage_s,wakeups,frames,\
             lost_frames,peak_power_w,packets,missed,offered_bits,delivered_bits,mean_delay_s\n\
             1,120,7,optimal,offline,overflow,inf,inf,inf,0,0,0,0,0,0,,0,0,0,0,0,0,10,0,1000,1000,0.5\n\
             1,120,7,online,causal,ok,8,4,4,0,0,0,0,0,0,,0,0,0,0,0,0,10,0,1000,1000,0.5\n"
        );
    }
}
