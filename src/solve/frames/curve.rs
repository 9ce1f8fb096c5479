//! The least cost against an instant. Instants are nanoseconds, and a curve's lie a `step` apart.

use std::collections::VecDeque;

use super::trails::Trail;

/// A line must be lower than another by this share to replace it, so that rounding cuts none up.
const ROUNDING: f64 = 4e-15;

/// What is lost counts first, and then the joules.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct CostLine {
    pub lost: u64,
    /// The joules at `origin`, and for each nanosecond more.
    pub origin: i64,
    pub joules: f64,
    pub slope: f64,
    pub trail: Trail,
}

/// A line from one instant to another, both included.
#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    pub from: i64,
    pub to: i64,
    pub line: CostLine,
}

impl CostLine {
    #[inline]
    pub(super) fn at(&self, time: i64) -> f64 {
        self.joules + self.slope * (time - self.origin) as f64
    }

    #[inline]
    fn is_below(&self, other: &Self, time: i64) -> bool {
        let bar = other.at(time);
        (self.lost, self.at(time)) < (other.lost, bar - ROUNDING * bar.abs())
    }
}

impl Segment {
    /// The same costs, `nanos` later.
    #[inline]
    pub(super) fn later(mut self, nanos: i64, joules: f64) -> Self {
        [self.from, self.to, self.line.origin] =
            [self.from, self.to, self.line.origin].map(|it| it.saturating_add(nanos));
        self.line.joules += joules;
        self.line.trail = self.line.trail.later(nanos);
        self
    }

    /// Its instants within `first..=last`, if it has any.
    #[inline]
    pub(super) fn within(mut self, (first, last): (i64, i64), step: i64) -> Option<Self> {
        if self.from > last || self.to < first {
            return None;
        }
        let steps = |nanos: i64| {
            if step == 1 {
                nanos
            } else {
                nanos + (-nanos).rem_euclid(step)
            }
        };
        if self.from < first {
            self.from += steps(first - self.from);
        }
        if self.to > last {
            self.to = last
                - if step == 1 {
                    0
                } else {
                    (last - self.from).rem_euclid(step)
                };
        }
        (self.from <= self.to).then_some(self)
    }
}

/// Adds a segment that begins after the last.
#[inline]
pub(super) fn extend(curve: &mut Vec<Segment>, (from, to): (i64, i64), line: &CostLine, step: i64) {
    match curve.last_mut() {
        _ if from > to => {}
        Some(last) if last.to + step == from && last.line == *line => last.to = to,
        _ => curve.push(Segment {
            from,
            to,
            line: *line,
        }),
    }
}

/// Lowers `curve` to `other` wherever that is below it. It uses `spare`.
pub(super) fn lower(
    curve: &mut Vec<Segment>,
    other: &[Segment],
    step: i64,
    spare: &mut Vec<Segment>,
) {
    let Some(first) = other.first() else {
        return;
    };
    spare.clear();
    spare.extend(curve.drain(curve.partition_point(|it| it.to < first.from)..));
    let (mut own, mut other, mut now) = (&spare[..], other, i64::MIN);
    while let (Some(a), Some(b)) = (own.first(), other.first()) {
        let (from_a, from_b) = (a.from.max(now), b.from.max(now));
        let to = if from_a < from_b {
            let to = a.to.min(from_b - step);
            extend(curve, (from_a, to), &a.line, step);
            to
        } else if from_b < from_a {
            let to = b.to.min(from_a - step);
            extend(curve, (from_b, to), &b.line, step);
            to
        } else {
            let to = a.to.min(b.to);
            extend_by_the_lower(curve, (from_a, to), [&a.line, &b.line], step);
            to
        };
        now = to + step;
        own = &own[usize::from(a.to < now)..];
        other = &other[usize::from(b.to < now)..];
    }
    for it in own.iter().chain(other) {
        extend(curve, (it.from.max(now), it.to), &it.line, step);
    }
}

