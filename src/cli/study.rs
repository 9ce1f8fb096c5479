//! `tune` and `sensitivity`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueHint};

use super::Context;
use super::args::{Changes, threads, trials};
use super::figures::Look;
use crate::{Error, FigureOptions, Goal, Options, Study};

/// What both commands share.
#[derive(Debug, Args)]
pub(super) struct Subject {
    /// The TOML file that describes the link
    config: PathBuf,
    /// The policy to study
    #[arg(long = "for", value_name = "POLICY")]
    policy: String,
    /// Take the swept keys from this point, from 0. Without it, `tune` leaves the sweep out, and
    /// `sensitivity` looks at its first, middle and last points
    #[arg(long, value_name = "P")]
    point: Option<usize>,
    /// Trials for each set of values, in place of the config's `trials`
    #[arg(long, value_name = "N", value_parser = trials)]
    trials: Option<u64>,
    /// Write into DIR/NAME/, in a folder named after the command
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
    /// How many threads to use; the results are the same [default: all available]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Debug, Args)]
#[command(group(ArgGroup::new("goal").required(true).args(["minimize", "maximize"])))]
pub(super) struct Tune {
    /// Search a dotted key in this range; may be repeated
    #[arg(long, value_name = "KEY=LOW..HIGH", required = true, value_parser = range)]
    vary: Vec<[String; 3]>,
    /// Make this least: a column of summary.csv, or a varied key
    #[arg(long, value_name = "WHAT", alias = "minimise")]
    minimize: Option<String>,
    /// Make this greatest
    #[arg(long, value_name = "WHAT", alias = "maximise")]
    maximize: Option<String>,
    /// A condition, with <= or >=, such as "miss_rate <= 1%"; may be repeated
    #[arg(long, value_name = "COLUMN <= VALUE")]
    subject_to: Vec<String>,
    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Debug, Args)]
pub(super) struct SensitivityArgs {
    /// A column of summary.csv [default: store_needed_j with a harvest, lifetime_s with a battery, or else median_j]
    #[arg(long, value_name = "COLUMN")]
    of: Option<String>,
    #[command(flatten)]
    pub subject: Subject,
    /// Write the table, and no figure
    #[arg(long)]
    no_report: bool,
    #[command(flatten)]
    look: Look,
}

fn range(text: &str) -> Result<[String; 3], &'static str> {
    let parts = text
        .split_once('=')
        .and_then(|(key, range)| Some((key, range.split_once("..")?)));
    let (key, (low, high)) = parts
        .filter(|it| !it.1.1.starts_with('.'))
        .ok_or("write it as KEY=LOW..HIGH, such as channel.distance=5m..100m")?;
    Ok([key, low, high].map(|it| it.replace(['"', '\''], "")))
}

impl Subject {
    fn study<'a>(&self, context: &'a Context) -> Result<(Study, Options<'a>), Error> {
        crate::support::files::check_is_folder(&self.out)?;
        let config = context.config(&self.config, &self.changes, self.trials)?;
        let (study, options) = (
            Study::new(&config, &context.registry, &self.policy),
            context.options(self.changes.memory),
        );
        Ok((
            self.point.into_iter().fold(study, Study::at_point),
            self.threads
                .into_iter()
                .fold(options, Options::with_threads),
        ))
    }
}

pub(super) fn tune(args: &Tune, context: &Context) -> Result<(), Error> {
    let goal = match &args.maximize {
        Some(what) => Goal::maximize(what),
        None => Goal::minimize(args.minimize.as_deref().unwrap_or_default()),
    };
    let goal = args
        .vary
        .iter()
        .fold(goal, |goal, [key, low, high]| goal.vary(key, low, high));
    let goal = args
        .subject_to
        .iter()
        .fold(goal, |goal, condition| goal.subject_to(condition));
    let (study, options) = args.subject.study(context)?;
    let answer = study.tune(&goal, &options)?;
    let folder = args.subject.out.join(answer.name()).join("tune");
    answer.write(&folder)?;
    context
        .console
        .print(&format!("{answer}\nFiles: {}\n", folder.display()))?;
    context.console.warn_all(answer.warnings());
    Ok(())
}

pub(super) fn sensitivity(args: &SensitivityArgs, context: &Context) -> Result<(), Error> {
    let (look, console) = (
        args.look.options(FigureOptions::screen())?,
        &context.console,
    );
    let (study, options) = args.subject.study(context)?;
    let found = study.sensitivity(args.of.as_deref(), &options)?;
    let folder = args.subject.out.join(found.name()).join("sensitivity");
    found.write(&folder)?;
    console.print(&format!("{found}\nFiles: {}\n", folder.display()))?;
    console.warn_all(found.warnings());
    let paths =
        ["svg", "png", "pdf"].map(|ending| folder.join("sensitivity").with_extension(ending));
    paths
        .iter()
        .try_for_each(|path| crate::support::files::remove_file(path))?;
    if args.no_report {
        return Ok(());
    }
    // The table is written by now, so this is no longer bad input.
    let figure = found
        .figure(&look)
        .map_err(|error| error.of_kind(crate::ErrorKind::Failure))?;
    paths.iter().try_for_each(|path| figure.save(path))?;
    args.look.announce(&figure, console)
}
