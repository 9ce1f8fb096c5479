use super::*;

const CLEAN: &str = "arrival,deadline,size\n0,1.5,800\n0.25,2,12000\n3,4.125,64\n";
const PACKETS: &str = "0-1.5:800 0.25-2:12000 3-4.125:64";

#[test]
fn an_ordinary_file_reads_as_its_clean_twin() {
    let twins = [
        CLEAN.to_owned(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim().to_uppercase(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', ", "),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "  ").replace('.', ","),
        CLEAN.replace('\n', ",\n,,,\n \n"),
        format!("\u{feff}sep=,\n{CLEAN}"),
        format!("# {CLEAN}"),
        format!("% one\n// two \"\n{}", CLEAN.replace("\n3", " # late\n# three\n3")),
        format!("Run 5 of 2024\nExported,2024-01-05\nRows,3,\n\n{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        CLEAN.replace("\n3", "\narrival,deadline,size\n3"),
        "size,deadline,arrival\n64,4.125,3\n1.2e4,2,.25\n800.0,1.5,0E-9\n".to_owned(),
        ",arrival,deadline,size\n0,0,1.5,800\n1,0.25,2,12000\n2,3,4.125,64\n".to_owned(),
        "\"arrival\",\"deadline\",\"size\"\n\"1\",0,1.5,800\n\"2\",0.25,2,12000\n\"3\",3,4.125,64\n".to_owned(),
        "note,arrival,deadline,size,more\n\"a, \"\"b\"\"\nc\",0,1.5,800\n5\" disk,0.25,2,\"12,000\",x,y\n,3,4.125,64,\n".to_owned(),
        "arrival,deadline,size\n0,\"1,5\",800\n\"0,25\",2,\"12.000\"\n3,\"4,125\",64\n".to_owned(),
        "arrival;deadline;size\n0;1,5;800\n0,25;2;12\u{a0}000\n3;4,125;64\n".to_owned(),
        "Arrival (ms),deadline_us,Size [B]\n0,1500000,100\n250,2000000,1500\n3000,4125000,8\n".to_owned(),
        "arrival (ms),deadline,size\n0,1500,800\n250,2000,12000\n3000,4125,64\n".to_owned(),
        "timems,DELAYMS,sizebytes\n0,1500,100\n250,1750,1500\n3000,1125,8\n".to_owned(),
        "arrival\tfrom\tdeadline\tsize\n0\tnode 7\t1.5\t800\n0.25\tnode 8\t2\t12 000\n3\tnode 9\t4.125\t64\n".to_owned(),
        "arrivalMs,delay in s,bytes\n0,1.5,100\n250,1.75,1500\n3000,1.125,8\n".to_owned(),
        "arrival,deadline,size\nms,s,kbit\n0,1.5,0.8\n250,2,12\n3000,4.125,0.064\n".to_owned(),
        "arrival deadline size\n+0ns 1500ms 100B\n+2.5e+08ns 2s 1.5kB\n3s 4.125s 64bit\n".to_owned(),
        "arrival  deadline  size\n0 ms  1.5 s  100 B\n250 ms  2 s  1500 B\n3000 ms  4.125 s  8 B\n".to_owned(),
        "arrival (s)  id  deadline  size\n-----------  --  --------  ----\n0            1   1.5       800\n0.25             2         12000\n3            3   4.125     64\n".to_owned(),
        "arrival,deadline,size,info\n0,1.5,800,from 5683 to 12345 len 55\n0.25,2,12000,from 5683 to 12345 len 55;7\n3,4.125,64,1 2 3 4 5 6 7\n".to_owned(),
    ];
    for twin in twins {
        assert_eq!(packets(traffic_trace(&twin, "")), PACKETS, "{twin}");
    }
    for top in ["", "Run 5\n"] {
        let bare = CLEAN.replace("arrival,deadline,size\n", top);
        traffic_trace(bare, "assume = 'usual-order'").assert_packets(PACKETS);
    }
}

#[test]
fn unicode_is_read_and_what_other_bytes_spoil_is_refused() {
    let text = "time (\u{b5}s),gain,Stra\u{df}e\r\n0,2,\u{e4}\r\n500,4,\u{c4}\r\n900,8,x\r\n";
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let narrow = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    channel_trace(narrow("t,gain,Stra\u{df}e\n0,2,\u{e4}\n"), "").assert_steps("0:2");
    for (file, keys) in [
        (narrow(text), ""),
        (narrow("time_\u{b5}s,gain\n0,2\n"), "time = 1"),
        (narrow("t,gain,a\n0,2,\u{e4}\n"), "where = { a = '\u{e4}' }"),
        (wide(text, u16::to_le_bytes), ""),
    ] {
        channel_trace(file, keys).assert_refused("UTF-8");
    }
    for file in [
        text.into(),
        marked.clone().into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
    ] {
        channel_trace(file, "where = { 'stra\u{df}e' = '\u{e4}' }").assert_steps("0:2 0.0005:4");
    }
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let file = "No.,Time,Direction,Length\n1,0.5,UP,10\n2,0.7,down,20\n3,0.9,up,0\n4,1.5,up,30\n";
    let keys =
        "size = { column = 'length', unit = 'B' }, delay = '1 s', where = { Direction = 'up' }";
    traffic_trace(file, keys).assert_packets("0.5-1.5:80 1.5-2.5:240");
    traffic_trace(file, keys).assert_tells("2 used; skipped: 1 that `where` left out, 1 of size 0");
    traffic_trace(
        file,
        "time = 2, size = '1 kB', delay = 1, where = { 1 = [2.0, 4], Direction = '*' }",
    )
    .assert_packets("0.7-1.7:8000 1.5-2.5:8000");
    traffic_trace("arrival,deadline,size\n", "").assert_packets("");
}

#[test]
fn levels_become_gains() {
    channel_trace("time,gaindB\n0,10\n", "").assert_steps("0:10");
    channel_trace("time,gain [dB]\n0,10\n1,\u{2212}10\n", "").assert_steps("0:10 1:0.1");
    channel_trace("time,SNR\n0,10\n1,20\n", "measured_at = '20 dBm'").assert_steps("0:100 1:1000");
    let keys = "noise = '-90 dBm', measured_at = '0 dBm'";
    channel_trace("time,snr,rssi\n0,1,-80\n1,1,-70 dBm\n", keys).assert_steps("0:10000 1:100000");
    channel_trace("time,RSSI (nW)\n0,1\n", keys).assert_steps("0:1e6");
    channel_trace("time,gain\n0,1\n1,9\n", "min_gain = 4").assert_steps("0:4 1:9");
}

#[test]
fn rows_of_one_time_give_the_mean_of_their_linear_gains() {
    channel_trace("time,gain (dB)\n1,20\n0,0\n1,10\n1,10\n", "").assert_steps("0:1 1:40");
}

#[test]
fn rows_without_a_real_value_are_skipped_and_counted() {
    let file = "time,rssi\n0,-80\n1,\n2,-\n3,NA\n4,#N/A\n5,-200\n6\n7,nan\n8,-70\n";
    let keys = "noise = '-90 dBm', measured_at = '30 dBm'";
    let ranged = format!("{keys}, rssi = {{ range = [-120, 0] }}");
    channel_trace(file, &ranged).assert_steps("0:10 8:100");
    channel_trace(file, &ranged)
        .assert_tells("c: rows were skipped: 6 with no value, 1 outside `range`");
    channel_trace(file, keys).assert_refused("if it is a placeholder");
}

#[test]
fn what_could_be_misread_is_refused_with_the_key_that_settles_it() {
    let file = "arrival;deadline;size\n0;1,234;8\n";
    traffic_trace(file, "").assert_refused("add decimal = ");
    traffic_trace(file, "decimal = ','").assert_packets("0-1.234:8");
    traffic_trace(file, "decimal = '.'").assert_packets("0-1234:8");
    for (rows, words) in [
        ("0,1,8\n1,2,1,500\n", "comma may be inside a number"),
        ("0,1,8\nsoon,1,8\n", "\"soon\" is not a number"),
        ("0,1,8\n#REF!,1,8\n", "t:3:1"),
        ("0,1,NaN\n", "t:2:5"),
        ("0,1,-8\n", "cannot be negative"),
        ("1,1,8\n", "is not after the arrival"),
        ("-1,1,8\n", "offset = \"1 s\""),
        ("0,1,8,\"a\n1,2,8\n", "never closed"),
    ] {
        traffic_trace(format!("arrival,deadline,size\n{rows}"), "").assert_refused(words);
    }
    for (header, words) in [
        ("arrival,deadline,size_kb", "not clearly a unit"),
        ("arrival (ticks),deadline,size", "not clearly a unit"),
        (
            "arrival,deadline,size (ms)",
            "is in ms, but `size` is a size",
        ),
    ] {
        traffic_trace(format!("{header}\n0,1,8\n"), "").assert_refused(words);
    }
    let cases = [
        ("arrival;deadline;size\n0;1;12.000\n", "", "add decimal = "),
        ("arrival;deadline;size\n0.5;1;8\n0,5;1;8\n", "", "t:3:1"),
        (
            "arrival,deadline,size,note\n0,1,8,a\n1,2,1,500,b\n",
            "",
            "comma may be inside a number",
        ),
        ("arrival deadline size\n0 1 8\n1          2\n", "", "t:3"),
        (
            "arrival,deadline,size,size\n0,1,8,9\n",
            "",
            "several columns",
        ),
        (
            "about 0,1,8\n1,2,8\n2,3,8\n3,4,8\n",
            "assume = 'usual-order'",
            "t:1:1",
        ),
        (
            "when,len\n0.5,8\n",
            "time = 1, delay = 1",
            "`size = { column = ___, unit = ___ }`",
        ),
        ("when,len\n0.5,8\n", "time = 'whn'", "1 \"when\": \"0.5\""),
        ("arrival,size\n0,8\n", "", "as `delay`"),
        (
            "time (ms),delay,size\n0,20,8\n",
            "",
            "`delay = { column = 2, unit = ___ }`",
        ),
        (
            "time,bytes\n0,1.500\n1,800\n",
            "delay = 1",
            "add decimal = ",
        ),
        (CLEAN, "deadline = '200 ms'", "is `delay`"),
        ("time,size\n#DIV/0!,8\n1,8\n", "delay = 1", "not a number"),
        (CLEAN, "size = 3", "column or a number of bits"),
        (CLEAN, "where = { size = 1 }", "no row matches"),
        ("", "", "empty"),
        ("PK\x03\x04", "", "save the sheet as CSV"),
    ];
    for (file, keys, words) in cases {
        traffic_trace(file, keys).assert_refused(words);
    }
    channel_trace("time,gain\n0,-3\n", "").assert_refused("if it is in decibels");
    channel_trace("time,rssi\n0,-3\n", "").assert_refused("needs `noise`");
    channel_trace("time,gain\n0,3\n", "measured_at = 1").assert_refused("no meaning");
    channel_trace("time,gain\n0,\n", "").assert_refused("no row has a usable value");
}

#[test]
fn a_unit_above_the_header_is_not_ignored() {
    let keys = "size = { column = 2 }, delay = 1";
    for top in [
        "# Times are in ms.\n# More.\n",
        "time (ms),size\nsome,note\n",
    ] {
        let read = |time| traffic_trace(format!("{top}1,8\n"), &format!("{keys}, {time}"));
        read("time = 1").assert_refused("line 1 speaks of ms");
        read("time = { column = 1, unit = 'ms' }").assert_packets("0.001-1.001:8");
    }
}

#[test]
fn the_form_can_be_given() {
    let file = "9,9\ntime,1,2\n0,3,4\n5,6,7\n";
    channel_trace(file, "header = 2, gain = { column = '2' }").assert_steps("0:4 5:7");
    channel_trace(
        file,
        "skip = 2, header = false, time = 1, gain = { column = 2 }",
    )
    .assert_steps("0:3 5:6");
    traffic_trace(
        "0,5\n1,5\n",
        "separator = ';', time = 1, size = 100, delay = 1",
    )
    .assert_packets("0.5-1.5:100 1.5-2.5:100");
}

#[test]
fn no_row_is_lost_to_a_header_and_no_number_to_a_comma() {
    for (file, keys, expected) in [
        ("# t,gain\n# s,linear\n0,1\n1,2\n", "header = 1", "0:1 1:2"),
        ("# t,gain\n0,1\n1,2\n", "header = true", "0:1 1:2"),
        ("NaN\n1\n2\n", "interval = 1", "0:1 2:2"),
        ("t=0, gain=0,25\nt=1,5, gain=2\n", "", "0:0.25 1.5:2"),
        (
            "time,port,gain\n08:15:00,/dev/tty0,1\n08:15:01,/dev/tty0,2\n",
            "",
            "0:1 1:2",
        ),
        ("t,gain_min,gain\n0,1,2\n", "", "0:2"),
        (
            "t,gain,run\n0,2,1\n",
            "trial = 'run', repeat = false",
            "0:2",
        ),
    ] {
        assert_eq!(steps(channel_trace(file, keys)), expected, "{file}");
    }
    traffic_trace("time,deadline,size\n10 ms,20,8\n", "").assert_packets("0.01-0.02:8");
}

#[test]
fn a_long_file_loses_no_row_among_odd_ones() {
    let mut file = "time,size\n".to_owned();
    for row in 1..=150_000 {
        let end = match row % 9_973 {
            1 => "\n# 5,5\n",
            2 => "\r",
            _ => ["\n", "\r\n"][row % 2],
        };
        file += &format!("{row}.5,{row}{end}");
    }
    let sets = [
        "traffic={ file = 't', delay = 1, size = { cumulative = false } }",
        "horizon=2e5",
    ];
    let instance = read_with("t", &file, &sets).first_trial();
    let read = instance
        .packets()
        .iter()
        .map(|it| (it.arrival().as_secs(), it.bits()));
    assert!(read.eq((1..=150_000).map(|row| (row as f64 + 0.5, row))));
    traffic_trace(file.replace(",140000\n", ",x\n"), "delay = 1").assert_refused(":140016:");
}

#[test]
fn rounds_a_time_to_the_nearest_nanosecond() {
    let file = "time,size\n0,1\n0.0000000015,2\n0.30000000000000004,3\n1.5e-08,4\n";
    traffic_trace(file, "delay = 1, time = { order = 'sort' }")
        .assert_packets("0-1:1 0.000000002-1.000000002:2 0.000000015-1.000000015:4 0.3-1.3:3");
}
