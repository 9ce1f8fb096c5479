"""Policies that are written in Python."""

import difflib
import inspect
import json
from collections.abc import Callable, Iterator
from numbers import Real
from types import CodeType
from typing import Any, TypeAlias

from ._native import Action, InputError, View, in_si_units

Policy: TypeAlias = Callable[[View], float | Action] | type | object

_OWN_KEYS = {"ask_when_empty", "end_of_trial"}


class Starter:
    """Makes a function, an object or a class ready for a trial."""

    def __init__(self, policy: Policy, takes_any_key: bool = False) -> None:
        if not callable(policy) and not hasattr(policy, "decide"):
            raise TypeError(f"a policy is a name, a function, or has `decide`; not {policy!r}")
        self.policy = policy
        self.ask_when_empty = bool(getattr(policy, "ask_when_empty", False))
        self._parsed: tuple[str, dict[str, Any], dict[str, Any]] = ("", {}, {})
        parameters = _parameters(policy) if isinstance(policy, type) else []
        self._named = {it.name: it for it in parameters if it.kind is not it.VAR_KEYWORD}
        self._takes_any = takes_any_key or len(self._named) < len(parameters)

    def __call__(self, link: str, trial: int, seed: int) -> tuple[Any, Any, dict[str, Any]]:
        """Its way to decide, its way to hear of the end, and the protocol's `start`."""
        parsed = self._parsed
        if parsed[0] != link:
            start = json.loads(link)
            taken = [it for it in start["params"].items() if self._takes(it[0])]
            parsed = self._parsed = link, start, {key: self._value(key, it) for key, it in taken}
        policy = self.policy(**parsed[2]) if isinstance(self.policy, type) else self.policy
        start = {**parsed[1], "trial": trial, "seed": seed}
        return getattr(policy, "decide", policy), getattr(policy, "end_of_trial", None), start

    def fault(self, link: str) -> tuple[str, str] | None:
        """A key that the policy would pass over or misread, and why."""
        for key, value in json.loads(link)["params"].items():
            if self._takes(key):
                try:
                    self._value(key, value)
                except InputError as error:
                    return key, f"`{key}` takes a number, but {error}"
            elif key not in _OWN_KEYS:
                meant = difflib.get_close_matches(key, self._named, 1, 0.8)
                if meant or not _reads_params(self.policy):
                    advice = f" (did you mean `{meant[0]}`?)" if meant else ""
                    fault = f"neither takes `{key}`{advice} nor reads it from start['params']"
                    return key, f"the policy {fault}"
        return None

    def _takes(self, key: str) -> bool:
        return self._takes_any or key in self._named

    def _value(self, key: str, value: Any) -> Any:
        """Text such as `12 ms` becomes a number in SI units, unless the parameter is for text."""
        if isinstance(value, list):
            return [self._value(key, it) for it in value]
        parameter = self._named.get(key)
        default, hint = (parameter.default, str(parameter.annotation)) if parameter else (None, "")
        if not isinstance(value, str) or isinstance(default, str) or "str" in hint:
            return value
        try:
            number = in_si_units(value)
        except InputError:
            if isinstance(default, Real) or "float" in hint or hint in ("int", str(int)):
                raise
            return value
        is_whole = number.is_integer() and (type(default) is int or hint in ("int", str(int)))
        return int(number) if is_whole else number


def _reads_params(policy: object) -> bool:
    """Whether its code, or a function that this calls by name, mentions the key `params`."""
    kinds = (policy if isinstance(policy, type) else type(policy)).__mro__
    members = [policy, *(it for kind in kinds for it in vars(kind).values())]
    seen: set[CodeType] = set()
    while members:
        member = members.pop()
        function: Any = getattr(member, "__func__", None) or getattr(member, "func", member)
        code = getattr(function, "__code__", None)
        if isinstance(code, CodeType) and code not in seen:
            seen.add(code)
            if "params" in _constants(code):
                return True
            used = inspect.getclosurevars(function)
            members += [*used.globals.values(), *used.nonlocals.values()]
    return False


def _constants(code: CodeType) -> Iterator[object]:
    for constant in code.co_consts:
        yield from _constants(constant) if isinstance(constant, CodeType) else [constant]


def _parameters(kind: type) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(kind).parameters.values())
    except ValueError:
        return []
