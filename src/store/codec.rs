//! An outcome as bytes. Every bit of it comes back; zeros and absent values take no room.

use super::counts::{put_count, take_count};
use super::fields::{FLOW, Field, Kind, OUTCOME};
use super::version_1;
use crate::model::Outcome;

/// How the records of one file are laid out.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Codec {
    Version1,
    /// As the file lists them.
    Listed {
        outcome: Vec<Slot>,
        flow: Vec<Slot>,
    },
}

/// A listed field, and its place among ours unless this program does not know it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slot(Kind, Option<usize>);

const KINDS: [(Kind, &str); 3] = [
    (Kind::Float, "float"),
    (Kind::Count, "count"),
    (Kind::Bytes, "bytes"),
];

impl Codec {
    /// The fields that this program writes: a line for an outcome's, and one for a flow's.
    pub(crate) fn own_list() -> String {
        fn line<T>(fields: &[Field<T>]) -> String {
            let word =
                |field: &Field<T>| format!("{}:{}", field.name, KINDS[field.kind as usize].1);
            fields.iter().map(word).collect::<Vec<_>>().join(" ") + "\n"
        }
        line(OUTCOME) + &line(FLOW)
    }

    pub(crate) fn own() -> Self {
        Self::of_list(&Self::own_list()).expect("our own list is well formed")
    }

    pub(super) fn of_list(list: &str) -> Option<Self> {
        fn slots<T>(line: &str, known: &[Field<T>]) -> Option<Vec<Slot>> {
            let slot = |word: &str| {
                let (name, kind) = word.split_once(':')?;
                let (kind, _) = KINDS.into_iter().find(|it| it.1 == kind)?;
                Some(Slot(
                    kind,
                    known
                        .iter()
                        .position(|it| (it.name, it.kind) == (name, kind)),
                ))
            };
            line.split_whitespace().map(slot).collect()
        }
        let (outcome, flow) = list.split_once('\n')?;
        Some(Self::Listed {
            outcome: slots(outcome, OUTCOME)?,
            flow: slots(flow, FLOW)?,
        })
    }

    /// Writes in this program's own layout.
    pub(super) fn put(out: &mut Vec<u8>, outcome: &Outcome) {
        put_fields(out, OUTCOME, outcome);
        put_fields(out, FLOW, &outcome.total);
        put_count(out, outcome.flows.len() as u64);
        outcome
            .flows
            .iter()
            .for_each(|flow| put_fields(out, FLOW, flow));
    }

    pub(super) fn take(&self, bytes: &mut &[u8]) -> Option<Outcome> {
        let Self::Listed { outcome, flow } = self else {
            return version_1::take_outcome(bytes);
        };
        let mut outcome = take_fields(bytes, outcome, OUTCOME)?;
        outcome.total = take_fields(bytes, flow, FLOW)?;
        let flows = take_count(bytes).filter(|&count| count <= bytes.len() as u64)?;
        outcome.flows = (0..flows)
            .map(|_| take_fields(bytes, flow, FLOW))
            .collect::<Option<_>>()?;
        Some(outcome)
    }
}

/// A bit for each field, which tells whether it is present, and then those that are.
#[inline]
fn put_fields<T>(out: &mut Vec<u8>, fields: &[Field<T>], from: &T) {
    let mask = out.len();
    out.resize(mask + fields.len().div_ceil(8), 0);
    for (index, field) in fields.iter().enumerate() {
        let before = out.len();
        (field.put)(out, from);
        out[mask + index / 8] |= u8::from(out.len() > before) << (index % 8);
    }
}

fn take_fields<T: Default>(bytes: &mut &[u8], slots: &[Slot], known: &[Field<T>]) -> Option<T> {
    let (mask, mut taken) = (bytes.split_off(..slots.len().div_ceil(8))?, T::default());
    for (index, &Slot(kind, place)) in slots.iter().enumerate() {
        if mask[index / 8] & (1 << (index % 8)) == 0 {
            continue;
        }
        match place {
            Some(place) => (known[place].take)(bytes, &mut taken)?,
            None => kind.skip(bytes)?,
        }
    }
    Some(taken)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::model::{DelayCounter, FlowOutcome, Status};

    fn reading() -> impl Strategy<Value = f64> {
        prop_oneof![Just(0.0), Just(-0.0), Just(f64::INFINITY), any::<f64>()]
    }

    fn flow() -> impl Strategy<Value = FlowOutcome> {
        let maybe = || prop::option::of(reading());
        (any::<[u64; 3]>(), maybe(), maybe()).prop_map(|(counts, delivered, delay)| FlowOutcome {
            packets: counts[0] % 300,
            missed: counts[1],
            offered_bits: counts[2],
            delivered_bits: delivered.unwrap_or(counts[2] as f64),
            mean_delay_s: delay,
        })
    }

    prop_compose! {
        fn outcome()(
            status in prop::sample::select(&[Status::Ok, Status::Infeasible, Status::Overflow][..]),
            floats in prop::array::uniform11(reading()),
            lower_bound_j in prop::option::of(reading()),
            wakeups in any::<u64>(),
            delays in prop::collection::vec(1.0..1.5, 0..200),
            total in flow(),
            flows in prop::collection::vec(flow(), 0..3),
        ) -> Outcome {
            let [transmit_j, circuit_j, sleep_j, wake_j, on_time_s, peak_power_w, duration_s, idle_j, frame_j, probe_j, outage_s] = floats;
            let mut counter = DelayCounter::default();
            delays.into_iter().for_each(|secs| counter.add(secs));
            Outcome {
                status, transmit_j, circuit_j, sleep_j, wake_j, lower_bound_j, on_time_s, wakeups,
                peak_power_w, duration_s, idle_j, frame_j, probe_j, outage_s,
                listen_j: sleep_j, frames: wakeups, lost_frames: wakeups / 2,
                missed_squared: idle_j, missed_by_packets: frame_j, packets_squared: probe_j,
                is_bracketed: wakeups % 2 == 0, delays: counter.delays(), total, users: flows.clone(), flows,
                store: (wakeups % 3 == 0).then(|| Box::new(crate::StoreOutcome { dark_s: idle_j, lifetime_s: f64::INFINITY, ..Default::default() })),
            }
        }
    }

    #[test]
    fn fields_are_found_by_name_and_may_be_missing_or_unknown() {
        let codec = Codec::of_list(
            "later:count wake_j:float novel:float blob:bytes wakeups:count\nmissed:count\n",
        );
        let floats = [2.5f64, 7.0].map(f64::to_le_bytes).concat();
        let record = [
            &[0b11111, 0x81, 0x01][..],
            &floats,
            &[2, 9, 9, 3, 0b1, 4, 0],
        ]
        .concat();
        let mut expected = Outcome {
            wake_j: 2.5,
            wakeups: 3,
            ..Outcome::default()
        };
        expected.total.missed = 4;
        assert_eq!(codec.unwrap().take(&mut &record[..]), Some(expected));
        assert_eq!(Codec::of_list("wake_j:text\n\n"), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn an_outcome_comes_back_exactly_or_not_at_all(outcome in outcome()) {
            let mut bytes = Vec::new();
            Codec::put(&mut bytes, &outcome);
            let back = Codec::own().take(&mut &bytes[..]).unwrap();
            prop_assert_eq!(format!("{back:?}"), format!("{outcome:?}"));
            for cut in 0..bytes.len() {
                prop_assert_eq!(Codec::own().take(&mut &bytes[..cut]), None);
            }
        }
    }
}
