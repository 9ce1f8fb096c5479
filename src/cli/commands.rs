//! The commands, with the help for each.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Parser, Subcommand};

use super::args::{Check, Merge, RunArgs, Stored, Submit};
use super::figures::Plot;
use super::inspect::Show;
use super::presets::PRESETS;
use super::study::{SensitivityArgs, Tune};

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
    Run(RunArgs),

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
    Sensitivity(SensitivityArgs),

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

impl Command {
    pub(super) fn is_quiet(&self) -> bool {
        match self {
            Self::Run(RunArgs { effort, .. }) | Self::Merge(Merge { effort, .. }) => effort.quiet,
            Self::Report(stored) => stored.quiet,
            Self::Tune(Tune { subject, .. })
            | Self::Sensitivity(SensitivityArgs { subject, .. }) => subject.quiet,
            _ => false,
        }
    }

    pub(super) fn programs(&self) -> &[(String, String)] {
        match self {
            Self::Run(RunArgs { campaign, .. }) | Self::Submit(Submit { campaign, .. }) => {
                &campaign.changes.programs
            }
            Self::Show(Show { changes, .. }) | Self::Check(Check { changes, .. }) => {
                &changes.programs
            }
            Self::Tune(Tune { subject, .. })
            | Self::Sensitivity(SensitivityArgs { subject, .. }) => &subject.changes.programs,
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

fn presets() -> PossibleValuesParser {
    let described = PRESETS
        .iter()
        .map(|it| PossibleValue::new(it.name).help(it.summary));
    PossibleValuesParser::new(described)
}
