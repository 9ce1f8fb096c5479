//! `submit`, with a shell in Slurm's place. `.ci/slurm.sh` tries it on the real thing.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::support::{LINK, Ran, Sandbox};

/// Notes its arguments, and runs nothing.
const SBATCH: &str = "#!/bin/sh\necho \"$*\" >> submitted\necho '41;cluster'\n";

fn submit(sandbox: &Sandbox, arguments: &str) -> Ran {
    let mut command = sandbox.command(&format!("submit {arguments}"));
    Ran::of(command.env("PATH", sandbox.path("bin")))
}

fn install(sandbox: &Sandbox, name: &str, script: &str) {
    // Written by another process, so that no child of this one can hold it open as it starts.
    sandbox.write("bin/script", script);
    let (from, to) = (sandbox.path("bin/script"), sandbox.path("bin").join(name));
    Ran::of(sandbox.program("cp").arg(from).arg(&to)).exits(0);
    std::fs::set_permissions(to, std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn run_task(sandbox: &Sandbox, script: &str, index: u32) -> Ran {
    let mut shell = sandbox.program("sh");
    shell.current_dir("/").arg("-c").arg(script);
    Ran::of(shell.env("SLURM_ARRAY_TASK_ID", index.to_string()))
}

#[test]
fn the_printed_scripts_keep_odd_paths_and_values_as_text() {
    let odd = "a b'c\"d $HOME `touch hit` $(touch hit);\n%j\\";
    let traffic = &LINK[..LINK.find("[channel]").unwrap()];
    let sandbox = Sandbox::new();
    sandbox.write(
        &format!("{odd}.toml"),
        format!("{traffic}[channel]\nkind = 'trace'"),
    );
    sandbox.write("$a `b`.csv", "time,gain\n0,1\n30,2\n");
    let quoted = shlex::try_quote(odd).unwrap();
    let campaign = format!("{quoted}.toml --set 'channel.file=$a `b`.csv' --no-report");

    let arguments = format!("submit {campaign} --out {quoted} --jobs 2 --dry-run -- -J {quoted}");
    let ran = sandbox
        .ok(&arguments)
        .prints("--array=0-1")
        .prints("afterany");
    assert!(!sandbox.exists(odd));
    let (array, merge) = ran.stdout.split_at(ran.stdout.rfind("#!/bin/sh").unwrap());
    for (script, index) in [(array, 0), (array, 1), (merge, 0)] {
        run_task(&sandbox, script, index).exits(0);
    }
    sandbox.ok(&format!("run {campaign}"));
    assert!(sandbox.tables(&format!("{odd}/link")) == sandbox.tables("out/link"));
    assert!(!sandbox.exists("hit"));
}

#[test]
fn submitting_again_sends_only_what_failed() {
    let sandbox = Sandbox::with(LINK);
    install(&sandbox, "sbatch", SBATCH);
    let arguments = "link.toml --jobs 6 --no-report -- --time=5";
    let finish = |tasks: &[u32]| {
        let script = sandbox.read("out/link/slurm/shards.sh");
        tasks
            .iter()
            .for_each(|&task| drop(run_task(&sandbox, &script, task).exits(0)));
    };
    submit(&sandbox, arguments).exits(0).prints("job 41");
    finish(&[0, 4]);
    submit(&sandbox, arguments).exits(0);
    finish(&[1, 2, 3, 5]);
    submit(&sandbox, arguments)
        .exits(0)
        .prints("finished already");

    let (log, after) = (sandbox.read("submitted"), "--dependency=afterany:41");
    let last_option = |line: &str| line.rsplit(' ').nth(1).unwrap().to_owned();
    let expected = ["--array=0-5", after, "--array=1-3,5", after, "--time=5"];
    assert_eq!(log.lines().map(last_option).collect::<Vec<_>>(), expected);
    assert!(log.lines().all(|line| line.contains("--time=5")));
}

#[test]
fn a_task_refuses_a_config_that_changed_in_the_queue() {
    let sandbox = Sandbox::with(LINK);
    install(&sandbox, "sbatch", SBATCH);
    submit(&sandbox, "link.toml --jobs 2").exits(0);
    sandbox.write("link.toml", LINK.replace("seed = 7", "seed = 8"));
    let script = sandbox.read("out/link/slurm/shards.sh");
    run_task(&sandbox, &script, 0)
        .exits(2)
        .says("since the job was submitted");
    assert_eq!(sandbox.names("out"), ["link"]);
}

#[test]
fn trouble_with_slurm_is_told_in_plain_words() {
    let sandbox = Sandbox::with(LINK);
    sandbox
        .refuses("submit link.toml --jobs 2 -- --array=0-9")
        .says("--jobs");
    sandbox.refuses("submit link.toml --jobs 0");
    submit(&sandbox, "link.toml --jobs 2")
        .exits(1)
        .says("cannot find sbatch");
    assert!(!sandbox.exists("out"));

    install(
        &sandbox,
        "sbatch",
        "#!/bin/sh\necho 'invalid partition' >&2\nexit 1\n",
    );
    let refused = submit(&sandbox, "link.toml --jobs 2").exits(1);
    refused.says("invalid partition").says("did not accept");

    install(&sandbox, "sbatch", SBATCH);
    install(&sandbox, "squeue", "#!/bin/sh\necho 41_1\n");
    submit(&sandbox, "link.toml --jobs 2").exits(0);
    submit(&sandbox, "link.toml --jobs 2")
        .exits(1)
        .says("scancel 41");
}

#[test]
fn waiting_succeeds_only_if_the_tables_exist() {
    let sandbox = Sandbox::with(LINK);
    install(&sandbox, "sbatch", SBATCH);
    let arguments = "link.toml --jobs 2 --no-report --wait";
    submit(&sandbox, arguments)
        .exits(1)
        .says("without its tables");
    sandbox.ok("run link.toml --no-report");
    submit(&sandbox, arguments).exits(0);
}

#[test]
fn quiet_and_test_only_leave_no_orphan() {
    let sandbox = Sandbox::with(LINK);
    install(&sandbox, "sbatch", SBATCH);
    submit(&sandbox, "link.toml --jobs 2 -- --test-only")
        .exits(0)
        .prints("Nothing was written");
    assert!(!sandbox.exists("out") && sandbox.read("submitted").lines().count() == 1);
    submit(&sandbox, "link.toml --jobs 2 -- --quiet").exits(0);
    assert!(!sandbox.read("submitted").contains("--quiet"));
}

#[test]
fn the_guard_asks_the_arrays_cluster_whatever_the_users_defaults() {
    let sandbox = Sandbox::with(LINK);
    install(&sandbox, "sbatch", SBATCH);
    let squeue = r#"#!/bin/sh
        case "$*" in *--clusters=cluster*) echo 'CLUSTER: cluster' ;; *) exit 1 ;; esac
        [ -n "$SQUEUE_PARTITION" ] || [ -e ended ] || echo 41_1"#;
    install(&sandbox, "squeue", squeue);
    let again = || {
        let mut command = sandbox.command("submit link.toml --jobs 2 -- --clusters=cluster,other");
        Ran::of(
            command
                .env("PATH", sandbox.path("bin"))
                .env("SQUEUE_PARTITION", "other"),
        )
    };
    again().exits(0);
    assert!(
        sandbox
            .read("submitted")
            .contains("--clusters=cluster --dependency")
    );
    again().exits(1).says("scancel 41");
    sandbox.write("ended", "");
    again().exits(0);
}

