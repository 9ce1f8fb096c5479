#!/usr/bin/env python3
"""Holds the optimum's bracket to its targets, on the family's fluid links that pay to wake.

Usage: brackets.py PROGRAM FIRST LAST runs a trial of each such scenario among those seeds.
"""

import csv
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from family import scenario
from scenarios import write

RIVALS = ["online", "procrastinate", "average-rate", "opportunistic", "wake-blind"]
WIDE, WIDEST = 0.01, 0.1


def trial(program: str, seed: int) -> list[dict[str, str]]:
    """The optimum's row, and then those of the rivals that miss nothing."""
    link = scenario(seed)
    radio = link.keys["radio"]
    assert isinstance(radio, dict)
    if "sleep" not in radio or {"table", "header"} <= radio.keys():
        return []
    link.keys.pop("harvest", None)
    link.keys.pop("battery", None)
    link.keys |= {"policies": ["optimal", *RIVALS], "trials": 1, "knowledge": {}}
    with tempfile.TemporaryDirectory() as name:
        write(link, Path(name))
        command = [program, "run", f"{name}/scenario.toml", "--out", name, "--no-report", "--quiet"]
        subprocess.run(command, check=True, capture_output=True)
        with Path(name, "scenario/trials.csv").open() as file:
            rows = list(csv.DictReader(file))
    return [it for it in rows if it["missed"] == "0" and rows[0]["lower_bound_j"]]


def main(program: str, first: str, last: str) -> None:
    gaps, beaten, faults = [], 0, 0
    for seed in range(int(first), int(last) + 1):
        if rows := trial(program, seed):
            bound, energies = (
                float(rows[0]["lower_bound_j"]),
                [float(it["energy_j"]) for it in rows],
            )
            gap, least = energies[0] / bound - 1, min(energies)
            gaps.append(gap)
            beaten += least < 0.999 * energies[0]
            faults += gap > WIDEST or least < bound * (1 - 1e-9)
            if gap > WIDE or least < 0.999 * energies[0]:
                best = least / energies[0] - 1
                print(
                    f"brackets: seed {seed}: {gap:.2%} wide; the best rival {best:+.2%}", flush=True
                )
    wide, middle = sum(it > WIDE for it in gaps), statistics.median(gaps)
    print(f"brackets: {wide} of {len(gaps)} over 1%; median {middle:.3%}, most {max(gaps):.2%}")
    print(f"brackets: a rival is over 0.1% below the optimum on {beaten}")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
