//! The certificate: a schedule is optimal if it passes the audit and costs what the bound says.
//!
//! It works each cost out from the law's definition. With the solvers it shares only the model's
//! look-ups of a gain by time, of a table's entries by SNR, and of what sleep does to a store.

mod audit;
mod bound;
mod frames;
mod gap;
mod store;
mod users;

pub(crate) use store::must_run_out;

pub(crate) use audit::audit;
pub(crate) use bound::{lower_bound, unavoidable};
pub(crate) use frames::audit_frames;
#[cfg(test)]
pub(crate) use frames::resting_j;
pub(crate) use gap::{MAX_GAP, WIDE_GAP, gap, is_open, judge};

pub(crate) use users::{audit_turns, shared_bound, stored_bound};

/// The error for the `reason` that an audit gave.
pub(crate) fn failed_audit(reason: String) -> crate::model::Error {
    crate::model::Error::new(format!(
        "the optimum failed its audit, which is a fault in tautlink: {reason}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Burst, Channel, Instance, Packet, Radio, Time, WaterLevel};
    use crate::testing::{Dice, instances};

    fn at(secs: f64) -> Time {
        Time::from_secs(secs)
    }

    /// Four units in [0, 10] and four in [4, 5], with a cap of 5 units a second.
    fn nested() -> Instance {
        let radio = Radio::shannon_nats(1.0)
            .unwrap()
            .with_max_power(libm::expm1(5.0))
            .unwrap();
        let packets = [(0.0, 10.0), (4.0, 5.0)].map(|(a, d)| Packet::new(at(a), at(d), 4).unwrap());
        Instance::new(radio, packets.into(), Channel::constant(1.0).unwrap()).unwrap()
    }

    fn verdict(bursts: &[(f64, f64, f64)]) -> String {
        let bursts: Vec<_> = bursts
            .iter()
            .map(|&(start, secs, rate)| Burst {
                start: at(start),
                secs,
                rate,
            })
            .collect();
        audit(&nested(), &bursts).err().unwrap_or_default()
    }

    #[test]
    fn the_audit_rejects_each_way_to_spoil_a_schedule() {
        assert_eq!(verdict(&[(0.0, 4.0, 1.0), (4.0, 1.0, 4.0)]), "");
        assert!(verdict(&[(0.0, 4.0, 2.0)]).contains("have not arrived"));
        assert!(verdict(&[(0.0, 10.0, 0.8)]).contains("unsent at their deadline, 5 s"));
        assert!(
            verdict(&[(0.0, 3.9999, 1.0), (4.0, 1.0, 4.0)])
                .contains("unsent at their deadline, 10 s")
        );
        assert!(verdict(&[(0.0, 4.0, 1.0), (4.0, 0.5, 8.0)]).contains("the radio can send"));
    }

    #[test]
    fn the_bound_meets_a_closed_form_only_at_the_right_levels() {
        let least = 9.0 * libm::expm1(4.0 / 9.0) + libm::expm1(4.0);
        let bound = |outer: f64| {
            let levels = [(0.0, 4.0, outer), (4.0, 5.0, 4.0), (5.0, 10.0, outer)];
            let level = |(start, end, rate)| WaterLevel {
                start: at(start),
                end: at(end),
                joules_per_bit: libm::exp(rate),
            };
            lower_bound(&nested(), &levels.map(level))
        };
        assert!((bound(4.0 / 9.0) / least - 1.0).abs() < 1e-13);
        assert!(bound(0.45) < least * (1.0 - 1e-6));
    }

    #[test]
    fn no_levels_give_a_bound_above_a_feasible_energy() {
        for (seed, instance) in instances(300, 8) {
            let outcome = crate::Registry::new().run("optimal", &instance).unwrap();
            let mut dice = Dice::new(seed);
            let mut levels: Vec<_> = (0..30)
                .map(|k| WaterLevel {
                    start: at(k.into()),
                    end: at((k + 1).into()),
                    joules_per_bit: 4e-3 * dice.exponential(),
                })
                .collect();
            levels.retain(|_| dice.below(8) > 0);
            assert!(
                outcome.missed() > 0 || lower_bound(&instance, &levels) <= outcome.energy(),
                "seed {seed}"
            );
        }
    }
}
