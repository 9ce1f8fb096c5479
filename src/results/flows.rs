//! What became of the packets of many trials, and `flows.csv`.

use super::cells::{ColumnOf, Datum, Owner, Ownership, Rows, cells, names};
use super::layout::CampaignLayout;
use crate::model::{FlowOutcome, Outcome, Sum};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Delivery {
    pub packets: u64,
    pub missed: u64,
    offered_bits: u128,
    pub(super) delivered_bits: Sum,
    delay_s: Sum,
}

impl Delivery {
    pub(super) fn add(&mut self, flow: &FlowOutcome) {
        self.packets += flow.packets;
        self.missed += flow.missed;
        self.offered_bits += u128::from(flow.offered_bits);
        self.delivered_bits += flow.delivered_bits;
        self.delay_s += flow.mean_delay_s.unwrap_or(0.0) * (flow.packets - flow.missed) as f64;
    }

    pub(crate) fn miss_rate(&self) -> Option<f64> {
        (self.packets > 0).then(|| self.missed as f64 / self.packets as f64)
    }

    pub(super) fn exceeds(&self, max_miss: f64) -> bool {
        self.miss_rate().is_some_and(|rate| rate > max_miss)
    }

    pub(super) fn delivered_share(&self) -> Option<f64> {
        (self.offered_bits > 0).then(|| self.delivered_bits.value() / self.offered_bits as f64)
    }

    /// Over all the completed packets.
    pub(crate) fn mean_delay_s(&self) -> Option<f64> {
        let completed = self.packets - self.missed;
        (completed > 0).then(|| self.delay_s.value() / completed as f64)
    }
}

const COLUMNS: &[ColumnOf<(String, Delivery)>] = &[
    ("flow", |(name, _)| Datum::Text(name)),
    ("packets", |(_, it)| it.packets.into()),
    ("missed", |(_, it)| it.missed.into()),
    ("miss_rate", |(_, it)| it.miss_rate().into()),
    ("offered_bits", |(_, it)| Datum::Count(it.offered_bits)),
    ("delivered_bits", |(_, it)| it.delivered_bits.value().into()),
    ("mean_delay_s", |(_, it)| it.mean_delay_s().into()),
];

/// Takes the trials in order, and writes each point's rows after its last.
pub(crate) struct FlowRows<'a, R> {
    layout: &'a CampaignLayout,
    trials: u64,
    /// By policy, then flow.
    sums: Vec<(String, Delivery)>,
    pub out: R,
}

impl<'a, R: Rows> FlowRows<'a, R> {
    pub(crate) fn new(layout: &'a CampaignLayout, trials: u64, mut out: R) -> Self {
        Owner::new(layout, 0, 0, Ownership::Policy).header(&mut out, names(COLUMNS));
        let names = layout.policies.iter().flat_map(|_| &layout.flows);
        let sums = names
            .map(|name| (name.clone(), Delivery::default()))
            .collect();
        Self {
            layout,
            trials,
            sums,
            out,
        }
    }

    pub(crate) fn add(&mut self, point: usize, trial: u64, outcomes: &[Outcome]) {
        let of_each = self.sums.chunks_mut(self.layout.flows.len());
        for (policy, (sums, outcome)) in of_each.zip(outcomes).enumerate() {
            for (sum, flow) in sums.iter_mut().zip(outcome.flows()) {
                sum.1.add(flow);
                if trial + 1 == self.trials {
                    let owner = Owner::new(self.layout, point, policy, Ownership::Policy);
                    owner.row(&mut self.out, cells(COLUMNS, sum));
                    sum.1 = Delivery::default();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Csv;
    use crate::results::fixtures::{layout, missing};

    #[test]
    fn a_flows_delay_is_the_mean_over_its_completed_packets() {
        let mut layout = layout(&["online"], &[]);
        layout.flows = vec!["control".into(), "bulk".into()];
        let mut rows = FlowRows::new(&layout, 2, Csv::default());
        for (trial, delay) in [(0, 1.0), (1, 7.0)] {
            let mut outcome = missing(1.0, 8 * trial);
            outcome.total.mean_delay_s = Some(delay);
            outcome.flows = vec![outcome.total, FlowOutcome::default()];
            rows.add(0, trial, &[outcome]);
        }
        assert_eq!(
            String::from_utf8(rows.out.bytes()).unwrap(),
            "point,policy,knowledge,flow,packets,missed,miss_rate,offered_bits,delivered_bits,\
             mean_delay_s\n\
             0,online,causal,control,20,8,0.4,2000,1200,2\n\
             0,online,causal,bulk,0,0,,0,0,\n"
        );
    }
}
