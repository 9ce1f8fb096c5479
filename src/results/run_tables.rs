//! The tables of one run, as `show` writes them.

use super::activity::{self, Supply};
use super::cells::{Cell, Rows};
use super::table::{Table, TableBuilder};
use crate::model::{Outcome, Time};
use crate::run::Run;

/// Runs, each with its name in a `policy` column if there is to be one.
pub(crate) type Named<'a> = [(Option<&'a str>, &'a Run)];

fn header<const N: usize>(out: &mut impl Rows, runs: &Named, names: [&str; N]) {
    let policy = runs.first().and_then(|it| it.0).map(|_| "policy");
    out.row(policy.into_iter().chain(names).map(Cell::Text));
}

fn row<const N: usize>(out: &mut impl Rows, policy: Option<&str>, cells: [Cell; N]) {
    policy
        .into_iter()
        .for_each(|name| out.cell(Cell::Text(name)));
    out.row(cells);
}

pub(crate) fn schedule(out: &mut impl Rows, runs: &Named) {
    header(out, runs, ["start_s", "duration_s", "rate_bps", "power_w"]);
    for &(name, run) in runs {
        for it in run.timeline.stretches() {
            row(
                out,
                name,
                [
                    Cell::Time(it.start),
                    it.duration_s.into(),
                    it.rate_bps.into(),
                    it.power_w.into(),
                ],
            );
        }
    }
}

/// Those of the first optimum.
pub(crate) fn levels(out: &mut impl Rows, runs: &Named) {
    out.row(["start_s", "duration_s", "joules_per_bit"].map(Cell::Text));
    let optimum = runs.iter().find_map(|it| it.1.solution());
    for it in optimum.map_or(&[][..], |it| it.levels()) {
        out.row([
            Cell::Time(it.start),
            Cell::Time(it.end - it.start),
            it.joules_per_bit.into(),
        ]);
    }
}

/// A flow with no name among `flows` goes by its number.
pub(crate) fn deliveries(out: &mut impl Rows, runs: &Named, flows: &[String]) {
    header(
        out,
        runs,
        ["flow", "arrival", "deadline", "size", "completed_s"],
    );
    for &(name, run) in runs {
        let mut delays = run.timeline.delays.clone();
        delays.sort_by_key(|it| it.0.arrival_order());
        for (packet, delay) in delays {
            let flow = flows
                .get(packet.flow())
                .map_or((packet.flow() as u64).into(), |it| Cell::Text(it));
            let completed = delay
                .map(|secs| (packet.arrival().as_secs() + secs).min(packet.deadline().as_secs()));
            row(
                out,
                name,
                [
                    flow,
                    Cell::Time(packet.arrival()),
                    Cell::Time(packet.deadline()),
                    packet.payload_bits().into(),
                    completed.into(),
                ],
            );
        }
    }
}

/// The deepest sleep fills whatever time is left of the run.
pub(crate) fn states(out: &mut impl Rows, runs: &Named) {
    header(out, runs, ["start_s", "duration_s", "state", "power_w"]);
    for &(name, run) in runs {
        let (radio, end) = (run.instance.radio(), run.instance.end());
        let (states, mut last) = (Supply::state_names(radio), (Time::ZERO, 0.0));
        let mut add = |start: Time, secs: f64, state: usize, watts: f64| {
            row(
                out,
                name,
                [
                    Cell::Time(start),
                    secs.into(),
                    Cell::Text(&states[state]),
                    watts.into(),
                ],
            )
        };
        let steps = activity::steps(radio, &run.timeline).into_iter().map(Some);
        for step in steps.chain([None]) {
            let gap = (step.map_or(end, |it| it.start) - last.0).as_secs() - last.1;
            if gap >= 1e-9 {
                add(
                    last.0 + Time::from_secs(last.1),
                    gap,
                    states.len() - 1,
                    radio.sleep_power(),
                );
            }
            if let Some(it) = step {
                add(it.start, it.secs, it.state, it.watts);
                last = (it.start, it.secs);
            }
        }
    }
}

fn table(fill: impl FnOnce(&mut TableBuilder)) -> Table {
    let mut table = TableBuilder::default();
    fill(&mut table);
    table.finish()
}

/// The tables are those that `tautlink show` writes, without their `policy` column.
impl Run {
    /// When it sent: `start_s`, `duration_s`, `rate_bps` and `power_w`.
    pub fn schedule_table(&self) -> Table {
        table(|out| schedule(out, &[(None, self)]))
    }

    /// The optimum's water levels: `start_s`, `duration_s` and `joules_per_bit`. Others have no rows.
    pub fn levels_table(&self) -> Table {
        table(|out| levels(out, &[(None, self)]))
    }

    /// Each packet: `flow`, `arrival`, `deadline`, `size`, and `completed_s` unless it was missed.
    pub fn deliveries_table(&self) -> Table {
        table(|out| deliveries(out, &[(None, self)], &[]))
    }

    /// What the radio did: `start_s`, `duration_s`, `state`, and the `power_w` that it drew.
    pub fn states_table(&self) -> Table {
        table(|out| states(out, &[(None, self)]))
    }
}

impl Outcome {
    /// Its row of `trials.csv`, from `status` on.
    pub fn row(&self) -> Table {
        table(|out| super::rows::own_row(out, self))
    }
}
