//! How far the optimum is from its bound, and whether that is a fault.

use crate::model::{Error, Outcome};
use crate::support::words::number;

/// The largest relative gap between `optimal` and its lower bound that is rounding.
pub(crate) const MAX_GAP: f64 = 1e-9;

/// Above this gap, the user is told that the optimum is not proven.
pub(crate) const WIDE_GAP: f64 = 1e-3;

/// The energy over the bound, less 1. It is below 0 if the bound is above the energy.
pub(crate) fn gap(outcome: &Outcome) -> Option<f64> {
    outcome
        .lower_bound_j
        .map(|bound| match outcome.energy() - bound {
            0.0 => 0.0,
            apart if apart.is_finite() => apart / bound.abs(),
            _ => f64::INFINITY,
        })
}

/// Whether a gap is more than rounding, so that the least energy is known only within it.
pub(crate) fn is_open(gap: f64) -> bool {
    gap > MAX_GAP
}

impl Outcome {
    /// The energy over its bound, less 1, if the optimum is bracketed by more than 0.1%.
    pub fn wide_gap(&self) -> Option<f64> {
        gap(self).filter(|&gap| gap > WIDE_GAP)
    }
}

/// An energy below its bound, or above one that it should meet, means that the solver, the meter
/// or the bound is wrong.
pub(crate) fn judge(outcome: &Outcome) -> Result<(), Error> {
    match gap(outcome) {
        Some(gap) if gap < -MAX_GAP || (is_open(gap) && !outcome.is_bracketed) => {
            Err(Error::new(format!(
                "the optimum is {} from its lower bound, relatively, and the limit is {MAX_GAP:e}. \
             This is a fault in tautlink, so please report it",
                number(gap, 2)
            )))
        }
        _ => Ok(()),
    }
}
