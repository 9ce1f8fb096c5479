#!/usr/bin/env python3
"""Holds `opportunistic` to "never the wrong choice" on seeded random scenarios.

Usage: scenarios.py PROGRAM FIRST LAST runs the scenarios of those seeds.
       scenarios.py SEED prints one scenario's config.
"""

import csv
import math
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

MOST_ENERGY = 1.05
MOST_EXTRA_MISSES = 0.001

MARGINS_DB = (1, 2, 3, 5, 7, 10, 14, 20)
PACKETS = 20_000

# Every scenario has a bandwidth of 1 MHz, so that a rate of 1 Mbit/s is a nat a hertz.
NAT = 1_000_000


def between(dice: random.Random, low: float, high: float) -> float:
    """Even in the logarithm, to three digits."""
    return float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.3g}")


def inline(keys: dict[str, object]) -> str:
    return "{ " + ", ".join(f"{key} = {value}" for key, value in keys.items()) + " }"


def channel(dice: random.Random, gain: float, block: float, is_limited: bool) -> dict[str, object]:
    kind = dice.choice(["static", "rayleigh", "rayleigh", "rician", "nakagami", "markov"])
    keys: dict[str, object] = {"kind": f'"{kind}"', "gain": gain}
    # Without a floor or a limit, means need not exist.
    if not is_limited or dice.random() < 0.5:
        keys["min_gain"] = gain / 100
    if kind in ("rayleigh", "rician") and dice.random() < 0.5:
        keys["doppler"] = between(dice, 0.002, 0.2) / block
    if kind == "rician":
        keys["k_factor"] = between(dice, 0.5, 20)
    if kind == "nakagami":
        keys["m"] = between(dice, 0.6, 8)
    if kind == "markov":
        keys |= {key: block * between(dice, 1.5, 40) for key in ("good_time", "bad_time")}
        keys["depth"] = f'"{dice.randint(3, 18)} dB"'
    if dice.random() < 0.3:
        keys["shadowing"] = f'"{dice.randint(2, 8)} dB"'
        keys["shadowing_time"] = block * between(dice, 1, 300)
    if kind != "static" or "shadowing" in keys:
        keys["block"] = block
    return keys


