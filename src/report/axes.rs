//! The caller's wishes for an axis: its title, its scale and its limits.

use super::plot::{Chart, Graphic, Panel, PlotAxis, Scale, shown_power};
use crate::config::{Decimal, Unit};
use crate::model::Error;
use crate::support::words::{excerpt, power_of, shifted};

#[derive(Debug, Clone, Default)]
pub(super) struct AxisOptions {
    pub label: Option<String>,
    is_log: Option<bool>,
    /// Each with its unit, which may be empty.
    limits: [Option<(Decimal, String)>; 2],
}

impl AxisOptions {
    pub(super) fn set_scale(&mut self, scale: &str) -> Result<(), Error> {
        self.is_log = Some(super::choice::find(scale.trim(), &["linear", "log"], "scale")? == 1);
        Ok(())
    }

    pub(super) fn set_limits(&mut self, text: &str) -> Result<(), Error> {
        let end = |text: &str| match text.trim() {
            "" => Some(None),
            text => Decimal::parse_start(text)
                .map(|(number, unit)| Some((number, unit.trim().to_owned()))),
        };
        let ends = text
            .split_once("..")
            .and_then(|(low, high)| Some([end(low)?, end(high)?]));
        self.limits = ends.ok_or_else(|| {
            Error::input(format!(
                "write an axis's limits as LOW..HIGH, such as 0..50mJ or ..2, not {:?}",
                excerpt(text)
            ))
        })?;
        if let [Some((_, low)), Some((_, high))] = &mut self.limits
            && low.is_empty()
        {
            low.clone_from(high);
        }
        Ok(())
    }

    /// The limits on an axis that all panels share. One that cannot be read is left to `apply` to refuse.
    pub(super) fn limits_on(&self, mut axis: PlotAxis) -> [Option<f64>; 2] {
        axis.label.clone_from(&self.label);
        let power = shown_power(&axis, &[&axis]);
        self.limits
            .each_ref()
            .map(|it| value(it.as_ref()?, &axis.unit, power).ok())
    }

    /// Changes the first panel's axis, across or up as the `side` is 0 or 1, and all of its quantity.
    pub(super) fn apply(&self, chart: &mut Chart, side: usize) -> Result<(), Error> {
        // A chart has at least one panel.
        let first = axis(&chart.panels[0], side).clone();
        let is_alike = |it: &&mut Panel| {
            (&axis(it, side).title, &axis(it, side).unit) == (&first.title, &first.unit)
        };
        let mut panels = Vec::from_iter(chart.panels.iter_mut().filter(is_alike));
        panels
            .iter_mut()
            .for_each(|it| axis_mut(it, side).label = self.label.clone());
        if self.is_log.is_none() && self.limits.iter().all(Option::is_none) {
            return Ok(());
        }
        let fault = |text: String| Error::input(format!("the {} axis {text}", ["x", "y"][side]));
        let axes = Vec::from_iter(panels.iter().map(|it| axis(it, side)));
        let power = shown_power(axes[0], &axes);
        let mut limits = [None; 2];
        for (own, limit) in limits.iter_mut().zip(&self.limits) {
            *own = limit
                .as_ref()
                .map(|it| value(it, &first.unit, power))
                .transpose()
                .map_err(fault)?;
        }
        let scale = |own: &PlotAxis| {
            let fellows = panels.iter().filter(|it| axis(it, side).scale == own.scale);
            self.scale(own, fellows.flat_map(|it| &it.marks), side, limits)
        };
        let scales = axes
            .into_iter()
            .map(scale)
            .collect::<Result<Vec<_>, _>>()
            .map_err(fault)?;
        let (mut hides, mut shows) = (false, false);
        for (panel, scale) in panels.into_iter().zip(scales) {
            let own = axis_mut(panel, side);
            own.is_fixed = limits[1].is_some();
            let old = std::mem::replace(&mut own.scale, scale);
            let is_lost = |it: f64| old.holds(it) && !axis(panel, side).scale.holds(it);
            let marks = panel
                .marks
                .iter()
                .filter(|it| !matches!(it, Graphic::Whisker(..)));
            hides |= marks.flat_map(|it| values(it, side)).any(is_lost);
            let now = &axis(panel, side).scale;
            // A line may cross the axis without a corner on it.
            let reaches = |mark: &Graphic| {
                let shares = || mark.points().iter().map(|it| now.share(it[side]));
                shares().any(|it| it >= 0.0) && shares().any(|it| it <= 1.0)
            };
            shows |= panel.marks.iter().any(reaches);
        }
        if hides && !shows {
            return Err(fault("would hold none of the figure's values".into()));
        }
        chart.notes.extend(
            hides.then(|| format!("Some values lie beyond the {} axis.", ["x", "y"][side])),
        );
        Ok(())
    }

