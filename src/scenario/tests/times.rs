use super::*;

/// The arrivals of a file with these cells in its time column, and what `check` says of it.
fn arrivals(cells: &[&str], spec: &str) -> Result<(Vec<String>, String), Error> {
    let file = format!("time\tsize\n{}\t8\n", cells.join("\t8\n"));
    let sets = [
        "horizon=400 d",
        &format!("traffic={{ file = 't', delay = 1, time = {{ {spec} }} }}"),
    ];
    let scenario = read_with("t", file, &sets)?;
    let instance = scenario.draw(1, 0)?;
    let arrivals = instance.packets().iter().map(|it| it.arrival().to_string());
    Ok((arrivals.collect(), told(Ok(scenario))))
}

fn refusal(cells: &[&str]) -> String {
    arrivals(cells, "").unwrap_err().to_string()
}

#[test]
fn every_form_of_an_instant_is_the_same_instant() {
    let cases = [
        ("1710421500", ""),
        ("1710421500000", "unit = 'ms'"),
        ("2024-03-14T13:05:00Z", ""),
        ("2024-03-14 13:05", ""),
        ("2024-03-14T15:05:00.000+02:00", ""),
        ("2024-03-14 08:05:00,000 -0500", ""),
        ("2024-03-14 14:05:00", "zone = '+01:00'"),
        ("20240314T130500Z", ""),
        ("2024/03/14 13:05:00", ""),
        ("2024.03.14_13.05.00", ""),
        ("14.03.2024 13:05", ""),
        ("14/03/2024 13:05", ""),
        ("3/14/2024 1:05:00 PM", ""),
        ("14-Mar-2024 13:05:00", ""),
        ("Thu Mar 14 13:05:00 2024", ""),
        ("2024-03-13T24:00:00-13:05", ""),
        ("2024-03-14 08:05:00 CDT", ""),
        ("739325.5451388889", "format = 'datenum'"),
        ("Thu, 14 Mar 2024 13:05:00 GMT", ""),
        ("Mar 14, 2024 14:05:00.000000000 CET", ""),
        ("14/03/24 13h05", "format = '%d/%m/%y %Hh%M'"),
        ("45365.5451388889", "format = 'spreadsheet'"),
    ];
    for (cell, spec) in cases {
        let (times, told) = arrivals(&[cell], spec).unwrap_or_else(|error| panic!("{error}"));
        assert!(
            times == ["0"] && told.contains("0 s from 2024-03-14T13:05:00Z"),
            "{cell}: {told}"
        );
    }
}

#[test]
fn no_nanosecond_of_an_absolute_time_is_lost() {
    for (cells, spec) in [
        (["1700000000.000000003", "1700000000.0000000014"], ""),
        (
            ["1700000000000000003", "1700000000000000001"],
            "unit = 'ns'",
        ),
        (
            [
                "2024-01-01T00:00:00.000000001Z",
                "2023-12-31T23:59:59.999999999Z",
            ],
            "",
        ),
        (["12:00:00.000000002", "12:00:00"], ""),
    ] {
        assert_eq!(arrivals(&cells, spec).unwrap().0, ["0", "0.000000002"]);
    }
}

#[test]
fn any_row_may_settle_whether_the_day_comes_first() {
    let mut cells = vec!["01/02/2024"; 400];
    cells.push("02/02/2024");
    assert_says(refusal(&cells), "format = \"%d/%m/%Y\" or");
    assert_eq!(
        arrivals(&cells, "format = '%d/%m/%Y'").unwrap().0[400],
        "86400"
    );
    cells.push("02/13/2024");
    assert_eq!(arrivals(&cells, "").unwrap().0[400], "2678400");
    cells.push("13/02/2024");
    assert_says(refusal(&cells), "t:404:1");
}

#[test]
fn the_format_that_is_suggested_reads_the_dates() {
    for cells in [
        ["1/2/2025 11:59 AM", "1/2/2025 1:00 PM"],
        ["01-02-2025 11:59:00.5", "01-02-2025 13:00:00.5"],
    ] {
        let message = refusal(&cells);
        let first_line = message.lines().next().unwrap();
        let (_, format) = first_line.rsplit_once(" or ").unwrap();
        assert_eq!(arrivals(&cells, format).unwrap().0, ["0", "3660"]);
    }
}

