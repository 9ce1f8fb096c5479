"""Seeded random scenarios, as wide as a config can be.

A scenario is drawn with delays of some seconds and a rate of 1 Mbit/s for a nat a hertz. Its times
and its powers are then scaled, each over several decades.
"""

import math
import random
from dataclasses import dataclass, field

MARGINS_DB = (0, 1, 2, 3, 5, 7, 10, 14, 20)
SCHEDULERS = ("round-robin", "max-rate", "proportional-fair", "m-lwdf", "max-weight")
PACKETS = 20_000
NAT = 1_000_000

# The powers of a second and of a watt in each key's unit.
SECONDS = """block good_time bad_time shadowing_time delay period offset on_time off_time wake_time
    after gain_period gain_delay feedback_delay gain_lookahead traffic_lookahead horizon at time
    preamble symbol start_every listen_every"""
UNITS = {
    **dict.fromkeys(SECONDS.split(), (1, 0)),
    **dict.fromkeys(["rate", "doppler", "bandwidth"], (-1, 0)),
    **dict.fromkeys(["power", "draw", "circuit_power", "idle_power", "max_power", "load"], (0, 1)),
    **dict.fromkeys(["wake_energy", "frame_energy", "probe_energy", "listen_energy"], (1, 1)),
    **dict.fromkeys(["capacity", "energy"], (1, 1)),
    **dict.fromkeys(["gain", "min_gain"], (0, -1)),
    "v": (-1, -1),
}

Keys = dict[str, object]


def between(dice: random.Random, low: float, high: float) -> float:
    """Even in the logarithm, to three digits."""
    return float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.3g}")


@dataclass
class Scenario:
    keys: Keys
    second: float
    watt: float
    # Times and gains, if the channel is a trace.
    trace: list[tuple[float, float]] = field(default_factory=list)
    # Whether every deadline is in reach of a policy that knows the gain.
    is_sure: bool = False

    def text(self, value: object, key: str = "") -> str:
        if isinstance(value, dict):
            inner = {it: key if it in ("min", "max", "mean") else it for it in value}
            pairs = (f"{it} = {self.text(value[it], inner[it])}" for it in value)
            return "{ " + ", ".join(pairs) + " }"
        if isinstance(value, list):
            return "[" + ", ".join(self.text(it) for it in value) + "]"
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str):
            return f'"{value}"'
        if key in UNITS and isinstance(value, int | float):
            seconds, watts = UNITS[key]
            scaled = value * self.second**seconds * self.watt**watts
            if key == "capacity":
                return f'"{scaled:.12g} J"'
            return f"{scaled:.9f}" if UNITS[key] == (1, 0) else f"{scaled:.12g}"
        return str(value)

    def files(self) -> dict[str, str]:
        config = "".join(f"{key} = {self.text(it, key)}\n" for key, it in self.keys.items())
        rows = (f"{at * self.second:.9f},{gain / self.watt:.9g}\n" for at, gain in self.trace)
        trace = {"gain.csv": "time (s),gain\n" + "".join(rows)} if self.trace else {}
        return {"scenario.toml": config, **trace}


def generated(dice: random.Random, gain: float, block: float) -> Keys:
    kind = dice.choice(["static", "rayleigh", "rayleigh", "rician", "nakagami", "markov"])
    keys: Keys = {"kind": kind, "gain": gain}
    if kind in ("rayleigh", "rician") and dice.random() < 0.5:
        keys["doppler"] = between(dice, 0.002, 0.2) / block
    if kind == "rician":
        keys["k_factor"] = between(dice, 0.5, 20)
    if kind == "nakagami":
        keys["m"] = between(dice, 0.6, 8)
    if kind == "markov":
        keys |= {key: block * between(dice, 1.5, 40) for key in ("good_time", "bad_time")}
        keys["depth"] = f"{dice.randint(3, 22)} dB"
    if dice.random() < 0.3:
        keys["shadowing"] = f"{dice.randint(2, 8)} dB"
        keys["shadowing_time"] = block * between(dice, 1, 300)
    if kind != "static" or "shadowing" in keys:
        keys["block"] = block
    return keys


def trace(dice: random.Random, gain: float, block: float, end: float) -> list[tuple[float, float]]:
    """Rayleigh or log-normal, with some memory, and at even or uneven steps."""
    kept, jitter = dice.choice([0, 0.7, 0.95, 0.99]), dice.choice([0, 0, 0.8])
    spread = dice.choice([None, None, 0, 0.3, 1])
    rows, now, parts = [], 0.0, [dice.gauss(0, 1), dice.gauss(0, 1)]
    while now < end:
        parts = [kept * it + math.sqrt(1 - kept**2) * dice.gauss(0, 1) for it in parts]
        fading = math.hypot(*parts) ** 2 / 2 if spread is None else math.exp(spread * parts[0])
        rows.append((now, gain * fading))
        now += block * (1 + jitter * dice.uniform(-1, 1))
    return rows


