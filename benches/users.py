"""Several users: the optimum against CVXPY, and a scheduler against ns-3."""

import re
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from events import ns3_timer
from harness import PROJECT, Bench, duration, require, table, times
from peers import shared
from peers.instance import GAIN, NANOS, PACKET, Instance

USERS, CELL = PROJECT / "benches/users.toml", PROJECT / "benches/cell.toml"
CVXPY_TARGET = 100

# Clarabel stops at residuals of 1e-8, which the exponential can magnify.
AGREEMENT = 1e-5


def shown(bench: Bench) -> Path:
    """The folder of the last `show`."""
    tables = (bench.scratch / "shown").rglob("packets.csv")
    return max(tables, key=lambda it: it.stat().st_mtime).parent


def drawn(bench: Bench, config: Path, trial: int, *settings: str) -> list[Instance]:
    """Each user's link, from the tables of `show`."""
    options = [f"--trial={trial}", "--no-report", *(f"--set={it}" for it in settings)]
    bench.measure(bench.programs["tautlink"], "show", config, "--out=shown", *options)
    packets, gains = (
        pd.read_csv(shown(bench) / it, float_precision="round_trip")
        for it in ("packets.csv", "channel.csv")
    )
    for rows, name in (packets, "arrival"), (packets, "deadline"), (gains, "time"):
        rows[name] = (rows[name] * NANOS).round()
        rows["user"] = rows.get("user", 0)
    pairs = zip(packets.groupby("user"), gains.groupby("user"), strict=True)
    return [
        Instance(
            np.rec.fromarrays([own["arrival"], own["deadline"], own["size"]], PACKET),
            np.rec.fromarrays([steps["time"], steps["gain"]], GAIN),
        )
        for (_, own), (_, steps) in pairs
    ]


def optimum(bench: Bench) -> None:
    trials, count = bench.size(300, 3), bench.size(21, 2)
    own, peers = [], []
    for trial in range(count):
        own.append(bench.timer(USERS, "optimal", trials)() / trials)
        energy = bench.energies(USERS)[trial]
        peer = shared.solve(drawn(bench, USERS, trial))
        if peer.energy:
            peers.append((peer.seconds, peer.seconds / own[-1], abs(peer.energy / energy - 1)))
    require(all(it[2] < AGREEMENT for it in peers), f"CVXPY's energies are apart: {peers}")
    require(bench.quick or bool(peers), "Clarabel solved nothing")
    seconds, ratio = (median([it[column] for it in peers] or [0]) for column in (0, 1))
    short, long = bench.in_turns(
        *(
            bench.timer(USERS, "optimal", bench.size(20, 1), f"horizon={it}")
            for it in (1800, bench.size(18_000, 1800))
        )
    )
    table(
        f"A whole trial of `optimal` for 10 users, against {times(CVXPY_TARGET)} of CVXPY",
        ["tautlink", "CVXPY", "ratio", "failures", "apart", "ten times the horizon"],
        [
            [
                duration(median(own)),
                duration(seconds),
                bench.judge("users' optimum", times(ratio), ratio >= CVXPY_TARGET),
                f"{count - len(peers)} of {count}",
                f"{max((it[2] for it in peers), default=0):.0e}",
                times(long / short),
            ]
        ],
    )


def scheduler(bench: Bench) -> None:
    horizon = f"horizon={bench.size(100, 1)}"
    users = drawn(bench, CELL, 0, horizon)
    packets = np.sort(np.concatenate([it.packets for it in users]), order="arrival")
    gains = np.sort(np.concatenate([it.gains for it in users]), order="start")
    packets.tofile(bench.scratch / "0.packets")
    gains.tofile(bench.scratch / "0.gains")
    events = 3 * len(packets) + len(gains)
    own, other = bench.in_turns(bench.timer(CELL, "race", 1, horizon), ns3_timer(bench, events))
    many = [f"--set={it}" for it in (horizon, "users=1000", "traffic.rate=5")]
    checked = bench.measure(bench.programs["tautlink"], "check", CELL, *many).output
    foretold = re.findall(r"up to about (.*?B) for a trial", checked)[0]
    peak = bench.run(CELL, "--threads=1", *many).peak_bytes
    table(
        "`race` under `proportional-fair`, against ns-3's bare loop",
        [
            "100 users' events",
            "tautlink",
            "ns-3",
            "ratio",
            "1,000 users' peak",
            "`check` foretells",
        ],
        [
            [
                f"{events:,}",
                duration(own),
                duration(other),
                bench.judge("100 users", times(other / own), other >= own),
                f"{peak / 1e6:.0f} MB",
                foretold,
            ]
        ],
    )


def compare(bench: Bench) -> None:
    optimum(bench)
    scheduler(bench)
