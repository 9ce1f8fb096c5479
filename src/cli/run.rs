//! `run`, `merge` and `report`.

use std::path::{Path, PathBuf};

use super::args::{Merge, RunArgs, Stored};
use super::{Console, Context};
use crate::support::words::shell_command;
use crate::{Campaign, Error, ErrorKind, Options, Progress, Results};

pub(super) fn run(args: &RunArgs, context: &Context) -> Result<(), Error> {
    let (changes, console) = (&args.campaign.changes, &context.console);
    let campaigns = context.load_all(&args.configs, changes, args.campaign.trials)?;
    let options = args.effort.applied_to(context.options(changes.memory));
    check_names(&campaigns, &args.configs)?;
    for (campaign, path) in campaigns.iter().zip(&args.configs) {
        check_id(campaign, path, args.expect_id.as_deref())?;
        campaign.check_memory(&options)?;
        campaign.check_store(&args.campaign.store(), args.shard)?;
    }
    // One campaign's failure in the night is no reason to skip the others.
    let (mut failed, is_alone) = (Vec::new(), campaigns.len() == 1);
    for campaign in campaigns {
        match run_one(&campaign, args, &options, console) {
            Err(error) if is_alone || console.is_cancelled() => {
                return Err(error.of_kind(ErrorKind::Failure));
            }
            Err(error) => {
                console.error(&error.within(campaign.name()));
                failed.push(campaign.name().to_owned());
            }
            Ok(()) if console.is_cancelled() => break,
            Ok(()) => {}
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    Err(Error::new(format!(
        "{} failed; see above",
        failed.join(", ")
    )))
}

/// Letter case does not count, since on many file systems it does not.
fn check_names(campaigns: &[Campaign], paths: &[PathBuf]) -> Result<(), Error> {
    for (second, name) in campaigns.iter().map(Campaign::name).enumerate() {
        if let Some(first) = campaigns[..second]
            .iter()
            .position(|it| it.name().eq_ignore_ascii_case(name))
        {
            return Err(Error::input(format!(
                "{} and {} are both named {name}, and would share a folder: give one another \
                 `name`",
                paths[first].display(),
                paths[second].display()
            )));
        }
    }
    Ok(())
}

fn check_id(campaign: &Campaign, path: &Path, expected: Option<&str>) -> Result<(), Error> {
    if expected.is_none_or(|id| id == campaign.id()) {
        return Ok(());
    }
    Err(Error::input(format!(
        "{}, one of its traces or the program has changed since the job was submitted: submit \
         it again",
        path.display()
    )))
}

fn run_one(
    campaign: &Campaign,
    args: &RunArgs,
    options: &Options,
    console: &Console,
) -> Result<(), Error> {
    let store = args.campaign.store();
    let folder = store.folder(campaign);
    console.warn_all(campaign.warnings());
    let Some(shard) = args.shard else {
        let results = campaign.run_into(&store, options)?;
        return announce(&results, &folder, !args.effort.no_report, console);
    };
    campaign.run_shard(&store, shard, options)?;
    let merge = shell_command(&["tautlink", "merge", &folder.to_string_lossy()]);
    console.print(&format!(
        "Finished {shard}. When all have finished: {merge}"
    ))
}

pub(super) fn merge(args: &Merge, context: &Context) -> Result<(), Error> {
    let options = args
        .rule
        .applied_to(args.effort.applied_to(context.options(None)))?;
    let results = Results::merge(&args.folder, &options)?;
    announce(
        &results,
        &args.folder,
        !args.effort.no_report,
        &context.console,
    )
}

pub(super) fn report(args: &Stored, context: &Context) -> Result<(), Error> {
    // The tables must not tell of another rule than the report does.
    let options = context
        .options(None)
        .with_tables(args.rule.max_miss.is_some());
    let results = Results::merge(&args.folder, &args.rule.applied_to(options)?)?;
    announce(&results, &args.folder, true, &context.console)
}

fn announce(
    results: &Results,
    folder: &Path,
    has_report: bool,
    console: &Console,
) -> Result<(), Error> {
    let written = if has_report {
        format!("Report: {}", folder.join("report.html").display())
    } else {
        format!("Tables: {}", folder.display())
    };
    console.end_stage();
    console.print(&format!(
        "{}\n\n{written}\n\n",
        results.to_string().trim_end()
    ))?;
    console.warn_all(&results.warnings());
    results.check_certificates()
}
