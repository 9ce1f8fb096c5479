use super::*;
use crate::model::Time;

/// Packets each second from `start`, and gains each second from `channel_start`. Sizes and gains count the seconds from 1700000000.
fn pair(start: u64, channel_start: u64, sets: &[&str]) -> Result<Scenario, Error> {
    let rows = |from: u64| {
        (from..from + 60)
            .map(|second| format!("{},{second}\n", 1_700_000_000 + second))
            .collect::<String>()
    };
    let folder = folder_with("t", format!("time,size\n{}", rows(start)));
    let channel = format!("time,gain\n{}", rows(channel_start));
    std::fs::write(folder.path().join("c"), channel).unwrap();
    let base = [
        "traffic={ file = 't', delay = 1, size = { cumulative = false } }",
        "channel={ file = 'c' }",
    ];
    read_in(folder.path(), BASE, &[&base, sets].concat())
}

#[test]
fn overlapping_absolute_times_keep_their_alignment() {
    assert!(packets(pair(11, 1, &[])).starts_with("10-11:11 "));
    assert!(steps(pair(1, 11, &[])).starts_with("0:11 11:12 "));
    pair(11, 1, &[]).assert_tells("starts at 10 s, aligned");
}

#[test]
fn absolute_times_that_do_not_overlap_each_start_at_zero() {
    assert!(packets(pair(500, 1, &[])).starts_with("0-1:500 "));
    pair(500, 1, &[]).assert_tells("starts at 0, as its times are absolute");
}

#[test]
fn an_offset_overrides_the_alignment_and_shifts_other_times() {
    assert!(packets(pair(11, 1, &["traffic.offset=2"])).starts_with("2-3:11 "));
    assert!(packets(pair(11, 1, &["traffic.offset=-1700000008"])).starts_with("3-4:11 "));
    assert!(steps(pair(11, 1, &["channel.offset=-2.5"])).starts_with("0:3 0.5:4 "));
    let file = "arrival,deadline,size\n5,6,1\n8,9,2\n";
    traffic_trace(file, "").assert_packets("5-6:1 8-9:2");
    traffic_trace(file, "offset = -6").assert_packets("2-3:2");
    traffic_trace(file, "offset = -6").assert_tells("left out");
}

#[test]
fn a_traffic_trace_sets_the_horizon_unless_one_is_given() {
    let folder = folder_with("t", "arrival,deadline,size\n0,9,1\n5,6,2\n");
    let (config, trace) = (BASE.replace("horizon = 100", ""), "traffic={ file = 't' }");
    let read = |sets: &[&str]| read_in(folder.path(), &config, &[&[trace], sets].concat());
    assert_eq!(read(&[]).first_trial().end(), Time::from_secs(9.0));
    read(&[]).assert_packets("0-9:1 5-6:2");
    read(&["horizon=5"]).assert_packets("0-9:1");
    read(&["traffic.repeat=true"]).assert_refused("needs `horizon`");
}

#[test]
fn a_short_trace_repeats() {
    let file = "time,gain\n0,1\n20,2\n";
    channel_trace(file, "repeat = true").assert_steps("0:1 20:2 40:1 60:2 80:1");
    channel_trace(file, "repeat = '1 min'").assert_steps("0:1 20:2 60:1 80:2");
    channel_trace(file, "").assert_tells("outside the trace");
    assert!(!told(channel_trace(file, "repeat = true")).contains("outside the trace"));
    channel_trace(file, "repeat = 20").assert_refused("longer than the trace");
    channel_trace("time,gain\n0,1\n1e-9,2\n", "repeat = true").assert_refused("past the limit");
    traffic_trace("time,size\n0,1\n1e-9,2\n", "delay = 1, repeat = true")
        .assert_refused("past the limit");
}

#[test]
fn aligned_traces_share_a_uniformly_drawn_window() {
    let windows = [
        "horizon=10",
        "traffic.window=random",
        "channel.window=random",
    ];
    let scenario = pair(11, 1, &windows).unwrap();
    let start = |trial| {
        let instance = scenario.draw(1, trial).unwrap();
        assert_eq!(instance.packets().len(), 10);
        for packet in instance.packets() {
            let gain = instance.channel().gain_at(packet.arrival());
            assert_eq!(gain, packet.bits() as f64);
        }
        instance.packets()[0].bits() as f64 - instance.packets()[0].arrival().as_secs()
    };
    // From the first packet, at 11, until the channel has just the horizon and a delay left.
    assert_distributed((0..1_000).map(start).collect(), |start| {
        (start - 11.0) / 39.0
    });
    assert_eq!(start(7), start(7));
    pair(11, 1, &windows[..2]).assert_refused("give each of them window");
    pair(55, 1, &windows).assert_refused("the time that they share");
    pair(500, 1, &["traffic.window=random"]).assert_refused("too short for a window");
    let repeated = pair(500, 1, &["traffic.window=random", "traffic.repeat=true"]).unwrap();
    assert_eq!(repeated.draw(1, 3).unwrap().packets().len(), 100);
}
