//! Every numeric key, ranked by its effect on one column.

use std::fmt;
use std::path::Path;

use super::Study;
use super::bench::{Bench, Showing, margin};
use crate::campaign::Options;
use crate::config::NumericKey;
use crate::model::Error;
use crate::results::{Csv, Elasticities, Elasticity, Estimate, Metric, Site, Table, spread};
use crate::support::files::{create_folder, write_file};
use crate::support::words::{self, aligned, list, scientific, shifted};

/// Large enough to span the steps of a rate table or of a count of packets, and small enough to
/// leave a smooth law's slope right to a part in some hundreds.
const STEP: f64 = 0.1;

/// Of a sweep's points: the first, the middle one and the last.
const MOST_SITES: usize = 3;

/// The elasticity of a column to each key: the per cent by which it rises for one per cent more of
/// the key. It prints as `tautlink sensitivity` prints it.
#[derive(Debug, Clone)]
pub struct Sensitivity {
    name: String,
    found: Elasticities,
    warnings: Vec<String>,
}

impl Study {
    /// Moves each key up and down by a tenth, on the same draws. Without a `column` it takes
    /// `store_needed_j` if there is a harvest, `lifetime_s` if there is a battery, and otherwise `median_j`.
    ///
    /// What matters can change along a sweep, so each key gets its largest effect at the first,
    /// the middle and the last point. A point at which the policy fails is left out, unless the
    /// column is about its misses; and if it fails at all of them, that is an error.
    pub fn sensitivity(
        &self,
        column: Option<&str>,
        options: &Options,
    ) -> Result<Sensitivity, Error> {
        let find = |name: &str| Metric::find(name).ok_or_else(|| Metric::unknown(name, &[]));
        let asked = column.map(find).transpose()?;
        let points = self.point.map_or_else(
            || spread(self.config.sweep().1, MOST_SITES).collect(),
            |it| vec![it],
        );
        let (mut all, mut lack) = (None::<Sensitivity>, Error::input("the sweep has no points"));
        let mut failures = Vec::new();
        for point in points {
            let study = self.clone().at_point(point);
            let bench = Bench::new(
                &study,
                &[],
                asked.as_slice(),
                asked.is_some_and(Metric::is_of_losses),
            )?;
            let campaign = bench.campaign(&[], &(0..bench.first.trials()))?;
            let base = bench.run(campaign, &[], options)?;
            if base.score.fails {
                let place = bench
                    .place(&[])
                    .map(|it| format!(" {it}"))
                    .unwrap_or_default();
                let failure = format!(
                    "{} fails: it misses {} of its packets, and `max_miss` is {}.{place}",
                    bench.policy,
                    words::percent(base.score.total.miss_rate().unwrap_or(0.0)),
                    words::percent(bench.first.max_miss())
                );
                lack = Error::input(format!(
                    "{failure} Whatever loses more packets would seem to save energy: mend the link, or raise `max_miss`"
                ));
                failures.push(format!("A point is left out, as {failure}"));
                continue;
            }
            let measure = asked.map_or_else(
                || {
                    find(match (base.score.store, base.score.battery) {
                        (Some(_), _) => "store_needed_j",
                        (None, Some(_)) => "lifetime_s",
                        _ => "median_j",
                    })
                },
                Ok,
            )?;
            match base.of(measure).map(|it| it.value) {
                Some(value) if value.is_normal() => {
                    let all = all.get_or_insert_with(|| Sensitivity::new(&bench, measure));
                    all.found.sites.push(Site {
                        point,
                        swept: bench.swept(),
                        base: value,
                    });
                    all.add_keys(&bench, &base, options)?;
                }
                Some(value) => {
                    let (name, value) = (measure.name(), measure.in_words(value));
                    lack = Error::input(format!(
                        "{name} is {value} here, so it has no relative change: choose another column or other values"
                    ));
                }
                None => lack = Error::input(measure.why_empty()),
            }
        }
        let mut all = all.ok_or(lack)?;
        all.warnings.extend(failures);
        Ok(all)
    }
}

impl Sensitivity {
    fn new(bench: &Bench, measure: Metric) -> Self {
        let (policy, trials) = (bench.policy.clone(), bench.first.trials());
        Self {
            name: bench.first.name().to_owned(),
            found: Elasticities {
                measure,
                policy,
                trials,
                step: STEP,
                sites: Vec::new(),
                rows: Vec::new(),
            },
            warnings: Vec::new(),
        }
    }

