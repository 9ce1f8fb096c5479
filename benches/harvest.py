"""A harvest: the optimum against CVXPY, and what a store adds to a year."""

import re
from statistics import median

import pandas as pd
from harness import PROJECT, Bench, duration, require, table, times
from peers import shared
from peers.instance import NANOS
from users import AGREEMENT, CVXPY_TARGET, drawn, shown

BINDING, SOLAR = PROJECT / "benches/harvest.toml", PROJECT / "configs/solar-sensor.toml"
CAPACITY = 3.0
YEAR_TARGET = 2


def optimum(bench: Bench) -> None:
    trials, count = bench.size(500, 3), bench.size(21, 2)
    bench.timer(BINDING, "optimal", trials, "battery.capacity=1e9J")()
    endless, own, peers = bench.energies(BINDING), [], []
    for trial in range(count):
        own.append(bench.timer(BINDING, "optimal", trials)() / trials)
        energies, links = bench.energies(BINDING), drawn(bench, BINDING, trial)
        lumps = pd.read_csv(shown(bench) / "harvest.csv", float_precision="round_trip")
        instants = (lumps["time"] * NANOS).round().to_numpy()
        peer = shared.solve(links, shared.Store(CAPACITY, instants, lumps["energy"].to_numpy()))
        if peer.energy:
            apart = abs(peer.energy / energies[trial] - 1)
            peers.append((peer.seconds, peer.seconds / own[-1], apart))
    binding = sum(abs(a / b - 1) > 1e-6 for a, b in zip(energies, endless, strict=True))
    require(binding > 0.9 * trials, f"the store binds in only {binding} of {trials} trials")
    require(all(it[2] < AGREEMENT for it in peers), f"CVXPY's energies are apart: {peers}")
    require(bench.quick or bool(peers), "Clarabel solved nothing")
    seconds, ratio = (median([it[column] for it in peers] or [0]) for column in (0, 1))
    table(
        f"A whole trial of `optimal` on a binding store, against {times(CVXPY_TARGET)} of CVXPY",
        ["tautlink", "CVXPY", "ratio", "failures", "apart"],
        [
            [
                duration(median(own)),
                duration(seconds),
                bench.judge("a binding store", times(ratio), ratio >= CVXPY_TARGET),
                f"{count - len(peers)} of {count}",
                f"{max((it[2] for it in peers), default=0):.0e}",
            ]
        ],
    )


def year(bench: Bench) -> None:
    endless, trials, rows = bench.scratch / "endless.toml", bench.size(5, 1), []
    endless.write_text(re.sub(r"\n\[harvest\].*?\n\n", "\n", SOLAR.read_text(), flags=re.DOTALL))
    for policy in "online", "optimal":
        horizon = f"horizon={bench.size(365, 5)}d"
        timers = (bench.timer(it, policy, trials, horizon) for it in (SOLAR, endless))
        own, other = (it / trials for it in bench.in_turns(*timers))
        ratio = bench.judge(f"a year of {policy}", times(own / other), own <= YEAR_TARGET * other)
        rows.append([f"`{policy}`", duration(own), duration(other), ratio])
    table("A year of `solar-sensor`", ["policy", "on its store", "without", "as long"], rows)


def compare(bench: Bench) -> None:
    optimum(bench)
    year(bench)
