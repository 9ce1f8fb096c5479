//! The commands and their options, with the help for each.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use super::figures::{Look, Panels, Plot};
use super::presets::PRESETS;
use super::study::{Sensitivity, Tune};
use crate::campaign::limits;
use crate::config::{Dimension, Quantity};
use crate::store::MOST_SHARDS;
use crate::support::words::grouped;
use crate::{Shard, Store, Time};

/// Simulate a wireless link, and compare transmission policies with the certified least energy
#[derive(Debug, Parser)]
#[command(
    name = "tautlink",
    version,
    max_term_width = 100,
    after_help = "\
To start:
  tautlink init                  write a commented config into this folder
  tautlink run CONFIG            run it, and open out/NAME/report.html
  tautlink help COMMAND          a command's options, with examples

Exit status: 0 done; 1 a failure while running; 2 bad input, with nothing written;
130 interrupted."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Run campaigns, and write their tables, figures and report
    #[command(after_help = "\
The same command carries on after any interruption, and a higher --trials runs only the new
trials. Results of a different config are moved aside to NAME.1, NAME.2 and so on.

Examples:
  tautlink run link.toml
  tautlink run link.toml --trials 10000 --set radio.circuit_power=\"20 mW\"
  tautlink run link.toml --policy mine=\"python3 mine.py\"
  tautlink run link.toml --shard 0/4")]
    Run(Run),

    /// Replay one trial: its packets, channel, schedules and departure figure
    #[command(after_help = "\
Examples:
  tautlink show link.toml
  tautlink show link.toml --point 2 --trial 17 --from 30s --to 45s --only optimal,online")]
    Show(Show),

    /// Draw one figure for a paper, from stored results
    #[command(after_help = "\
Examples:
  tautlink plot out/link --figure energy -o energy.pdf --font serif --no-notes
  tautlink plot out/link --x channel.distance --y miss_rate -o misses.pdf --label online=Online")]
    Plot(Plot),

    /// Find the best values of some keys, under conditions
    #[command(after_help = "\
It searches on shared draws, confirms on fresh ones, and writes DIR/NAME/tune/answer.json.

Examples:
  tautlink tune link.toml --for online --vary channel.distance=5m..100m \\
      --maximize channel.distance --subject-to \"miss_rate <= 1%\"
  tautlink tune link.toml --for online --vary traffic.delay=1s..1h \\
      --minimize traffic.delay --subject-to \"lifetime_s >= 5 years\"")]
    Tune(Tune),

    /// Rank every numeric key by its effect on one column
    #[command(after_help = "\
Example:
  tautlink sensitivity link.toml --for online --of lifetime_s")]
    Sensitivity(Sensitivity),

    /// Validate configs, and print what was understood
    #[command(after_help = "\
Example:
  tautlink check link.toml --set horizon=\"10 min\"")]
    Check(Check),

    /// Draw the figures and the report again from stored results
    #[command(after_help = "\
Example:
  tautlink report out/link")]
    Report(Stored),

    /// Join a campaign's shards into its tables, figures and report
    #[command(after_help = "\
Example:
  tautlink run link.toml --shard 0/2
  tautlink run link.toml --shard 1/2
  tautlink merge out/link")]
    Merge(Merge),

    /// Run a campaign on Slurm, as a job array and a job that merges it
    #[command(after_help = "\
Submitting again runs only the shards that did not finish.

Examples:
  tautlink submit link.toml --jobs 16 --dry-run
  tautlink submit link.toml --jobs 16 --wait -- --cpus-per-task=8 --time=2:00:00")]
    Submit(Submit),

    /// List the policies
    Policies,

    /// Write a commented starter config into this folder
    Init {
        /// The scenario to start from [default: the first]
        #[arg(value_parser = presets(), ignore_case = true)]
        preset: Option<String>,
    },

    /// Print a script that completes commands and options in your shell
    #[command(after_help = "\