    /// Tries each key at the last site, and keeps its largest effect so far.
    fn add_keys(&mut self, bench: &Bench, base: &Showing, options: &Options) -> Result<(), Error> {
        let (measure, sites, rows) = (self.found.measure, &self.found.sites, &mut self.found.rows);
        let (site, mut stuck, mut near_edge) = (sites.len() - 1, Vec::new(), Vec::new());
        for key in bench.first.numeric_keys(&bench.policy) {
            let mut is_near_edge = false;
            let mut side = |factor: f64| {
                let mut moved = moved(bench, &key, factor, options)?;
                is_near_edge |= moved.take_if(|it| it.1.score.fails).is_some();
                let moved =
                    moved.filter(|it| it.1.of(measure).is_some_and(|it| it.value.is_finite()));
                Ok::<_, Error>(moved.unwrap_or_else(|| (1.0, base.clone())))
            };
            let elasticity = match key.mean() {
                0.0 => Some(Estimate {
                    value: 0.0,
                    interval: Some((0.0, 0.0))
                        .filter(|_| base.groups.len() > 1 && !base.is_one_sample),
                }),
                _ => elasticity(
                    measure,
                    sites[site].base,
                    [side(1.0 / (1.0 + STEP))?, side(1.0 + STEP)?],
                ),
            };
            near_edge.extend(is_near_edge.then(|| key.key.clone()));
            match elasticity {
                Some(elasticity) => rows.push(Elasticity {
                    value: key.mean(),
                    key: key.key,
                    unit: key.unit,
                    elasticity,
                    site,
                }),
                None => stuck.push(key.key),
            }
        }
        let size = |it: &Elasticity| it.elasticity.value.abs();
        rows.sort_by(|a, b| size(b).total_cmp(&size(a)).then(a.key.cmp(&b.key)));
        let mut seen = std::collections::HashSet::new();
        rows.retain(|it| seen.insert(it.key.clone()));
        let stuck = stuck.first().map(|_| {
            format!(
                "Left out, as no other value near its own gives a result: {}.",
                list(&stuck)
            )
        });
        let near_edge = near_edge.first().map(|_| {
            let place = bench.place(&[]).map(|it| format!(" {it}")).unwrap_or_default();
            format!(
                "Near an edge, as a step of a tenth makes {} fail, so only the other side's slope is taken: {}.{place}",
                bench.policy,
                list(&near_edge)
            )
        });
        for warning in base.warnings.iter().cloned().chain(near_edge).chain(stuck) {
            self.warnings
                .extend(Some(warning).filter(|it| !self.warnings.contains(it)));
        }
        Ok(())
    }
}

/// A run with the key times about `factor`, and the exact factor. A count moves to a whole number.
fn moved(
    bench: &Bench,
    key: &NumericKey,
    factor: f64,
    options: &Options,
) -> Result<Option<(f64, Showing)>, Error> {
    let exact = |value: f64| {
        let (mantissa, power) = scientific(value * factor, 9);
        shifted(mantissa, power)
    };
    let whole = |value: f64| {
        if factor > 1.0 {
            exact(value).ceil()
        } else {
            exact(value).floor()
        }
    };
    for change in [&exact as &dyn Fn(f64) -> f64, &whole] {
        let changed = NumericKey {
            values: key.values.iter().map(|&it| change(it)).collect(),
            ..key.clone()
        };
        let (factor, settings) = (
            changed.mean() / key.mean(),
            [(key.key.clone(), changed.text())],
        );
        if (0.5..=2.0).contains(&factor)
            && let Ok(campaign) = bench.campaign(&settings, &(0..bench.first.trials()))
        {
            return Ok(Some((factor, bench.run(campaign, &settings, options)?)));
        }
        if key.values.iter().any(|it| it.fract() != 0.0) || !["", "bit"].contains(&key.unit) {
            break;
        }
    }
    Ok(None)
}

/// The slope between the two sides on log scales, or where one is 0 on a linear scale.
fn elasticity(
    measure: Metric,
    base: f64,
    [(less, below), (more, above)]: [(f64, Showing); 2],
) -> Option<Estimate> {
    let span = Some(libm::log(more / less)).filter(|&it| it > 0.0)?;
    let (from, to) = (below.of(measure)?.value, above.of(measure)?.value);
    let value = if from > 0.0 && to > 0.0 {
        libm::log(to / from)
    } else {
        (to - from) / base
    } / span;
    let groups = below.groups.iter().zip(&above.groups);
    let changes = groups.map(|(below, above)| {
        Some((measure.read(above)?.value - measure.read(below)?.value) / base / span)
    });
    Some(Estimate {
        value,
        interval: margin(changes)
            .filter(|_| !above.is_one_sample)
            .map(|it| (value - it, value + it)),
    })
}

impl Sensitivity {
    /// The name of its campaign.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `sensitivity.csv`: a row for each key, the largest effect first.
    pub fn table(&self) -> Table {
        Table::of(|out| self.found.write(out))
    }

    /// What a reader must know before trusting it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The largest effects, as bars.
    #[cfg(feature = "figures")]
    pub fn figure(&self, options: &crate::FigureOptions) -> Result<crate::Figure, Error> {
        crate::Figure::sensitivity(&self.found, options)
    }

    /// Writes `sensitivity.csv` into `folder`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let csv = Csv::of(|out| self.found.write(out));
        create_folder(folder.as_ref())?;
        write_file(&folder.as_ref().join("sensitivity.csv"), &csv)
    }
}

impl fmt::Display for Sensitivity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (found, signed) = (&self.found, |it: f64| format!("{it:+.3}"));
        let row = |it: &Elasticity| {
            let interval = it
                .elasticity
                .interval
                .map(|(low, high)| words::range(&signed(low), &signed(high)));
            let value = words::quantity(it.value, it.unit, 4).trim_end().into();
            [
                it.key.clone(),
                value,
                signed(it.elasticity.value),
                interval.unwrap_or("-".into()),
                found.place(it).unwrap_or_default(),
            ]
        };
        let titles = [
            "key",
            "value",
            "elasticity",
            "95% interval",
            if found.sites.len() > 1 { "at" } else { "" },
        ];
        let rows: Vec<_> = [titles.map(str::to_owned)]
            .into_iter()
            .chain(found.notable().iter().map(row))
            .collect();
        writeln!(
            f,
            "{}: the % change in {} for +1% in each key\n",
            self.name,
            found.measure.name()
        )?;
        writeln!(f, "{}", aligned(&rows, "  ", 1).concat())?;
        if let slight @ 1.. = found.rows.len() - found.notable().len() {
            writeln!(
                f,
                "Next to no effect, or a value of 0: {}.",
                words::count(slight as u64, "more key")
            )?;
        }
        found
            .method(&found.policy)
            .iter()
            .try_for_each(|line| writeln!(f, "{line}"))
    }
}
