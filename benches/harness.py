"""Building the programs, measuring a process, and printing what was found."""

import csv
import json
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
LOOSE = PROJECT / "examples/yardsticks/loads.toml"
TURNS = 7

Timer = Callable[[], float]


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def build() -> dict[str, str]:
    """The path of each release executable, by name."""
    command = "cargo build --release --locked --bins --bench solves --bench growth"
    command += " --message-format=json-render-diagnostics"
    built = subprocess.run(command.split(), cwd=PROJECT, stdout=subprocess.PIPE, check=True)
    artifacts = map(json.loads, built.stdout.splitlines())
    return {it["target"]["name"]: it["executable"] for it in artifacts if it.get("executable")}


@dataclass
class Bench:
    scratch: Path
    quick: bool  # Small work, which checks the agreement but says nothing of the targets.
    programs: dict[str, str] = field(default_factory=build)
    missed: list[str] = field(default_factory=list)

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def measure(self, *command: object) -> Measured:
        """GNU time gives the peak memory: a child of this process would inherit ours."""
        peak = self.scratch / "peak"
        words = ["/usr/bin/time", "-f", "%M", "-o", str(peak), *map(str, command)]
        start = time.perf_counter()
        done = subprocess.run(words, cwd=self.scratch, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        require(done.returncode == 0, f"{command} failed:\n{done.stderr}")
        return Measured(seconds, 1024 * int(peak.read_text()), done.stdout)

    def run(self, config: Path, *options: object, through: Sequence[str] = ()) -> Measured:
        """A whole `run` with nothing stored, by default of the `tautlink` program."""
        shutil.rmtree(self.scratch / "out", ignore_errors=True)
        program = through or [self.programs["tautlink"]]
        return self.measure(*program, "run", config, "--no-report", "--quiet", *options)

    def timer(self, config: Path, policy: str, trials: int, *settings: str) -> Timer:
        """The seconds of a whole `run` of one policy, on one thread."""
        options = [f"--set={it}" for it in (f"policies={policy}", *settings)]
        return lambda: self.run(config, "--threads=1", f"--trials={trials}", *options).seconds

    def in_turns(self, *timers: Timer) -> list[float]:
        """Each one's usual seconds. They alternate, so that a slow spell falls on all."""
        return without_drift([[it() for it in timers] for _ in range(self.size(TURNS, 1))])

    def record(self, config: Path, *settings: str) -> Any:
        """Writes a campaign's instances to the scratch folder, and gives the solver's figures."""
        return self.measure(self.programs["solves"], config, *settings).json()

    def energies(self, config: Path) -> list[float]:
        """Those of the last `run`."""
        with (self.scratch / "out" / config.stem / "trials.csv").open() as table:
            return [float(row["energy_j"]) for row in csv.DictReader(table)]

    def judge(self, name: str, figure: str, holds: bool) -> str:
        if holds or self.quick:
            return figure
        self.missed.append(f"{name}: {figure}")
        return f"{figure} (missed)"


def without_drift(turns: Sequence[Sequence[float]]) -> list[float]:
    """Medians, once each turn is scaled to the usual pace. Two then have their median ratio."""
    paces = [geometric_mean(turn) for turn in turns]
    shares = [[it / pace for it in turn] for turn, pace in zip(turns, paces, strict=True)]
    return [median(each) * median(paces) for each in zip(*shares, strict=True)]


def require(holds: bool, fault: str) -> None:
    """A wrong result ends the benchmark. A missed target does not."""
    if not holds:
        raise SystemExit(f"error: {fault}")


def duration(seconds: float) -> str:
    scale, unit = next(it for it in [(1, "s"), (1e-3, "ms"), (0, "µs")] if seconds >= it[0])
    return f"{float(f'{seconds / (scale or 1e-6):.3g}'):g} {unit}"


def times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):,g}×"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(map(str, row)), "|", flush=True)
