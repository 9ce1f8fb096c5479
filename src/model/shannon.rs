//! The rate that costs least per bit under Shannon's law.

use std::f64::consts::E;

/// Below this load the closed form has lost digits to the branch point of `W0`.
const CLOSED_FORM_FROM: f64 = 0.1;

/// The root `r` of `(r - 1)e^r + 1 = load`, in nats per second and hertz.
///
/// `load` is the gain times the extra radiated power that being on is worth.
#[inline]
pub(crate) fn efficient_nats(load: f64) -> f64 {
    if load >= CLOSED_FORM_FROM {
        1.0 + lambert_w::lambert_w0((load - 1.0) / E)
    } else {
        near_the_branch_point(load)
    }
}

/// A series, mended by Halley's method.
fn near_the_branch_point(load: f64) -> f64 {
    let p = (2.0 * load).sqrt();
    let mut r = p * (1.0 + p * (-1.0 / 3.0 + p * (11.0 / 72.0 - p * 43.0 / 540.0)));
    if p > 1e-4 {
        for _ in 0..3 {
            let miss = small_load(r) - load;
            let step = miss / (r * libm::exp(r));
            r -= step / (1.0 - 0.5 * step * (1.0 + r) / r);
            if step.abs() < 1e-6 * r {
                break;
            }
        }
    }
    r
}

/// `(r - 1)e^r + 1` for `r < 1`, by a series with no cancellation.
fn small_load(r: f64) -> f64 {
    let tail = (2..20).rev().fold(1.0, |tail, n| {
        let n = f64::from(n);
        1.0 + tail * r * (n / ((n - 1.0) * (n + 1.0)))
    });
    0.5 * r * r * tail
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_known_roots() {
        assert_eq!(efficient_nats(0.0), 0.0);
        assert!((efficient_nats(1.0) - 1.0).abs() < 1e-15);
        assert!((efficient_nats(6.0) - 1.814_553_311_938_764_2).abs() < 2e-15);
    }

    #[test]
    fn solves_its_equation_at_every_scale() {
        for tenth in -300..600 {
            let load = libm::pow(10.0, f64::from(tenth) / 10.0);
            let r = efficient_nats(load);
            let back = if r < 0.9 {
                small_load(r)
            } else {
                (r - 1.0) * libm::exp(r) + 1.0
            };
            assert!(
                (back / load - 1.0).abs() < 1e-14 * (1.0 + r),
                "{load}: {back}"
            );
        }
        assert!((small_load(0.5) - (1.0 - 0.5 * libm::exp(0.5))).abs() < 1e-15);
    }
}
