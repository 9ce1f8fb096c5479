"""The solver against CVXPY with Clarabel, on the paper's instances."""

from dataclasses import dataclass
from statistics import median

from harness import PROJECT, TURNS, Bench, duration, require, table, times, without_drift
from matplotlib.figure import Figure
from numpy import array_split
from peers import convex
from peers.instance import Instance

HORIZONS = [60, 120, 240, 480, 960, 1920]
TARGETS = {"static": 10_000, "fading": 2_500}
WHOLE_TRIAL_TARGET = 1_000

# Clarabel stops at a relative gap and residuals of 1e-8, which the exponential can magnify.
AGREEMENT = 1e-5


@dataclass(frozen=True)
class Duel:
    """Median seconds for one instance. The peer's are over the instances that it solved."""

    ours: float
    peer: float
    clarabel: float
    floor: float
    failures: int
    disagreement: float


def duel(bench: Bench, channel: str, horizon: int, count: int) -> Duel:
    config = PROJECT / f"configs/paper-{channel}.toml"
    # The two take turns, so that a slow spell of the machine falls on both.
    ours, theirs, turns = [], [], []
    for numbers in array_split(range(count), bench.size(TURNS, 1)):
        ours.append(bench.record(config, f"trials={count}", f"horizon={horizon}"))
        turn = [convex.solve(Instance.read(bench.scratch, number)) for number in numbers]
        theirs += turn
        if done := [it for it in turn if it.energy]:
            peer = [
                median(it.seconds for it in done),
                median(it.solver_seconds or 0 for it in done),
            ]
            turns.append([ours[-1]["solve"], *peer, ours[-1]["floor"]])
    pairs = zip(theirs, ours[0]["energies"], strict=True)
    solved = [(peer, abs(peer.energy / energy - 1)) for peer, energy in pairs if peer.energy]
    require(bool(solved), f"{channel}, T = {horizon}: Clarabel solved nothing")
    disagreement = max(apart for _, apart in solved)
    require(disagreement < AGREEMENT, f"{channel}, T = {horizon}: {disagreement:.1e} apart")
    own, whole, clarabel, floor = without_drift(turns)
    return Duel(own, whole, clarabel, floor, count - len(solved), disagreement)


def whole_trials(bench: Bench, peer: float) -> None:
    trials, horizon = bench.size(20_000, 200), HORIZONS[-1]
    options = ["--threads", 1, "--trials", trials]
    options += ["--set", f"horizon={horizon}", "--set", 'policies=["optimal"]']
    config = PROJECT / "configs/paper-fading.toml"
    each = median(bench.run(config, *options).seconds for _ in range(3)) / trials
    ratio = bench.judge("whole trials", times(peer / each), peer / each >= WHOLE_TRIAL_TARGET)
    table(
        f"Whole fading trials at T = {horizon}, against {times(WHOLE_TRIAL_TARGET)}",
        ["trials", "tautlink, a trial", "CVXPY, a solve", "ratio"],
        [[f"{trials:,}", duration(each), duration(peer), ratio]],
    )


def draw(duels: dict[str, list[Duel]]) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for axes, (channel, row) in zip(figure.subplots(1, 2, sharey=True), duels.items(), strict=True):
        axes.loglog(HORIZONS, [it.peer for it in row], "s--", c="#D55E00", label="CVXPY")
        axes.loglog(HORIZONS, [it.clarabel for it in row], "^:", c="#E69F00", label="its Clarabel")
        axes.loglog(HORIZONS, [it.ours for it in row], "o-", c="#0072B2", label="tautlink")
        axes.set_xticks(HORIZONS, map(str, HORIZONS))
        axes.set_xticks([], minor=True)
        axes.set(title=f"{channel.capitalize()} channel", xlabel="Horizon (s)")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Time for one solve (s)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    path = PROJECT / "out/cpu-time.png"
    figure.savefig(path, dpi=150)
    print(f"\nThe plot is {path.relative_to(PROJECT)}")


def compare(bench: Bench) -> None:
    count = bench.size(200, 10)
    duels = {it: [duel(bench, it, horizon, count) for horizon in HORIZONS] for it in TARGETS}
    for channel, target in TARGETS.items():
        rows = []
        for horizon, it in zip(HORIZONS, duels[channel], strict=True):
            ratio = it.peer / it.ours
            judged = bench.judge(f"{channel} solve, T = {horizon}", times(ratio), ratio >= target)
            floor = duration(it.floor) if channel == "fading" else ""
            spent = [duration(it.ours), duration(it.peer), judged]
            spent += [duration(it.clarabel), times(it.clarabel / it.ours), floor]
            rows.append([horizon, *spent, it.failures, f"{it.disagreement:.0e}"])
        header = ["T", "tautlink", "CVXPY", "ratio", "its Clarabel", "ratio"]
        header += ["floor", "failures", "apart"]
        table(f"One {channel} solve, {count} instances, against {times(target)}", header, rows)
    whole_trials(bench, duels["fading"][-1].peer)
    draw(duels)
