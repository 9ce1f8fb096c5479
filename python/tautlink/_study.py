"""What `tune` and `sensitivity` found."""

from dataclasses import dataclass

from ._figure import Figure
from ._run import Table


@dataclass(frozen=True, repr=False)
class Answer:
    """The fields of `answer.json`, and `tried.csv`. `values` is None unless `found`."""

    found: bool
    values: dict[str, float] | None
    intervals: dict[str, list[float | None]]
    closest: dict[str, float] | None
    columns: dict[str, dict[str, float | None]]
    warnings: list[str]
    tried: Table
    _text: str

    def __repr__(self) -> str:
        return self._text


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """`table` has the columns of `sensitivity.csv`."""

    table: Table
    figure: Figure
    warnings: list[str]
    _text: str

    def __repr__(self) -> str:
        return self._text
