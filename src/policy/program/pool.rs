//! The processes of one command.

use std::path::Path;
use std::sync::{Mutex, Weak};
use std::thread;

use super::process::{Process, Program};
use crate::model::Error;
use crate::support::threads::lock;
use crate::support::words::list;

/// There is at most one process for each thread.
pub(crate) struct Pool {
    name: String,
    pub command: String,
    words: Vec<String>,
    /// Those that are between trials.
    idle: Mutex<Vec<Program>>,
    /// All that may still run; `None` once they have been killed for good.
    running: Mutex<Option<Vec<Weak<Process>>>>,
}

impl Pool {
    pub(super) fn new(name: &str, command: &str) -> Result<Self, Error> {
        let words = shlex::split(command)
            .ok_or_else(|| Error::input("the command has an unclosed quote"))?;
        let program = words
            .first()
            .ok_or_else(|| Error::input("the command is empty"))?;
        let on_path =
            |folders| std::env::split_paths(&folders).any(|folder| folder.join(program).is_file());
        let is_found = if program.contains('/') {
            Path::new(program).is_file()
        } else {
            std::env::var_os("PATH").is_some_and(on_path)
        };
        if cfg!(unix) && !is_found {
            return Err(Error::input(format!(
                "there is no program {program:?}; start a script with its interpreter, as in \"python3 mine.py\", or by its path, as in \"./mine\""
            )));
        }
        Ok(Self {
            name: name.to_owned(),
            command: command.to_owned(),
            words,
            idle: Mutex::default(),
            running: Mutex::new(Some(Vec::new())),
        })
    }

    pub(super) fn take(&self) -> Result<Program, Error> {
        if let Some(idle) = lock(&self.idle).pop() {
            return Ok(idle);
        }
        let mut running = lock(&self.running);
        let running = running
            .as_mut()
            .ok_or_else(|| Error::new("the run is stopping"))?;
        let program = Program::start(&self.words)?;
        running.retain(|other| other.strong_count() > 0);
        running.push(program.process());
        Ok(program)
    }

    pub(super) fn give_back(&self, program: Program) {
        lock(&self.idle).push(program);
    }

    pub(crate) fn kill(&self) {
        let running = lock(&self.running).take().unwrap_or_default();
        for process in running.iter().filter_map(Weak::upgrade) {
            process.end(0);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // Whoever wants to hear of a program that had to be killed has closed the pool before.
        let _ = close([&*self].into_iter());
    }
}

/// Lets the idle programs finish, all at once.
pub(crate) fn close<'a>(pools: impl Iterator<Item = &'a Pool>) -> Result<(), Error> {
    let mut killed = thread::scope(|scope| {
        let mut closing = Vec::new();
        for pool in pools {
            for program in std::mem::take(&mut *lock(&pool.idle)) {
                let thread = thread::Builder::new().spawn_scoped(scope, || program.finish());
                closing.push((&pool.name, thread));
            }
        }
        let was_killed = |(name, thread): (_, std::io::Result<thread::ScopedJoinHandle<bool>>)| {
            (!thread.is_ok_and(|thread| thread.join().unwrap_or(false))).then_some(name)
        };
        closing
            .into_iter()
            .filter_map(was_killed)
            .collect::<Vec<_>>()
    });
    killed.dedup();
    if killed.is_empty() {
        return Ok(());
    }
    Err(Error::new(format!(
        "the program of {} was killed, as it had not ended `timeout` after its input was closed: \
         if it has more to do then, raise the policy's `timeout`",
        list(&killed)
    )))
}
