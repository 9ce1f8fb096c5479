"""How time and memory grow with the size of a trial, a trace and a campaign."""

import warnings
from itertools import pairwise
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pandas
from harness import Bench, duration, require, table, times

FAMILIES = {
    "static": "Poisson, static",
    "fading": "Poisson, fading",
    "rising": "rising arrivals, one deadline, static",
    "rising-fading": "rising arrivals, one deadline, fading",
    "two-classes": "two classes, static",
    "two-classes-fading": "two classes, fading",
    "bursts": "`online`, bursts of 100,000 packets",
    "backlog": "`online`, always 100,000 waiting",
    "any-order": "`online`, deadlines in any order",
}
ROUNDS = {10**5: 21, 10**6: 5, 10**7: 3}
GROWTH_TARGET = 15
BYTES_AN_EPOCH = 200
BYTES_A_TRACE_ROW = 100
CAMPAIGN_MEGABYTES = 500

RADIO = 'radio = { bandwidth = "1 MHz", circuit_power = "3 W" }\n'
PERIODIC = 'traffic = { kind = "periodic", period = 1, size = 1000, delay = 1 }\nhorizon = 3\n'
FADING = 'channel = { kind = "rayleigh", gain = 2, block = 1 }\n'


def growth_cells(
    bench: Bench, name: str, seconds: list[float], bytes_each: float, most_bytes: int
) -> list[str]:
    """`seconds` are those of the largest sizes."""
    steepest = max((later / earlier for earlier, later in pairwise(seconds)), default=1)
    return [
        name,
        *[""] * (len(sizes(bench)) - len(seconds)),
        *map(duration, seconds),
        bench.judge(f"{name}, growth", times(steepest), steepest <= GROWTH_TARGET),
        bench.judge(f"{name}, bytes", f"{bytes_each:.0f}", bytes_each <= most_bytes),
    ]


def sizes(bench: Bench) -> list[int]:
    return [10**power for power in range(5, bench.size(8, 7))]


def trials(bench: Bench) -> None:
    rows, program = [], bench.programs["growth"]
    idle = bench.measure(program, "static", 2).peak_bytes
    for family, name in FAMILIES.items():
        seconds, most = [], 0.0
        # A steady backlog of 100,000 needs more epochs than that to build up and drain.
        for epochs in sizes(bench)[family == "backlog" :]:
            count = bench.size(ROUNDS[epochs], 1)
            runs = [bench.measure(program, family, epochs) for _ in range(count)]
            found = runs[0].json()
            is_certified = "online" in name or (found["gap"] is not None and found["gap"] < 1e-9)
            require(found["missed"] == 0 and is_certified, f"{family}, {epochs} epochs: {found}")
            seconds.append(median(run.json()["seconds"] for run in runs))
            most = max(most, (runs[0].peak_bytes - idle) / epochs)
        rows.append(growth_cells(bench, name, seconds, most, BYTES_AN_EPOCH))
    table(
        f"One trial, against {times(GROWTH_TARGET)} a step and {BYTES_AN_EPOCH} bytes an epoch",
        ["family", *(f"{it:,} epochs" for it in sizes(bench)), "steepest step", "bytes an epoch"],
        rows,
    )
    spent = bench.measure(program, "two-classes", 200_000).json()["seconds"]
    print(f"\n100,000 packets of two classes, static: {duration(spent)}")


def write_trace(path: Path, rows: int) -> None:
    """Unix times to the nanosecond, out of order, with a size and a signal strength."""
    with path.open("w") as file:
        file.write("time,size (B),rssi\n")
        for row in range(rows):
            at = row * 7919 % rows
            file.write(f"{1_700_000_000 + at // 1000}.{at % 1000:03}{row % 999_983:06},")
            file.write(f"{60 + row % 1400},{-50 - row % 41}\n")


