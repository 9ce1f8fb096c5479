"""A radio, and one instance of a link."""

import functools
import json
from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _keys, _native
from ._native import InputError

_LONGEST_S = 100 * 365.25 * 86_400
_FEW_VALUES = 100_000
_DOUBLE, _WHOLE = np.dtype(np.float64), np.dtype(np.int64)


class Radio:
    """A radio, from the keys of a config's `[radio]`, as SI numbers or as text with a unit."""

    def __init__(self, **keys: Any) -> None:
        self._keys = _keys.document(keys)
        self._native = _native.Radio(self._keys)

    def power(self, rate: float, gain: float) -> float:
        """The mean radiated watts that `rate` takes at `gain`."""
        return self._native.power(rate, gain)

    def max_rate(self, gain: float) -> float:
        """The highest rate at `gain`, which is infinite without a cap or a table."""
        return self._native.max_rate(gain)

    def efficient_rate(self, gain: float) -> float:
        """The rate that costs least per bit at `gain`."""
        return self._native.efficient_rate(gain)

    def __getstate__(self) -> str:
        return self._keys

    def __setstate__(self, keys: str) -> None:
        self._keys, self._native = keys, _native.Radio(keys)

    def __repr__(self) -> str:
        return f"<Radio {', '.join(self._keys.splitlines())}>"


def _radio_of(described: dict[str, Any]) -> Radio:
    """From the line protocol's description, which says some things twice."""
    twice = ["sleep_power", "wake_energy", "wake_time", "tail"]
    if described["levels"]:
        twice += ["circuit_power", "efficiency", "max_power"]
    # A table sends whole frames as soon as it has any of their keys.
    if described["table"] and not described.get("whole_frames"):
        twice += ["header", "max_payload", "frame_energy"]
    keys = {key: it for key, it in described.items() if key not in [*twice, "whole_frames"]}
    for state in keys["sleep"]:
        state.pop("listen_power", None)
        if "at" in state:
            del state["after"]
    return Radio(**keys)


def _column(name: str, values: ArrayLike, length: int | None = None) -> NDArray[np.float64]:
    """One number stands for `length` equal ones."""
    # The usual array needs none of the checks below, which count in a short solve.
    if type(values) is np.ndarray and values.shape == (values.size if length is None else length,):
        if values.dtype is _DOUBLE and values.flags.aligned:
            return values
        if values.dtype is _WHOLE:
            return values.astype(_DOUBLE)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"`{name}` is no array: {error}") from None
    if name in ("arrival", "deadline", "gain_time", "time"):
        array = np.asarray(_keys.seconds(array))
    if array.dtype.kind not in ("b" if name == "partial" else "fiu"):
        kind = "True or False" if name == "partial" else "real numbers"
        raise TypeError(f"`{name}` must hold {kind}, not {array.dtype}")
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise InputError(f"`{name}` has masked values: leave them out, or fill them in")
    if array.ndim == 0:
        return np.full(1 if length is None else length, array, dtype=np.float64)
    if array.ndim > 1:
        raise InputError(f"`{name}` must have one dimension, and has the shape {array.shape}")
    if length is not None and len(array) != length:
        raise InputError(f"`{name}` has {len(array)} values, where {length} are needed")
    return array.astype(_DOUBLE)


def _size(values: Any) -> int:
    """Without making an array of them."""
    size = getattr(values, "size", None)
    return size if type(size) is int else len(values) if isinstance(values, Sized) else 1


def _seconds(name: str, secs: float) -> float:
    if type(secs) is not float:
        secs = _keys.seconds(secs)
    if isinstance(secs, str | bool):
        raise TypeError(f"`{name}` is a number of seconds, not {secs!r}")
    if not 0 <= secs <= _LONGEST_S:
        raise InputError(f"`{name}` is from 0 s to 100 years, not {secs}")
    return secs


