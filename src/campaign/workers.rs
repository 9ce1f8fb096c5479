//! Trials on many threads.
//!
//! Each worker takes a few trials at a time and collects their outcomes in a block of its own.
//! The calling thread only watches: it hands those blocks to the sink as time passes, so that
//! finished trials reach the disk even while their worker is deep in a long one.

use std::iter::Peekable;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::detail::with_replay_advice;
use super::point::Point;
use super::sample::Sampler;
use super::sink::Sink;
use super::{Campaign, Options};
use crate::model::{Error, Outcome};
use crate::store::{Block, TrialId};
use crate::support::interrupt::Interrupt;
use crate::support::threads::{lock, on_threads};

/// A worker comes back for more about this often: seldom enough not to queue for the lock, and
/// often enough for all to end together.
const BATCH_TIME: Duration = Duration::from_millis(1);

/// Saves grow rarer as a run grows long, to keep its blocks few.
const SAVE_EVERY: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(2));

/// Runs `trials`, which come in the order of the tables.
///
/// Whatever it returns, every trial that finished is in the sink, unless that itself failed.
pub(super) fn run_trials<'a>(
    campaign: &'a Campaign,
    trials: impl Iterator<Item = TrialId> + Send + 'a,
    sampler: Option<&'a Sampler<'a>>,
    sink: &'a dyn Sink,
    options: &'a Options,
) -> Result<(), Error> {
    options.check_cancelled()?;
    let trials: Box<dyn Iterator<Item = TrialId> + Send> = Box::new(trials);
    let workers = Workers {
        campaign,
        queue: Mutex::new(WorkQueue {
            trials: trials.peekable(),
            current: None,
        }),
        blocks: (0..options.threads).map(|_| OwnBlock::default()).collect(),
        halted: AtomicBool::new(false),
        interrupt: Interrupt::default(),
        failure: Mutex::default(),
        sampler,
        sink,
        options,
    };
    let (start, mut saved, mut cancelled) = (Instant::now(), Instant::now(), Ok(()));
    let watch = || {
        cancelled = cancelled.clone().and_then(|()| options.check_cancelled());
        if cancelled.is_err() {
            workers.halted.store(true, Relaxed);
            workers.interrupt.stop();
        }
        let interval = (start.elapsed() / 2).clamp(SAVE_EVERY.0, SAVE_EVERY.1);
        if workers.halted.load(Relaxed) || saved.elapsed() >= interval {
            workers.save();
            saved = Instant::now();
        }
    };
    let work = |number: usize| {
        drop(
            workers
                .interrupt
                .watch(|| workers.work(&workers.blocks[number].0)),
        )
    };
    let started = on_threads(options.threads, &workers.halted, work, watch);
    workers.save();
    // Ctrl-C reaches a policy's program too, and its death is then no fault.
    cancelled.and(options.check_cancelled()).and(started)?;
    let failure = lock(&workers.failure).take();
    failure.map_or(Ok(()), |(_, error)| Err(error))
}

/// A worker's block, on cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct OwnBlock(Mutex<Block>);

struct Workers<'a> {
    campaign: &'a Campaign,
    queue: Mutex<WorkQueue<'a>>,
    blocks: Vec<OwnBlock>,
    halted: AtomicBool,
    interrupt: Interrupt,
    failure: Mutex<Option<(Option<TrialId>, Error)>>,
    sampler: Option<&'a Sampler<'a>>,
    sink: &'a dyn Sink,
    options: &'a Options<'a>,
}

impl Workers<'_> {
    fn work(&self, block: &Mutex<Block>) {
        let (mut batch, mut size, mut outcomes) = (Vec::new(), 1, Vec::new());
        while let Some(shared) = self.take(&mut batch, size) {
            let point = match shared.get_or_init(|| self.campaign.points.get(batch[0].point)) {
                Ok(point) => point,
                Err(error) => return self.fail(None, error.clone()),
            };
            let start = Instant::now();
            for &id in &batch {
                if self.halted.load(Relaxed) {
                    return;
                }
                if let Err(error) = self.evaluate(point, id, &mut outcomes) {
                    return self.fail(
                        Some(id),
                        with_replay_advice(error, &self.campaign.description, id),
                    );
                }
                if let Err(error) = self.keep(block, id, &outcomes) {
                    return self.fail(None, error);
                }
            }
            self.options.progress.advance(batch.len() as u64);
            let was_short = start.elapsed() < BATCH_TIME;
            size = if was_short {
                2 * batch.len()
            } else {
                batch.len().div_ceil(2)
            };
        }
    }

    fn take(&self, batch: &mut Vec<TrialId>, size: usize) -> Option<SharedPoint> {
        lock(&self.queue).take(batch, size)
    }

    fn evaluate(
        &self,
        point: &Point,
        id: TrialId,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<(), Error> {
        let instance = point.draw(id)?;
        if let Some(sampler) = self.sampler.filter(|_| id == TrialId::default())
            && let Some(whole) = sampler.store(point, &instance)?
        {
            *outcomes = whole;
            return Ok(());
        }
        outcomes.clear();
        for policy in &point.policies {
            outcomes.push(policy.run(id, &instance, false)?.outcome);
        }
        Ok(())
    }

    fn keep(&self, block: &Mutex<Block>, id: TrialId, outcomes: &[Outcome]) -> Result<(), Error> {
        let mut block = lock(block);
        if !block.has_room_for(id) {
            self.sink.append(&mut block)?;
        }
        block.push(id, outcomes);
        Ok(())
    }

    /// Stops all workers. Of several errors, the earliest trial's is reported.
    fn fail(&self, id: Option<TrialId>, error: Error) {
        self.halted.store(true, Relaxed);
        let mut failure = lock(&self.failure);
        if failure.as_ref().is_none_or(|(earliest, _)| id < *earliest) {
            *failure = Some((id, error));
        }
    }

    fn save(&self) {
        let mut blocks = self.blocks.iter();
        let written = blocks.try_for_each(|block| self.sink.append(&mut lock(&block.0)));
        if let Err(error) = written.and(self.sink.sync()) {
            self.fail(None, error);
        }
    }
}

/// The first worker that needs a point reads it. It is freed with the last of its trials.
type SharedPoint = Arc<OnceLock<Result<Arc<Point>, Error>>>;

/// Hands out the trials in order.
struct WorkQueue<'a> {
    trials: Peekable<Box<dyn Iterator<Item = TrialId> + Send + 'a>>,
    current: Option<(usize, SharedPoint)>,
}

impl WorkQueue<'_> {
    /// Replaces `batch` with up to `size` trials of one point: just one if the point is new to
    /// the worker, since its trials may be far slower.
    fn take(&mut self, batch: &mut Vec<TrialId>, size: usize) -> Option<SharedPoint> {
        let index = self.trials.peek()?.point;
        let is_known = batch.first().is_some_and(|id| id.point == index);
        let same_point = std::iter::from_fn(|| self.trials.next_if(|id| id.point == index));
        batch.clear();
        batch.extend(same_point.take(if is_known { size } else { 1 }));
        self.current.take_if(|(at, _)| *at != index);
        Some(
            self.current
                .get_or_insert_with(|| (index, Arc::default()))
                .1
                .clone(),
        )
    }
}