#[test]
fn doubtful_times_are_refused() {
    for (cells, words) in [
        (&["1.74194E+09"][..], "digits are lost"),
        (&["45365.5"], "format = \"spreadsheet\""),
        (&["1700000000000"], "unit = \"ms\""),
        (&["0.5", "1700000000"], "mixes"),
        (&["12:30"], "`format`"),
        (&["2024-02-30 10:00"], "t:2:1"),
        (&["2024-02-03 10:00 IST"], "t:2:1"),
    ] {
        assert_says(refusal(cells), words);
    }
}

#[test]
fn a_date_and_a_time_of_day_may_stand_in_two_columns() {
    for (file, keys) in [
        (
            "Date,Time,gain\n2024-03-14,23:59:59,1\n2024-03-15,00:00:01,2\n",
            "",
        ),
        (
            "Date,Time,gain\n01/03/24,23:59:59,1\n02/03/24,00:00:01,2\n",
            "time = { column = 'Date', format = '%d/%m/%y' }",
        ),
        (
            "timestamp gain\n2024-03-14 23:59:59 1\n2024-03-15 00:00:01 2\n",
            "",
        ),
        (
            "2024-03-14 23:59:59 1\n2024-03-15 00:00:01 2\n",
            "time = 1, gain = { column = 3 }",
        ),
    ] {
        assert_eq!(steps(channel_trace(file, keys)), "0:1 2:2", "{file}");
    }
}

#[test]
fn gaps_run_to_the_next_row_or_from_the_previous() {
    let file = "gap (ms),size\n100,1\n200,2\n300,3\n";
    let read = |to: &str, keys: &str| {
        let keys = format!("delay = 1, gap = {{ column = 1, to = '{to}' }}, {keys}");
        traffic_trace(file, &keys)
    };
    read("next", "").assert_packets("0-1:1 0.1-1.1:2 0.3-1.3:3");
    read("previous", "").assert_packets("0.1-1.1:1 0.3-1.3:2 0.6-1.6:3");
    read("next", "where = { size = 3 }").assert_packets("0.3-1.3:3");
    let repeated = packets(read("next", "repeat = true"));
    assert!(repeated.starts_with("0-1:1 0.1-1.1:2 0.3-1.3:3 0.6-1.6:1"));
    traffic_trace(file, "delay = 1, gap = 1").assert_refused("to = \"next\"");
    traffic_trace(
        file.replace("200", ""),
        "delay = 1, gap = { column = 1, to = 'next' }",
    )
    .assert_refused("missing gap");
}

#[test]
fn gaps_finer_than_a_nanosecond_do_not_drift() {
    let file = format!("gap,size\n{}", "0.0333333333333,8\n".repeat(300));
    let keys = "delay = 1, gap = { column = 1, to = 'previous' }";
    assert!(packets(traffic_trace(file, keys)).ends_with(" 10-11:8"));
}

#[test]
fn a_date_of_digits_alone_is_refused_until_its_format_is_given() {
    for (cells, format, apart) in [
        (["20250314", "20250315"], "%Y%m%d", "86400"),
        (["2025031408", "2025031409"], "%Y%m%d%H", "3600"),
        (["202503140859", "202503140900"], "%Y%m%d%H%M", "60"),
        (["20250314085959", "20250314090000"], "%Y%m%d%H%M%S", "1"),
    ] {
        let setting = format!("format = \"{format}\"");
        assert_says(refusal(&cells), &setting);
        assert_eq!(arrivals(&cells, &setting).unwrap().0, ["0", apart]);
    }
    let millis = arrivals(&["20250314", "20250315"], "unit = 'us'")
        .unwrap()
        .0;
    assert_eq!(millis, ["20.250314", "20.250315"]);
}

#[test]
fn a_clock_that_was_not_set_is_refused_and_a_long_silence_is_told() {
    let stray = [
        "1970-01-01 00:00:05",
        "2025-03-14 08:15:00",
        "2025-03-14 08:16:00",
    ];
    assert_says(refusal(&stray), "one gap of 20161 days");
    let (_, told) = arrivals(&stray[1..], "").unwrap();
    assert!(
        told.contains("it ends at 120 s") && !told.contains("one gap"),
        "{told}"
    );
}
