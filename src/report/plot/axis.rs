//! Axes that take any finite values. plotters' own log axis hangs on some, so it sees only shares.

use crate::support::words;

/// The share of a log axis that is set aside for a 0.
const ZERO_SLOT: f64 = 0.12;

/// The room left beyond the outermost values, as a share of their span.
const MARGIN: f64 = 0.05;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scale {
    Linear {
        low: f64,
        high: f64,
    },
    /// `low` and `high` are logarithms. A 0, if there is one, stands apart below `low`.
    Log {
        low: f64,
        high: f64,
        has_zero: bool,
    },
    /// The n-th name stands at the value n.
    Names(Vec<String>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlotAxis {
    pub title: String,
    pub unit: String,
    /// The user's words for the title.
    pub label: Option<String>,
    pub scale: Scale,
    /// Values to put the ticks at, if their labels fit.
    pub favoured: Vec<f64>,
    /// A value that always has a tick, such as a ratio's 1.
    pub landmark: Option<f64>,
    /// The power of ten of the unit's prefix, if the user has written one.
    pub power: Option<i32>,
    /// Whether the user has set its upper end.
    pub is_fixed: bool,
}

/// The least and the greatest of the finite values.
fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite());
    finite
        .map(|it| (it, it))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Scale {
    /// Holds the values with a margin, but never reaches past a 0 at either end.
    pub(crate) fn linear(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values.into_iter()).unwrap_or((0.0, 0.0));
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if size < 1e-300 => {
                return Self::Linear {
                    low: 0.0,
                    high: 2.0,
                };
            }
            span if span < size * 1e-12 => size * 0.1,
            _ => high * MARGIN - low * MARGIN,
        };
        let past = |end: f64, by: f64| {
            if end == 0.0 {
                end
            } else {
                (end + by).clamp(f64::MIN, f64::MAX)
            }
        };
        Self::Linear {
            low: past(low, -margin),
            high: past(high, margin),
        }
    }

    /// Holds the values, which are at least 0, with a margin.
    pub(crate) fn log(values: impl IntoIterator<Item = f64>) -> Self {
        let mut has_zero = false;
        let logs = values
            .into_iter()
            .inspect(|&it| has_zero |= it == 0.0)
            .map(libm::log10);
        let Some((low, high)) = extent(logs) else {
            return Self::linear([]);
        };
        let is_flat = high - low < 1e-9 || high < -300.0;
        let margin = if is_flat { 0.5 } else { (high - low) * MARGIN };
        // A power of ten that is nearly in reach makes a better end.
        let end = |log: f64, whole: f64| {
            if (whole - log).abs() < 1.5 * (high - low) * MARGIN {
                whole
            } else {
                log
            }
        };
        let (low, high) = (low - margin, high + margin);
        Self::Log {
            low: end(low, low.floor()),
            high: end(high, high.ceil()),
            has_zero,
        }
    }

    /// Logarithmic if the positive values span more than `factor`, and otherwise linear from 0.
    pub(crate) fn fitted(values: &[f64], factor: f64) -> Self {
        match extent(values.iter().copied().filter(|&value| value > 0.0)) {
            Some((low, high)) if high > low * factor => Self::log(values.iter().copied()),
            _ => Self::linear(values.iter().copied().chain([0.0])),
        }
    }

    /// The same scale, carried on until its present range is `share` of it.
    pub(super) fn extended(mut self, share: f64) -> Self {
        if let Self::Linear { low, high } | Self::Log { low, high, .. } = &mut self
            && share < 1.0
        {
            *high = (*low + (*high - *low) / share).min(f64::MAX);
        }
        self
    }

    /// The greatest value on the axis.
    pub(crate) fn end(&self) -> f64 {
        match self {
            Self::Linear { high, .. } => *high,
            Self::Log { high, .. } => libm::pow(10.0, *high).min(f64::MAX),
            Self::Names(names) => names.len() as f64 - 0.5,
        }
    }

    pub(crate) fn is_log(&self) -> bool {
        matches!(self, Self::Log { .. })
    }

    pub(crate) fn has_zero_apart(&self) -> bool {
        matches!(self, Self::Log { has_zero: true, .. })
    }

    /// How far along the axis a value is: from 0 to 1 if it is within it.
    pub(crate) fn share(&self, value: f64) -> f64 {
        match *self {
            Self::Linear { low, high } => (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0),
            Self::Log { has_zero: true, .. } if value == 0.0 => ZERO_SLOT / 3.0,
            Self::Log {
                low,
                high,
                has_zero,
            } => {
                let start = if has_zero { ZERO_SLOT } else { 0.0 };
                start + (1.0 - start) * (libm::log10(value.max(0.0)) - low) / (high - low)
            }
            Self::Names(ref names) => (value + 0.5) / names.len().max(1) as f64,
        }
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        super::clip::is_within([self.share(value); 2])
    }

    /// Where the axis is broken, between a 0 and the log scale.
    pub(super) fn break_share(&self) -> Option<f64> {
        self.has_zero_apart().then_some(ZERO_SLOT * 0.75)
    }
}

impl PlotAxis {
    pub(crate) fn new(title: &str, unit: &str, scale: Scale) -> Self {
        Self {
            title: words::printable(title),
            unit: unit.into(),
            label: None,
            scale,
            favoured: Vec::new(),
            landmark: None,
            power: None,
            is_fixed: false,
        }
    }

    pub(crate) fn percent(title: &str, high: f64) -> Self {
        Self::new(title, "%", Scale::Linear { low: 0.0, high })
    }

    /// Names that read from the top down: the n-th of `count` stands at `count - 1 - n`.
    pub(crate) fn rows(names: impl DoubleEndedIterator<Item = String>) -> Self {
        Self::new("", "", Scale::Names(names.rev().collect()))
    }
}
