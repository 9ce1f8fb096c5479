//! Ctrl-C and `SIGTERM`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;
use std::{io, process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::{Console, Context, INTERRUPTED};
use crate::Error;

const POLL: Duration = Duration::from_millis(50);

/// Time enough to save the finished trials, and to end in order if the running ones are short.
const GRACE: Duration = Duration::from_millis(600);

static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(super) fn is_interrupted() -> bool {
    SIGNALLED.load(Relaxed)
}

/// A signal first asks the work to stop. If that takes too long, as a user's own policy may, the
/// process ends without it.
pub(super) fn install(context: &Context, parting_words: &'static str) -> Result<(), Error> {
    let (console, registry) = (context.console.clone(), context.registry.clone());
    let watch = move || {
        while !is_interrupted() {
            thread::sleep(POLL);
        }
        thread::sleep(GRACE);
        registry.kill_programs();
        say_goodbye(&console, parting_words);
        process::exit(INTERRUPTED.into());
    };
    let install = || -> io::Result<()> {
        flag::register(SIGINT, Arc::clone(&SIGNALLED))?;
        flag::register(SIGTERM, Arc::clone(&SIGNALLED))?;
        // Once handled, a limit on file size fails the write as a full disk does, and kills nobody.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        thread::Builder::new().spawn(watch).map(drop)
    };
    install().map_err(|cause| Error::new(format!("cannot watch for Ctrl-C: {cause}")))
}

/// Says it once, whichever thread gets to end the process.
pub(super) fn say_goodbye(console: &Console, parting_words: &str) {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        console.end_stage();
        console.say(parting_words);
    });
}