def traces(bench: Bench) -> None:
    shuffled = 'file = "trace.csv", time = { order = "sort" }'
    traffic = f"traffic = {{ {shuffled}, size = {{ cumulative = false }}, "
    channel = f"channel = {{ {shuffled}, "
    configs = {
        "traffic": traffic + "delay = 1 }\n" + FADING,
        "channel": channel + 'noise = "-95 dBm", measured_at = "0 dBm" }\n' + PERIODIC,
    }
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in configs}
    for rows in sizes(bench):
        write_trace(bench.scratch / "trace.csv", rows)
        for name, config in configs.items():
            (bench.scratch / "trace.toml").write_text(RADIO + config)
            run = bench.measure(bench.programs["tautlink"], "check", "trace.toml")
            runs[name].append((run.seconds, run.peak_bytes / rows))
    table(
        f"A trace, against {times(GROWTH_TARGET)} a step and {BYTES_A_TRACE_ROW} bytes a row",
        ["trace", *(f"{it:,} rows" for it in sizes(bench)), "steepest step", "bytes a row"],
        [
            growth_cells(bench, name, [it for it, _ in row], row[-1][1], BYTES_A_TRACE_ROW)
            for name, row in runs.items()
        ],
    )


def against_pandas(bench: Bench) -> None:
    count, dice = bench.size(2_000_000, 20_000), np.random.default_rng(1)
    time = np.cumsum(dice.exponential(1e-3, count)).round(9)
    sizes, rssi = dice.integers(100, 12_000, count), dice.normal(-80, 6, count).round(1)
    channel = PERIODIC + 'channel = { file = "trace.csv"'
    tables = {
        "packets": (
            {"time": time, "deadline": (time + 0.02).round(9), "size": sizes},
            FADING + 'traffic = { file = "trace.csv" }',
        ),
        "gains of 17 digits": ({"time": time, "gain": dice.exponential(2, count)}, channel + "}"),
        "Unix times and dBm": (
            {"time": (time + 1.7e9).round(6), "node": "n7", "rssi": rssi},
            channel + ", noise = 1e-13, measured_at = 1 }",
        ),
    }

    def ours() -> float:
        done = bench.measure(bench.programs["tautlink"], "check", "trace.toml")
        require(f"{count} used" in done.output, f"rows are missing: {done.output}")
        return done.seconds

    def theirs() -> float:
        start = perf_counter()
        with warnings.catch_warnings(action="ignore"):
            pandas.read_csv(bench.scratch / "trace.csv", float_precision="round_trip")
        return perf_counter() - start

    rows = []
    for name, (columns, config) in tables.items():
        pandas.DataFrame(columns).to_csv(bench.scratch / "trace.csv", index=False)
        (bench.scratch / "trace.toml").write_text(RADIO + config)
        own, peer = bench.in_turns(ours, theirs)
        ratio = bench.judge(f"pandas, {name}", times(own / peer), own <= 2.5 * peer)
        rows.append([name, duration(own), duration(peer), ratio])
    title = f"A CSV trace of {count:,} rows, against at most 2.5 times as long as pandas"
    table(title, ["columns", "tautlink", "pandas", "as long"], rows)


def campaigns(bench: Bench) -> None:
    config, rows = bench.scratch / "large.toml", []
    few_files = ["sh", "-c", 'ulimit -n 64 && exec "$0" "$@"', bench.programs["tautlink"]]
    for points in (1, 5_000):
        total = bench.size(10_000_000, 10_000)
        sweep = f"sweep = {{ seed = {{ from = 1, to = {points}, step = 1 }} }}\n"
        config.write_text(RADIO + PERIODIC + FADING + sweep)
        run = bench.run(config, "--trials", total // points // 2, through=few_files)
        with (bench.scratch / "out/large/trials.csv").open("rb") as written:
            require(sum(1 for _ in written) == total + 1, "rows are missing")
        megabytes = run.peak_bytes / 1e6
        peak = bench.judge(
            f"{points} points", f"{megabytes:.0f} MB", megabytes < CAMPAIGN_MEGABYTES
        )
        rows.append([f"{points:,}", f"{total:,}", duration(run.seconds), peak])
    table(
        f"A campaign with 64 file descriptors, against {CAMPAIGN_MEGABYTES} MB",
        ["sweep points", "rows", "time", "peak memory"],
        rows,
    )