def flow(
    dice: random.Random, name: str, load: float, scale: float
) -> tuple[dict[str, object], float, float]:
    """Its keys, its packets a second and its delay. Alone, a packet needs under a nat a hertz."""
    delay = between(dice, 2, 40)
    size = round(NAT * scale * delay * between(dice, 0.004, 0.6))
    rate = min(load * scale / size, 40 / delay)
    kind = dice.choice(["poisson", "poisson", "periodic", "on-off"])
    keys: dict[str, object] = {
        "name": f'"{name}"',
        "kind": f'"{kind}"',
        "size": size,
        "delay": delay,
    }
    if kind == "poisson":
        keys["rate"] = rate
    elif kind == "periodic":
        keys |= {"period": 1 / rate, "offset": dice.random() / rate}
    else:
        on_time = between(dice, 2, 10) / rate
        keys |= {"rate": 3 * rate, "on_time": on_time, "off_time": 2 * on_time}
    if dice.random() < 0.15:
        keys["batch"] = inline({"kind": '"uniform"', "min": 1, "max": 3})
    if dice.random() < 0.3:
        keys["size"] = inline({"kind": '"uniform"', "min": 1 + size // 4, "max": 1 + size * 3 // 2})
    if dice.random() < 0.3:
        keys["delay"] = inline({"kind": '"uniform"', "min": 0.7 * delay, "max": 2 * delay})
    return keys, rate, delay


def radio(
    dice: random.Random, gain: float, shortest_delay: float, scale: float
) -> dict[str, object]:
    circuit = between(dice, 0.05, 200) / gain
    keys: dict[str, object] = {"circuit_power": circuit}
    cap = between(dice, 3, 500) / gain
    if dice.random() < 0.35:
        rates = [NAT * it for it in (0.25, 0.5, 1, 2, 3, 4.5, 6)[dice.randint(0, 2) :]]
        entries = [inline({"rate": it, "snr": 1.3 * math.expm1(it / NAT)}) for it in rates]
        keys |= {"law": '"table"', "table": f"[{', '.join(entries)}]"}
        if dice.random() < 0.4:
            powers = [cap / 4**step for step in range(4)]
            levels = [inline({"power": it, "draw": circuit + 2 * it}) for it in powers]
            del keys["circuit_power"]
            keys["levels"] = f"[{', '.join(levels)}]"
    else:
        keys |= {"law": '"shannon-nats"', "bandwidth": NAT}
    if "levels" not in keys and dice.random() < 0.5:
        keys["max_power"] = cap
    if dice.random() < 0.55:
        power = keys["idle_power"] = circuit * dice.choice([1, 0.5, 0.2])
        states, joules, secs = [], 0.0, 0.0
        for depth in range(dice.choice([1, 1, 2, 3])):
            power *= between(dice, 0.02 * scale, 0.4)
            joules += circuit * scale * between(dice, 0.01, 4)
            secs += dice.choice([0, shortest_delay * between(dice, 0.002 * scale, 0.1)])
            after = dice.choice([0, 0, between(dice, 0.1 * scale, 8)])
            state = {"power": power, "wake_energy": joules, "wake_time": secs, "after": after}
            states.append(inline({"name": f'"s{depth}"', **state}))
        keys["sleep"] = f"[{', '.join(states)}]"
    if dice.random() < 0.2:
        keys |= {"header": round(2e4 * scale), "max_payload": round(5e5 * scale)}
        keys["frame_energy"] = circuit * scale * 0.02
    return keys


def knowledge(dice: random.Random, block: float, delay: float, joules: float) -> dict[str, object]:
    keys: dict[str, object] = {}
    kind = dice.choice(["present", "present", "present", "estimates", "estimates", "ahead"])
    if kind == "estimates":
        options: dict[str, object] = {
            "gain_period": block * between(dice, 0.3, 4),
            "gain_error": f'"{between(dice, 0.5, 4)} dB"',
            "gain_delay": block * between(dice, 0.05, 3),
            "probe_energy": joules * between(dice, 0.002, 0.5),
        }
        keys = dict(dice.sample(list(options.items()), dice.choice([1, 1, 2, 3])))
        if "gain_error" in keys:
            keys["gain_period"] = options["gain_period"]
        keys["feedback_delay"] = min(block, delay) * between(dice, 0.02, 0.3)
    if kind == "ahead":
        keys["gain_lookahead"] = block * between(dice, 1, 30)
    if kind != "present" and dice.random() < 0.3:
        keys["traffic_lookahead"] = delay * between(dice, 0.2, 3)
    return keys


def scenario(seed: int) -> str:
    dice = random.Random(seed)
    gain, count = between(dice, 0.5, 50), dice.choice([1, 1, 2, 3])
    load = NAT * between(dice, 0.01, 0.5) / count
    # Below 1, packets take far less time on the air than they are given, as a sensor's do.
    scale = dice.choice([1, 1, 0.03, 0.001])
    flows = [flow(dice, f"f{number}", load, scale) for number in range(count)]
    rate, delays = sum(it[1] for it in flows), [it[2] for it in flows]
    block = max(between(dice, 0.02, 2) * min(delays), 0.01 / rate)
    keys = radio(dice, gain, min(delays), scale)
    known = knowledge(dice, block, min(delays), scale / gain)
    if "feedback_delay" in known and "table" not in keys:
        keys.setdefault("max_power", 1e4 / gain)
    horizon = max(30 * max(delays), 100 / rate)
    policies = ['"opportunistic"', '"online"', '"procrastinate"', '"average-rate"', '"efficient"']
    if "max_power" in keys or "table" in keys:
        policies.append('"race"')
    if "feedback_delay" in known:
        policies += [
            inline({"name": f'"online-{it}dB"', "kind": '"online"', "margin": f'"{it} dB"'})
            for it in MARGINS_DB
        ]
    lines = {
        "seed": seed,
        "trials": max(20, round(PACKETS / (rate * horizon))),
        "horizon": horizon,
        "policies": f"[{', '.join(policies)}]",
        "radio": inline(keys),
        "traffic": f"[{', '.join(inline(it[0]) for it in flows)}]",
        "channel": inline(channel(dice, gain, block, "max_power" in keys or "levels" in keys)),
        "knowledge": inline(known),
    }
    return "".join(f"{key} = {value}\n" for key, value in lines.items())


@dataclass
class Verdict:
    """Against the cheapest rival that misses no more, and against `online`."""

    seed: int
    rival: str
    energy: float
    extra_misses: float

    def holds(self) -> bool:
        return self.energy <= MOST_ENERGY and self.extra_misses <= MOST_EXTRA_MISSES

    def __str__(self) -> str:
        misses = f"{100 * self.extra_misses:+.3f} points of misses"
        return f"seed {self.seed}: {self.energy:.3f} times {self.rival}, {misses}"


def judge(program: str, seed: int) -> Verdict:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "scenario.toml"
        config.write_text(scenario(seed))
        command = [program, "run", str(config), "--out", folder, "--no-report", "--quiet"]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(f"seed {seed}: {done.stderr}")
        with (Path(folder) / "scenario/summary.csv").open() as file:
            rows = list(csv.DictReader(file))
    joules = {row["policy"]: float(row["mean_j"] or "inf") for row in rows}
    missed = {row["policy"]: float(row["miss_rate"]) for row in rows}
    own_joules, own_missed = joules.pop("opportunistic"), missed.pop("opportunistic")
    ratios = [(own_joules / joules[it], it) for it in joules if missed[it] <= own_missed]
    energy, rival = max(ratios, default=(0.0, "nothing: all miss more"))
    return Verdict(seed, rival, energy, own_missed - missed["online"])


def main(program: str, first: str, last: str) -> None:
    verdicts = []
    for seed in range(int(first), int(last) + 1):
        verdicts.append(judge(program, seed))
        if not verdicts[-1].holds():
            print(f"scenarios: {verdicts[-1]} ... FAILED", flush=True)
    held = sum(it.holds() for it in verdicts)
    print(f"scenarios: {held} of {len(verdicts)} hold")
    print(f"scenarios: most energy, {max(verdicts, key=lambda it: it.energy)}")
    print(f"scenarios: most misses, {max(verdicts, key=lambda it: it.extra_misses)}")
    sys.exit(held < len(verdicts))


if __name__ == "__main__":
    if len(sys.argv) == 2:
        print(scenario(int(sys.argv[1])), end="")
    else:
        main(*sys.argv[1:])
