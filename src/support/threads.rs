//! Work that runs in parallel.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::error::Error;

const TICK: Duration = Duration::from_millis(50);

/// As much as the main thread has, which users' policies may count on.
pub(crate) const STACK_BYTES: usize = 8 << 20;

/// Runs `work(0)` to `work(count - 1)`, each on a thread of its own, and `watch` now and then on
/// this one until they have ended. `halted` is set if not all could start.
pub(crate) fn on_threads(
    count: usize,
    halted: &AtomicBool,
    work: impl Fn(usize) + Sync,
    mut watch: impl FnMut(),
) -> Result<(), Error> {
    thread::scope(|scope| {
        let (alive, all_ended) = mpsc::channel::<Infallible>();
        let started = (0..count).try_for_each(|number| {
            let (alive, work) = (alive.clone(), &work);
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let thread = builder.spawn_scoped(scope, move || {
                let _alive = alive;
                work(number);
            });
            thread.map(drop)
        });
        drop(alive);
        halted.fetch_or(started.is_err(), Relaxed);
        while all_ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            watch();
        }
        started.map_err(|cause| {
            Error::new(format!(
                "cannot start {count} threads: {cause}; lower --threads"
            ))
            .with_cause(cause)
        })
    })
}

/// Does `work` while another thread does `help`, if one can be started.
pub(crate) fn with_helper<T>(help: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    thread::scope(|scope| {
        let _ = thread::Builder::new().spawn_scoped(scope, help);
        work()
    })
}

/// A panic elsewhere is reported there, and is no reason for another here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