#[test]
fn a_requeued_task_with_a_program_carries_on() {
    let sandbox = Sandbox::with(LINK);
    let reply =
        r#"n=0; while read -r _; do echo "{\"id\": $n, \"rate\": 2000}"; n=$((n + 1)); done"#;
    sandbox.write("mine.sh", reply);
    let script = sandbox
        .ok("submit link.toml --jobs 1 --dry-run --policy 'mine=sh mine.sh'")
        .stdout;
    run_task(&sandbox, &script, 0).exits(0);
    run_task(&sandbox, &format!("SLURM_RESTART_COUNT=1\n{script}"), 0)
        .exits(0)
        .says("20 of 20 trials are stored");
    run_task(&sandbox, &script, 0)
        .exits(0)
        .says("may have changed");
}

#[test]
fn a_job_inherits_nothing_of_the_allocation_that_submits_it() {
    let sandbox = Sandbox::with(LINK);
    let tell = "echo \"$SLURM_CPUS_PER_TASK/$SLURM_RESTART_COUNT/$SLURM_CONF\" >> inherited\n";
    install(&sandbox, "sbatch", &format!("{SBATCH}{tell}"));
    let mut command = sandbox.command("submit link.toml --jobs 2");
    command
        .env("PATH", sandbox.path("bin"))
        .env("SLURM_CONF", "mine");
    Ran::of(
        command
            .env("SLURM_CPUS_PER_TASK", "1")
            .env("SLURM_RESTART_COUNT", "1"),
    )
    .exits(0);
    assert_eq!(sandbox.read("inherited"), "//mine\n//mine\n");
}
