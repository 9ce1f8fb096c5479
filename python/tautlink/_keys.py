"""Python's values as TOML, so that the library reads them as it does a config."""

import json
import os
import re
from collections.abc import Mapping
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._native import InputError


def document(keys: Mapping[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _entries(keys))


def _entries(keys: Mapping[str, Any]) -> list[str]:
    if not isinstance(keys, Mapping):
        raise TypeError(f"keys come in a dict, not in a {type(keys).__name__}")
    return [f"{_key(key)} = {value(it, key)}" for key, it in keys.items() if it is not None]


def _key(key: object) -> str:
    if not isinstance(key, str):
        raise TypeError(f"a key is text, not {key!r}")
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _text(key)


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def seconds(it: Any) -> Any:
    """A span of time, or an array of them, in seconds. Anything else stays as it is."""
    if isinstance(it, timedelta):
        return it / timedelta(seconds=1)
    if isinstance(it, np.ndarray | np.generic) and it.dtype.kind == "m":
        spans: Any = it
        if np.datetime_data(spans.dtype)[0] in ("generic", "M", "Y"):
            raise InputError(f"a {it.dtype} has no fixed length: give it a unit such as `s`")
        return spans / np.timedelta64(1, "s")
    return it


def value(it: Any, key: str) -> str:
    if (secs := seconds(it)) is not it:
        # With its unit, so that a key which is no time refuses it.
        it = [f"{one!r} s" for one in secs.tolist()] if np.ndim(secs) else f"{float(secs)!r} s"
    if isinstance(it, np.ndarray | np.generic):
        it = it.tolist()
    if isinstance(it, bool):
        return str(it).lower()
    if isinstance(it, Integral):
        return str(int(it))
    if isinstance(it, Real):
        return repr(float(it))
    if isinstance(it, str | os.PathLike):
        return _text(os.fsdecode(it))
    if isinstance(it, Mapping):
        return "{ " + ", ".join(_entries(it)) + " }"
    if isinstance(it, list | tuple | range):
        return "[" + ", ".join(value(item, key) for item in it) + "]"
    raise TypeError(f"`{key}` must be a number, text, a list or a dict, not {it!r}")


def count(name: str, it: object, least: int = 0) -> int:
    if not isinstance(it, Integral) or isinstance(it, bool | np.timedelta64):
        raise TypeError(f"`{name}` is a whole number, not {it!r}")
    if not least <= int(it) < 2**64:
        raise InputError(f"`{name}` must be from {least} to 2**64 - 1, not {it}")
    return int(it)
