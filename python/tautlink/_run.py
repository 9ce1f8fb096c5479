"""One policy on one instance, or on each of many."""

import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Generic, TypeAlias, TypeVar, overload

from numpy.typing import NDArray

from . import _keys, _native
from ._figure import Figure, figure
from ._link import Instance
from ._native import RunError
from ._policy import Policy, Starter

Table: TypeAlias = dict[str, NDArray[Any]]

T = TypeVar("T")


class _Column(Generic[T]):
    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, run: "Run", owner: type) -> T:
        if run is not None and self.name not in run.row:
            raise AttributeError(f"only a run on a harvest has `{self.name}`")
        value: T = self if run is None else run.row[self.name]
        return value


class Run:
    """What a policy did on an instance.

    Each column of `trials.csv` is an attribute, with NaN for an empty cell. The tables are those
    that `tautlink show` writes, as dicts of arrays.
    """

    status = _Column[str]()
    transmit_j = _Column[float]()
    circuit_j = _Column[float]()
    sleep_j = _Column[float]()
    wake_j = _Column[float]()
    lower_bound_j = _Column[float]()
    on_time_s = _Column[float]()
    wakeups = _Column[int]()
    peak_power_w = _Column[float]()
    packets = _Column[int]()
    missed = _Column[int]()
    offered_bits = _Column[int]()
    delivered_bits = _Column[float]()
    mean_delay_s = _Column[float]()
    idle_j = _Column[float]()
    frame_j = _Column[float]()
    probe_j = _Column[float]()
    outage_s = _Column[float]()
    frames = _Column[int]()
    lost_frames = _Column[int]()
    listen_j = _Column[float]()
    # Only with a harvest.
    harvested_j = _Column[float]()
    spilled_j = _Column[float]()
    lowest_store_j = _Column[float]()
    dark_s = _Column[float]()
    drawn_j = _Column[float]()
    left_j = _Column[float]()
    lifetime_s = _Column[float]()
    store_needed_j = _Column[float]()

    def __init__(self, native: _native.Run) -> None:
        self._native = native

    @property
    def energy_j(self) -> float:
        # The commonest question need not wait for the whole row.
        row = self.__dict__.get("row")
        return self._native.energy_j() if row is None else float(row["energy_j"])

    @cached_property
    def row(self) -> dict[str, Any]:
        """All those columns."""
        return self._native.row()

    @cached_property
    def schedule(self) -> Table:
        return self._native.table("schedule")

    @cached_property
    def levels(self) -> Table:
        return self._native.table("levels")

    @cached_property
    def deliveries(self) -> Table:
        return self._native.table("deliveries")

    @cached_property
    def states(self) -> Table:
        return self._native.table("states")

    @cached_property
    def store(self) -> Table:
        return self._native.table("store")

    @cached_property
    def figure(self) -> Figure:
        """The departure figure. A pickled run has it only if it was drawn before."""
        if not hasattr(self, "_native"):
            raise RunError("this run was pickled before its figure was drawn: run it again")
        return figure(self._native.figure())

    def __getstate__(self) -> dict[str, Any]:
        tables = ("schedule", "levels", "deliveries", "states", "store")
        parts = {it: getattr(self, it) for it in ("row", *tables)}
        return {key: it for key, it in vars(self).items() if key != "_native"} | parts

    def __repr__(self) -> str:
        gap = self.energy_j / self.lower_bound_j - 1 if self.lower_bound_j > 0 else 0
        bracket = f", {100 * gap:.2g}% over its bound" if gap > 1e-9 else ""
        missed = f"{self.missed} of {self.packets} missed"
        return f"<Run: {self.status}, {self.energy_j:.6g} J{bracket}, {missed}>"


def _runs(natives: list[_native.Run]) -> list[Run]:
    if gaps := [gap for it in natives if (gap := it.wide_gap()) is not None]:
        where = f" in {len(gaps)} of {len(natives)} instances" if len(natives) > 1 else ""
        warnings.warn(
            f"optimal is not proven optimal{where}: it is up to {100 * max(gaps):.3g}% above its "
            "lower bound. The true optimum lies between lower_bound_j and energy_j.",
            stacklevel=3,
        )
    return [Run(it) for it in natives]


def _each(
    link: Instance | Iterable[Instance], run: Callable[[list[_native.Instance]], list[_native.Run]]
) -> Any:
    if isinstance(link, Instance):
        return _runs(run([link._native]))[0]
    links = list(link) if isinstance(link, Iterable) else [link]
    for it in links:
        if not isinstance(it, Instance):
            raise TypeError(f"a tautlink.Instance, or a list of them, is needed; not {it!r}")
    return _runs(run([it._native for it in links]))


@overload
def simulate(link: Instance, policy: Policy, *, threads: int | None = None, **keys: Any) -> Run: ...
@overload
def simulate(
    link: Iterable[Instance], policy: Policy, *, threads: int | None = None, **keys: Any
) -> list[Run]: ...
def simulate(
    link: Instance | Iterable[Instance], policy: Policy, *, threads: int | None = None, **keys: Any
) -> Any:
    """Runs a built-in policy by its name, or one of your own, with these config keys.

    A list gives a list. A built-in policy runs it on all cores, and your own in order.
    """
    text = _keys.document(keys) if keys else ""
    if threads is not None:
        threads = _keys.count("threads", threads, 1)
    if isinstance(policy, str):
        return _each(link, lambda links: _native.run_built_in(links, policy, text, threads))
    starter, name = Starter(policy), getattr(policy, "__name__", type(policy).__name__)
    return _each(link, lambda links: _native.run_own(links, starter, name, text))


@overload
def solve(link: Instance, *, tolerance: float | None = None, threads: int | None = None) -> Run: ...
@overload
def solve(
    link: Iterable[Instance], *, tolerance: float | None = None, threads: int | None = None
) -> list[Run]: ...
def solve(
    link: Instance | Iterable[Instance],
    *,
    tolerance: float | None = None,
    threads: int | None = None,
) -> Any:
    """The least energy, checked against its lower bound. A list gives a list, on all cores."""
    if isinstance(link, Instance) and tolerance is None and threads is None:
        # A tenth of a short solve's time would go on the way through `simulate`.
        natives = _native.run_built_in([link._native], "optimal", "", None)
        return Run(natives[0]) if natives[0].wide_gap() is None else _runs(natives)[0]
    keys: dict[str, Any] = {} if tolerance is None else {"tolerance": tolerance}
    return simulate(link, "optimal", threads=threads, **keys)
