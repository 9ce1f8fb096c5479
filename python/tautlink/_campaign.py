"""A config's campaign, and what it found."""

import contextlib
import html
import json
import os
import tomllib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from . import _figure, _keys, _native
from ._figure import Figure, Look
from ._link import Instance
from ._native import InputError, RunError, View
from ._policy import Policy, Starter
from ._run import Table
from ._study import Answer, Sensitivity

Config: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


class Results:
    """A finished campaign. Each table is a dict of arrays, with the columns of its CSV file."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native
        self._text = native.text()
        self.summary: Table = native.table("summary")
        self.warnings: list[str] = native.warnings()

    @classmethod
    def open(cls, folder: str | os.PathLike[str], max_miss: float | str | None = None) -> "Results":
        """Reads the results that `run` stored in `out/NAME`, with another `max_miss` if given."""
        share = _native.in_si_units(max_miss) if isinstance(max_miss, str) else max_miss
        results = cls(_native.Results.open(folder, share))
        _warn(results.warnings)
        return results

    @cached_property
    def pairs(self) -> Table:
        return self._native.table("pairs")

    @cached_property
    def trials(self) -> Table:
        return self._native.table("trials")

    @cached_property
    def flows(self) -> Table:
        return self._native.table("flows")

    @cached_property
    def users(self) -> Table:
        return self._native.table("users")

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The report's figures, by name."""
        found = {}
        for name in self._native.figure_names():
            with contextlib.suppress(InputError):  # This campaign has nothing for it to show.
                found[name] = _figure.figure(self._native.figure(name, None))
        return found

    def plot(
        self,
        figure: str | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
        **look: Unpack[Look],
    ) -> Figure:
        """One of the report's figures, or one key or column against another, for a paper."""
        if not hasattr(self, "_native"):
            raise RunError("pickled results cannot be plotted anew: use `out` and `Results.open`")
        if figure is not None and x is None and y is None:
            return _figure.figure(self._native.figure(figure, _figure.filled(look)))
        if figure is None and x is not None and y is not None:
            return _figure.figure(self._native.plot(x, y, _figure.filled(look)))
        raise TypeError("`plot` takes a figure's name, or both `x` and `y`")

    def __getstate__(self) -> dict[str, Any]:
        parts = {it: getattr(self, it) for it in ("trials", "pairs", "flows", "users", "figures")}
        return {key: it for key, it in vars(self).items() if key != "_native"} | parts

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>{self.figures['energy'].svg}"


