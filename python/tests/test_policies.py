"""Policies that are written in Python."""

import json
import pickle
import random
import shlex
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import pytest
import tautlink as tl

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def online(view):
    return max(view.efficient_rate, view.required_rate)


def test_a_function_is_the_built_in_policy_of_the_same_rule(keys):
    trials = tl.Campaign(keys, set={"policies": ["online", "mine"]}).run({"mine": online}).trials
    assert list(trials["energy_j"][::2]) == list(trials["energy_j"][1::2])


def test_a_view_is_the_protocols_request(project, program):
    recorder = Path("record.py")
    recorder.write_text(
        "import json, sys\nlog = open('requests', 'w')\nfor line in sys.stdin:\n"
        "    log.write(line)\n"
        "    print(json.dumps({'id': json.loads(line)['id'], 'rate': 900}), flush=True)\n"
    )
    changes = {
        "policies": "mine",
        "knowledge": "{gain_delay=1, feedback_delay=1, traffic_lookahead=9}",
    }
    config, views = project / "configs/knowledge.toml", []
    policy = f"--policy=mine={shlex.join([sys.executable, str(recorder)])}"
    program(
        "run",
        config,
        policy,
        "--trials=1",
        "--no-report",
        "-q",
        *(f"--set={k}={it}" for k, it in changes.items()),
    )
    tl.Campaign(config, changes, trials=1).run({"mine": lambda view: views.append(view) or 900})
    requests = [json.loads(line) for line in Path("requests").read_text().splitlines()]
    assert any(it["failed_bits"] for it in requests) and any(it["packets_ahead"] for it in requests)
    for view, request in zip(views, requests, strict=True):
        fields = vars(pickle.loads(pickle.dumps(view)))
        assert set(fields) == {"start", "user", "mean_gain", "stored_j", "harvest_w", *request}
        assert json.loads(json.dumps({it: fields[it] for it in request}, default=vars)) == request
        assert view["gain"] == view.gain


def test_a_class_is_built_for_each_trial_with_its_keys_and_hears_the_end(keys):
    ended = []

    class Counting:
        def __init__(self, speed):
            self.speed, self.spent = speed, 0.0

        def decide(self, view):
            self.spent += view.spent_j
            self.trial = view.start["trial"]
            return tl.Action(self.speed * online(view))

        def end_of_trial(self, message):
            ended.append((self.speed, self.trial, self.spent + message["spent_j"]))

    config = keys | {"policies": ["mine"], "sweep": {"policies.mine.speed": [1, 1.5]}}
    trials = tl.Campaign(config).run({"mine": Counting}).trials
    ours = {(speed, trial): joules for speed, trial, joules in ended}
    for speed, trial, joules in zip(
        trials["policies.mine.speed"], trials["trial"], trials["energy_j"], strict=True
    ):
        assert ours[speed, trial] == pytest.approx(joules, rel=1e-12)


def test_a_policy_can_wake_ahead_and_choose_its_rest():
    radio = tl.Radio(bandwidth=1e3, circuit_power=2, idle_power=1, wake_time=0.5, wake_energy=7)
    link = tl.Instance(radio, [1], [1.25], 250, 1, horizon=2)
    assert tl.simulate(link, "online").missed == 1
    run = tl.simulate(link, lambda _: tl.Action(1000, rest="idle", wake=True), ask_when_empty=True)
    assert (run.missed, run.energy_j) == (0, pytest.approx(7 + 0.5 + 0.25 * 3 + 0.75))


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_comes_back_with_its_traceback(keys, threads):
    def faulty(view):
        return 1 / 0

    campaign = tl.Campaign(keys)
    for run in (
        lambda: campaign.run({"mine": faulty}, threads=threads),
        lambda: tl.simulate(campaign.instance(), faulty),
    ):
        with pytest.raises(ZeroDivisionError) as raised:
            run()
        assert "return 1 / 0" in "".join(traceback.format_exception(raised.value))
        assert " s: the policy raised this" in raised.value.__notes__[0]


@pytest.mark.parametrize("reuse", [False, True])
def test_stored_results_are_resumed_only_on_request(keys, reuse):
    def energies(factor):
        Path("factor").write_text(factor)

        def policy(view):
            return float(Path("factor").read_text()) * online(view)

        results = tl.Campaign(keys).run({"mine": policy}, out="out", report=False, reuse=reuse)
        return list(results.trials["energy_j"])

    assert (energies("1") == energies("2")) == reuse