def flow(dice: random.Random, name: str, load: float, scale: float) -> tuple[Keys, float, float]:
    """Its keys, its packets a second and its delay. Alone, a packet needs under a nat a hertz."""
    delay = between(dice, 2, 40)
    size = round(NAT * scale * delay * between(dice, 0.004, 0.6))
    rate = min(load * scale / size, 40 / delay)
    kind = dice.choice(["poisson", "poisson", "periodic", "on-off"])
    keys: Keys = {"name": name, "kind": kind, "size": size, "delay": delay}
    if kind == "poisson":
        keys |= {"rate": rate, "offset": 0}
    elif kind == "periodic":
        keys |= {"period": 1 / rate, "offset": dice.random() / rate}
    else:
        on_time, pace = between(dice, 2, 60) / rate, dice.choice([3, 3, 6])
        keys |= {"on_time": on_time / pace, "off_time": on_time * (pace - 1) / pace}
        keys |= dice.choice([{"rate": pace * rate}, {"period": 1 / pace / rate}])
    if dice.random() < 0.15:
        keys["batch"] = {"kind": "uniform", "min": 1, "max": 3}
    if dice.random() < 0.3:
        keys["size"] = {"kind": "uniform", "min": 1 + size // 4, "max": 1 + size * 3 // 2}
    if dice.random() < 0.3:
        keys["delay"] = {"kind": "uniform", "min": 0.7 * delay, "max": 2 * delay}
    return keys, rate, delay


def states(dice: random.Random, circuit: float, delay: float, scale: float) -> Keys:
    """Wake times come in any order, and some are beyond the delay."""
    idle = power = circuit * dice.choice([1, 0.5, 0.2])
    sleep, joules = [], 0.0
    for depth in range(dice.choice([1, 1, 2, 3, 4])):
        power *= between(dice, 0.02 * scale, 0.4)
        joules += circuit * scale * between(dice, 0.01, 4)
        secs = delay * dice.choice(
            [0, *[between(dice, 0.002 * scale, 0.1)] * 3, between(dice, 0.1, 3)]
        )
        after = dice.choice([0, 0, between(dice, 0.1 * scale, 8)])
        state = {"power": power, "wake_energy": joules, "wake_time": secs, "after": after}
        sleep.append({"name": f"s{depth}", **state})
    return {"idle_power": idle, "sleep": sleep}


def radio(dice: random.Random, gain: float, delay: float, scale: float, load: float) -> Keys:
    circuit = between(dice, 0.05, 200) / gain
    keys: Keys = {"circuit_power": circuit}
    cap = between(dice, 3, 500) / gain
    if dice.random() < 0.35:
        rates = [NAT * it for it in (0.25, 0.5, 1, 2, 3, 4.5, 6)[dice.randint(0, 2) :]]
        entries = [{"rate": it, "snr": 1.3 * math.expm1(it / NAT)} for it in rates]
        keys |= {"law": "table", "table": entries[: dice.choice([1, 3, 7, 7])]}
        if dice.random() < 0.4:
            powers = [cap / 4**step for step in range(4)]
            del keys["circuit_power"]
            keys["levels"] = [{"power": it, "draw": circuit + 2 * it} for it in powers]
    else:
        keys |= {"law": "shannon-nats", "bandwidth": NAT}
        if dice.random() < 0.08:
            # About what the load needs, so that it is slightly overloaded.
            keys["max_power"] = math.expm1(load * scale / NAT * between(dice, 0.9, 2)) / gain
    if "levels" not in keys and dice.random() < 0.5:
        keys.setdefault("max_power", cap)
    if dice.random() < 0.55:
        keys |= states(dice, circuit, delay, scale)
    if dice.random() < 0.2:
        keys |= {"header": round(2e4 * scale), "max_payload": round(5e5 * scale)}
        keys["frame_energy"] = circuit * scale * 0.02
    return keys


def frames(dice: random.Random, link: Keys, delay: float, scale: float, load: float) -> Keys:
    """What a radio with a table says of its whole frames. Its deepest state may get a timer."""
    levels, sleep = link.get("levels"), link.get("sleep")
    circuit = levels[-1]["draw"] if isinstance(levels, list) else link["circuit_power"]
    assert isinstance(circuit, float)
    phases = [
        {"time": scale * between(dice, 0.003, 0.1), "draw": circuit * between(dice, 0.01, 1)}
        for _ in range(2)
    ]
    options: Keys = {
        "preamble": scale * between(dice, 0.002, 0.05),
        "symbol": scale * between(dice, 0.001, 0.05),
        "max_payload": round(NAT * scale * between(dice, 0.3, 20)),
        "after_frame": phases,
        "aggregate": True,
        "duty_cycle": min(1, scale * load / NAT * between(dice, 2, 30)),
        "start_every": delay * between(dice, 0.005, 0.3),
        "retries": dice.choice([0, 2, 7]),
    }
    if isinstance(sleep, list):
        deepest = sleep[-1]
        if dice.random() < 0.3:
            deepest["at"] = deepest.pop("after")
        if dice.random() < 0.3:
            deepest |= {"listen_every": delay, "listen_energy": deepest["power"] * delay}
    keys = {key: it for key, it in options.items() if dice.random() < 0.35}
    return {"header": round(2e4 * scale), **keys}


def knowledge(dice: random.Random, block: float, delay: float, joules: float) -> Keys:
    keys: Keys = {}
    kind = dice.choice(["present", "present", "probes", "estimates", "estimates", "ahead"])
    probe = dice.choice([0, *[joules * between(dice, 0.002, 0.5)] * 2])
    if kind == "estimates":
        options: Keys = {
            "gain_period": block * between(dice, 0.3, 4),
            "gain_error": f"{between(dice, 0.5, 4)} dB",
            "gain_delay": block * between(dice, 0.05, 3),
            "probe_energy": probe,
        }
        keys = dict(dice.sample(list(options.items()), dice.choice([1, 1, 2, 3])))
        if "gain_error" in keys:
            keys["gain_period"] = options["gain_period"]
        soon = min(block, delay) * between(dice, 0.02, 0.3)
        keys["feedback_delay"] = dice.choice([soon, soon, soon, delay * between(dice, 0.3, 3)])
    if kind == "probes":
        keys["probe_energy"] = probe
    if kind == "ahead":
        keys["gain_lookahead"] = block * between(dice, 1, 30)
    if kind != "present" and dice.random() < 0.3:
        keys["traffic_lookahead"] = delay * between(dice, 0.2, 3)
    return keys


def rivals(link: Keys, known: Keys, is_static: bool, gain: float, bits: float) -> list[object]:
    """Where bits can be lost, those without a margin rehearse their best."""
    has_frames = "table" in link and "header" in link
    policies: list[object] = ["online", "procrastinate", "average-rate", "efficient"]
    # A bit costs about 1 / (gain × NAT) joules.
    drift = {"kind": "drift-plus-penalty"}
    policies += [
        {"name": f"drift{it}", **drift, "v": bits * gain * NAT / it} for it in (1, 10, 100)
    ]
    if "max_power" in link or "table" in link:
        policies.append("race")
    if "gain_lookahead" in known or "traffic_lookahead" in known:
        policies.append("receding")
    if has_frames and ("max_power" in link or "levels" in link):
        policies.append("adaptive-rate")
    if "feedback_delay" in known or (has_frames and not is_static):
        online = {"kind": "online"}
        policies += [{"name": f"online{it}dB", **online, "margin": f"{it} dB"} for it in MARGINS_DB]
        levels = link.get("levels")
        cap = levels[0]["power"] if isinstance(levels, list) else link.get("max_power", math.inf)
        assert isinstance(cap, float)
        for nats in (0.5, 1, 2, 3):
            # Frames that the mean gain cannot carry would be sent again by the million.
            if has_frames and cap * gain < 1.3 * math.expm1(nats):
                continue
            for above in (2, 8, 32):
                fixed = {"power": above * 1.3 * math.expm1(nats) / gain, "rate": nats * NAT}
                policies.append(
                    {"name": f"fixed{nats * 10:.0f}x{above}", "kind": "fixed-power", **fixed}
                )
    return policies


def share_out(dice: random.Random, keys: Keys, gain: float) -> None:
    """Has from 2 to 8 users share the load, as copies or as two kinds with different gains."""
    count, flows, policies = dice.randint(2, 8), keys["traffic"], keys["policies"]
    radio, channel = keys["radio"], keys["channel"]
    assert isinstance(flows, list) and isinstance(policies, list)
    assert isinstance(radio, dict) and isinstance(channel, dict)
    for it in flows:
        if "off_time" in it:
            it["off_time"] += (count - 1) * (it["on_time"] + it["off_time"])
        elif "period" in it:
            it["period"] *= count
            del it["offset"]
        else:
            it["rate"] /= count
    keys["users"] = count
    if "gain" in channel and dice.random() < 0.5:
        near = {"name": "near", "channel": {"gain": gain * between(dice, 2, 30)}}
        keys["users"] = [near, {"name": "far", "count": count - 1}]
    refused = ["adaptive-rate", *(["receding"] if {"table", "header"} <= radio.keys() else [])]
    policies[:] = [it for it in policies if it not in refused]
    if "race" in policies:
        policies += [{"name": it, "kind": "race", "scheduler": it} for it in SCHEDULERS]


def harvest(dice: random.Random, keys: Keys, watts: float, delay: float) -> None:
    """Puts the link on a store, with a harvest of somewhat more than the `watts` that it needs."""
    income = watts * between(dice, 1, 10)
    capacity = watts * delay * between(dice, 0.5, 50)
    keys["battery"] = {"capacity": capacity, "initial": dice.choice([1, 1, 0.3])}
    if dice.random() < 0.4:
        keys["battery"] = {"capacity": capacity, "load": income * between(dice, 0.01, 0.3)}
    rate = between(dice, 0.3, 30) / delay
    lumps = {"kind": "exponential", "mean": income / rate}
    keys["harvest"] = dice.choice(
        [{"power": income}, *[{"kind": "poisson", "rate": rate, "energy": lumps}] * 2]
    )


def usual_watts(link: Keys, gain: float, rate: float, bits: float) -> float:
    """About what a radio draws for these packets a second, each of these bits."""
    levels, sleep = link.get("levels"), link.get("sleep")
    circuit = levels[0]["draw"] if isinstance(levels, list) else link["circuit_power"]
    assert isinstance(circuit, float)
    deepest = sleep[-1] if isinstance(sleep, list) else {"power": 0, "wake_energy": 0}
    sending = (circuit + 2 / gain) * bits / NAT
    return float(deepest["power"] + rate * (sending + deepest["wake_energy"]))


def scenario(seed: int) -> Scenario:
    dice = random.Random(seed)
    gain, count = between(dice, 0.5, 50), dice.choice([1, 1, 2, 3])
    load = NAT * between(dice, 0.01, 0.5)
    # Below 1, packets take far less time on the air than they are given, as a sensor's do.
    scale = dice.choice([1, 1, 0.03, 0.001])
    flows = [flow(dice, f"f{number}", load / count, scale) for number in range(count)]
    rate, delays = sum(it[1] for it in flows), [it[2] for it in flows]
    block = max(between(dice, 0.02, 2) * min(delays), 0.01 / rate)
    link = radio(dice, gain, min(delays), scale, load)
    own_dice = random.Random(f"frames {seed}")
    if "table" in link and ("header" in link or own_dice.random() < 0.4):
        link |= frames(own_dice, link, min(delays), scale, load)
    known = knowledge(dice, block, min(delays), scale / gain)
    if "feedback_delay" in known and "table" not in link:
        link.setdefault("max_power", 1e4 / gain)
    horizon, rows = max(30 * max(delays), 100 / rate), []
    if dice.random() < 0.2:
        horizon = max(horizon, block * between(dice, 200, 2000))
        channel: Keys = {"file": "gain.csv"}
        rows = trace(dice, gain, block, horizon + 3 * max(delays))
    else:
        channel = generated(dice, gain, block)
    # Without a floor or a limit, means need not exist.
    if not ("max_power" in link or "levels" in link) or dice.random() < 0.5:
        channel["min_gain"] = gain / 100
    is_static = not rows and "block" not in channel
    keys: Keys = {
        "seed": seed,
        "trials": max(4 if rows else 20, round(PACKETS / (rate * horizon) / (4 if rows else 1))),
        "horizon": horizon,
        "policies": ["opportunistic", *rivals(link, known, is_static, gain, load * scale / rate)],
        "radio": link,
        "traffic": [it[0] for it in flows],
        "channel": channel,
        "knowledge": known,
    }
    if (own_dice := random.Random(f"users {seed}")).random() < 0.2:
        share_out(own_dice, keys, gain)
    if (own_dice := random.Random(f"harvest {seed}")).random() < 0.2:
        harvest(own_dice, keys, usual_watts(link, gain, rate, load * scale / rate), min(delays))
    is_sure = not {"max_power", "table"} & link.keys() and "harvest" not in keys
    return Scenario(keys, between(dice, 1e-3, 100), between(dice, 1e-4, 1e3), rows, is_sure)
