//! The options of the commands that run campaigns, with the help for each.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::campaign::limits;
use crate::config::{Dimension, Quantity};
use crate::store::MOST_SHARDS;
use crate::support::words::grouped;
use crate::{Shard, Store, Time};

#[derive(Debug, Args)]
pub(super) struct RunArgs {
    /// TOML files, each of which describes a campaign
    #[arg(value_name = "CONFIG", required = true)]
    pub configs: Vec<PathBuf>,
    #[command(flatten)]
    pub campaign: CampaignArgs,
    /// Run share I, from 0, of N; `merge` then joins the shares
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub effort: Resources,
    /// Refuse to run unless the campaign has this id, as it had when it was submitted
    #[arg(long, value_name = "ID", hide = true)]
    pub expect_id: Option<String>,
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
    pub rule: MissRule,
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
    pub rule: MissRule,
    #[command(flatten)]
    pub effort: Resources,
}

/// How stored results are judged.
#[derive(Debug, Args)]
pub(super) struct MissRule {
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
pub(super) struct Resources {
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

pub(super) fn time(text: &str) -> Result<Time, String> {
    Quantity::parse(text)?.to_time()
}

fn program(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').ok_or(
        "write it as NAME=\"COMMAND\", such as mine=\"python3 mine.py\". Built-in policies are \
         chosen with --set policies=optimal,online",
    )?;
    Ok((parts.0.trim().to_owned(), parts.1.to_owned()))
}