#[inline]
fn extend_by_the_lower(
    curve: &mut Vec<Segment>,
    (from, to): (i64, i64),
    lines: [&CostLine; 2],
    step: i64,
) {
    let lowest = |time| lines[usize::from(lines[1].is_below(lines[0], time))];
    let (first, last) = (lowest(from), lowest(to));
    if std::ptr::eq(first, last) || first.slope <= last.slope {
        return extend(curve, (from, to), first, step);
    }
    let nanos = ((last.at(from) - first.at(from)) / (first.slope - last.slope)) as i64;
    let crossing = from + nanos.clamp(0, to - from - step) / step * step;
    extend(curve, (from, crossing), first, step);
    extend(curve, (crossing + step, to), last, step);
}

/// The lowest of parallel `rays`, which overlap. They begin in order, and end in order.
pub(super) fn lowest_of(
    rays: impl Iterator<Item = Segment>,
    step: i64,
    live: &mut VecDeque<Segment>,
    curve: &mut Vec<Segment>,
) {
    let mut now = i64::MIN;
    for ray in rays.map(Some).chain([None]) {
        let before = ray.map_or(i64::MAX, |it| it.from - step);
        while let Some(best) = live.front() {
            extend(
                curve,
                (best.from.max(now), best.to.min(before)),
                &best.line,
                step,
            );
            now = now.max(best.to.min(before) + step);
            if best.to > before {
                break;
            }
            live.pop_front();
        }
        if let Some(ray) = ray {
            while live
                .pop_back_if(|it| ray.line.is_below(&it.line, ray.from))
                .is_some()
            {}
            if live.back().is_none_or(|it| it.to < ray.to) {
                live.push_back(ray);
            }
        }
    }
}

/// Curves that are kept apart, each under its key.
#[derive(Default)]
pub(super) struct Bundle<K>(pub Vec<(K, Vec<Segment>)>);

impl<K: Ord + Copy> Bundle<K> {
    /// Lowers the curve under `key`. A new one is made from the `unused`.
    pub(super) fn lower(&mut self, key: K, other: &[Segment], step: i64, room: &mut SpareLists) {
        if !other.is_empty() {
            let place = self
                .0
                .binary_search_by_key(&key, |it| it.0)
                .unwrap_or_else(|place| {
                    self.0
                        .insert(place, (key, room.unused.pop().unwrap_or_default()));
                    place
                });
            lower(&mut self.0[place].1, other, step, &mut room.spare);
        }
    }

    pub(super) fn segments(&mut self) -> impl Iterator<Item = &mut Segment> {
        self.0.iter_mut().flat_map(|it| &mut it.1)
    }

    /// Leaves about `most` segments, if it has far more: the earliest and the cheapest of each few
    /// neighbours, and the long ones. Says whether it left any out.
    pub(super) fn thin(&mut self, most: usize, curves: usize) -> bool {
        let count: usize = self.0.iter().map(|it| it.1.len()).sum();
        if count <= 2 * most && self.0.len() <= 2 * curves {
            return false;
        }
        let cost = |it: &Segment| (it.line.lost, it.line.at(it.from));
        let by_cost = |a: &&Segment, b: &&Segment| {
            cost(a)
                .0
                .cmp(&cost(b).0)
                .then(cost(a).1.total_cmp(&cost(b).1))
        };
        if self.0.len() > curves {
            // The first has the instants on the grid.
            let least = |it: &[Segment]| *it.iter().min_by(by_cost).expect("no curve is empty");
            self.0[1..].sort_by(|a, b| by_cost(&&least(&a.1), &&least(&b.1)));
            self.0.truncate(curves);
            self.0.sort_by_key(|it| it.0);
        }
        let few = (2 * count).div_ceil(most);
        for (_, curve) in &mut self.0 {
            let kept = curve.chunks(few).flat_map(|near| {
                let best = [
                    near.iter().min_by(by_cost),
                    near.iter().max_by_key(|it| it.to - it.from),
                ];
                near.iter()
                    .filter(move |it| best.iter().flatten().any(|best| best.from == it.from))
            });
            let kept = curve[..1]
                .iter()
                .chain(kept.filter(|it| it.from > curve[0].from));
            *curve = kept.copied().collect();
        }
        true
    }
}

/// Lists that are used again and again.
#[derive(Default)]
pub(super) struct SpareLists {
    spare: Vec<Segment>,
    unused: Vec<Vec<Segment>>,
}

impl SpareLists {
    pub(super) fn take_back<K>(&mut self, bundle: Bundle<K>) {
        for (_, mut curve) in bundle.0 {
            curve.clear();
            self.unused.push(curve);
        }
    }
}
