"""The Python package against CVXPY, the line protocol and CartPole."""

import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
from harness import LOOSE, PROJECT, Bench, Timer, duration, require, table, times
from peers import convex
from peers.instance import NANOS, Instance

ENVIRONMENTS = 256

# The same rule as `online`, and as little else as a program can do.
PROGRAM = """
import json, sys
for line in sys.stdin:
    it = json.loads(line)
    reply = {"id": it["id"], "rate": max(it["efficient_rate"], it["required_rate"])}
    print(json.dumps(reply), flush=True)
"""


def timed(work: Callable[[], Any], count: int) -> Timer:
    """Seconds for each of the `count` things that `work` does."""

    def timer() -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / count

    return timer


def solves(bench: Bench) -> tuple[Timer, Timer]:
    import tautlink as tl

    count = bench.size(40, 4)
    bench.record(PROJECT / "configs/paper-fading.toml", f"trials={count}", "horizon=60")
    links = [Instance.read(bench.scratch, number) for number in range(count)]
    radio = tl.Radio(law="shannon-nats", bandwidth="1 kHz", circuit_power=3)
    arrays = [
        (
            it.packets["arrival"] / NANOS,
            it.packets["deadline"] / NANOS,
            it.packets["bits"],
            it.gains["gain"],
        )
        for it in links
    ]

    def ours() -> list[float]:
        return [tl.solve(tl.Instance(radio, *it, block=1.0)).energy_j for it in arrays]

    for own, peer in zip(ours(), map(convex.solve, links), strict=True):
        require(abs((peer.energy or own) / own - 1) < 1e-5, "Python's optimum is not CVXPY's")
    many = timed(lambda: [ours() for _ in range(20)], 20 * count)
    return many, lambda: median(convex.solve(it).seconds for it in links)


def decisions(bench: Bench) -> tuple[Timer, Timer]:
    import tautlink as tl

    trials, asked = bench.size(1000, 10), []
    campaign = tl.Campaign(LOOSE, set={"policies": ["mine"]}, trials=trials)

    def online(view: tl.View) -> float:
        return max(view.efficient_rate, view.required_rate)

    def counted(view: tl.View) -> float:
        asked.append(view.now)
        return online(view)

    policy = f"--policy=mine={shlex.join([sys.executable, '-c', PROGRAM])}"
    options = ["--threads=1", f"--trials={trials}", "--set=policies=mine", policy]
    bench.run(LOOSE, *options)
    energies = campaign.run({"mine": counted}).trials["energy_j"]
    require(list(energies) == bench.energies(LOOSE), "a policy differs over the protocol")
    ours = timed(lambda: campaign.run({"mine": online}), len(asked))
    return ours, lambda: bench.run(LOOSE, *options).seconds / len(asked)


def steps(bench: Bench) -> tuple[Timer, Timer]:
    import gymnasium

    count, dice = bench.size(2000, 20), np.random.default_rng(0)
    keys = {"policies": ["optimal"]}
    envs = gymnasium.make_vec("tautlink/Link-v0", num_envs=ENVIRONMENTS, config=LOOSE, set=keys)
    pole = gymnasium.make("CartPole-v1")
    actions = dice.uniform(-1, 1, (count, ENVIRONMENTS, 1)).astype(np.float32)
    pushes = dice.integers(0, 2, 10 * count).tolist()
    envs.reset(seed=0)
    pole.reset(seed=0)

    def balance() -> None:
        for push in pushes:
            if any(pole.step(push)[2:4]):
                pole.reset()

    ours = timed(lambda: [envs.step(it)[1] for it in actions], count * ENVIRONMENTS)
    return ours, timed(balance, len(pushes))


def compare(bench: Bench) -> None:
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*install, str(PROJECT)], check=True)
    duels = [
        ("an `Instance` from arrays, and `solve`", "CVXPY", solves, 300),
        ("a decision of a policy in Python", "the line protocol", decisions, 20),
        (f"a step of one of {ENVIRONMENTS} environments", "`CartPole-v1`", steps, 10),
    ]
    rows = []
    for work, peer, prepare, target in duels:
        ours, theirs = bench.in_turns(*prepare(bench))
        ratio = bench.judge(work, times(theirs / ours), theirs / ours >= target)
        rows.append([work, peer, duration(ours), duration(theirs), ratio, times(target)])
    table("From Python", ["work", "peer", "tautlink", "the peer", "ratio", "target"], rows)
