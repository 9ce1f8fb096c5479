"""Runs tautlink beside its peers on the same work, and prints the ratios as Markdown tables.

It fails if a result is wrong. A missed target is only reported, since time depends on the machine.
"""

import argparse
import os
import tempfile
from importlib.metadata import version
from pathlib import Path

import events
import harvest
import package
import scale
import solver
import users
import waking
from harness import Bench

PARTS = {
    "threads": events.threads,
    "solver": solver.compare,
    "events": events.compare,
    "policies": events.policies,
    "knowledge": events.knowledge,
    "growth": scale.trials,
    "waking": waking.compare,
    "users": users.compare,
    "harvest": harvest.compare,
    "traces": scale.traces,
    "pandas": scale.against_pandas,
    "campaigns": scale.campaigns,
    "python": package.compare,
}


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    packages = ("cvxpy", "clarabel", "highspy", "pandas", "simpy")
    peers = ", ".join(f"{name} {version(name)}" for name in packages)
    return f"{len(os.sched_getaffinity(0))} CPUs, {next(names, 'of unknown make')}; {peers}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--quick", action="store_true", help="check the results on small work")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.quick)
        print(machine())
        for part in arguments.only:
            PARTS[part](bench)
    if arguments.quick:
        print("\nThe results agree. This work is too small to judge the targets by.")
    else:
        print("\nMissed targets:", "; ".join(bench.missed) or "none")


if __name__ == "__main__":
    main()
