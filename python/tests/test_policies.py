"""Policies that are written in Python."""

import json
import os
import pickle
import shlex
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

import pytest
import tautlink as tl
from tautlink._fingerprint import fingerprint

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
        assert set(fields) == {"start", *request}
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


SOURCE = """
import numpy as np
FACTOR, WEIGHTS = 1.0, np.ones(3)
def helper(rate, least=0):
    return max(rate * FACTOR * WEIGHTS[2], least)
class Base:
    EXTRA = 0
class Mine(Base):
    def decide(self, view):
        open("asked", "w").close()
        return helper(max(view.efficient_rate, view.required_rate)) + self.EXTRA
"""


@pytest.mark.parametrize(
    "edit",
    [
        ("", ""),
        ("= 1.0", "= 1.1"),
        ("np.ones(3)", "np.arange(3)"),
        ("least=0", "least=3e3"),
        ("EXTRA = 0", "EXTRA = 9"),
        ("rate * F", "rate + F"),
    ],
)
def test_stored_results_are_resumed_only_by_the_same_code(keys, edit):
    def energies(source):
        names = {"__name__": "scratch"}
        exec(source, names)
        return list(
            tl.Campaign(keys)
            .run({"mine": names["Mine"]}, out="out", report=False)
            .trials["energy_j"]
        )

    first = energies(SOURCE)
    Path("asked").unlink()
    is_edited = edit[0] != edit[1]
    assert (energies(SOURCE.replace(*edit)) != first) == is_edited == Path("asked").exists()


def test_a_closure_counts_and_what_cannot_be_read_has_no_fingerprint():
    def scaled(by):
        return lambda view: by * view.gain

    assert fingerprint(scaled(1)) == fingerprint(scaled(1)) != fingerprint(scaled(2))
    assert fingerprint(scaled(it for it in "unreadable")) is None


@pytest.mark.parametrize(
    "work",
    [
        "campaign.run()",
        "campaign.run({'mine': lambda view: view.required_rate})",
        "tl.simulate([campaign.instance()] * 100_000, 'opportunistic')",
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


def test_submodules_and_the_environment_count(monkeypatch):
    def imports(view):
        from tuned import rates

        return rates.RATE

    Path("tuned").mkdir()
    Path("tuned/rates.py").write_text("RATE = 1")
    monkeypatch.syspath_prepend(Path.cwd())
    policies = [imports, lambda view: float(os.environ["RATE"])]
    before = [fingerprint(it) for it in policies]
    sys.modules["tuned.rates"].RATE = 2
    monkeypatch.setenv("RATE", "2")
    assert not {None, *before} & {fingerprint(it) for it in policies}
    assert fingerprint(lambda view: eval("RATE")) is None


def test_a_users_module_counts_though_it_has_a_standard_name(monkeypatch):
    def policy(view):
        import sched

        return sched.RATE

    Path("sched.py").write_text("RATE = 1")
    monkeypatch.syspath_prepend(Path.cwd())
    before = fingerprint(policy)
    sys.modules["sched"].RATE = 2
    assert fingerprint(policy) not in (None, before)
    del sys.modules["sched"]


def test_a_key_that_nothing_reads_is_warned_of(keys):
    with pytest.warns(UserWarning, match="treshold"):
        tl.simulate(tl.Campaign(keys).instance(), online, treshold=3)
