//! A doubt that can change a number is a refusal, and the key that it names settles it.

use super::*;

/// `cases` are a file, the key that the refusal names, and what is read with that key.
#[track_caller]
fn assert_settled(
    read: impl Fn(&str, &str) -> Result<Scenario, Error>,
    rows: fn(Result<Scenario, Error>) -> String,
    cases: &[(&str, &str, &str, &str)],
) {
    for (file, words, keys, expected) in cases {
        read(file, "").assert_refused(words);
        assert_eq!(rows(read(file, keys)), *expected, "{file}");
    }
}

#[test]
fn those_of_packets() {
    let read = |file: &str, keys: &str| traffic_trace(file, &format!("delay = 1, {keys}"));
    let (cut, quoted) = (
        "time,size\n0,10\n1,20\n2,3",
        "time,size,note\n0,1,\"a\n1,2,b\"\n2,3,c\n",
    );
    let cut_pairs = "t=0 size=10\nt=1 size=20\nt=2 size=3";
    let ragged = "time;room;size\n0;a;1\n1;b;2\n2;c;7;3\n";
    let bare_line = "t=0 size=1\nt=1 size=2\n2 3\nt=3 size=4\n";
    for (file, assumed, expected) in [
        (cut, "cut-end", "0-1:10 1-2:20"),
        (cut_pairs, "cut-end", "0-1:10 1-2:20"),
        (cut, "whole-end", "0-1:10 1-2:20 2-3:3"),
        ("{\"t\":0,\"size\":1}\n{\"t\":1,\"si", "cut-end", "0-1:1"),
        (quoted, "stray-quotes", "0-1:1 1-2:2 2-3:3"),
        (quoted, "quoted-lines", "0-1:1 2-3:3"),
        (ragged, "extra-cells", "0-1:1 1-2:2 2-3:7"),
        (bare_line, "other-lines", "0-1:1 1-2:2 3-4:4"),
    ] {
        read(file, "").assert_refused(&format!("\"{assumed}\""));
        read(file, &format!("assume = '{assumed}'")).assert_packets(expected);
    }
    assert_settled(
        read,
        packets,
        &[
            (
                "time,size\n0,1\n1000,2\n2000,3\n",
                "a finer unit",
                "time = { unit = 'ms' }",
                "0-1:1 1-2:2 2-3:3",
            ),
            (
                "time,size\n86400.5,1\n86401.5,2\n",
                "offset = \"-86400.5 s\"",
                "offset = -86400.5",
                "0-1:1 1-2:2",
            ),
            (
                "time,packet size\n0,1\n",
                "mostly in bytes",
                "size = { unit = 'B' }",
                "0-1:8",
            ),
            (
                "# Times are in ms.\ntime,size\n500,1\n",
                "line 1 speaks of ms",
                "time = { unit = 'ms' }",
                "0.5-1.5:1",
            ),
            (
                "time,size,bytes\n0,1,2\n",
                "several columns",
                "size = 'bytes'",
                "0-1:16",
            ),
            (
                "time,size,Direction\n0,1,up\n1,2,down\n",
                "\"up\", \"down\"",
                "where = { direction = 'up' }",
                "0-1:1",
            ),
            (
                "time,size,node\n0,1,a\n1,2,b\n",
                "\"*\"",
                "where = { node = '*' }",
                "0-1:1 1-2:2",
            ),
            (
                "time,total bytes\n0,5\n1,7\n2,7\n3,8\n",
                "no column is named `size`",
                "size = { column = 2, cumulative = true }",
                "1-2:16 3-4:8",
            ),
            (
                "time,ms,size\n0,250,1\n1,500,2\n",
                "fraction = { column = 2 }",
                "time = { fraction = 2 }",
                "0.25-1.25:1 1.5-2.5:2",
            ),
            (
                "time (ticks),size\n0,1\n16384,2\n",
                "unit = ___",
                "time = { unit = 's', scale = 3.0517578125e-5 }",
                "0-1:1 0.5-1.5:2",
            ),
            (
                "time,size\n2024-01-02 10:00:00 CST,1\n2024-01-02 10:00:04 CST,2\n",
                "several meanings",
                "time = { zone = 'America/Chicago' }",
                "0-1:1 4-5:2",
            ),
        ],
    );
    let falling = "time,size\n0,5\n1,7\n2,1\n";
    read(falling, "size = { cumulative = true }").assert_refused("falls at 2 s");
    read(falling, "assume = 'all'").assert_refused("`assume` takes");
}

#[test]
fn those_of_levels() {
    let read = |file: &str, keys: &str| channel_trace(file, &format!("noise = 1e-10, {keys}"));
    assert_settled(
        read,
        steps,
        &[
            (
                "time,path loss\n0,-90\n1,-80\n",
                "scale = -1",
                "loss = { scale = -1 }",
                "0:10 1:100",
            ),
            (
                "time,path loss,cellId\n0,90,1\n0,80,2\n1,90,1\n1,80,2\n",
                "cellId",
                "where = { cellId = 2 }",
                "0:100 1:100",
            ),
            (
                "0,1e-9\n1,1e-8\n",
                "\"usual-order\"",
                "assume = 'usual-order', gain = {}",
                "0:10 1:100",
            ),
            (
                "time,gain_min\n0,1e-9\n",
                "seems to be a minimum",
                "gain = 'gain_min'",
                "0:10",
            ),
        ],
    );
    let labelled = "time,gain,which\n0,1,a\n0,9,b\n1,2,b\n1,8,a\n";
    channel_trace(labelled, "").assert_refused("where = { \"which\" = ___ }");
    channel_trace("t,gain (dB)\n0,60\n1,-127\n", "").assert_refused("placeholder");
    let spaced = |keys| channel_trace("gain\n1\n\n3\n", &format!("interval = 2, {keys}"));
    spaced("").assert_refused("\"blank-lines\"");
    spaced("assume = 'blank-lines'").assert_steps("0:1 2:3");
    let addressed = "0,02:00:00:00:00:01,1\n1,02:00:00:00:00:02,2\n";
    channel_trace(addressed, "time = 1, gain = { column = 3 }")
        .assert_refused("where = { 2 = ___ }");
}

#[test]
fn what_only_looks_doubtful_is_read() {
    for (file, expected) in [
        ("time,gain,cellId\n0,1,7\n1,2,7\n2,3,8\n", "0:1 1:2 2:3"),
        ("id,time,gain\n1,0,1\n2,1,2\n3,2,3\n", "0:1 1:2 2:3"),
        (
            "time,gain\n0,1\n1,2\nSum of all,3\n\nMeasured in the hall\n",
            "0:1 1:2",
        ),
        ("time,gain,note\n0,\"1.5\",\"1,6\"\n", "0:1.5"),
        (
            "{\"t\":0,\"gain\":1,\"a\":-Infinity,\"b\":\"NaN # x\"}\n{\"t\":1,\"gain\":NaN}\n",
            "0:1",
        ),
    ] {
        assert_eq!(steps(channel_trace(file, "")), expected, "{file}");
    }
    channel_trace("time,gain,note\n0,1.125,\"1,6\"\n", "").assert_refused("add decimal");
    channel_trace("time,gain\n0,1\n\nlost,x\n2,3\n", "").assert_refused("c:4:1");
}
