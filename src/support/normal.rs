//! The standard normal distribution.

use std::f64::consts::SQRT_2;

pub(crate) fn chance_below(score: f64) -> f64 {
    0.5 * libm::erfc(-score / SQRT_2)
}