class Campaign:
    """A config, from a TOML file or a dict of its keys, checked at every sweep point.

    `set` changes values by their dotted keys, as `--set` does.
    """

    def __init__(
        self, config: Config, set: Mapping[str, Any] | None = None, trials: int | None = None
    ) -> None:
        if isinstance(config, Mapping):
            self._path, self._text = None, _keys.document(config)
        elif isinstance(config, str | os.PathLike):
            self._path, self._text = Path(config).absolute(), ""
        else:
            raise TypeError(f"a config is a path or a dict, not {config!r}")
        if not isinstance(set or {}, Mapping):
            raise TypeError(f"`set` is a dict of dotted keys, not {set!r}")
        self._settings = [(key, _setting(key, it)) for key, it in (set or {}).items()]
        self._trials = None if trials is None else _keys.count("trials", trials, 1)
        # Policies of the caller's own are given only to `run`.
        self._awaited = self._own_names(set or {})
        self._check()
        _warn(self.warnings)

    def _check(self) -> None:
        self._native = self._read([(it, Starter(_absent, True)) for it in self._awaited])
        self.name, self.points, self.trials, self.policies, self.warnings = self._native.outline()

    def _read(self, policies: list[tuple[str, Starter]]) -> _native.Campaign:
        return _native.Campaign(self._path, self._text, self._settings, self._trials, policies)

    def _own_names(self, changes: Mapping[str, Any]) -> list[str]:
        try:
            keys = tomllib.loads(self._path.read_text() if self._path else self._text)
        except (OSError, ValueError):
            return []  # The library says what is wrong.
        kinds = defined = _kinds(keys.get("policies", []))
        if "policies" in changes:
            listed = _kinds(changes["policies"]).items()
            kinds = {name: defined.get(it.lower(), it) for name, it in listed}
        dotted = (key.split(".") for key in [*_dotted(changes), *_dotted(keys.get("sweep", {}))])
        for parts in (it[1:] if it[0] == "sweep" else it for it in dotted):
            if len(parts) > 2 and parts[0] == "policies" and not parts[1].isdigit():
                kinds.setdefault(parts[1].lower(), parts[1])
        built_in = dict(_native.policies())
        return list(
            {it.lower(): it for it in kinds.values() if it.lower() not in built_in}.values()
        )

    def instance(self, point: int = 0, trial: int = 0) -> Instance:
        """Draws one trial. A policy that is simulated on it gives that trial's row."""
        native = self._native.instance(_keys.count("point", point), _keys.count("trial", trial))
        return Instance._drawn(native, partial(Campaign.instance, self, point, trial))

    def describe(self) -> str:
        """What `tautlink check` prints."""
        return self._native.describe()

    def run(
        self,
        policies: Mapping[str, Policy] | None = None,
        *,
        out: str | os.PathLike[str] | None = None,
        threads: int | None = None,
        report: bool = True,
        overwrite: bool = False,
        reuse: bool = False,
    ) -> Results:
        """Runs every trial, with your own `policies` beside the config's.

        With `out`, it writes there what `tautlink run` does, and carries on from what is stored:
        with policies in Python only if you vouch, by `reuse`, that they have not changed.
        It uses all cores, or one if there are policies in Python.
        """
        native, threads = self._with(policies, threads)
        results = Results(native.run(out, threads, report, overwrite, reuse))
        _warn(results.warnings)
        return results

    def tune(
        self,
        policy: str,
        vary: Mapping[str, tuple[float | str, float | str]],
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        subject_to: str | Sequence[str] = (),
        policies: Mapping[str, Policy] | None = None,
        point: int | None = None,
        out: str | os.PathLike[str] | None = None,
        threads: int | None = None,
    ) -> Answer:
        """The best values of the keys in `vary`, each between its two ends."""
        if (minimize is None) == (maximize is None):
            raise TypeError("`tune` takes either `minimize` or `maximize`")
        if not isinstance(vary, Mapping) or any(
            len(_figure.texts(it)) != 2 for it in vary.values()
        ):
            raise TypeError(
                f"`vary` is a dict of keys, each with its low and high end, not {vary!r}"
            )
        ranges = [(key, _end(low), _end(high)) for key, (low, high) in vary.items()]
        native, subject = self._study(policy, policies, point, out, threads)
        goal = (maximize or minimize or "", maximize is not None, ranges, _figure.texts(subject_to))
        text, tried, words = native.tune(subject, *goal)
        fields = {key: it for key, it in json.loads(text).items() if key in Answer.__annotations__}
        _warn(fields["warnings"])
        return Answer(**fields, tried=tried, _text=words)

    def sensitivity(
        self,
        policy: str,
        of: str | None = None,
        *,
        policies: Mapping[str, Policy] | None = None,
        point: int | None = None,
        out: str | os.PathLike[str] | None = None,
        threads: int | None = None,
        **look: Unpack[Look],
    ) -> Sensitivity:
        """Every numeric key, ranked by its effect on the column `of`."""
        native, subject = self._study(policy, policies, point, out, threads)
        table, drawn, messages, text = native.sensitivity(subject, of, _figure.filled(look))
        _warn(messages)
        return Sensitivity(table, _figure.figure(drawn), messages, text)

    def _study(
        self,
        policy: str,
        policies: Mapping[str, Policy] | None,
        point: int | None,
        out: object,
        threads: int | None,
    ) -> tuple[_native.Campaign, dict[str, Any]]:
        native, threads = self._with(policies, threads)
        point = None if point is None else _keys.count("point", point)
        return native, {"policy": policy, "point": point, "out": out, "threads": threads}

    def _with(
        self, policies: Mapping[str, Policy] | None, threads: int | None
    ) -> tuple[_native.Campaign, int | None]:
        """The campaign with the caller's own policies, and the threads for it."""
        if not isinstance(policies or {}, Mapping):
            raise TypeError(f"`policies` is a dict of names and policies, not {policies!r}")
        own = [(name, Starter(it)) for name, it in (policies or {}).items()]
        if threads is None and own:
            threads = 1
        native = self._read(own) if own or self._awaited else self._native
        return native, None if threads is None else _keys.count("threads", threads, 1)

    def __getstate__(self) -> dict[str, Any]:
        state = {key: it for key, it in vars(self).items() if key != "_native"}
        return state | {"_id": self._native.id()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._check()
        if self._native.id() != state["_id"]:
            raise InputError(
                f"{self._path or 'a trace'} has changed since the campaign was pickled"
            )

    def __repr__(self) -> str:
        return f"<Campaign {self.name}: {self.points} points of {self.trials} trials>"


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _absent(view: View) -> float:
    raise InputError("this policy was not given to `run`")


def _setting(key: object, value: Any) -> str:
    if not isinstance(key, str):
        raise TypeError(f"a key is text, not {key!r}")
    return value if isinstance(value, str) else _keys.value(value, key)


def _end(value: Any) -> str:
    secs = _keys.seconds(value)
    return str(value) if secs is value else f"{float(secs)!r} s"


def _kinds(policies: object) -> dict[str, str]:
    """Each listed policy's kind, by its name in lower case."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if "[" not in policies]
    tables = policies if isinstance(policies, list | tuple) else [policies]
    named = ({"name": it} if isinstance(it, str) else it for it in tables)
    pairs = ((it.get("name"), it.get("kind")) for it in named if isinstance(it, Mapping))
    return {str(name or kind).lower(): str(kind or name) for name, kind in pairs if name or kind}


def _dotted(table: object, before: str = "") -> Iterator[str]:
    for key, value in table.items() if isinstance(table, Mapping) else ():
        yield before + key
        if not {"from", "to"} & set(value if isinstance(value, Mapping) else ()):
            yield from _dotted(value, f"{before}{key}.")