Example:
  source <(tautlink completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(super) struct Run {
    /// TOML files, each of which describes a campaign
    #[arg(value_name = "CONFIG", required = true)]
    pub configs: Vec<PathBuf>,
    #[command(flatten)]
    pub campaign: CampaignArgs,
    /// Run share I, from 0, of N; `merge` then joins the shares
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub effort: Effort,
    /// Refuse to run unless the campaign has this id, as it had when it was submitted
    #[arg(long, value_name = "ID", hide = true)]
    pub expect_id: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct Show {
    /// The TOML file that describes the campaign
    pub config: PathBuf,
    /// The sweep point, from 0, as `check` lists them
    #[arg(long, value_name = "P", default_value_t = 0)]
    pub point: usize,
    /// The trial, from 0
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub trial: u64,
    /// Start the figure at this time, such as 30 or 250ms
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub from: Option<Time>,
    /// End the figure at this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub to: Option<Time>,
    /// Replay only these of the campaign's policies
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Write the tables, and no figure
    #[arg(long)]
    pub no_report: bool,
    /// Write into DIR/NAME/show/pP-tK/
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub panels: Panels,
    #[command(flatten)]
    pub look: Look,
}

#[derive(Debug, Args)]
pub(super) struct Check {
    /// TOML files, each of which describes a campaign
    #[arg(value_name = "CONFIG", required = true)]
    pub configs: Vec<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Debug, Args)]
pub(super) struct Stored {
    /// The campaign's folder, which holds manifest.json
    #[arg(value_name = "DIR/NAME", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    #[command(flatten)]
    pub rule: Rule,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Debug, Args)]
pub(super) struct Merge {
    /// The campaign's folder, which holds manifest.json
    #[arg(value_name = "DIR/NAME", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    #[command(flatten)]
    pub rule: Rule,
    #[command(flatten)]
    pub effort: Effort,
}

/// How stored results are judged.
#[derive(Debug, Args)]
pub(super) struct Rule {
    /// A policy that misses more, such as 5%, fails [default: the config's `max_miss`]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub max_miss: Option<f64>,
}

#[derive(Debug, Args)]
pub(super) struct Submit {
    /// The TOML file that describes the campaign
    pub config: PathBuf,
    /// How many shards to divide the campaign into, each a task of the array
    #[arg(long, value_name = "N", value_parser = |text: &str| up_to(MOST_SHARDS, text))]
    pub jobs: u32,
    #[command(flatten)]
    pub campaign: CampaignArgs,
    /// Wait for the merge job, and print its comparison
    #[arg(long)]
    pub wait: bool,
    /// Print the scripts, and neither write nor submit anything
    #[arg(long)]
    pub dry_run: bool,
    /// Write the tables and draw nothing
    #[arg(long)]
    pub no_report: bool,
    /// Passed on to sbatch, for the array and for the merge job
    #[arg(value_name = "SBATCH_ARGS", last = true)]
    pub sbatch: Vec<String>,
}

/// What `run` and `submit` share.
#[derive(Debug, Args)]
pub(super) struct CampaignArgs {
    /// Write each campaign into DIR/NAME/
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    /// Trials for each sweep point, in place of the config's `trials`
    #[arg(long, value_name = "N", value_parser = trials)]
    pub trials: Option<u64>,
    #[command(flatten)]
    pub changes: Changes,
    /// Carry on from stored results of --policy programs, whose code you have not changed
    #[arg(long)]
    pub reuse: bool,
    /// Replace a different campaign's results, and do not move them aside
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Debug, Args)]
pub(super) struct Changes {
    /// Change a value of the config by its dotted key; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    pub settings: Vec<(String, String)>,
    /// Add a policy that is a program, in any language; may be repeated
    #[arg(long = "policy", value_name = "NAME=COMMAND", value_parser = program)]
    pub programs: Vec<(String, String)>,
    /// Count on this much memory, such as 8GB [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
}

