"""The engine against ns-3 and SimPy, one policy against another, and two threads against one."""

import subprocess
import time
import tomllib
from statistics import median

from harness import LOOSE, PROJECT, TURNS, Bench, Timer, duration, require, table, times
from peers import simpy_link
from peers.instance import Instance

ONLINE = PROJECT / "benches/online.toml"
KNOWLEDGE = PROJECT / "configs/knowledge.toml"
NS3_TARGET = 1.8
OPPORTUNISTIC_TARGET = 10
THREADS_TARGET = 1.8


def ns3_timer(bench: Bench, events: int) -> Timer:
    """Of its loop over the events of the instance 0 in the scratch folder."""
    peer, source = bench.scratch / "ns3_events", PROJECT / "benches/peers/ns3_events.cc"
    subprocess.run(["g++", "-std=c++17", "-O2", source, "-o", peer, "-lns3-core"], check=True)

    def theirs() -> float:
        found = bench.measure(peer, "0.packets", "0.gains").json()
        require(found["events"] == events, "ns-3 lost events")
        return float(found["seconds"])

    return theirs


def against_ns3(bench: Bench, horizon: int) -> list[object]:
    bench.record(ONLINE, f"horizon={horizon}")
    instance = Instance.read(bench.scratch, 0)
    events = 3 * len(instance.packets) + len(instance.gains)
    online = bench.timer(ONLINE, "online", 1, f"horizon={horizon}")
    own, other = bench.in_turns(online, ns3_timer(bench, events))
    ratio = bench.judge("ns-3", times(other / own), other / own >= NS3_TARGET)
    return [f"ns-3, {events:,} empty events", horizon, duration(own), duration(other), ratio]


def against_simpy(bench: Bench, horizon: int) -> list[object]:
    options = ["--set", f"horizon={horizon}"]
    bench.record(ONLINE, f"horizon={horizon}")
    instance = Instance.read(bench.scratch, 0)
    start = time.perf_counter()
    energy = simpy_link.energy(instance)
    other = time.perf_counter() - start
    own = median(bench.run(ONLINE, *options, "--threads", 1).seconds for _ in range(TURNS))
    apart = abs(energy / bench.energies(ONLINE)[0] - 1)
    require(apart < 1e-9, f"SimPy's energy is {apart:.1e} apart")
    peer = f"SimPy, the whole model; {apart:.0e} apart"
    return [peer, horizon, duration(own), duration(other), times(other / own)]


def compare(bench: Bench) -> None:
    table(
        f"`online` on one thread, against {times(NS3_TARGET)} of ns-3",
        ["peer", "horizon (s)", "tautlink", "the peer", "ratio"],
        [against_ns3(bench, bench.size(3000, 10)), against_simpy(bench, bench.size(300, 10))],
    )


def policies(bench: Bench) -> None:
    trials, names = bench.size(10_000, 50), ("opportunistic", "online")
    own, peer = bench.in_turns(*(bench.timer(LOOSE, name, trials) for name in names))
    ratio = bench.judge(names[0], times(own / peer), own / peer <= OPPORTUNISTIC_TARGET)
    table(
        f"A trial of the loose load, against at most {times(OPPORTUNISTIC_TARGET)}",
        ["`opportunistic`", "`online`", "as long"],
        [[duration(own / trials), duration(peer / trials), ratio]],
    )


def knowledge(bench: Bench) -> None:
    """A first trial holds the rehearsal, and the others show what a trial takes."""
    preset, trials = tomllib.loads(KNOWLEDGE.read_text()), bench.size(1_000, 20)
    packets = preset["traffic"]["rate"] * float(preset["horizon"].split()[0])
    rows: list[list[object]] = []
    for keys in preset["sweep"]["knowledge"][: bench.size(9, 2)]:
        point = "sweep.knowledge=[{" + ", ".join(f'{it} = "{keys[it]}"' for it in keys) + "}]"
        policies = ("opportunistic", "[{ name = 'online', margin = '1 dB' }]")
        timers = [bench.timer(KNOWLEDGE, it, n, point) for it in policies for n in (1, trials + 1)]
        own_first, own_all, first, whole = bench.in_turns(*timers)
        # In a quick run, noise can outweigh a difference.
        own, peer, rehearsing = (
            max(it, 1e-9)
            for it in ((own_all - own_first) / trials, (whole - first) / trials, own_first - first)
        )
        share = rehearsing / (peer / packets * 1e6)
        name = ", ".join(f"{it} {keys[it]}" for it in keys if it != "feedback_delay") or "the gain"
        ratio = bench.judge(name, times(own / peer), own / peer <= OPPORTUNISTIC_TARGET)
        rehearsal = bench.judge(f"rehearsal, {name}", f"{share:.2f}", share <= 1)
        rows.append([name, duration(own), ratio, duration(rehearsing), rehearsal])
    table(
        "`opportunistic` on the preset `knowledge`, against `online`",
        ["it knows", "a trial", "as long", "its rehearsal", "of a million packets"],
        rows,
    )


def threads(bench: Bench) -> None:
    config, trials = PROJECT / "configs/paper-fading.toml", bench.size(10_000, 50)
    one, two = bench.in_turns(
        lambda: bench.run(config, "--trials", trials, "--threads", 1).seconds,
        lambda: bench.run(config, "--trials", trials, "--threads", 2).seconds,
    )
    ratio = bench.judge("two threads", times(one / two), one / two >= THREADS_TARGET)
    paper = [PROJECT / f"configs/paper-{channel}.toml" for channel in ("static", "fading")]
    both = bench.measure(bench.programs["tautlink"], "run", *paper, "--out", "paper").seconds
    table(
        f"The paper's fading campaign on two threads, against {times(THREADS_TARGET)}",
        ["trials a point", "one thread", "two threads", "ratio"],
        [[f"{trials:,}", duration(one), duration(two), ratio]],
    )
    spent = bench.judge("the paper's campaigns", duration(both), both < 15)
    print(f"\nBoth of the paper's campaigns as they are, with figures, against 15 s: {spent}")
