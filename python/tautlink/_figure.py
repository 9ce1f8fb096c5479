"""A drawn figure, and how one is to look."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from ._native import InputError


@dataclass(frozen=True)
class Figure:
    """It shows by itself in a notebook. `notes` say what it shows and leaves out, for a caption."""

    svg: str = field(repr=False)
    png: bytes = field(repr=False)
    pdf: bytes = field(repr=False)
    notes: list[str]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As PDF, SVG or PNG, by the path's ending."""
        contents = {".svg": self.svg.encode(), ".png": self.png, ".pdf": self.pdf}
        if (ending := Path(path).suffix.lower()) not in contents:
            raise InputError(f"a figure is saved as .pdf, .svg or .png, not as {os.fspath(path)!r}")
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(contents[ending])

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_png_(self) -> bytes:
        return self.png


def figure(drawn: tuple[str, bytes, bytes, list[str], list[str]]) -> Figure:
    for message in drawn[4]:
        warnings.warn(message, stacklevel=3)
    return Figure(*drawn[:4])


class Look(TypedDict, total=False):
    """The flags of `tautlink plot`."""

    width: str
    height: str
    font: str
    font_size: str | float
    x_label: str
    y_label: str
    x_limits: str | tuple[float | None, float | None]
    y_limits: str | tuple[float | None, float | None]
    x_scale: str
    y_scale: str
    legend: str
    only: Sequence[str]
    panels: Sequence[str | float]
    labels: Mapping[str, str]
    notes: bool


def filled(look: Mapping[str, Any]) -> dict[str, Any]:
    """With every key, as the library takes it."""
    for key in look.keys() - Look.__annotations__.keys():
        raise TypeError(f"a figure takes {', '.join(Look.__annotations__)}, and not {key!r}")
    if not isinstance(labels := look.get("labels", {}), Mapping):
        raise TypeError(f"`labels` is a dict of names and texts, not {labels!r}")
    single = Look.__annotations__.keys() - {"only", "panels", "labels", "notes"}
    return (
        {key: None if look.get(key) is None else flag(look[key]) for key in single}
        | {key: texts(look.get(key, ())) for key in ("only", "panels")}
        | {"labels": list(labels.items()), "notes": look.get("notes", True)}
    )


def flag(value: Any) -> str:
    """A pair stands for an axis's limits."""
    if isinstance(value, tuple | list):
        return "..".join("" if it is None else str(it) for it in value)
    return str(value)


def texts(items: Any) -> list[str]:
    """One text stands for a list of one."""
    return [items] if isinstance(items, str) else [str(it) for it in items]
