//! What to leave out where no schedule can meet every deadline.
//!
//! Each overloaded window is a problem of its own: the packets that reach beyond it can be served
//! outside it. As many whole packets as possible are kept, and streams get what room is left.

mod load;
#[cfg(test)]
mod tests;

use std::collections::BinaryHeap;

use min_max_heap::MinMaxHeap;

use crate::model::{Instance, Overload, Sum, Time};
use crate::support::interrupt::checkpoint_at;
use load::{Job, Load};

/// The shares of a packet, and of all that could be sent before it, that are rounding. They are
/// within those of the engine.
const ROUNDING: (f64, f64) = (1e-11, 2e-14);

/// Beyond its first answer, the search of a window takes this many steps, and so many for each job.
const SEARCH_STEPS: (usize, usize) = (20_000, 20);

/// The rising places of the packets to give up. `rival` gives those of a choice that is known to
/// work, and is asked only if some window's best choice is not proven.
pub(super) fn given_up(
    instance: &Instance,
    overloads: &[Overload],
    rival: impl Fn() -> Option<Vec<usize>>,
) -> Vec<usize> {
    let (mut places, rivals) = (Vec::new(), std::cell::LazyCell::new(rival));
    for overload in overloads {
        let mut jobs = jobs(instance, overload);
        jobs.retain(|job| !job.is_partial);
        let deadline = |job: &Job| instance.packets()[job.place].deadline();
        let (dropped, is_best) = match jobs.is_sorted_by_key(deadline) {
            true => (in_order(&jobs), true),
            false => search(&jobs, &by_deadline(instance, &jobs)),
        };
        let mut dropped: Vec<usize> = dropped.into_iter().map(|job| jobs[job].place).collect();
        if !is_best && let Some(missed) = &*rivals {
            let theirs = jobs.iter().map(|job| job.place);
            let theirs: Vec<_> = theirs
                .filter(|it| missed.binary_search(it).is_ok())
                .collect();
            if theirs.len() < dropped.len() {
                dropped = theirs;
            }
        }
        places.extend(dropped);
    }
    places.sort_unstable();
    places
}

/// The places of streams' packets, each with the bits that must stay unsent so that every other
/// packet gets through. The others must fit by themselves.
pub(super) fn trimmed(instance: &Instance, overloads: &[Overload]) -> Vec<(usize, f64)> {
    let mut left_out = Vec::new();
    for overload in overloads {
        let jobs = jobs(instance, overload);
        // Streams alone lose no more than they must by running until their deadlines.
        if jobs.iter().all(|job| job.is_partial) {
            continue;
        }
        let (mut load, mut streams) = (Load::new(&jobs), BinaryHeap::new());
        for job in by_deadline(instance, &jobs) {
            load.set(job, jobs[job].bits);
            streams.extend(jobs[job].is_partial.then_some(job));
            // What is taken from the latest arrival eases the most intervals.
            while load.finish() > jobs[job].due
                && let Some(&latest) = streams.peek()
            {
                let excess =
                    load.finish() - jobs[job].due + rounding(jobs[job].bits, jobs[job].due);
                let bits = (load.bits(latest) - excess).max(0.0);
                load.set(latest, bits);
                if bits == 0.0 {
                    streams.pop();
                }
            }
        }
        let short = jobs
            .iter()
            .enumerate()
            .map(|(job, it)| (it.place, it.bits - load.bits(job)));
        left_out.extend(short.filter(|it| it.1 > 0.0));
    }
    left_out
}

fn rounding(bits: f64, before: f64) -> f64 {
    ROUNDING.0 * bits + ROUNDING.1 * before
}

