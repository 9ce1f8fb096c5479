//! Reading a config into a campaign.

use super::identity::Identity;
use super::memory::Need;
use super::options::checked_max_miss;
use super::point::{Point, Points};
use super::{Campaign, Config, limits};
use crate::config::{Axis, Params, check_name};
use crate::model::{Error, ErrorKind, KnowledgeModel};
use crate::results::{self, CampaignLayout, SweptKey, SweptValue};
use crate::run::Registry;
use crate::store::Description;
use crate::support::words::{count, grouped, list};

/// A sweep can give each of its points a warning of its own.
const MOST_WARNINGS: usize = 20;

impl Campaign {
    /// Reads every sweep point of `config`, with its traces, and writes nothing.
    ///
    /// Each error is of the kind [`ErrorKind::Input`].
    pub fn new(config: &Config, registry: &Registry) -> Result<Self, Error> {
        read(config, registry).map_err(|error| {
            match &config.path {
                Some(_) if error.file().is_none() => {
                    error.within(config.title()).placed_in(&config.title())
                }
                _ => error,
            }
            .of_kind(ErrorKind::Input)
        })
    }
}

fn read(config: &Config, registry: &Registry) -> Result<Campaign, Error> {
    let points = Points::new(config.changed()?, registry, config.scope.clone())?;
    let top = points.document.root();
    let (name, mut trials, mut recorded) =
        (read_name(&top, config)?, read_trials(&top, config)?, None);
    let (mut layout, mut identity) = (None, Identity::default());
    let (mut warnings, mut need) = (Vec::new(), Need::default());
    let (mut first_keys, asked) = (None, trials);
    for index in 0..points.len() {
        let (point, root) = points.read(index)?;
        root.finish()?;
        recorded = recorded.into_iter().chain(point.scenario.trials).min();
        match (recorded, asked) {
            (Some(count), Some(asked)) if asked > count => {
                let message = format!(
                    "the traces hold {}, so `trials` cannot be {asked}",
                    self::count(count, "trial")
                );
                return Err(top.error("trials", message));
            }
            (Some(_), None) => trials = recorded,
            _ => {}
        }
        point.scenario.check_life(&root, trials.unwrap_or(1))?;
        let layout = layout.get_or_insert_with(|| new_layout(&name, &points.axes, &point));
        check_rows(
            &top,
            points.len() as u64,
            trials.unwrap_or(1),
            layout.policies.len() as u64,
        )?;
        add_to_layout(layout, &point, &root, &points.axes)?;
        identity.add_point(root.resolved());
        add_warnings(&mut warnings, point.scenario.warnings());
        need = need.max(Need::of(index, &point));
        first_keys.get_or_insert(root);
    }
    let mut layout = layout.ok_or_else(|| top.error("sweep", "the sweep has no points"))?;
    let max_miss = checked_max_miss(top.number("max_miss")?.unwrap_or(layout.max_miss));
    layout.max_miss = max_miss.map_err(|error| top.locate(error))?;
    let looks_ahead = |it: &results::PointLabel| it.knowledge.is_some_and(|it| it.looks_ahead());
    if let Some(point) = layout.points.iter().position(looks_ahead) {
        layout.policies = layout.policies_at(point);
    }
    let manifest = identity.manifest(&layout, &points, trials.unwrap_or(1));
    let description = Description {
        id: manifest.id.clone(),
        config_text: points.document.text().to_owned(),
        replay: config.show_command(registry),
        warnings,
        layout,
    };
    Ok(Campaign {
        title: config.title(),
        manifest,
        description,
        points,
        need,
        recorded,
        first_keys: first_keys.unwrap_or_default(),
    })
}

fn read_name(top: &Params, config: &Config) -> Result<String, Error> {
    if let Some(name) = top.name("name")? {
        return Ok(name);
    }
    let Some(path) = &config.path else {
        return Ok("campaign".into());
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let advice = ". The campaign is named after its file unless the config has `name = \"...\"`";
    check_name(&stem).map_err(|error| error.followed_by(advice))?;
    Ok(stem.into_owned())
}

fn read_trials(top: &Params, config: &Config) -> Result<Option<u64>, Error> {
    let trials = config.trials.or(top.integer("trials")?);
    if trials.is_none_or(|it| (1..=limits::TRIALS).contains(&it)) {
        return Ok(trials);
    }
    let most = grouped(limits::TRIALS);
    let message = format!("set `trials` to a number from 1 to the limit of {most}");
    Err(top.error("trials", message))
}

fn new_layout(name: &str, axes: &[Axis], first: &Point) -> CampaignLayout {
    let key = |axis: &Axis| SweptKey {
        name: axis.key().to_owned(),
        unit: String::new(),
    };
    CampaignLayout {
        name: name.to_owned(),
        keys: axes.iter().map(key).collect(),
        points: Vec::new(),
        policies: first.labels().cloned().collect(),
        flows: first.scenario.flow_names().to_vec(),
        max_miss: results::usual_max_miss(),
        has_harvest: false,
    }
}

fn add_to_layout(
    layout: &mut CampaignLayout,
    point: &Point,
    root: &Params,
    axes: &[Axis],
) -> Result<(), Error> {
    if !point.labels().eq(&layout.policies) || point.scenario.flow_names() != layout.flows {
        return Err(Error::input(format!(
            "the sweep over {} changes which policies or flows there are, and a table needs \
                 the same at every point: list them all, or use a config for each",
            list(&layout.key_names())
        )));
    }
    layout.has_harvest |= point.scenario.has_harvest();
    let index = layout.points.len();
    let value = |(key, axis): (&mut SweptKey, &Axis)| {
        let (text, number, unit) = root.resolved_at(&key.name);
        if key.unit.is_empty() {
            key.unit = unit.to_owned();
        }
        SweptValue {
            text,
            number,
            written: number.and(axis.written(index)),
        }
    };
    layout.points.push(results::PointLabel {
        values: layout.keys.iter_mut().zip(axes).map(value).collect(),
        battery: point.scenario.battery(),
        horizon_s: Some(point.scenario.horizon().as_secs()),
        baseline: Some(point.scenario.baseline()),
        is_drawn: Some(point.scenario.is_drawn()),
        users: point.scenario.user_kinds(),
        has_levels: !point.scenario.radio().levels().is_empty(),
        knowledge: Some(point.scenario.knowledge()).filter(|&it| it != KnowledgeModel::new()),
    });
    Ok(())
}

fn check_rows(top: &Params, points: u64, trials: u64, policies: u64) -> Result<(), Error> {
    let rows = points * trials * policies;
    if rows <= limits::ROWS {
        return Ok(());
    }
    let message = format!(
        "{} of {} with {policies} policies would give {} rows, and the limit is {}: lower \
         `trials`, or split the sweep over several campaigns",
        count(points, "sweep point"),
        count(trials, "trial"),
        grouped(rows),
        grouped(limits::ROWS),
    );
    Err(top.error("trials", message))
}

fn add_warnings(distinct: &mut Vec<String>, more: Vec<String>) {
    for warning in more {
        match distinct.len() {
            _ if distinct.contains(&warning) => {}
            ..MOST_WARNINGS => distinct.push(warning),
            MOST_WARNINGS => {
                distinct.push("further sweep points give more warnings of this kind".into())
            }
            _ => {}
        }
    }
}
