//! A policy's process: watched for hangs, and never left behind.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak, mpsc};
use std::thread;
use std::time::Duration;

use super::system::{self, Direction, Handle};
use crate::model::Error;
use crate::support::threads::lock;

/// How often the watcher looks. It counts ticks, so a suspended run is not taken for a hang.
const TICK: Duration = Duration::from_millis(20);

/// The ticks that a program gets to end by itself after a fault.
const GRACE: u32 = 25;

const LONGEST_REPLY: u64 = 1 << 16;

/// The patience of a process that owes nothing.
const IDLE: u64 = u64::MAX;

pub(super) struct Process {
    /// With its status, once it has ended.
    child: Mutex<(Child, Option<ExitStatus>)>,
    /// The ticks left for what it owes.
    patience: AtomicU64,
}

impl Process {
    /// Ends the process when it hangs, and its helpers when it ends.
    fn watch(&self) {
        let tick = |ticks: u64| (ticks != IDLE).then(|| ticks.saturating_sub(1));
        while self.is_running() && self.patience.fetch_update(Relaxed, Relaxed, tick) != Ok(0) {
            thread::sleep(TICK);
        }
        self.end(0);
    }

    fn is_running(&self) -> bool {
        matches!(lock(&self.child).0.try_wait(), Ok(None))
    }

    /// Waits up to `ticks` for the process to end, then kills it and all that it started.
    pub(super) fn end(&self, ticks: u32) -> Option<ExitStatus> {
        for _ in (0..u64::from(ticks) * 10).take_while(|_| self.is_running()) {
            thread::sleep(TICK / 10);
        }
        let (child, status) = &mut *lock(&self.child);
        if status.is_none() {
            system::kill(child);
            *status = child.wait().ok();
        }
        *status
    }

    /// Does `work`, and says whether the process had to be killed for taking over `timeout`.
    fn hangs_in(&self, timeout: Duration, work: impl FnOnce()) -> bool {
        self.patience
            .store((timeout.as_nanos() / TICK.as_nanos()) as u64 + 1, Relaxed);
        work();
        self.patience.swap(IDLE, Relaxed) == 0
    }
}

/// A pipe that counts as closed once the process has ended, whichever helper still holds it.
struct Pipe<T> {
    end: T,
    process: Arc<Process>,
}

impl<T: Handle> Pipe<T> {
    fn wait(&self, direction: Direction) -> io::Result<()> {
        while !system::is_ready(&self.end, direction, TICK) {
            if !self.process.is_running() && !system::is_ready(&self.end, direction, Duration::ZERO)
            {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
        }
        Ok(())
    }
}

impl Read for Pipe<ChildStdout> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait(Direction::In)?;
        self.end.read(bytes)
    }
}

impl Write for Pipe<ChildStdin> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.end.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.wait(Direction::Out)?
                }
                done => return done,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Program {
    process: Arc<Process>,
    input: Option<Pipe<ChildStdin>>,
    output: BufReader<Pipe<ChildStdout>>,
    exchanges: u64,
    /// The longest that it was ever allowed for a reply.
    timeout: Duration,
}

impl Program {
    pub(super) fn start(words: &[String]) -> Result<Self, Error> {
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        system::isolate(&mut command);
        let (sender, receiver) = mpsc::channel();
        // The watcher starts the process, because Linux ties a child to the thread that started it.
        let watcher = thread::Builder::new().spawn(move || {
            let started = Self::spawn(command);
            let process = started.as_ref().ok().map(|program| program.process.clone());
            if sender.send(started).is_ok() {
                process.inspect(|process| process.watch());
            }
        });
        watcher
            .and_then(|_| receiver.recv().map_err(io::Error::other)?)
            .map_err(|error| {
                Error::new(format!("cannot start {:?}: {error}", words[0])).with_cause(error)
            })
    }

    fn spawn(mut command: Command) -> io::Result<Self> {
        let mut child = command.spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        system::never_block(&input)?;
        let process = Arc::new(Process {
            child: Mutex::new((child, None)),
            patience: AtomicU64::new(IDLE),
        });
        Ok(Self {
            input: Some(Pipe {
                end: input,
                process: process.clone(),
            }),
            output: BufReader::new(Pipe {
                end: output,
                process: process.clone(),
            }),
            process,
            exchanges: 0,
            timeout: Duration::ZERO,
        })
    }

    pub(super) fn process(&self) -> Weak<Process> {
        Arc::downgrade(&self.process)
    }

    pub(super) fn exchanges(&self) -> u64 {
        self.exchanges
    }

    /// Sends one line that takes no reply.
    pub(super) fn tell(&mut self, message: &[u8], timeout: Duration) -> Result<(), Error> {
        self.timeout = self.timeout.max(timeout);
        let mut is_taken = false;
        self.process.hangs_in(timeout, || {
            is_taken = self
                .input
                .as_mut()
                .is_some_and(|input| input.write_all(message).is_ok())
        });
        is_taken.then_some(()).ok_or_else(|| {
            Error::new("the program ended, or stopped reading, before the end of the trial")
        })
    }

    /// Sends one line and reads one back.
    pub(super) fn exchange(&mut self, request: &[u8], timeout: Duration) -> Result<Vec<u8>, Error> {
        (self.exchanges, self.timeout) = (self.exchanges + 1, self.timeout.max(timeout));
        let mut reply = Vec::new();
        let hung = self.process.hangs_in(timeout, || {
            // A program that has stopped reading may still have said why, so read in any case.
            let _ = self.input.as_mut().map(|input| input.write_all(request));
            let mut output = self.output.by_ref().take(LONGEST_REPLY);
            let _ = output.read_until(b'\n', &mut reply);
        });
        if hung {
            return Err(Error::new(format!(
                "the program gave no reply in {} s: it must end each reply with a newline and flush it; \
                 if it is only slow, raise the policy's `timeout`",
                timeout.as_secs_f64()
            )));
        }
        if reply.is_empty() {
            let status = self
                .process
                .end(GRACE)
                .map_or("no status".into(), |status| status.to_string());
            return Err(Error::new(format!(
                "the program ended, or closed its output, without a reply ({status})"
            )));
        }
        Ok(reply)
    }

    /// Closes its input, and says whether it then ended by itself within its timeout.
    pub(super) fn finish(mut self) -> bool {
        self.input = None;
        !self.process.hangs_in(self.timeout, || {
            // Its last words must not fill the pipe.
            let mut unread = [0; 1 << 12];
            while self.process.is_running() && self.output.read(&mut unread).is_ok_and(|n| n > 0) {}
            self.process.end(u32::MAX);
        })
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.input = None;
        self.process.end(GRACE);
    }
}
