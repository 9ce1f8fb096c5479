//! The stored fields of an outcome. A new one is a line here, and needs no new version.

use super::counts::{put_count, take_count};
use super::delays;
use crate::model::{Delays, FlowOutcome, Outcome, Status, StoreOutcome};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Float,
    Count,
    /// Led by their number.
    Bytes,
}

pub(super) struct Field<T> {
    pub name: &'static str,
    pub kind: Kind,
    /// Writes nothing where a new `T` has the value anyway.
    pub put: fn(&mut Vec<u8>, &T),
    pub take: fn(&mut &[u8], &mut T) -> Option<()>,
}

impl Kind {
    /// Passes over the value of a field that this program does not know.
    pub(super) fn skip(self, bytes: &mut &[u8]) -> Option<()> {
        match self {
            Self::Float => f64::take(bytes).map(drop),
            Self::Count => take_count(bytes).map(drop),
            Self::Bytes => take_bytes(bytes).map(drop),
        }
    }
}

fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_count(bytes)?.try_into().ok()?;
    bytes.split_off(..length)
}

trait FieldValue: Sized {
    fn put(&self, out: &mut Vec<u8>);

    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

macro_rules! fields {
    ($($name:ident: $kind:ident,)+) => {
        &[$(Field {
            name: stringify!($name),
            kind: Kind::$kind,
            put: |out, it| it.$name.put(out),
            take: |bytes, it| FieldValue::take(bytes).map(|value| it.$name = value),
        }),+]
    };
}

pub(super) const OUTCOME: &[Field<Outcome>] = fields! {
    status: Count,
    transmit_j: Float,
    circuit_j: Float,
    sleep_j: Float,
    wake_j: Float,
    lower_bound_j: Float,
    on_time_s: Float,
    wakeups: Count,
    peak_power_w: Float,
    duration_s: Float,
    idle_j: Float,
    frame_j: Float,
    is_bracketed: Count,
    probe_j: Float,
    outage_s: Float,
    delays: Bytes,
    missed_squared: Float,
    missed_by_packets: Float,
    packets_squared: Float,
    listen_j: Float,
    frames: Count,
    lost_frames: Count,
    users: Bytes,
store: Bytes,
};

pub(super) const FLOW: &[Field<FlowOutcome>] = fields! {
    packets: Count,
    missed: Count,
    offered_bits: Count,
    delivered_bits: Float,
    mean_delay_s: Float,
};

impl FieldValue for u64 {
    fn put(&self, out: &mut Vec<u8>) {
        if *self != 0 {
            put_count(out, *self);
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        take_count(bytes)
    }
}

impl FieldValue for bool {
    fn put(&self, out: &mut Vec<u8>) {
        u64::from(*self).put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(take_count(bytes)? != 0)
    }
}

impl FieldValue for f64 {
    fn put(&self, out: &mut Vec<u8>) {
        (self.to_bits() != 0).then_some(*self).put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?))
    }
}

impl FieldValue for Option<f64> {
    fn put(&self, out: &mut Vec<u8>) {
        if let Some(value) = self {
            out.extend_from_slice(&value.to_le_bytes());
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        f64::take(bytes).map(Some)
    }
}

impl FieldValue for Status {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::Ok => {}
            Self::Infeasible => put_count(out, 1),
            Self::Overflow => put_count(out, 2),
            Self::Unsolved => put_count(out, 3),
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match take_count(bytes)? {
            0 => Some(Self::Ok),
            1 => Some(Self::Infeasible),
            2 => Some(Self::Overflow),
            3 => Some(Self::Unsolved),
            _ => None,
        }
    }
}

/// Leads what `write` writes by its length.
fn put_bytes(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    write(out);
    let length = out.len() - start;
    (length as u64).put(out);
    out[start..].rotate_left(length);
}

/// Each user's three counts and two floats. A delay that is absent is NaN.
impl FieldValue for Vec<FlowOutcome> {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(out, |out| {
            for it in self {
                [it.packets, it.missed, it.offered_bits]
                    .into_iter()
                    .for_each(|count| put_count(out, count));
                [it.delivered_bits, it.mean_delay_s.unwrap_or(f64::NAN)]
                    .into_iter()
                    .for_each(|float| Some(float).put(out));
            }
        });
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let (own, mut users) = (&mut take_bytes(bytes)?, Vec::new());
        while !own.is_empty() {
            users.push(FlowOutcome {
                packets: take_count(own)?,
                missed: take_count(own)?,
                offered_bits: take_count(own)?,
                delivered_bits: f64::take(own)?,
                mean_delay_s: Some(f64::take(own)?).filter(|it| !it.is_nan()),
            });
        }
        Some(users)
    }
}

/// Its floats, in the order of the struct.
impl FieldValue for Option<Box<StoreOutcome>> {
    fn put(&self, out: &mut Vec<u8>) {
        let floats = |it: &StoreOutcome| {
            [
                it.harvested_j,
                it.drawn_j,
                it.spilled_j,
                it.left_j,
                it.lowest_store_j,
                it.dark_s,
                it.lifetime_s,
                it.store_needed_j,
            ]
        };
        put_bytes(out, |out| {
            self.iter()
                .flat_map(|it| floats(it))
                .for_each(|it| Some(it).put(out))
        });
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let own = &mut take_bytes(bytes)?;
        Some(Some(Box::new(StoreOutcome {
            harvested_j: f64::take(own)?,
            drawn_j: f64::take(own)?,
            spilled_j: f64::take(own)?,
            left_j: f64::take(own)?,
            lowest_store_j: f64::take(own)?,
            dark_s: f64::take(own)?,
            lifetime_s: f64::take(own)?,
            store_needed_j: f64::take(own)?,
        })))
    }
}

impl FieldValue for Delays {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(out, |out| delays::put(out, self));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        delays::take(take_bytes(bytes)?)
    }
}
