//! `submit`: a job array that runs the shards, and a job that merges them.

mod client;
mod options;
mod scripts;

use std::fs;
use std::path::Path;

use super::args::Submit;
use super::{Console, Context};
use crate::support::files::{create_folder, names_in, remove_file, write_file};
use crate::support::words::{count, shell_command};
use crate::{Error, Progress};
use scripts::JobId;
use scripts::{MERGE_ERRORS, MERGE_OUTPUT, Script, Submission};

/// The last array's id and cluster, by which to tell whether it is still in the queue.
const LAST_ARRAY: &str = "array.id";
const LAST_CLUSTER: &str = "array.cluster";

pub(super) fn submit(
    args: &Submit,
    context: &Context,
    script: Option<&std::path::Path>,
) -> Result<(), Error> {
    let (store, console) = (args.campaign.store(), &context.console);
    let campaign = context.load(&args.config, &args.campaign.changes, args.campaign.trials)?;
    let submission = Submission::new(args, &campaign, script)?;
    let shards = campaign.unfinished_shards(&store, args.jobs)?;
    let array = (!shards.is_empty()).then(|| submission.array(&shards));
    console.warn_all(campaign.warnings());
    if args.dry_run {
        let id = JobId {
            number: "ARRAY_JOB_ID".into(),
            cluster: None,
        };
        let merge = submission.merge(array.as_ref().map(|_| &id));
        let scripts: Vec<_> = array.iter().chain([&merge]).map(Script::preview).collect();
        return console.print_verbatim(scripts.join("\n").as_bytes());
    }
    client::check_installed()?;
    if submission.sbatch.is_test {
        client::test(&array.unwrap_or_else(|| submission.merge(None)), console)?;
        return console.print("Slurm would accept the job. Nothing was written or submitted.");
    }
    check_idle(&submission.logs)?;
    campaign.prepare_shards(&store, &context.options(None))?;
    create_folder(&submission.logs)?;
    let array = array.map(|it| submit_array(&it, &submission.logs, shards.len(), console));
    let array = array.transpose()?;
    if array.is_none() {
        console.print("Every shard has finished already.")?;
    }
    let report = (!args.no_report).then_some("report.html");
    let written = ["trials.csv", "summary.csv"].into_iter().chain(report);
    // Listing the folder makes a network file system look again.
    let is_complete = || {
        let names = names_in(&store.folder(&campaign)).unwrap_or_default();
        written
            .into_iter()
            .all(|name| names.iter().any(|it| it == name))
    };
    submit_merge(&submission, array.as_ref(), is_complete, console)
}

fn check_idle(logs: &Path) -> Result<(), Error> {
    let read = |name| Some(fs::read_to_string(logs.join(name)).ok()?.trim().to_owned());
    let last = read(LAST_ARRAY).map(|number| JobId {
        number,
        cluster: read(LAST_CLUSTER),
    });
    let Some(last) = last.filter(|it| !it.number.is_empty() && client::is_queued(it)) else {
        return Ok(());
    };
    let cancel = ["scancel".to_owned(), last.number.clone()]
        .into_iter()
        .chain(last.cluster_option());
    Err(Error::new(format!(
        "job {}, which was submitted into this folder, is still queued or running: wait for it to \
         end, or stop it with `{}`",
        last.number,
        shell_command(&cancel.collect::<Vec<_>>())
    )))
}

fn submit_array(
    script: &Script,
    logs: &Path,
    shards: usize,
    console: &Console,
) -> Result<JobId, Error> {
    let id = client::submit(script, console)?.id;
    let (number, shards) = (&id.number, count(shards as u64, "shard"));
    let printed = console.print(&format!(
        "Submitted job {number}, an array of {shards}. Logs: {}",
        logs.display()
    ));
    write_file(&logs.join(LAST_ARRAY), format!("{number}\n").as_bytes())?;
    match &id.cluster {
        Some(cluster) => write_file(&logs.join(LAST_CLUSTER), format!("{cluster}\n").as_bytes()),
        None => remove_file(&logs.join(LAST_CLUSTER)),
    }?;
    printed.map(|()| id)
}

fn submit_merge(
    submission: &Submission,
    array: Option<&JobId>,
    is_complete: impl FnOnce() -> bool,
    console: &Console,
) -> Result<(), Error> {
    let logs = &submission.logs;
    let (output, errors) = (logs.join(MERGE_OUTPUT), logs.join(MERGE_ERRORS));
    // An earlier merge's words must not be taken for this one's.
    let _ = [&output, &errors].map(fs::remove_file);
    if submission.waits() {
        console.note("Waiting for the merge job. Ctrl-C ends the wait, and not the jobs.");
    }
    let advice = ". Once the shards have finished, run `tautlink merge` yourself";
    let merge = client::submit(&submission.merge(array), console)
        .map_err(|error| error.followed_by(advice))?;
    let number = merge.id.number;
    if !submission.waits() {
        let output = output.display();
        return console.print(&format!(
            "Submitted job {number}, which merges. Its output: {output}"
        ));
    }
    let read =
        |path: &Path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
    console.print(&read(&output))?;
    console.say(&read(&errors));
    let fate = match merge.succeeded {
        true if is_complete() => return Ok(()),
        true => "ended without its tables, as when it is cancelled",
        false => "failed",
    };
    Err(Error::new(format!(
        "the merge, job {number}, {fate}. The logs are in {}. Submitting again runs only what is missing",
        logs.display()
    )))
}
