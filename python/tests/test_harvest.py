import pickle

import gymnasium
import numpy as np
import pytest
import tautlink

CONFIG = {
    "horizon": 100,
    "radio": {"bandwidth": 1000, "circuit_power": 1},
    "traffic": {"kind": "poisson", "rate": 0.2, "size": 1000, "delay": 5},
    "channel": {"gain": 2},
    "battery": {"capacity": "4 J", "initial": 0.5},
    "harvest": {"power": 0.5},
}


def link():
    radio = tautlink.Radio(bandwidth=1000, circuit_power=0)
    return tautlink.Instance(radio, arrival=[0], deadline=[2], size=[2000], gain=1)


def test_the_optimum_waits_for_a_lump():
    battery = {"capacity": "10 J", "initial": 0}
    stored = link().with_harvest(battery, energy=[0.5, 9], time=[0, 1])
    run = tautlink.solve(pickle.loads(pickle.dumps(stored)))
    # Half a joule carries log2(1.5) of the two bits a hertz, and the rest takes 4 / 1.5 - 1.
    assert run.energy_j == pytest.approx(0.5 + 4 / 1.5 - 1, rel=1e-8)
    assert (run.dark_s, run.harvested_j) == (0, 9.5)
    assert run.store["stored_j"][-1] == pytest.approx(run.left_j)
    assert not hasattr(tautlink.solve(link()), "dark_s")


def test_a_policy_sees_the_store_and_can_darken_the_device():
    seen = []

    def greedy(view):
        seen.append((view.stored_j, view.harvest_w, view.start["battery"]["capacity"]))
        return 2000

    run = tautlink.simulate(link().with_harvest({"capacity": "1 J"}, power=1), greedy)
    assert seen == [(1, 1, 1)]
    assert (run.missed, run.lifetime_s, run.dark_s) == (1, 0.5, pytest.approx(0.1))


def test_a_harvest_is_of_one_kind_and_has_its_times():
    for keys in {}, {"power": 1, "energy": 1}, {"power": [1, 2]}, {"power": -1}:
        with pytest.raises(tautlink.InputError):
            link().with_harvest({"capacity": "1 J"}, **keys)


def test_the_environment_observes_the_store():
    env = gymnasium.make("tautlink/Link-v0", config=CONFIG)
    seen, _ = env.reset(options={"trial": 0})
    first = tautlink.Campaign(CONFIG).instance().arrival[0]
    assert seen.shape == (14,)
    assert seen[12] == pytest.approx(min(1, (2 + 0.5 * first) / 4))
    assert seen[13] > 0
    is_over = False
    while not is_over:
        seen, _, is_over, _, _ = env.step(np.ones(1, np.float32))
        assert 0 <= seen[12] <= 1


def test_a_harvest_s_times_may_be_spans():
    battery, lumps = {"capacity": "10 J", "initial": 0}, [0.5, 9]
    energies = [
        tautlink.solve(link().with_harvest(battery, energy=lumps, time=time)).energy_j
        for time in ([0, 1], np.array([0, 1000], "timedelta64[ms]"))
    ]
    assert energies[0] == energies[1]


def test_results_have_the_harvest_s_figure(tmp_path):
    assert "harvest" in tautlink.Campaign(CONFIG, trials=2).run(out=tmp_path / "out").figures
