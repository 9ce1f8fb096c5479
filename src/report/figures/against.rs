//! One swept key or column against another, with a curve for each policy.

use super::curves::{self, PolicyCurve};
use super::facets::{self, Facet, Facets, KeyAxis, MOST_PANELS};
use super::gauge::{DrawnAs, Gauge};
use super::{Selection, bars, notes};
use crate::model::Error;
use crate::report::plot::{Chart, Graphic, INK, Panel, PanelHeight, PlotAxis};
use crate::results::{CampaignLayout, Estimate, Metric, Score};

/// No more of a curve's points than this get a label.
const MOST_TAGS: usize = 8;

/// What an axis can show.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variable {
    Key(usize),
    Column(Metric),
    Policy,
}

impl Variable {
    pub(crate) fn find(layout: &CampaignLayout, name: &str) -> Result<Self, Error> {
        let mut keys = layout.keys.iter();
        let key = keys.position(|it| [&it.name, it.column()].contains(&name.trim()));
        let found = key.map(Self::Key).or(Self::column(name));
        found
            .or((name == "policy").then_some(Self::Policy))
            .ok_or_else(|| Metric::unknown(name, &[layout.key_names(), vec!["policy"]].concat()))
    }

    fn column(name: &str) -> Option<Self> {
        Metric::find(name).map(Self::Column)
    }
}

enum Side<'a> {
    Key(KeyAxis<'a>),
    Column(Gauge),
}

impl Side<'_> {
    fn axis(&self) -> &PlotAxis {
        match self {
            Self::Key(key) => &key.axis,
            Self::Column(gauge) => &gauge.axis,
        }
    }

    fn gauge(&self) -> Option<&Gauge> {
        match self {
            Self::Key(_) => None,
            Self::Column(gauge) => Some(gauge),
        }
    }

    fn read(&self, score: &Score, policies: usize) -> Option<Estimate> {
        match self {
            Self::Key(key) => Some(Estimate::exact(
                key.place(score.point) + key.shift(score.policy, policies),
            )),
            Self::Column(gauge) => gauge.read(score),
        }
    }
}

/// Median energy against the swept value, or as bars.
pub(crate) fn energy(selection: &Selection) -> Option<Chart> {
    let x = facets::leading_key(selection).map_or(Variable::Policy, Variable::Key);
    against(selection, [x, Variable::column("median_j")?]).ok()
}

/// The swept key that counts users.
fn users(selection: &Selection) -> Option<Variable> {
    let counts = |it: &&str| *it == "users" || (it.starts_with("users.") && it.ends_with(".count"));
    selection
        .summary
        .layout
        .key_names()
        .iter()
        .position(counts)
        .map(Variable::Key)
}

pub(crate) fn capacity(selection: &Selection) -> Option<Chart> {
    let x = users(selection).or(facets::leading_key(selection).map(Variable::Key));
    against(
        selection,
        [
            x.unwrap_or(Variable::Policy),
            Variable::column("satisfied_share")?,
        ],
    )
    .ok()
}

pub(crate) fn excess(selection: &Selection) -> Option<Chart> {
    selection
        .scores()
        .find(|it| it.ratio().is_some() && !selection.summary.policy(it).is_optimum)?;
    against(
        selection,
        [users(selection)?, Variable::column("ratio_median")?],
    )
    .ok()
}

/// `None` if nothing is swept, or no life is worth showing.
pub(crate) fn battery(selection: &Selection) -> Option<Chart> {
    let is_shown = |it: &&Score| {
        it.lifetime_s()
            .is_some_and(|life| life.is_finite() && life > 0.0)
    };
    selection.scores().find(is_shown)?;
    let x = Variable::Key(facets::leading_key(selection)?);
    against(selection, [x, Variable::column("lifetime_s")?]).ok()
}

/// Miss rate against energy, if any packet was missed. Intervals would hide its curves.
pub(crate) fn misses(selection: &Selection) -> Option<Chart> {
    let [x, y] = ["median_j", "miss_rate"].map(Variable::column);
    selection.scores().find(|it| it.total.missed > 0)?;
    Some(curves(selection, [x?, y?], false))
}

pub(crate) fn against(selection: &Selection, variables: [Variable; 2]) -> Result<Chart, Error> {
    for variable in variables {
        if let Variable::Column(measure) = variable
            && selection.scores().all(|it| measure.read(it).is_none())
        {
            return Err(Error::input(measure.why_empty()));
        }
    }
    match variables {
        [Variable::Policy, Variable::Column(measure)]
        | [Variable::Column(measure), Variable::Policy] => Ok(bars::bars(selection, measure)),
        [Variable::Policy, _] | [_, Variable::Policy] => Err(Error::input(
            "`policy` is plotted against a column of the summary",
        )),
        _ => Ok(curves(selection, variables, true)),
    }
}

