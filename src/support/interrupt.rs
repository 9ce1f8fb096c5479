//! Stopping a solve or a simulation halfway.
//!
//! The work unwinds from its next checkpoint, so the solvers stay functions that cannot fail.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::error::{Error, ErrorKind};

/// A loop of quick steps looks up once in this many.
const QUICK_STEPS: usize = 256;

thread_local! {
    static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

/// What the work unwinds with.
struct Stopped;

/// Lets one thread stop the solves and simulations of others. Clones share their state.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Stops all that runs under [`watch`](Self::watch), now and later.
    pub fn stop(&self) {
        self.0.store(true, Relaxed);
    }

    /// Does `work` on this thread, or fails as [`ErrorKind::Interrupted`] soon after a stop.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> Result<T, Error> {
        let outer = WATCHED.replace(Some(self.clone()));
        let done = catch_unwind(AssertUnwindSafe(work));
        WATCHED.set(outer);
        done.map_err(|payload| match payload.is::<Stopped>() {
            true => Error::new("interrupted").of_kind(ErrorKind::Interrupted),
            false => resume_unwind(payload),
        })
    }
}

pub(crate) fn checkpoint() {
    let is_stopped = WATCHED.with_borrow(|it| it.as_ref().is_some_and(|it| it.0.load(Relaxed)));
    if is_stopped && cfg!(panic = "unwind") {
        resume_unwind(Box::new(Stopped));
    }
}

/// A checkpoint for some of a loop's steps.
#[inline(always)]
pub(crate) fn checkpoint_at(step: usize) {
    if step % QUICK_STEPS == QUICK_STEPS - 1 {
        checkpoint();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Registry;
    use crate::testing::real_instances;

    #[test]
    fn a_stop_ends_every_kind_of_long_run_and_leaves_other_work_alone() {
        let long = real_instances(40, 3_000).filter(|(_, it)| it.packets().len() > 1_000);
        for (seed, instance) in long {
            let interrupt = Interrupt::default();
            interrupt.stop();
            for name in ["optimal", "online"] {
                let run = interrupt.watch(|| Registry::new().run(name, &instance));
                assert_eq!(
                    run.unwrap_err().kind(),
                    ErrorKind::Interrupted,
                    "seed {seed}"
                );
            }
            assert!(Registry::new().run("online", &instance).is_ok());
        }
    }
}