    /// An error goes on from the axis's name.
    fn scale<'a>(
        &self,
        axis: &PlotAxis,
        marks: impl Iterator<Item = &'a Graphic>,
        side: usize,
        limits: [Option<f64>; 2],
    ) -> Result<Scale, String> {
        let is_log = self.is_log.unwrap_or(axis.scale.is_log());
        if is_log && limits.iter().flatten().any(|&it| it <= 0.0) {
            return Err(
                "is logarithmic, so its limits must be above 0, or its scale linear".into(),
            );
        }
        let values = marks.flat_map(|it| values(it, side));
        let foot = (!is_log && axis.scale.holds(0.0)).then_some(0.0);
        let values = Vec::from_iter(
            values
                .chain(foot)
                .filter(|&it| it == 0.0 || axis.scale.holds(it)),
        );
        let mut scale = match &axis.scale {
            Scale::Names(_) => {
                return Err(
                    "has names as it is drawn, so only the other takes limits and a scale".into(),
                );
            }
            own if own.is_log() == is_log => own.clone(),
            _ if !is_log => Scale::linear(values),
            _ if limits[0].is_none() && values.iter().any(|&it| it < 0.0) => {
                return Err("has values below 0, which a log scale cannot show".into());
            }
            _ => Scale::log(
                values
                    .into_iter()
                    .chain(limits.into_iter().flatten())
                    .filter(|&it| it >= 0.0),
            ),
        };
        let limits =
            limits.map(|it| it.map(|it| if scale.is_log() { libm::log10(it) } else { it }));
        if let Scale::Log { has_zero, .. } = &mut scale {
            *has_zero &= limits[0].is_none();
        }
        if let Scale::Linear { low, high } | Scale::Log { low, high, .. } = &mut scale {
            (*low, *high) = (limits[0].unwrap_or(*low), limits[1].unwrap_or(*high));
            if *high - *low <= 1e-12 * low.abs().max(1e-280) {
                return Err("must end above where it begins, and an end that is left out stays where it was".into());
            }
        }
        Ok(scale)
    }
}

/// Only a marker at 0 stands for a value: a bar's foot does not.
fn values(mark: &Graphic, side: usize) -> impl Iterator<Item = f64> {
    let all = mark.points().iter().map(move |it| it[side]);
    all.filter(move |&it| it != 0.0 || matches!(mark, Graphic::Markers(..)))
}

fn axis(panel: &Panel, side: usize) -> &PlotAxis {
    [&panel.x, &panel.y][side]
}

fn axis_mut(panel: &mut Panel, side: usize) -> &mut PlotAxis {
    if side == 0 {
        &mut panel.x
    } else {
        &mut panel.y
    }
}

/// A limit in the axis's `unit`. Without a unit of its own, it reads as the axis's numbers do.
fn value((number, own): &(Decimal, String), unit: &str, power: i32) -> Result<f64, String> {
    let power = match own.as_str() {
        "" => Some(power),
        _ => power_of(own, unit),
    };
    let converted = || {
        let (own, unit) = Unit::parse(own).zip(Unit::parse(unit))?;
        let si = (own.dimension == unit.dimension).then(|| own.to_si(*number))?;
        Some(match unit.decibel {
            true => 10.0 * libm::log10(si / unit.to_si(Decimal::new(0, 0))),
            false => si / unit.to_si(Decimal::ONE),
        })
    };
    let found = power
        .map(|it| shifted(number.to_f64(), it))
        .or_else(converted);
    found.filter(|it| it.is_finite()).ok_or_else(|| {
        let unit = if unit.is_empty() {
            "plain numbers"
        } else {
            unit
        };
        format!(
            "is in {unit}, so it cannot end at {:?}",
            excerpt(format!("{number} {own}").trim_end())
        )
    })
}
