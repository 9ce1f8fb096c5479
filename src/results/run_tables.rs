//! The tables of one run, as `show` writes them.

use super::activity::{self, RadioStates, StateStep};
use super::cells::{self, ColumnOf, Datum, Rows, cells, names};
use super::rows;
use super::table::Table;
use crate::model::{HarvestStep, Instance, Outcome, Packet, StoreLevel, Stretch, Time, WaterLevel};
use crate::run::Run;

/// Runs, each with its name in a `policy` column if there is to be one.
pub(crate) type NamedRuns<'a> = [(Option<&'a str>, &'a Run)];

fn write<'a, Row, Own: IntoIterator<Item = Row>>(
    out: &mut impl Rows,
    runs: &NamedRuns<'a>,
    columns: &[ColumnOf<Row>],
    rows: impl Fn(&'a Run) -> Own,
) {
    let is_named = runs.first().is_some_and(|it| it.0.is_some());
    let policy = is_named.then_some(Datum::Text("policy"));
    out.row(policy.into_iter().chain(names(columns)));
    for &(name, run) in runs {
        let name = name.map(Datum::Text);
        for row in rows(run) {
            out.row(name.into_iter().chain(cells(columns, &row)));
        }
    }
}

/// The last of `columns` is the user's, which one link goes without.
fn with_user<Row>(columns: &[ColumnOf<Row>], users: usize) -> &[ColumnOf<Row>] {
    &columns[..columns.len() - usize::from(users == 1)]
}

fn users_of(runs: &NamedRuns) -> usize {
    runs.first().map_or(1, |it| it.1.instance.users())
}

pub(crate) fn packets(out: &mut impl Rows, instance: &Instance) {
    let columns: &[ColumnOf<(usize, &Packet)>] = &[
        ("arrival", |it| Datum::Time(it.1.arrival())),
        ("deadline", |it| Datum::Time(it.1.deadline())),
        ("size", |it| it.1.payload_bits().into()),
        ("user", |it| (it.0 as u64).into()),
    ];
    let rows = instance
        .packets()
        .iter()
        .enumerate()
        .map(|(place, it)| (instance.user_of(place), it));
    cells::write(out, with_user(columns, instance.users()), rows);
}

pub(crate) fn channel(out: &mut impl Rows, instance: &Instance) {
    let columns: &[ColumnOf<(u64, (Time, f64))>] = &[
        ("time", |it| Datum::Time(it.1.0)),
        ("gain", |it| it.1.1.into()),
        ("user", |it| it.0.into()),
    ];
    let has_begun = |&(time, _): &(Time, f64)| time < instance.end() || time == Time::ZERO;
    let rows = (0..).zip(instance.links()).flat_map(|(user, it)| {
        it.channel
            .iter()
            .take_while(has_begun)
            .map(move |step| (user, step))
    });
    cells::write(out, with_user(columns, instance.users()), rows);
}

/// Its lumps, or else its powers.
pub(crate) fn harvest(out: &mut impl Rows, steps: &[HarvestStep]) {
    let are_lumps = steps.iter().any(|it| it.lump_j > 0.0);
    let value: ColumnOf<&HarvestStep> = match are_lumps {
        true => ("energy", |it| it.lump_j.into()),
        false => ("power", |it| it.watts.into()),
    };
    let is_news = |place: usize| match are_lumps {
        true => steps[place].lump_j > 0.0,
        false => place == 0 || steps[place].watts != steps[place - 1].watts,
    };
    let rows = (0..steps.len())
        .filter(|&it| is_news(it))
        .map(|it| &steps[it]);
    let time: ColumnOf<&HarvestStep> = ("time", |it| Datum::Time(it.time));
    cells::write(out, &[time, value], rows);
}

pub(crate) fn schedule(out: &mut impl Rows, runs: &NamedRuns) {
    let mut columns: Vec<ColumnOf<(&Stretch, &str)>> = vec![
        ("start_s", |it| Datum::Time(it.0.start)),
        ("duration_s", |it| it.0.duration_s.into()),
        ("rate_bps", |it| it.0.rate_bps.into()),
        ("power_w", |it| it.0.power_w.into()),
    ];
    if runs
        .iter()
        .any(|it| it.1.instance.radio().sends_whole_frames())
    {
        columns.push(("entry", |it| Datum::Text(it.1)));
        columns.push(("lost", |it| Datum::Flag(it.0.lost_share > 0.0)));
    }
    columns.push(("user", |it| (it.0.user as u64).into()));
    write(out, runs, with_user(&columns, users_of(runs)), |run| {
        let name = |place: usize| run.instance.radio().entries()[place].name();
        run.timeline
            .stretches()
            .iter()
            .map(move |it| (it, it.entry.map_or("", name)))
    });
}

/// Those of the first optimum.
pub(crate) fn levels(out: &mut impl Rows, runs: &NamedRuns) {
    let columns: &[ColumnOf<&WaterLevel>] = &[
        ("start_s", |it| Datum::Time(it.start)),
        ("duration_s", |it| Datum::Time(it.end - it.start)),
        ("joules_per_bit", |it| it.joules_per_bit.into()),
    ];
    let optimum = runs.iter().find_map(|it| it.1.solution());
    cells::write(out, columns, optimum.into_iter().flat_map(|it| it.levels()));
}

