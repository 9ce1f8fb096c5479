//! The two batch scripts, and the arguments that `sbatch` gets with each.
//!
//! Users' text goes into a script only as quoted words, and never into an `#SBATCH` line, whose
//! quoting is not the shell's.

use std::path::{Path, PathBuf};

use super::options::SbatchOptions;
use crate::cli::args::Submit;
use crate::support::words::{printable, shell_command};
use crate::{Campaign, Error};

pub(super) struct JobId {
    pub number: String,
    /// Where the job went, if `sbatch` had a choice.
    pub cluster: Option<String>,
}

impl JobId {
    pub(super) fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|it| format!("--clusters={it}"))
    }
}

pub(super) const MERGE_OUTPUT: &str = "merge.out";
pub(super) const MERGE_ERRORS: &str = "merge.err";

const GRANTED_CPUS: &str = r#"--threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}""#;

/// A task that Slurm starts again finds only its own results, since `submit` set any others aside.
const IF_REQUEUED: &str = " ${SLURM_RESTART_COUNT:+--reuse}";

pub(super) struct Script {
    pub path: PathBuf,
    pub text: String,
    /// All but the script's path.
    pub arguments: Vec<String>,
}

impl Script {
    /// The script, ending in a comment that says how it would be submitted.
    pub(super) fn preview(&self) -> String {
        let path = [self.path.display().to_string()];
        let command = shell_command(&[&self.arguments[..], &path].concat());
        format!("{}# sbatch {}\n", self.text, printable(&command))
    }
}

pub(super) struct Submission<'a> {
    args: &'a Submit,
    campaign: &'a Campaign,
    pub sbatch: SbatchOptions,
    /// Holds the scripts and the logs.
    pub logs: PathBuf,
    program: String,
    here: String,
    config: String,
    out: String,
}

impl<'a> Submission<'a> {
    pub(super) fn new(
        args: &'a Submit,
        campaign: &'a Campaign,
        script: Option<&Path>,
    ) -> Result<Self, Error> {
        let sbatch = SbatchOptions::read(&args.sbatch)?;
        let out = text(std::path::absolute(&args.campaign.out))?;
        Ok(Self {
            args,
            campaign,
            sbatch,
            logs: Path::new(&out).join(campaign.name()).join("slurm"),
            program: text(script.map_or_else(std::env::current_exe, std::path::absolute))?,
            here: text(std::env::current_dir())?,
            config: text(Ok(args.config.clone()))?,
            out,
        })
    }

    fn name(&self) -> &str {
        self.campaign.name()
    }

    pub(super) fn waits(&self) -> bool {
        self.args.wait
    }

    pub(super) fn array(&self, shards: &[u32]) -> Script {
        let (trials, args) = (self.campaign.trials().to_string(), &self.args.campaign);
        let mut words = vec![
            &*self.program,
            "run",
            "--out",
            &self.out,
            "--trials",
            &trials,
        ];
        let changes = args.changes.arguments();
        words.extend(changes.iter().map(String::as_str));
        let reuse = if args.reuse { " --reuse" } else { IF_REQUEUED };
        words.extend(self.args.no_report.then_some("--no-report"));
        let command = format!(
            "{}{reuse} \\\n    --shard \"$SLURM_ARRAY_TASK_ID/{}\" {GRANTED_CPUS} \\\n    --expect-id {} -- {}",
            shell_command(&words),
            self.args.jobs,
            self.campaign.id(),
            shell_command(&[&self.config]),
        );
        let defaults = [
            self.log("output", "shard-%a.log"),
            "--open-mode=append".into(),
        ];
        let array = format!("--array={}", ranges(shards));
        self.script("shards", &command, defaults, [array])
    }

    /// It runs however the array ended: after a failure it names the missing shards, where a job
    /// that waited for success would stay in the queue for ever.
    pub(super) fn merge(&self, array: Option<&JobId>) -> Script {
        let folder = Path::new(&self.out).join(self.name());
        let folder = folder.to_string_lossy();
        let mut words = vec![&*self.program, "merge", &folder];
        words.extend(self.args.no_report.then_some("--no-report"));
        let command = format!("{} {GRANTED_CPUS}", shell_command(&words));
        let defaults = [
            self.log("output", MERGE_OUTPUT),
            self.log("error", MERGE_ERRORS),
        ];
        // Of several clusters that the user allows, only the array's own knows its id.
        let cluster = array.and_then(JobId::cluster_option);
        let dependency = array.map(|job| format!("--dependency=afterany:{}", job.number));
        let wait = self.waits().then(|| "--wait".into());
        self.script(
            "merge",
            &command,
            defaults,
            cluster.into_iter().chain(dependency).chain(wait),
        )
    }

    /// Of two arguments that disagree the later wins: the user's over `defaults`, and `last`
    /// over both.
    fn script(
        &self,
        role: &str,
        command: &str,
        defaults: [String; 2],
        last: impl IntoIterator<Item = String>,
    ) -> Script {
        let (name, enter) = (self.name(), shell_command(&["cd", &self.here]));
        let mut arguments = vec!["--parsable".to_owned()];
        arguments.extend(defaults);
        arguments.extend(self.sbatch.passed.iter().cloned().chain(last));
        Script {
            path: self.logs.join(format!("{role}.sh")),
            text: format!(
                "#!/bin/sh\n#SBATCH --job-name={name}-{role}\n{enter} || exit 1\nexec {command}\n"
            ),
            arguments,
        }
    }

    /// Slurm expands `%` anywhere in a log's path, unless the path has a backslash. Then it
    /// expands nothing, so the tasks share one log, and it drops each backslash that is single.
    fn log(&self, stream: &str, file: &str) -> String {
        let folder = self.logs.to_string_lossy();
        let escaped = if folder.contains('\\') {
            folder.replace('\\', r"\\")
        } else {
            folder.replace('%', "%%")
        };
        format!("--{stream}={escaped}/{file}")
    }
}

fn text(path: std::io::Result<PathBuf>) -> Result<String, Error> {
    let path =
        path.map_err(|cause| Error::input(format!("cannot find a path for the jobs: {cause}")))?;
    path.into_os_string().into_string().map_err(|path| {
        let path = path.display();
        Error::input(format!(
            "{path} is not UTF-8, as a path in a batch script must be"
        ))
    })
}

/// Rising numbers as Slurm lists them: `0-3,5`.
fn ranges(numbers: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let runs = numbers.chunk_by(|a, b| a + 1 == *b);
    runs.map(range).collect::<Vec<_>>().join(",")
}