#[derive(Debug, Args)]
pub(super) struct Effort {
    /// How many threads to use; the results are the same [default: all available]
    #[arg(long, value_name = "N", value_parser = threads)]
    pub threads: Option<usize>,
    /// Write the tables and draw nothing; `report` can draw later
    #[arg(long)]
    pub no_report: bool,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl Command {
    pub(super) fn is_quiet(&self) -> bool {
        match self {
            Self::Run(Run { effort, .. }) | Self::Merge(Merge { effort, .. }) => effort.quiet,
            Self::Report(stored) => stored.quiet,
            Self::Tune(Tune { subject, .. }) | Self::Sensitivity(Sensitivity { subject, .. }) => {
                subject.quiet
            }
            _ => false,
        }
    }

    pub(super) fn programs(&self) -> &[(String, String)] {
        match self {
            Self::Run(Run { campaign, .. }) | Self::Submit(Submit { campaign, .. }) => {
                &campaign.changes.programs
            }
            Self::Show(Show { changes, .. }) | Self::Check(Check { changes, .. }) => {
                &changes.programs
            }
            Self::Tune(Tune { subject, .. }) | Self::Sensitivity(Sensitivity { subject, .. }) => {
                &subject.changes.programs
            }
            _ => &[],
        }
    }

    /// What to say after Ctrl-C.
    pub(super) fn parting_words(&self) -> &'static str {
        match self {
            Self::Run(run) if !self.programs().is_empty() && !run.campaign.reuse => {
                "Interrupted. The finished trials are kept: add --reuse to carry on from them."
            }
            Self::Run(_) => {
                "Interrupted. The finished trials are kept: the same command carries on."
            }
            Self::Submit(_) => "Interrupted. Jobs that were submitted go on; scancel stops them.",
            _ => "Interrupted.",
        }
    }
}

impl Changes {
    /// The arguments that give another command the same changes.
    pub(super) fn arguments(&self) -> Vec<String> {
        let pair = |option: &str, (key, value): &(String, String)| {
            [option.into(), format!("{key}={value}")]
        };
        let settings = self.settings.iter().map(|it| pair("--set", it));
        let programs = self.programs.iter().map(|it| pair("--policy", it));
        let memory = self
            .memory
            .map(|bytes| ["--memory".into(), format!("{bytes}B")]);
        settings.chain(programs).chain(memory).flatten().collect()
    }
}

impl CampaignArgs {
    pub(super) fn store(&self) -> Store {
        Store::new(&self.out)
            .with_reuse(self.reuse)
            .with_overwrite(self.overwrite)
    }
}

fn presets() -> PossibleValuesParser {
    let described = PRESETS
        .iter()
        .map(|it| PossibleValue::new(it.name).help(it.summary));
    PossibleValuesParser::new(described)
}

/// A count, which may be written as in a config: `1e6`.
fn up_to<T: TryFrom<i128> + TryInto<u64> + Copy>(most: T, text: &str) -> Result<T, String> {
    let most = most.try_into().unwrap_or(u64::MAX);
    let bare = Quantity::parse(text).ok().filter(|it| it.unit.is_none());
    let count = bare.and_then(|it| it.number.whole());
    let count = count.filter(|count| (1..=most.into()).contains(count));
    (count.and_then(|count| T::try_from(count).ok())).ok_or_else(|| {
        format!(
            "use a whole number from 1 to the limit of {}",
            grouped(most)
        )
    })
}

pub(super) fn trials(text: &str) -> Result<u64, String> {
    up_to(limits::TRIALS, text)
}

pub(super) fn threads(text: &str) -> Result<usize, String> {
    up_to(limits::THREADS, text)
}

fn shard(text: &str) -> Result<Shard, String> {
    let (index, count) = text.split_once('/').ok_or("write it as I/N, such as 0/4")?;
    let count = up_to(MOST_SHARDS, count).map_err(|advice| format!("for N, {advice}"))?;
    let index = index.trim().parse().unwrap_or(count);
    Shard::new(index, count).map_err(|error| error.to_string())
}

fn bytes(text: &str) -> Result<u64, String> {
    let size = Quantity::parse(text)?;
    let bits = size.unit.and_then(|_| size.to_si(Dimension::Size).ok());
    let bits = bits
        .filter(|&bits| bits > 0.0)
        .ok_or("write a size with its unit, such as 8GB")?;
    Ok((bits / 8.0) as u64)
}

fn share(text: &str) -> Result<f64, String> {
    Quantity::parse(text)?.to_si(Dimension::Ratio)
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text
        .split_once('=')
        .ok_or("--set takes KEY=VALUE, as in radio.circuit_power=2")?;
    Ok((parts.0.to_owned(), parts.1.to_owned()))
}

fn time(text: &str) -> Result<Time, String> {
    Quantity::parse(text)?.to_time()
}

fn program(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').ok_or(
        "write it as NAME=\"COMMAND\", such as mine=\"python3 mine.py\". Built-in policies are \
         chosen with --set policies=optimal,online",
    )?;
    Ok((parts.0.trim().to_owned(), parts.1.to_owned()))
}