class Instance:
    """A radio, its packets and its channel: all that one run needs.

    `arrival` and `deadline` are seconds, with the arrivals in order, and `size` is bits. `gain` is
    one number, or has one for each `block` of seconds, or one from each `gain_time` on. The run
    lasts until the last deadline or `horizon`. `knowledge` has the keys of a config's table, and
    `seed` fixes the errors of its estimates. A `partial` packet is part of a stream.
    """

    def __init__(
        self,
        radio: Radio,
        arrival: ArrayLike,
        deadline: ArrayLike,
        size: ArrayLike,
        gain: ArrayLike,
        *,
        block: float | None = None,
        gain_time: ArrayLike | None = None,
        flow: ArrayLike | None = None,
        partial: ArrayLike | None = None,
        horizon: float = 0.0,
        knowledge: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        if not isinstance(radio, Radio):
            raise TypeError(f"`radio` is a tautlink.Radio, not {radio!r}")
        sizes = _size(arrival), _size(gain)
        if sizes[0] + sizes[1] > _FEW_VALUES:
            _native.check_size(*sizes)
        arrivals, gains = _column("arrival", arrival), _column("gain", gain)
        count = len(arrivals)
        self._native = _native.Instance(
            radio._native,
            (arrivals, _column("deadline", deadline, count), _column("size", size, count)),
            None if flow is None else _column("flow", flow, count),
            None if partial is None else _column("partial", partial, count),
            gains,
            None if block is None else _seconds("block", block),
            None if gain_time is None else _column("gain_time", gain_time, len(gains)),
            _seconds("horizon", horizon),
            None if knowledge is None else _keys.document(knowledge),
            _keys.count("seed", seed) if seed else 0,
        )
        self.radio = radio
        self._settings = (block, gain_time is None, horizon, knowledge and dict(knowledge), seed)
        self._redraw: Callable[[], Instance] | None = None

    @staticmethod
    def _drawn(native: _native.Instance, redraw: Callable[[], "Instance"]) -> "Instance":
        instance = Instance.__new__(Instance)
        instance._native, instance._redraw = native, redraw
        return instance

    @staticmethod
    def of_users(users: Sequence["Instance"]) -> "Instance":
        """One transmitter that serves all these links, which must have the same radio."""
        users = list(users)
        if not all(isinstance(it, Instance) for it in users):
            raise TypeError("each user is a tautlink.Instance")
        native = _native.Instance.of_users([it._native for it in users])
        return Instance._drawn(native, functools.partial(Instance.of_users, users))

    def with_harvest(
        self,
        battery: Mapping[str, Any],
        *,
        power: ArrayLike | None = None,
        energy: ArrayLike | None = None,
        time: ArrayLike = 0.0,
    ) -> "Instance":
        """The same on a store with the keys of `[battery]`.

        It is filled by watts of `power` that each hold from their `time`, or by lumps of `energy`.
        """
        if power is not None and energy is None:
            values = _column("power", power)
        elif energy is not None and power is None:
            values = _column("energy", energy)
        else:
            raise InputError("give just one of `power` and `energy`")
        if _size(time) != len(values):
            raise InputError(f"`time` has one value for each of the harvest's {len(values)}")
        times, is_lumpy = _column("time", time), power is None
        native = self._native.with_harvest(_keys.document(battery), times, values, is_lumpy)
        given = {"energy" if is_lumpy else "power": values.copy(), "time": times.copy()}
        return Instance._drawn(native, functools.partial(self.with_harvest, dict(battery), **given))

    @cached_property
    def users(self) -> list["Instance"]:
        """Each user's link by itself."""
        each = enumerate(self._native.users())
        return [Instance._drawn(it, functools.partial(self._user, place)) for place, it in each]

    def _user(self, place: int) -> "Instance":
        return Instance._drawn(self._native.users()[place], functools.partial(self._user, place))

    @property
    def user(self) -> NDArray[np.int64]:
        """Each packet's. `gain` and `gain_time` are the first one's."""
        return self._arrays["user"]

    @cached_property
    def radio(self) -> Radio:
        return _radio_of(json.loads(self._native.start())["radio"])

    @cached_property
    def _arrays(self) -> dict[str, NDArray[Any]]:
        arrays = self._native.arrays()
        for array in arrays.values():
            array.flags.writeable = False
        return arrays

    @property
    def arrival(self) -> NDArray[np.float64]:
        return self._arrays["arrival"]

    @property
    def deadline(self) -> NDArray[np.float64]:
        return self._arrays["deadline"]

    @property
    def size(self) -> NDArray[np.int64]:
        return self._arrays["size"]

    @property
    def flow(self) -> NDArray[np.int64]:
        return self._arrays["flow"]

    @property
    def partial(self) -> NDArray[np.bool_]:
        return self._arrays["partial"]

    @property
    def gain(self) -> NDArray[np.float64]:
        return self._arrays["gain"]

    @property
    def gain_time(self) -> NDArray[np.float64]:
        return self._arrays["gain_time"]

    @property
    def horizon(self) -> float:
        """When the run ends."""
        return self._native.end()

    def __reduce__(self) -> tuple[Callable[[], "Instance"], tuple[()]]:
        if self._redraw is not None:
            return self._redraw, ()
        block, is_regular, horizon, knowledge, seed = self._settings
        keys: dict[str, Any] = {**self._arrays, "block": block, "horizon": horizon, "seed": seed}
        del keys["user"]
        if is_regular:
            del keys["gain_time"]
        return functools.partial(Instance, self.radio, knowledge=knowledge, **keys), ()

    def __repr__(self) -> str:
        return f"<Instance: {len(self.size)} packets, {len(self.gain)} gains, {self.horizon:g} s>"
