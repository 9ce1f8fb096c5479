//! The columns of `summary.csv`, which are also the things to plot, to tune for and to put
//! conditions on.

use super::cells::{Datum, Owner, Ownership, Rows};
use super::layout::CampaignLayout;
use super::statistics::Estimate;
use super::summary::{CampaignSummary, Score};
use crate::config::suggestion;
use crate::model::Error;
use crate::support::words;

/// What a column's numbers are of. Their unit follows from it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measurand {
    /// In a whole run, and so it means little without the run's length.
    Energy,
    /// For a bit or a packet, or in a store.
    EnergyEach,
    Power,
    Current,
    Life,
    Delay,
    /// Energy over the optimum's.
    Ratio,
    Missed,
    Delivered,
    Duty,
    Plain,
}

/// What the trials were reduced to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Statistic {
    Median,
    /// It rests on the mean energy, which a few trials can dominate.
    Mean,
    Other,
}

#[derive(Debug, Clone, Copy)]
enum Readout {
    Flag(fn(&Score) -> bool),
    Count(fn(&Score) -> u64),
    Number(fn(&Score) -> Option<f64>),
    /// With the names of the columns that hold its interval's ends.
    Interval([&'static str; 2], fn(&Score) -> Option<Estimate>),
    /// Figures and studies show its interval, and the table does not.
    Estimate(fn(&Score) -> Option<Estimate>),
}

#[derive(Debug, Clone, Copy)]
struct Definition {
    name: &'static str,
    subject: Measurand,
    reader: Readout,
    statistic: Statistic,
    /// Its words for many trials and for one. Without any, it goes by its name.
    titles: Option<[&'static str; 2]>,
    /// Without which it is empty.
    needs: &'static str,
    /// Whether a campaign's table has it.
    is_in: fn(&CampaignLayout) -> bool,
}

const BATTERY: &str = "a [battery], and a mean with no heavy tail from a policy that does not fail";
const OPTIMUM: &str = "`optimal` among the policies, with an energy above 0, and neither may fail";
const DELAYS: &str = "completed packets, and results made after 0.1.0";

#[rustfmt::skip]
const COLUMNS: &[Definition] = {
    use {Readout::*, Statistic::*, Measurand::*};
    &[
        column("trials", Plain, Count(|it| it.trials)),
        column("fails", Plain, Flag(|it| it.fails)),

        column("median_j", Energy, Interval(["median_low_j", "median_high_j"], |it| Some(it.median)))
            .is(Median).titled("median energy").in_one_trial("energy"),
        column("mean_j", Energy, Interval(["mean_low_j", "mean_high_j"], |it| Some(it.mean)))
            .is(Mean).titled("mean energy").in_one_trial("energy"),
        column("p05_j", Energy, Number(|it| Some(it.p05))).titled("5th percentile of energy"),
        column("p95_j", Energy, Number(|it| Some(it.p95))).titled("95th percentile of energy"),
        column("top_share", Plain, Number(|it| it.top_share)),
        column("heavy_tail", Plain, Flag(Score::has_heavy_tail)),

        column("joules_per_bit", EnergyEach, Number(|it| it.joules_per_bit))
            .is(Mean).titled("energy per delivered bit"),
        column("joules_per_packet", EnergyEach, Number(|it| it.joules_per_packet))
            .is(Mean).titled("energy per delivered packet"),

        column("duty_share", Duty, Number(|it| it.duty_share)).titled("time on the air"),
        column("mean_power_w", Power, Estimate(|it| it.mean_power_w)).is(Mean).titled("mean power"),
        column("mean_current_a", Current, Number(Score::mean_current_a))
            .is(Mean).titled("mean current").needs("a [battery] and a voltage"),
        column("lifetime_s", Life, Interval(["lifetime_low_s", "lifetime_high_s"], Score::lifetime))
            .is(Mean).titled("battery life").needs(BATTERY),

        column("ratio_median", Ratio, Interval(["ratio_low", "ratio_high"], |it| Some(it.ratios.as_ref()?.median)))
            .is(Median).titled("median energy / optimum").in_one_trial("energy / optimum").needs(OPTIMUM),
        column("ratio_of_means", Ratio, Number(|it| it.ratios.as_ref()?.of_means))
            .is(Mean).titled("mean energy / mean of optimum").in_one_trial("energy / mean of optimum").needs(OPTIMUM),
        column("ratio_max", Ratio, Number(|it| Some(it.ratios.as_ref()?.max)))
            .titled("largest energy / optimum").needs(OPTIMUM),
        column("max_gap", Plain, Number(|it| it.max_gap)).needs("`optimal`, in a trial that it can serve"),

        column("miss_rate", Missed, Interval(["miss_rate_low", "miss_rate_high"], Score::miss_rate))
            .titled("packets missed"),
        column("delivered_share", Delivered, Number(|it| it.total.delivered_share())).titled("bits delivered"),

        column("mean_delay_s", Delay, Number(|it| it.total.mean_delay_s())).titled("mean delay"),
        column("p95_delay_s", Delay, Number(|it| it.p95_delay_s)).titled("95th percentile of delay").needs(DELAYS),
        column("p99_delay_s", Delay, Number(|it| it.p99_delay_s)).titled("99th percentile of delay").needs(DELAYS),

        column("satisfied_share", Delivered, Interval(["satisfied_low", "satisfied_high"], |it| it.users.share()))
            .titled("users satisfied").of_users(),
        column("fairness", Plain, Number(|it| it.users.fairness())).titled("Jain's fairness index").of_users(),

        column("dark_share", Duty, Number(|it| Some(it.store?.dark_share()))).titled("time in the dark").of_a_store(),
        column("store_needed_j", EnergyEach, Number(|it| Some(it.store?.needed_j))).titled("store needed").of_a_store(),
    ]
};

const fn column(name: &'static str, subject: Measurand, reader: Readout) -> Definition {
    Definition {
        name,
        subject,
        reader,
        statistic: Statistic::Other,
        titles: None,
        needs: "packets that get through",
        is_in: |_| true,
    }
}

impl Definition {
    const fn is(mut self, statistic: Statistic) -> Self {
        self.statistic = statistic;
        self
    }

    const fn titled(mut self, title: &'static str) -> Self {
        self.titles = Some([title; 2]);
        self
    }

    const fn in_one_trial(mut self, title: &'static str) -> Self {
        self.titles = Some([self.titles.unwrap()[0], title]);
        self
    }

    const fn needs(mut self, needs: &'static str) -> Self {
        self.needs = needs;
        self
    }

    const fn of_users(mut self) -> Self {
        self.is_in = |it| it.most_users() > 0;
        self.needs("`users` in the config")
    }

    const fn of_a_store(mut self) -> Self {
        self.is_in = |it| it.has_harvest;
        self.needs("a [harvest]")
    }
}

/// A column of `summary.csv`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Metric {
    place: usize,
    /// Which end of the interval it is, if any.
    end: Option<usize>,
}

impl Metric {
    /// A numeric one.
    pub(crate) fn find(name: &str) -> Option<Self> {
        Self::numeric().find(|it| it.name().eq_ignore_ascii_case(name.trim()))
    }

    /// The error for a `name` that is neither a column nor one of the `keys` that would do too.
    pub(crate) fn unknown(name: &str, keys: &[&str]) -> Error {
        let main = COLUMNS.iter().filter_map(|it| it.titles.and(Some(it.name)));
        let all = keys
            .iter()
            .copied()
            .chain(Self::numeric().map(|it| it.name()));
        Error::input(format!(
            "there is no numeric column {:?}{} (the main choices are {})",
            words::excerpt(name),
            suggestion(name, all),
            Vec::from_iter(keys.iter().copied().chain(main)).join(", ")
        ))
    }

    fn all() -> impl Iterator<Item = Self> {
        COLUMNS.iter().enumerate().flat_map(|(place, column)| {
            let ends: &[_] = match column.reader {
                Readout::Interval(..) => &[None, Some(0), Some(1)],
                _ => &[None],
            };
            ends.iter().map(move |&end| Self { place, end })
        })
    }

    fn numeric() -> impl Iterator<Item = Self> {
        Self::all().filter(|it| !matches!(COLUMNS[it.place].reader, Readout::Flag(_)))
    }

    pub(crate) fn name(self) -> &'static str {
        match (COLUMNS[self.place].reader, self.end) {
            (Readout::Interval(names, _), Some(end)) => names[end],
            _ => COLUMNS[self.place].name,
        }
    }

    pub(crate) fn title(self, is_of_one_trial: bool) -> &'static str {
        let titles = COLUMNS[self.place].titles.filter(|_| !self.is_end());
        titles.map_or(self.name(), |it| it[usize::from(is_of_one_trial)])
    }

