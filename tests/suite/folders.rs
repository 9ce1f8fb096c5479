//! Different campaigns are never mixed, and nothing in a folder is ever lost.

use crate::support::{LINK, Sandbox, wait_until};

const RUN: &str = "run link.toml --no-report";

#[test]
fn a_changed_config_moves_the_old_results_aside() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok(RUN);
    let first = sandbox.tables("out/link");
    sandbox.ok(&format!("{RUN} --set seed=8")).says("link.1");
    sandbox
        .ok(&format!("{RUN} --set channel.gain=3"))
        .says("link.2");
    sandbox.ok(&format!("{RUN} --set channel.gain=3 --out fresh"));
    assert!(sandbox.tables("out/link.1") == first && sandbox.tables("out/link.2") != first);
    assert!(sandbox.tables("out/link") == sandbox.tables("fresh/link"));
}

#[test]
fn comments_units_defaults_and_paths_change_nothing() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok(RUN);
    let respelled = (LINK.replace("\"3 W\"", "\"3000 mW\" # the same\nefficiency = 1"))
        .replace("\"1 kHz\"", "1000")
        .replace("policies = [\"optimal\", \"online\"]", "");
    sandbox.write("elsewhere/other.toml", respelled);
    let ran = sandbox.ok("run elsewhere/other.toml --no-report");
    ran.says("20 of 20 trials are stored already");
}

#[test]
fn a_trace_counts_by_its_contents() {
    let traffic = &LINK[..LINK.find("[channel]").unwrap()];
    let sandbox = Sandbox::with(&format!(
        "{traffic}[channel]\nkind = 'trace'\nfile = 'a.csv'"
    ));
    sandbox.write("a.csv", "time,gain\n0,1\n30,2\n");
    sandbox.write("copy/b.csv", sandbox.read("a.csv"));
    sandbox.ok(RUN);
    let ran = sandbox.ok(&format!("{RUN} --set channel.file=copy/b.csv"));
    ran.says("20 of 20 trials are stored already");
    sandbox.write("a.csv", "time,gain\n0,3\n30,2\n");
    sandbox.ok(RUN).says("link.1");
}

#[test]
fn no_stale_figure_is_left() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok("run link.toml");
    assert!(sandbox.exists("out/link/energy.svg"));
    sandbox.ok(&format!("{RUN} --trials 21"));
    let left = [
        ".lock",
        "manifest.json",
        "pairs.csv",
        "store",
        "summary.csv",
        "trials.csv",
    ];
    assert_eq!(sandbox.names("out/link"), left);
}

#[test]
fn files_that_are_not_ours_survive() {
    let sandbox = Sandbox::with(LINK);
    sandbox.write("out/link/notes.txt", "mine");
    sandbox.ok(RUN);
    assert_eq!(sandbox.read("out/link/notes.txt"), "mine");

    for name in ["trials.csv", "manifest.json", "report.html", "store"] {
        sandbox.write(&format!("{name}/link/{name}"), "mine");
        sandbox.ok(&format!("{RUN} --out {name}")).says("link.1");
        assert_eq!(sandbox.read(&format!("{name}/link.1/{name}")), "mine");
    }
}

#[test]
fn a_folder_is_not_moved_from_under_its_config() {
    let sandbox = Sandbox::new();
    sandbox.write("link/link.toml", LINK);
    sandbox.ok("run link/link.toml --out . --no-report");
    let changed = sandbox.run("run link/link.toml --out . --set seed=1");
    changed.exits(2).says("another --out");
    assert!(sandbox.exists("link/trials.csv"));
}

#[test]
fn a_folder_in_use_is_left_alone() {
    let sandbox = Sandbox::with(LINK);
    let _busy = sandbox.spawn("run link.toml --trials 1e8 --threads 1 --set horizon=2000");
    wait_until(|| sandbox.exists("out/link/store/shard-0-of-1.bin"));
    let manifest = sandbox.read("out/link/manifest.json");
    let same = "run link.toml --set horizon=2000";
    let others = [RUN, same, "run link.toml --shard 0/2", "merge out/link"];
    for other in others.map(|arguments| sandbox.spawn(arguments)) {
        other.wait().exits(1).says("in use by another run");
    }
    assert_eq!(sandbox.read("out/link/manifest.json"), manifest);
    assert!(!sandbox.exists("out/link.1"));
}

#[test]
fn runs_that_start_together_leave_the_tables_of_one() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok(&format!("{RUN} --out alone"));
    let statuses = [RUN; 4]
        .map(|run| sandbox.spawn(run))
        .map(|it| it.wait().status);
    assert!(statuses.contains(&Some(0)));
    assert!(sandbox.tables("out/link") == sandbox.tables("alone/link"));
    assert_eq!(sandbox.names("out"), ["link"]);
}

#[test]
fn overwrite_replaces_other_results_and_keeps_the_users_files() {
    let (sandbox, fresh) = (Sandbox::with(LINK), Sandbox::with(LINK));
    sandbox.ok("run link.toml --shard 1/3 --no-report");
    sandbox.ok("run link.toml --no-report");
    sandbox.write("out/link/notes.txt", "mine");
    sandbox.write("out/link/store/more.txt", "mine too");
    let other = "run link.toml --no-report --set seed=8 --overwrite";
    sandbox.ok(other).says("replaced them");
    fresh.ok(other);
    assert_eq!(sandbox.names("out"), ["link"]);
    assert_eq!(sandbox.tables("out/link"), fresh.tables("out/link"));
    assert!(sandbox.exists("out/link/notes.txt") && sandbox.exists("out/link/store/more.txt"));
    assert!(!sandbox.exists("out/link/store/shard-1-of-3.bin"));
    sandbox.ok(other).says("stored already");
}
