//! The command line: the only place that prints.

mod args;
mod commands;
mod console;
mod context;
mod figures;
mod init;
mod inspect;
mod presets;
mod run;
mod signals;
mod slurm;
mod study;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::support::words::aligned;
use crate::{Error, ErrorKind, Progress, Registry};
use commands::{Arguments, Command};
use console::Console;
use context::Context;

const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Runs the whole `tautlink` command line on this process's arguments, with the policies in
/// `registry`.
///
/// Return its result from `main`: 0 when done, 2 for bad input, 1 for a failure while running,
/// and 130 when interrupted. It takes over Ctrl-C and `SIGTERM` for the rest of the process, and
/// `submit` runs this same executable on the cluster.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     tautlink::main_with(tautlink::Registry::new())
/// }
/// ```
pub fn main_with(registry: Registry) -> ExitCode {
    ExitCode::from(main(registry, None, std::env::args_os()))
}

/// The same for a program that an interpreter runs, such as Python. `submit` starts `script` on the
/// cluster, and `arguments` are those after its name. It gives the exit status.
pub fn main_in_script(registry: Registry, script: &Path, arguments: Vec<OsString>) -> u8 {
    main(
        registry,
        Some(script),
        ["tautlink".into()].into_iter().chain(arguments),
    )
}

fn main(
    registry: Registry,
    script: Option<&Path>,
    arguments: impl Iterator<Item = OsString>,
) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(help_or_error) => {
            let _ = help_or_error.print();
            return if help_or_error.use_stderr() {
                BAD_INPUT
            } else {
                0
            };
        }
    };
    let console = Console::new(command.is_quiet());
    let result = Context::new(registry, command.programs(), console.clone()).and_then(|context| {
        signals::install(&context, command.parting_words())?;
        let result = dispatch(&command, &context, script);
        if let Err(killed) = context.registry.close_programs() {
            console.warn(&killed.to_string());
        }
        result
    });
    console.end_stage();
    if signals::is_interrupted() {
        signals::say_goodbye(&console, command.parting_words());
        return INTERRUPTED;
    }
    let Err(error) = result else {
        return 0;
    };
    console.error(&error);
    match error.kind() {
        ErrorKind::Input => BAD_INPUT,
        ErrorKind::Failure => FAILURE,
        ErrorKind::Interrupted => INTERRUPTED,
    }
}

fn dispatch(command: &Command, context: &Context, script: Option<&Path>) -> Result<(), Error> {
    let console = &context.console;
    match command {
        Command::Run(args) => run::run(args, context),
        Command::Show(args) => inspect::show(args, context),
        Command::Plot(args) => figures::plot(args, context),
        Command::Tune(args) => study::tune(args, context),
        Command::Sensitivity(args) => study::sensitivity(args, context),
        Command::Check(args) => inspect::check(args, context),
        Command::Report(args) => run::report(args, context),
        Command::Merge(args) => run::merge(args, context),
        Command::Submit(args) => slurm::submit(args, context, script),
        Command::Policies => console.print(&policies(&context.registry)),
        Command::Init { preset } => init::init(preset.as_deref(), console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "tautlink", &mut script);
            console.print_verbatim(&script)
        }
    }
}

fn policies(registry: &Registry) -> String {
    let listing = registry.listings();
    let rows = (listing.iter()).map(|it| [it.name(), it.knowledge().name(), it.summary()]);
    let rows = [["policy", "knowledge", "rule"]].into_iter().chain(rows);
    let rows: Vec<_> = rows.map(|row| row.map(str::to_owned)).collect();
    aligned(&rows, "", usize::MAX).concat()
}