/// The packets that both arrive and fall due in `overload`, by arrival.
fn jobs(instance: &Instance, &Overload { start, end, .. }: &Overload) -> Vec<Job> {
    let (packets, channel) = (instance.packets(), instance.channel());
    let mut sent = Sum::default();
    let blocks: Vec<(Time, f64, f64)> = channel
        .steps_in(start, end)
        .map(|block| {
            let (from, to) = channel.clip(block, start, end);
            let (before, rate) = (
                sent.value(),
                instance.radio().max_rate(channel.gains()[block]),
            );
            sent += rate * (to - from).as_secs();
            (from, before, rate)
        })
        .collect();
    let sendable_by = |time: Time| {
        let (from, before, rate) = blocks[blocks.partition_point(|it| it.0 <= time) - 1];
        before + rate * (time - from).as_secs()
    };
    let arrived_by = |time: Time| packets.partition_point(|it| it.arrival() < time);
    let inside = (arrived_by(start)..arrived_by(end)).filter(|&it| packets[it].deadline() <= end);
    let job = |place: usize| {
        let packet = &packets[place];
        let (bits, due) = (packet.bits() as f64, sendable_by(packet.deadline()));
        Job {
            place,
            release: sendable_by(packet.arrival()),
            due: due + rounding(bits, due),
            bits,
            is_partial: packet.is_partial(),
        }
    };
    inside.map(job).collect()
}

/// The jobs' numbers in the order in which the buffer serves them.
fn by_deadline(instance: &Instance, jobs: &[Job]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..jobs.len()).collect();
    order.sort_by_key(|&job| instance.packets()[jobs[job].place].deadline());
    order
}

/// The fewest jobs to drop, where deadlines come in the order of the arrivals: the rule of Kise,
/// Ibaraki and Mine, in Lawler's form.
///
/// The shortest jobs are imagined to go first. What is then left of each at the latest arrival is
/// the time that dropping it would free, so the job with the most left goes.
fn in_order(jobs: &[Job]) -> Vec<usize> {
    // Without their signs, floats order as their bits do.
    let key = |left: f64, job: usize| (left.to_bits(), jobs[job].bits.to_bits(), job);
    let (mut open, mut backlog, mut now) = (MinMaxHeap::new(), Sum::default(), 0.0);
    let mut dropped = Vec::new();
    for (job, new) in jobs.iter().enumerate() {
        let mut spare = new.release - std::mem::replace(&mut now, new.release);
        while spare > 0.0
            && let Some((left, _, shortest)) = open.pop_min()
        {
            let left = f64::from_bits(left);
            backlog += -left.min(spare);
            if left > spare {
                open.push(key(left - spare, shortest));
            }
            spare -= left;
        }
        open.push(key(new.bits, job));
        backlog += new.bits;
        if now + backlog.value() > new.due
            && let Some((left, _, longest)) = open.pop_max()
        {
            backlog += -f64::from_bits(left);
            dropped.push(longest);
        }
    }
    dropped
}

/// Few jobs to drop, and whether no fewer will do.
///
/// The jobs are taken in `order`. Where one is late, some job of the last late interval must go. It
/// tries the largest first, and then each smaller one that arrived later than all larger ones.
fn search(jobs: &[Job], order: &[usize]) -> (Vec<usize>, bool) {
    let (mut load, mut taken) = (Load::new(jobs), 0);
    // Each job that is dropped, with how many had been taken by then.
    let mut path: Vec<(usize, usize)> = Vec::new();
    let (mut best, mut last_step) = (None::<Vec<usize>>, usize::MAX);
    for step in 0.. {
        checkpoint_at(step);
        if step > last_step {
            break;
        }
        let is_late = taken > 0 && load.finish() > jobs[order[taken - 1]].due;
        if !is_late && taken < order.len() {
            load.set(order[taken], jobs[order[taken]].bits);
            taken += 1;
            continue;
        }
        let mut next = None;
        if !is_late {
            best = Some(path.iter().map(|it| it.0).collect());
            last_step = last_step.min(2 * step + SEARCH_STEPS.0 + SEARCH_STEPS.1 * jobs.len());
        } else if best.as_ref().is_none_or(|best| path.len() + 1 < best.len()) {
            next = load.largest_from(load.last_late(jobs[order[taken - 1]].due));
        }
        while next.is_none() {
            let Some((job, then)) = path.pop() else {
                return (best.unwrap_or_default(), true);
            };
            order[then..taken].iter().for_each(|&it| load.set(it, 0.0));
            load.set(job, jobs[job].bits);
            taken = then;
            let can_gain = best.as_ref().is_none_or(|best| path.len() + 1 < best.len());
            next = load.largest_from(job + 1).filter(|_| can_gain);
        }
        if let Some(job) = next {
            load.set(job, 0.0);
            path.push((job, taken));
        }
    }
    (best.unwrap_or_default(), false)
}