    /// Whether it is an end of another's interval.
    pub(crate) fn is_end(self) -> bool {
        self.end.is_some()
    }

    pub(crate) fn subject(self) -> Measurand {
        COLUMNS[self.place].subject
    }

    pub(crate) fn statistic(self) -> Statistic {
        COLUMNS[self.place].statistic
    }

    /// The symbol of its SI unit, or nothing.
    pub(crate) fn unit(self) -> &'static str {
        match self.subject() {
            Measurand::Energy | Measurand::EnergyEach => "J",
            Measurand::Life | Measurand::Delay => "s",
            Measurand::Power => "W",
            Measurand::Current => "A",
            Measurand::Ratio
            | Measurand::Missed
            | Measurand::Delivered
            | Measurand::Duty
            | Measurand::Plain => "",
        }
    }

    /// Whether it says how much is lost.
    pub(crate) fn is_of_losses(self) -> bool {
        matches!(self.subject(), Measurand::Missed | Measurand::Delivered)
    }

    pub(crate) fn read(self, score: &Score) -> Option<Estimate> {
        let found = match (COLUMNS[self.place].reader, self.end) {
            (Readout::Flag(_), _) => return None,
            (Readout::Count(read), _) => Estimate::exact(read(score) as f64),
            (Readout::Number(read), _) => Estimate::exact(read(score)?),
            (Readout::Interval(_, read), Some(end)) => {
                Estimate::exact(<[f64; 2]>::from(read(score)?.interval?)[end])
            }
            (Readout::Interval(_, read) | Readout::Estimate(read), _) => read(score)?,
        };
        (!found.value.is_nan()).then_some(found)
    }

    fn cell(self, score: &Score) -> Datum<'static> {
        match COLUMNS[self.place].reader {
            Readout::Flag(read) => Datum::Flag(read(score)),
            Readout::Count(read) => read(score).into(),
            _ => self.read(score).map(|it| it.value).into(),
        }
    }

    /// Why it can be empty.
    pub(crate) fn why_empty(self) -> String {
        let (name, needs) = (self.name(), COLUMNS[self.place].needs);
        let trials = self
            .end
            .map_or("", |_| ", and enough trials for an interval");
        format!("{name} is empty: it needs {needs}{trials}")
    }

    pub(crate) fn in_words(self, value: f64) -> String {
        match self.subject() {
            Measurand::Energy | Measurand::EnergyEach => words::joules(value),
            Measurand::Life => words::lifetime(value),
            Measurand::Missed | Measurand::Delivered | Measurand::Duty => words::percent(value),
            Measurand::Power | Measurand::Current | Measurand::Delay => {
                words::quantity(value, self.unit(), 4)
            }
            Measurand::Ratio | Measurand::Plain => words::number(value, 4),
        }
    }
}

