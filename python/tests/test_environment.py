"""`tautlink/Link-v0`."""

import gymnasium
import numpy as np
import pytest
import tautlink as tl
from gymnasium.utils.env_checker import check_env

LINK = "tautlink/Link-v0"
STALE = {"knowledge": {"gain_delay": 1, "feedback_delay": 0.5}, "radio.max_power": 50}
SLOW = {"radio.wake_time": 0.3, "radio.wake_energy": 2, "radio.sleep_power": 0.1}


def play(env, choose, **start):
    observation, _ = env.reset(**start)
    rewards, is_over = [], False
    while not is_over:
        assert observation in env.observation_space
        observation, reward, is_over, _, info = env.step(choose(observation))
        rewards.append(reward)
    return rewards, info


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("changes", [{}, STALE, SLOW])
def test_passes_gymnasiums_own_check(keys, changes):
    check_env(gymnasium.make(LINK, config=keys, set=changes).unwrapped)


def test_estimates_without_a_cap_are_refused(keys):
    with pytest.raises(tl.InputError, match="max_power"):
        gymnasium.make(LINK, config=keys, set={"knowledge": STALE["knowledge"]})


@pytest.mark.parametrize(
    "changes", [{}, SLOW, {"channel.kind": "static"}, {"radio.circuit_power": 0}]
)
def test_the_guard_meets_every_deadline_and_rewards_sum_to_the_energy(keys, changes):
    campaign = tl.Campaign(keys, changes)
    env, best = gymnasium.make(LINK, config=campaign), campaign.run().trials["energy_j"][::2]
    env.action_space.seed(0)
    for trial in range(6):
        for choose in (lambda _: [-1], lambda _: env.action_space.sample()):
            rewards, info = play(env, choose, options={"trial": trial})
            assert sum(rewards) == pytest.approx(-info["energy_j"], rel=1e-12)
            assert (info["missed"], info["optimal_energy_j"]) == (0, best[trial])


def test_without_the_guard_each_dropped_bit_is_paid_for(keys):
    env = gymnasium.make(LINK, config=keys, guard=False, miss_penalty=0.5)
    rewards, info = play(env, lambda _: [-1], options={"trial": 2})
    link = tl.Campaign(keys).instance(trial=2)
    assert (sum(rewards), info["missed"]) == (-0.5 * link.size.sum(), len(link.size))


def test_half_speed_is_the_efficient_rate(keys):
    env = gymnasium.make(LINK, config=keys, guard=False)
    _, info = play(env, lambda _: [0.5], options={"trial": 3})
    assert (
        info["energy_j"] == tl.simulate(tl.Campaign(keys).instance(trial=3), "efficient").energy_j
    )


def test_a_vector_plays_what_single_ones_do(keys):
    envs, one = gymnasium.make_vec(LINK, num_envs=4, config=keys), gymnasium.make(LINK, config=keys)
    observations, _ = envs.reset(options={"trial": 10})
    ended, sums = {}, np.zeros(4)
    while len(ended) < 9:
        observations, rewards, is_over, _, info = envs.step(observations[:, :1])
        sums += rewards
        for place in np.flatnonzero(is_over):
            assert sums[place] == pytest.approx(-info["energy_j"][place])
            ended[info["trial"][place]], sums[place] = info["energy_j"][place], 0
    for trial, joules in ended.items():
        assert play(one, lambda seen: seen[:1], options={"trial": trial})[1]["energy_j"] == joules


def test_a_trial_with_no_packets_is_one_step(keys):
    env = gymnasium.make(LINK, config=keys, set={"traffic.rate": 0, "radio.sleep_power": 0.5})
    assert play(env, lambda _: [1], seed=0)[0] == [-50]


def test_bad_actions_change_nothing(keys):
    env = gymnasium.make(LINK, config=keys).unwrapped
    with pytest.raises(tl.RunError, match="reset"):
        env.step([0])
    env.reset(seed=0)
    for action in ([np.nan], [0, 0], []):
        with pytest.raises(tl.InputError):
            env.step(action)
    with pytest.raises(tl.InputError, match="trail"):
        env.reset(options={"trail": 1})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_dropping_all_is_no_way_to_save_wake_ups(project):
    env = gymnasium.make(LINK, config=project / "configs/lte-m.toml", guard=False)
    never, at_once = (sum(play(env, lambda _, it=it: [it], seed=0)[0]) for it in (-1, 0.5))
    assert never < at_once


def test_transposed_actions_are_refused(keys):
    stale = {"knowledge": {"gain_delay": 1, "feedback_delay": 0.1}, "radio.max_power": 100}
    envs = gymnasium.make_vec(LINK, num_envs=3, config=keys, set=stale)
    envs.reset(seed=0)
    for shape in [(2, 3), (6,)]:
        with pytest.raises(tl.InputError, match=r"\(3, 2\)"):
            envs.step(np.zeros(shape))


def test_a_vector_takes_seeds_a_mask_and_a_limit(keys):
    envs = gymnasium.make_vec(LINK, num_envs=3, config=keys, max_episode_steps=2)
    one = gymnasium.make(LINK, config=keys)
    _, begun = envs.reset(seed=[5, 9, 2])
    assert list(begun["trial"]) == [one.reset(seed=it)[1]["trial"] for it in (5, 9, 2)]
    seen, *_, truncated, _ = envs.step(np.zeros((3, 1)))
    assert not truncated.any()
    again, info = envs.reset(options={"reset_mask": np.array([False, True, False])})
    assert list(info["trial"] == begun["trial"]) == [True, False, True]
    assert (again[[0, 2]] == seen[[0, 2]]).all()
    assert list(envs.step(np.zeros((3, 1)))[3]) == [True, False, True]
    _, rewards, _, truncated, _ = envs.step(np.zeros((3, 1)))
    assert (list(truncated), rewards[0]) == ([False, True, False], 0)
