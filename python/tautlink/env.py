"""`tautlink/Link-v0`: an episode is a trial, and a step is a decision."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from . import _keys, _native
from ._campaign import Campaign, Config
from ._native import InputError, RunError

__all__ = ["LinkEnv", "LinkVectorEnv"]

Floats: TypeAlias = NDArray[np.float32]
Flags: TypeAlias = NDArray[np.bool_]
Info: TypeAlias = dict[str, Any]

_ENDING = ("trial", "energy_j", "missed", "optimal_energy_j")

# Random trials lie beyond any that a campaign runs, so those stay unseen for a test.
_RANDOM_TRIALS = (2**32, 2**62)


class _Link:
    """What the two environments share."""

    def __init__(
        self,
        config: Config | Campaign,
        set: Mapping[str, Any] | None = None,
        point: int = 0,
        guard: bool = True,
        miss_penalty: float | None = None,
        optimum: bool = True,
        render_mode: None = None,
    ) -> None:
        if isinstance(config, Campaign) and set:
            raise InputError("give `set` to the Campaign")
        campaign = config if isinstance(config, Campaign) else Campaign(config, set)
        settings = (_keys.count("point", point), guard, miss_penalty, optimum)
        self._again = partial(_Link, campaign, None, *settings)
        self.episodes = _native.Episodes(campaign._native, *settings)
        if self.episodes.is_unbounded():
            warnings.warn(
                "Bits that fail just before their deadline can take any power at all, so a reward "
                "can be huge or infinite: set radio.max_power.",
                stacklevel=1,
            )
        self.features, self.choices = self.episodes.widths()
        self.observation_space = Box(-10, 10, (self.features,), np.float32)
        self.action_space = Box(-1, 1, (self.choices,), np.float32)

    def __reduce__(self) -> tuple[Any, tuple[()]]:
        return self._again, ()

    def reset(
        self, dice: np.random.Generator, count: int, options: Info | None
    ) -> tuple[Floats, list[int]]:
        if unknown := sorted((options or {}).keys() - {"trial"}):
            raise InputError(f"unknown option `{unknown[0]}`; the only one is `trial`")
        if options:
            first, recorded = (
                _keys.count("trial", options["trial"]),
                self.episodes.recorded_trials(),
            )
            if recorded is not None and first >= recorded:
                raise InputError(f"the traces hold {recorded} trials, counted from 0")
        else:
            first = int(dice.integers(*_RANDOM_TRIALS))
        observations = np.empty((count, self.features), np.float32)
        return observations, self.episodes.reset(first, count, observations)

    def step(
        self, actions: ArrayLike, count: int
    ) -> tuple[Floats, NDArray[np.float64], list[tuple[int, int, float, int, float]]]:
        observations, rewards = np.empty((count, self.features), np.float32), np.empty(count)
        numbers = np.array(actions, np.float64, ndmin=1)
        return observations, rewards, self.episodes.step(numbers, observations, rewards)


class LinkEnv(gymnasium.Env[Floats, Floats]):
    """It takes `config`, `set`, `point`, `guard`, `miss_penalty` and `optimum`: see the manual.

    A pickled one must be reset.
    """

    def __init__(self, config: Config | Campaign, **settings: Any) -> None:
        self._link = _Link(config, **settings)
        self.observation_space = self._link.observation_space
        self.action_space = self._link.action_space
        self.miss_penalty = self._link.episodes.miss_penalty
        self._is_over = False

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Floats, Info]:
        super().reset(seed=seed)
        observations, [trial] = self._link.reset(self.np_random, 1, options)
        self._is_over = False
        return observations[0], {"trial": trial}

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, Info]:
        if self._is_over:
            raise RunError("the episode is over: call reset()")
        observations, rewards, endings = self._link.step(action, 1)
        self._is_over = bool(endings)
        info = dict(zip(_ENDING, endings[0][1:], strict=True)) if endings else {}
        return observations[0], float(rewards[0]), self._is_over, False, info


class LinkVectorEnv(VectorEnv[Floats, Floats, NDArray[Any]]):
    """`num_envs` episodes in one native call. One that has ended begins anew at the next step."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}

    def __init__(self, config: Config | Campaign, num_envs: int = 1, **settings: Any) -> None:
        self._link = _Link(config, **settings)
        self.num_envs = _keys.count("num_envs", num_envs, 1)
        self.single_observation_space = self._link.observation_space
        self.single_action_space = self._link.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.miss_penalty = self._link.episodes.miss_penalty

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Floats, Info]:
        super().reset(seed=seed)
        observations, trials = self._link.reset(self.np_random, self.num_envs, options)
        return observations, {"trial": np.array(trials), "_trial": np.ones(self.num_envs, bool)}

    def step(self, actions: Floats) -> tuple[Floats, NDArray[np.float64], Flags, Flags, Info]:
        observations, rewards, endings = self._link.step(actions, self.num_envs)
        ended, info = np.zeros(self.num_envs, bool), {}
        if endings:
            places, *columns = map(np.array, zip(*endings, strict=True))
            ended[places] = True
            for key, values in zip(_ENDING, columns, strict=True):
                info[key], info[f"_{key}"] = np.zeros(self.num_envs, values.dtype), ended.copy()
                info[key][places] = values
        return observations, rewards, ended, np.zeros(self.num_envs, bool), info