fn curves(selection: &Selection, variables: [Variable; 2], has_intervals: bool) -> Chart {
    let (summary, count) = (&*selection.summary, selection.styles.len());
    let key = |it: &Variable| match *it {
        Variable::Key(key) => Some(key),
        _ => None,
    };
    let keys: Vec<usize> = variables.iter().filter_map(key).collect();
    let has_order = |&key: &usize| !KeyAxis::new(selection, key).has_names();
    let along = keys
        .first()
        .copied()
        .or(facets::leading_key(selection).filter(has_order));
    let facets = along.map_or_else(
        || Facets::one_each(selection, MOST_PANELS),
        |key| Facets::along(selection, key, &keys),
    );
    let scores = facets.scores(summary);
    let sides = variables.map(|variable| match variable {
        Variable::Column(measure) => {
            Side::Column(Gauge::new(selection, measure, &scores, DrawnAs::Points))
        }
        Variable::Key(key) => Side::Key(KeyAxis::new(selection, key)),
        Variable::Policy => unreachable!("policies are drawn as bars"),
    });
    let spot = |score: &Score| {
        let [x, y] = sides.each_ref().map(|it| it.read(score, count));
        Some([x?, y?].map(|it| Estimate {
            interval: it.interval.filter(|_| has_intervals),
            ..it
        }))
    };
    let is_joined = along.is_some_and(|key| has_order(&key)) && keys.len() < 2;
    // Against a key, the share of satisfied users is no less true where a policy fails.
    let shows_capacity = !keys.is_empty()
        && Variable::column("satisfied_share").is_some_and(|it| variables.contains(&it));
    let fails = |score: &Score| score.fails && !shows_capacity;
    let mut is_nested = false;
    let scales = sides.each_ref().map(|it| &it.axis().scale);
    let panel = |facet: &Facet| {
        let curve = |(policy, &style): (usize, _)| {
            let score = |index: usize| &summary.at(facet.points[index])[policy];
            let spots = (0..facet.points.len()).map(|index| spot(score(index)));
            PolicyCurve::new(style, spots).failing(|index| fails(score(index)))
        };
        let curves: Vec<PolicyCurve> = selection.styles.iter().enumerate().map(curve).collect();
        let tag = |policy: usize, index: usize| match along {
            _ if !keys.is_empty() => None,
            None => Some(summary.layout.policies[policy].name.clone()),
            Some(key) => (crate::results::spread(facet.points.len(), MOST_TAGS)
                .any(|it| it == index))
            .then(|| summary.layout.value_in_words(facet.points[index], key)),
        };
        let marks = curves::marks(&curves, scales, is_joined, &tag);
        let usual = super::style::cross(INK).radius;
        is_nested |= marks
            .iter()
            .any(|it| matches!(it, Graphic::Markers(_, marker) if marker.radius > usual));
        Panel {
            heading: facet.heading.clone(),
            height: PanelHeight::Shapely,
            x: sides[0].axis().clone(),
            y: sides[1].axis().clone(),
            marks,
        }
    };
    let panels: Vec<Panel> = facets.panels.iter().map(panel).collect();

    let gauges = || sides.iter().filter_map(Side::gauge);
    let shows_interval = scores
        .iter()
        .filter_map(|it| spot(it).filter(|_| !fails(it)))
        .flatten()
        .any(|it| it.interval.is_some());
    let statistic = notes::statistic(gauges().map(|it| it.measure));
    let mut notes = vec![notes::method(summary, statistic, shows_interval)];
    if let Some(key) = along.filter(|_| keys.is_empty()) {
        let line = &facets.panels[0].points;
        let [from, to] =
            [0, line.len() - 1].map(|end| summary.layout.value_in_words(line[end], key));
        notes.push(format!(
            "Each line follows {} from {from} to {to}.",
            selection.key_name(key)
        ));
    }
    notes.extend(is_nested.then(|| curves::NESTED.into()));
    notes.extend(gauges().flat_map(|it| it.notes.clone()).chain(facets.notes));
    let mut legend = selection.legend(|_| true);
    let has_crosses = scores.iter().any(|it| fails(it) && spot(it).is_some());
    legend.extend(has_crosses.then(|| selection.key_to_failure()));
    Chart::grid(legend, panels, notes)
}
