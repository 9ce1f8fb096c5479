//! Calling Slurm's commands. No shell stands between.

use std::io::{self, Write};
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use super::scripts::{JobId, Script};
use crate::support::files::write_file;
use crate::{Error, Progress};

const POLL: Duration = Duration::from_millis(20);

pub(super) struct Submitted {
    pub id: JobId,
    /// With `--wait`, false if the job failed. One that was cancelled in the queue did not.
    pub succeeded: bool,
}

pub(super) fn check_installed() -> Result<(), Error> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&path).any(|folder| folder.join("sbatch").is_file()) {
        return Ok(());
    }
    Err(Error::new(
        "cannot find sbatch: submit from a cluster's login node, or see the scripts with --dry-run",
    ))
}

/// How the variables begin with which Slurm describes a job to itself.
const OF_A_JOB: [&str; 8] = [
    "SLURM_ARRAY_",
    "SLURM_CPU",
    "SLURM_JOB",
    "SLURM_MEM_",
    "SLURM_NPROCS",
    "SLURM_NTASKS",
    "SLURM_RESTART_COUNT",
    "SLURM_TRES_",
];

/// A job inherits whatever Slurm does not set anew, so inside an allocation it would take that one's
/// CPUs and restarts for its own.
fn sbatch(script: &Script) -> Command {
    let mut command = Command::new("sbatch");
    for (name, _) in std::env::vars_os() {
        if OF_A_JOB
            .iter()
            .any(|it| name.as_encoded_bytes().starts_with(it.as_bytes()))
        {
            command.env_remove(name);
        }
    }
    command.args(&script.arguments);
    command
}

/// Writes the script and submits it. What `sbatch` has to say goes straight to the user.
pub(super) fn submit(script: &Script, progress: &dyn Progress) -> Result<Submitted, Error> {
    write_file(&script.path, script.text.as_bytes())?;
    let output = output(sbatch(script).arg(&script.path), "", progress)?;
    let (succeeded, path) = (output.status.success(), script.path.display());
    match job_id(&String::from_utf8_lossy(&output.stdout)) {
        Some(id) => Ok(Submitted { id, succeeded }),
        None if succeeded => Err(Error::new(format!(
            "sbatch printed no job id for {path}: if `squeue --me` lists the job, stop it with scancel"
        ))),
        None => Err(Error::new(format!(
            "sbatch did not accept {path} ({})",
            output.status
        ))),
    }
}

/// Has `sbatch --test-only` judge the script, which is not written.
pub(super) fn test(script: &Script, progress: &dyn Progress) -> Result<(), Error> {
    match output(&mut sbatch(script), &script.text, progress)?.status {
        status if status.success() => Ok(()),
        status => Err(Error::new(format!(
            "sbatch would not accept the job ({status})"
        ))),
    }
}

fn output(sbatch: &mut Command, input: &str, progress: &dyn Progress) -> Result<Output, Error> {
    let mut run = || -> io::Result<Output> {
        let mut child = sbatch
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        // If it ends without reading, its status says why.
        let _ = child
            .stdin
            .take()
            .map(|mut it| it.write_all(input.as_bytes()));
        while child.try_wait()?.is_none() {
            if progress.is_cancelled() {
                child.kill()?;
            }
            std::thread::sleep(POLL);
        }
        child.wait_with_output()
    };
    run().map_err(|cause| Error::new(format!("cannot run sbatch: {cause}")))
}

/// `ID` or `ID;CLUSTER` ends a line. A site's wrapper may print other lines, or words before it.
fn job_id(printed: &str) -> Option<JobId> {
    let last_words = printed
        .lines()
        .filter_map(|line| line.split_whitespace().last());
    let mut ids = last_words.map(|word| word.split_once(';').unwrap_or((word, "")));
    let (number, cluster) = ids.rfind(|(number, _)| number.parse::<u64>().is_ok())?;
    Some(JobId {
        number: number.to_owned(),
        cluster: (!cluster.is_empty()).then(|| cluster.to_owned()),
    })
}

/// False too if Slurm has forgotten the job, or cannot be asked.
pub(super) fn is_queued(job: &JobId) -> bool {
    let mut squeue = Command::new("squeue");
    // The user's defaults, such as SQUEUE_PARTITION, would hide the job.
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"SQUEUE_") || name == "SLURM_CLUSTERS" {
            squeue.env_remove(name);
        }
    }
    squeue.args([
        "--noheader",
        "--all",
        "--format=%i",
        "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED",
    ]);
    squeue
        .arg(format!("--jobs={}", job.number))
        .args(job.cluster_option());
    // With a cluster, a line names it whether or not a job follows.
    let is_job = |line: &str| {
        line.trim_start()
            .starts_with(|first: char| first.is_ascii_digit())
    };
    let listed = squeue.output();
    listed.is_ok_and(|it| {
        it.status.success() && String::from_utf8_lossy(&it.stdout).lines().any(is_job)
    })
}
