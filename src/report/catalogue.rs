//! The figures that there are, each drawn as the caller wishes.

use super::choice::find;
use super::figures::{self, Selection, Variable};
use super::plot::Chart;
use super::{Figure, FigureOptions};
use crate::model::Error;
use crate::results::{CampaignSummary, Departure, Elasticities};

/// A figure of the report that is made from the summary.
pub(super) struct FigureKind {
    pub name: &'static str,
    /// HTML.
    pub caption: &'static str,
    /// What a campaign must have for it.
    needs: &'static str,
    pub chart: fn(&Selection) -> Option<Chart>,
}

pub(super) const KINDS: [FigureKind; 8] = [
    FigureKind {
        name: "capacity",
        caption: "<b>Capacity.</b> The share of the users who miss under 1% of their packets.",
        needs: "`users`",
        chart: figures::capacity,
    },
    FigureKind {
        name: "excess",
        caption: "<b>Energy over the least.</b> Each policy's energy over the optimum's, as the users grow in number.",
        needs: "a sweep of `users`, with `optimal` and another policy, neither of which fails",
        chart: figures::excess,
    },
    FigureKind {
        name: "knowledge",
        caption: "<b>What information is worth.</b> Each policy's energy and misses as it knows more. \
                  Further left is better.",
        needs: "a causal policy, and a sweep that changes [knowledge]",
        chart: figures::knowledge,
    },
    FigureKind {
        name: "energy",
        caption: "<b>Energy.</b> What a run costs with each policy.",
        needs: "a policy",
        chart: figures::energy,
    },
    FigureKind {
        name: "battery",
        caption: "<b>Battery life.</b> How long the battery lasts with each policy, if such traffic goes on.",
        needs: "a [battery] and a sweep, with a policy that does not fail",
        chart: figures::battery,
    },
    FigureKind {
        name: "ratio",
        caption: "<b>Distance from the optimum.</b> Each policy's energy over the optimum's, on the same \
                  packets and channel. Further left is better.",
        needs: "`optimal` and another policy, neither of which fails, and several trials",
        chart: figures::ratio,
    },
    FigureKind {
        name: "misses",
        caption: "<b>Missed deadlines.</b> What each policy loses for the energy that it spends. \
                  Lower and further left is better.",
        needs: "a missed packet",
        chart: figures::misses,
    },
    FigureKind {
        name: "split",
        caption: "<b>Where the energy goes.</b> Each part of the radio's work, as a share of the whole.",
        needs: "a policy that uses energy and does not fail",
        chart: figures::split,
    },
];

impl Figure {
    /// Those that [`Results::figure`](crate::Results::figure) takes, in the report's order.
    pub fn names() -> Vec<&'static str> {
        let of_a_trial = ["harvest", "departure"];
        KINDS.iter().map(|it| it.name).chain(of_a_trial).collect()
    }

    /// One of the report's. `trial` gives the one that is stored for the departure figure.
    pub(crate) fn named(
        summary: &CampaignSummary,
        name: &str,
        trial: impl FnOnce() -> Result<Departure, Error>,
        options: &FigureOptions,
    ) -> Result<Self, Error> {
        let place = find(name, &Self::names(), "figure")?;
        let Some(kind) = KINDS.get(place) else {
            return match trial()? {
                trial if place == KINDS.len() => Self::harvest(&trial, options),
                trial if options.policies.is_empty() => {
                    Self::departure(&figures::abridged(&trial), options)
                }
                trial => Self::departure(&trial, options),
            };
        };
        Self::of_summary(summary, options, |selection| {
            let FigureKind { name, needs, .. } = kind;
            (kind.chart)(selection)
                .ok_or_else(|| Error::input(format!("the figure {name} needs {needs}")))
        })
    }

    /// One swept key or column against another.
    pub(crate) fn against(
        summary: &CampaignSummary,
        x: &str,
        y: &str,
        options: &FigureOptions,
    ) -> Result<Self, Error> {
        let [x, y] = [x, y].map(|name| Variable::find(&summary.layout, name));
        Self::of_summary(summary, options, |selection| {
            figures::against(selection, [x?, y?])
        })
    }

    pub(crate) fn departure(trial: &Departure, options: &FigureOptions) -> Result<Self, Error> {
        let (shown, panels) = figures::chosen(trial, options)?;
        let names: Vec<&str> = trial.policies.iter().map(|it| it.name.as_str()).collect();
        options.draw(figures::departure(&shown, &panels, options), &names)
    }

    pub(crate) fn harvest(trial: &Departure, options: &FigureOptions) -> Result<Self, Error> {
        let names: Vec<&str> = trial.policies.iter().map(|it| it.name.as_str()).collect();
        options.draw(figures::year(trial, options)?, &names)
    }

    pub(crate) fn sensitivity(
        found: &Elasticities,
        options: &FigureOptions,
    ) -> Result<Self, Error> {
        if !(options.policies.is_empty() && options.panels.is_empty()) {
            return Err(Error::input(
                "the sensitivity figure has one policy and one panel, so there are none to choose",
            ));
        }
        let keys = found.rows.iter().map(|it| it.key.as_str());
        let names = Vec::from_iter(keys.chain([found.policy.as_str()]));
        options.draw(figures::sensitivity(found, options), &names)
    }

    fn of_summary(
        summary: &CampaignSummary,
        options: &FigureOptions,
        chart: impl FnOnce(&Selection) -> Result<Chart, Error>,
    ) -> Result<Self, Error> {
        let (selection, layout) = (Selection::new(summary, options)?, &summary.layout);
        let mut chart = chart(&selection)?;
        chart.notes.extend(selection.fixed_values());
        options.draw(chart, &[layout.policy_names(), layout.key_names()].concat())
    }
}
