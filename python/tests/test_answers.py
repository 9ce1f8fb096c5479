import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import tautlink as tl

LINK = """
trials = 8
horizon = 40
policies = ["optimal", "online"]
radio = { bandwidth = "1 kHz", circuit_power = 1, max_power = 4 }
traffic = { kind = "poisson", rate = 0.5, size = "1 kbit", delay = 4 }
channel = { kind = "rayleigh", gain = 2, block = 1 }
sweep = { "traffic.delay" = [1, 2, 4] }
"""


@pytest.fixture
def campaign():
    Path("link.toml").write_text(LINK)
    return tl.Campaign("link.toml")


def test_stored_results_keep_their_configs_warnings(program):
    Path("link.toml").write_text(LINK.replace("block = 1", "block = 1, min_gain = 3"))
    program("run", "link.toml", "--quiet", "--no-report")
    with pytest.warns(UserWarning) as caught:
        tl.Results.open("out/link")
    assert any("min_gain" in str(it.message) for it in caught)


def test_tune_and_sensitivity_give_the_programs_numbers(campaign, program, assert_same):
    goal = ["--minimize", "traffic.delay", "--subject-to", "miss_rate <= 10%"]
    program("tune", "link.toml", "--for", "online", "--vary", "traffic.delay=0.1..5 s", *goal)
    answer = campaign.tune(
        "online",
        vary={"traffic.delay": (0.1, "5 s")},
        minimize="traffic.delay",
        subject_to="miss_rate <= 10%",
        out="mine",
    )
    written = Path("out/link/tune/answer.json").read_text()
    assert answer.found and answer.values == json.loads(written)["values"]
    assert Path("mine/link/tune/answer.json").read_text() == written
    assert_same(answer.tried, "out/link/tune/tried.csv")
    assert repr(pickle.loads(pickle.dumps(answer))) == repr(answer)

    program("sensitivity", "link.toml", "--for", "online", "--of", "mean_j", "--point", 1)
    found = campaign.sensitivity("online", of="mean_j", point=1)
    assert_same(found.table, "out/link/sensitivity/sensitivity.csv")
    assert found.table["key"][0] in found.figure.svg


def test_a_python_policys_key_is_tuned():
    class Steady:
        def __init__(self, rate):
            self.rate = rate

        def __call__(self, view):
            return self.rate

    keys = {
        "horizon": 10,
        "radio": {"law": "shannon-nats", "bandwidth": 1000, "circuit_power": 1},
        "traffic": {"kind": "periodic", "period": 10, "size": 1000, "delay": 10},
        "channel": {"kind": "static", "gain": 1},
    }
    answer = tl.Campaign(keys).tune(
        "steady",
        policies={"steady": Steady},
        vary={"policies.steady.rate": (200, 5000)},
        minimize="mean_j",
    )
    # A bit costs exp(r / B) / r, which is least at r = B.
    assert answer.values["policies.steady.rate"] == pytest.approx(1000, rel=1e-3)
    assert answer.columns["mean_j"]["value"] == pytest.approx(math.e)


@pytest.mark.filterwarnings("ignore")
def test_plots_and_pairs_are_the_programs(campaign, program, assert_same):
    program("run", "link.toml", "--quiet")
    flags = ["--font", "serif", "--label", "online=Ω <a&b>", "--no-notes", "-o", "theirs.pdf"]
    program("plot", "out/link", "--x", "traffic.delay", "--y", "miss_rate", *flags)
    look = {"font": "serif", "labels": {"online": "Ω <a&b>"}, "notes": False}
    for results in (campaign.run(), tl.Results.open("out/link")):
        results.plot(x="traffic.delay", y="miss_rate", **look).save("ours.pdf")
        assert Path("ours.pdf").read_bytes() == Path("theirs.pdf").read_bytes()
        assert_same(results.pairs, "out/link/pairs.csv")
    assert "rate of online" in results.plot("departure", panels="rate").svg
    assert np.all(results.summary["miss_rate_high"] > results.summary["miss_rate"])
    with pytest.raises(tl.InputError, match="did you mean"):
        results.plot("enrgy")
    with pytest.raises(TypeError, match="colour"):
        results.plot("energy", colour="red")