impl CampaignSummary {
    pub(crate) fn write(&self, out: &mut impl Rows) {
        let owner = |point, policy| Owner::new(&self.layout, point, policy, Ownership::Policy);
        let shown =
            Vec::from_iter(Metric::all().filter(|it| (COLUMNS[it.place].is_in)(&self.layout)));
        owner(0, 0).header(out, shown.iter().map(|it| Datum::Text(it.name())));
        for score in &self.scores {
            owner(score.point, score.policy).row(out, shown.iter().map(|it| it.cell(score)));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::model::Outcome;
    use crate::results::fixtures::{battery, layout, lines, missing, outcome, summarize};

    #[test]
    fn has_the_documented_columns() {
        let mut layout = layout(&["optimal", "online"], &[("channel.file", "", &["a,b"])]);
        (layout.points[0].battery, layout.max_miss) = (battery(100.0), 0.5);
        let summary = summarize(&layout, 1, |_, _, policy| match policy {
            0 => outcome(2.0),
            _ => missing(5.0, 5),
        });
        let expected = [
            "point,channel.file,policy,knowledge,trials,fails,median_j,median_low_j,\
             median_high_j,mean_j,mean_low_j,mean_high_j,p05_j,p95_j,top_share,heavy_tail,\
             joules_per_bit,joules_per_packet,duty_share,mean_power_w,mean_current_a,lifetime_s,\
             lifetime_low_s,lifetime_high_s,ratio_median,ratio_low,ratio_high,ratio_of_means,\
             ratio_max,max_gap,miss_rate,miss_rate_low,miss_rate_high,delivered_share,mean_delay_s,\
             p95_delay_s,p99_delay_s",
            "0,\"a,b\",optimal,offline,1,false,2,,,2,,,2,2,1,false,0.002,0.2,0,0.2,0.1,500,,,1,,,1,1,,0,,,1,0.5,,",
            "0,\"a,b\",online,causal,1,false,5,,,5,,,5,5,1,false,0.01,1,0,0.5,0.25,200,,,2.5,,,2.5,2.5,,0.5,,,0.5,0.5,,",
        ];
        assert_eq!(lines(|out| summary.write(out)), expected);
    }

    #[test]
    fn what_is_undefined_is_empty() {
        let summary = summarize(&layout(&["optimal", "online"], &[]), 2, |_, _, policy| {
            [Outcome::default(), outcome(f64::INFINITY)][policy].clone()
        });
        let expected = [
            "0,optimal,offline,2,false,0,,,0,0,0,0,0,,false,,,,0,,,,,,,,,,,,,,,,,",
            "0,online,causal,2,false,inf,,,inf,,,inf,inf,,true,inf,inf,0,inf,,,,,,,,,,,0,0,0.841886116991581,1,0.5,,",
        ];
        assert_eq!(lines(|out| summary.write(out))[1..], expected);
    }
}