/// A flow with no name among `flows` goes by its number.
pub(crate) fn deliveries(out: &mut impl Rows, runs: &NamedRuns, flows: &[String]) {
    // A packet with its flow, its delay and its user.
    type Delivery<'a> = (Datum<'a>, Packet, Option<f64>, usize);
    let columns: &[ColumnOf<Delivery>] = &[
        ("flow", |it| it.0),
        ("arrival", |it| Datum::Time(it.1.arrival())),
        ("deadline", |it| Datum::Time(it.1.deadline())),
        ("size", |it| it.1.payload_bits().into()),
        ("completed_s", |(_, packet, delay, _)| {
            let [arrival, deadline] = [packet.arrival(), packet.deadline()].map(Time::as_secs);
            delay.map(|secs| (arrival + secs).min(deadline)).into()
        }),
        ("user", |it| (it.3 as u64).into()),
    ];
    let flow = |flow: usize| {
        flows
            .get(flow)
            .map_or((flow as u64).into(), |it| Datum::Text(it))
    };
    write(out, runs, with_user(columns, users_of(runs)), |run| {
        let mut delays = run.timeline.delays.clone();
        delays.sort_by_key(|it| it.0.arrival_order());
        delays
            .into_iter()
            .map(|(it, delay, user)| (flow(it.flow()), it, delay, user))
    });
}

pub(crate) fn states(out: &mut impl Rows, runs: &NamedRuns) {
    let columns: &[ColumnOf<(StateStep, &str)>] = &[
        ("start_s", |it| Datum::Time(it.0.start)),
        ("duration_s", |it| it.0.secs.into()),
        ("state", |it| Datum::Text(it.1)),
        ("power_w", |it| it.0.watts.into()),
    ];
    write(out, runs, columns, |run| {
        let names = RadioStates::state_names(run.instance.radio());
        let steps = with_sleep(run, names.len() - 1).into_iter();
        steps.map(move |it| (it, names[it.state]))
    });
}

pub(crate) fn store(out: &mut impl Rows, runs: &NamedRuns) {
    let columns: &[ColumnOf<&StoreLevel>] = &[
        ("time_s", |it| it.time_s.into()),
        ("stored_j", |it| it.stored_j.into()),
        ("harvested_j", |it| it.harvested_j.into()),
        ("drawn_j", |it| it.drawn_j.into()),
        ("dark_s", |it| it.dark_s.into()),
    ];
    write(out, runs, columns, |run| run.timeline.store());
}

/// The `deepest` sleep fills whatever time is left of the run.
fn with_sleep(run: &Run, deepest: usize) -> Vec<StateStep> {
    let (radio, mut steps) = (run.instance.radio(), Vec::<StateStep>::new());
    let awake = activity::steps(radio, &run.timeline).into_iter().map(Some);
    for step in awake.chain([None]) {
        let (start, secs) = steps
            .last()
            .map_or((Time::ZERO, 0.0), |it| (it.start, it.secs));
        let gap = (step.map_or(run.instance.end(), |it| it.start) - start).as_secs() - secs;
        steps.extend((gap >= 1e-9).then(|| StateStep {
            start: start + Time::from_secs(secs),
            secs: gap,
            state: deepest,
            watts: radio.sleep_power(),
        }));
        steps.extend(step);
    }
    steps
}

/// The tables are those that `tautlink show` writes, without their `policy` column.
impl Run {
    /// When it sent: `start_s`, `duration_s`, `rate_bps` and `power_w`. A whole frame also has its
    /// `entry`, and whether it was `lost`.
    pub fn schedule_table(&self) -> Table {
        Table::of(|out| schedule(out, &[(None, self)]))
    }

    /// The optimum's water levels: `start_s`, `duration_s` and `joules_per_bit`. Others have no rows.
    pub fn levels_table(&self) -> Table {
        Table::of(|out| levels(out, &[(None, self)]))
    }

    /// Each packet: `flow`, `arrival`, `deadline`, `size`, and `completed_s` unless it was missed.
    pub fn deliveries_table(&self) -> Table {
        Table::of(|out| deliveries(out, &[(None, self)], &[]))
    }

    /// The store at each `time_s`: its `stored_j`, and the `harvested_j`, `drawn_j` and `dark_s` so far.
    /// Without a harvest it has no rows.
    pub fn store_table(&self) -> Table {
        Table::of(|out| store(out, &[(None, self)]))
    }

    /// What the radio did: `start_s`, `duration_s`, `state`, and the `power_w` that it drew.
    pub fn states_table(&self) -> Table {
        Table::of(|out| states(out, &[(None, self)]))
    }
}

impl Outcome {
    /// Its row of `trials.csv`, from `status` on.
    pub fn row(&self) -> Table {
        Table::of(|out| cells::write(out, rows::columns(self.store.is_some()), [self.clone()]))
    }
}
