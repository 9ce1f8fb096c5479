"""A wireless link simulator that compares transmission policies with the exact least energy."""

from importlib.util import find_spec

from . import _native
from ._campaign import Campaign, Results
from ._figure import Figure
from ._link import Instance, Radio
from ._native import Action, InputError, Packet, RunError, View
from ._run import Run, simulate, solve
from ._study import Answer, Sensitivity

__version__: str = _native.VERSION

__all__ = [
    "Action",
    "Answer",
    "Campaign",
    "Figure",
    "InputError",
    "Instance",
    "Packet",
    "Radio",
    "Results",
    "Run",
    "RunError",
    "Sensitivity",
    "View",
    "policies",
    "simulate",
    "solve",
]


def policies() -> dict[str, str]:
    """Each built-in policy's name and rule."""
    return dict(_native.policies())


def _register_environment() -> None:
    import gymnasium

    gymnasium.register(
        "tautlink/Link-v0",
        entry_point="tautlink.env:LinkEnv",
        vector_entry_point="tautlink.env:LinkVectorEnv",
    )


if find_spec("gymnasium") is not None:
    _register_environment()