@pytest.mark.parametrize(
    "work",
    [
        "campaign.run()",
        "campaign.run({'mine': lambda view: view.required_rate})",
        "tl.simulate([campaign.instance()] * 1000, 'opportunistic')",
    ],
)
def test_ctrl_c_stops_long_work(keys, work):
    config = keys | {"trials": 1_000_000, "horizon": 20_000}
    script = f"import tautlink as tl\ncampaign = tl.Campaign({config!r})\nprint(flush=True)\n{work}"
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background would otherwise hand down that the signal is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=30)[1]
        finally:
            child.kill()


@pytest.mark.parametrize("work", ["tl.solve(link)", "tl.simulate(link, 'receding')"])
def test_no_work_goes_on_after_ctrl_c(work):
    script = f"""
import os, signal, threading, time
import numpy as np, tautlink as tl
signal.signal(signal.SIGINT, signal.default_int_handler)
dice = np.random.default_rng(1)
arrival = np.sort(dice.uniform(0, 20_000, 100_000))
radio = tl.Radio(bandwidth=1000, circuit_power=3, wake_energy=0.3)
deadline, gain = arrival + dice.uniform(1, 40, 100_000), dice.exponential(2, 201_000)
shown = dict(gain_lookahead=20)
link = tl.Instance(radio, arrival, deadline, 100, gain, block=0.1, knowledge=shown)
threading.Timer(0.5, lambda: os.kill(os.getpid(), signal.SIGINT)).start()
try:
    {work}
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > threads:
        time.sleep(0.01)
    print("stopped")
""".replace("threading.Timer", 'threads = len(os.listdir("/proc/self/task"))\nthreading.Timer')
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=30)
    assert done.stdout == b"stopped\n", done.stderr


class Patient:
    seen = []

    def __init__(self, threshold=1.5, wait: float = 0, label="none", repeats=1):
        self.seen.append((wait, label, repeats))

    def decide(self, view):
        return online(view)


@pytest.mark.parametrize("policy", [online, Patient])
def test_a_key_that_nothing_reads_is_refused(keys, policy):
    with pytest.raises(tl.InputError, match="treshold"):
        tl.simulate(tl.Campaign(keys).instance(), policy, treshold=3)
    with pytest.raises(tl.InputError, match="treshold"):
        tl.Campaign(keys | {"policies": [{"name": "mine", "treshold": 3}]}).run({"mine": policy})


def test_a_key_may_be_read_by_a_helper(keys):
    def factor(view):
        return view.start["params"]["factor"]

    link = tl.Campaign(keys).instance()
    run = tl.simulate(link, lambda view: factor(view) * online(view), factor=1)
    assert run.energy_j == tl.simulate(link, "online").energy_j


def test_a_quantity_reaches_a_class_in_si_units(keys):
    link = tl.Campaign(keys).instance()
    tl.simulate(link, Patient, wait="12 ms", label="12 ms", repeats="2 kbit")
    assert Patient.seen[-1] == (0.012, "12 ms", 2000)
    with pytest.raises(tl.InputError, match="`wait` takes a number"):
        tl.simulate(link, Patient, wait="soon")


def test_a_policy_can_give_packets_up():
    radio = tl.Radio(bandwidth=1000, circuit_power=0)
    link = tl.Instance(radio, [0, 0, 0], [1, 2, 3], [500, 2000, 900], gain=1)
    run = tl.simulate(link, lambda view: tl.Action(1000, drop=[0, 2]))
    assert (run.missed, run.delivered_bits, run.energy_j) == (2, 2000, pytest.approx(2))
    streams = tl.Instance(radio, [0], [1], [2000], gain=1, partial=True)
    assert tl.simulate(streams, lambda view: 500).delivered_bits == pytest.approx(500)
    with pytest.raises(tl.RunError, match="never given up"):
        tl.simulate(streams, lambda view: tl.Action(drop=[0]))


def test_the_ratios_of_bamas_and_others_come_out_on_their_random_walks():
    """Table 1 of "Learning Augmented Energy Minimization via Speed Scaling" (NeurIPS 2020).

    Their power is the speed cubed. With no circuit power, no schedule here depends on the law.
    """
    ratios = {"online": [], "average-rate": []}
    for seed in range(20):
        dice = random.Random(seed)
        sizes = [dice.randint(20, 80)]
        while len(sizes) < 200:
            sizes.append(min(80, max(20, sizes[-1] + dice.randint(-5, 5))))
        radio, times = tl.Radio(bandwidth=100, circuit_power=0), np.arange(200)
        link = tl.Instance(radio, arrival=times, deadline=times + 20, size=sizes, gain=1)

        def cubed(policy, link=link):
            schedule = tl.simulate(link, policy).schedule
            return schedule["duration_s"] @ schedule["rate_bps"] ** 3

        for policy, found in ratios.items():
            found.append(cubed(policy) / cubed("optimal"))
    assert [round(np.mean(it), 3) for it in ratios.values()] == [1.199, 1.268]
