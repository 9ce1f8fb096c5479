"""A hash of a policy's code and of all that it refers to, so that an edit is noticed."""

import dis
import functools
import hashlib
import os
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_LIBRARIES = tuple(sysconfig.get_path(it) for it in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_UNTRACEABLE = {"eval", "exec", "globals", "modules", "import_module", "__import__"}
_ENVIRONMENT = {"environ", "getenv"}
_NO_BEHAVIOUR = {
    *("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__"),
}


def fingerprint(policy: object) -> str | None:
    """None if some part of it cannot be read, so that its old results are never trusted."""
    digest = hashlib.sha256(sys.version.encode())
    try:
        for part in _Walk(policy).parts(policy):
            digest.update(b"%d:%b" % (len(part), part))
    except Exception:
        return None
    return f"sha256:{digest.hexdigest()}"


class _Walk:
    def __init__(self, policy: object) -> None:
        # The policy's own package is read through even where it is installed.
        owner = getattr(policy, "__module__", None) or ""
        self.own = {owner.partition(".")[0]} - {"functools", "builtins"}
        self.seen: dict[int, tuple[int, object]] = {}

    def library(self, module: str | None) -> str | None:
        """The name and the version of a module that is installed, and so is not being edited."""
        package = (module or "").partition(".")[0]
        found = sys.modules.get(package)
        file = getattr(found, "__file__", None) or ""
        is_installed = file.startswith(_LIBRARIES)
        # A user's own `queue.py` has a standard name too.
        is_own = file.endswith(".py") and not is_installed
        is_standard = package == "tautlink" or (package in sys.stdlib_module_names and not is_own)
        if is_standard or (is_installed and package not in self.own):
            return f"{module} {getattr(found, '__version__', '')}"
        return None

    def parts(self, it: Any) -> Iterator[bytes]:
        if type(it) in _PLAIN:
            yield repr(it).encode()
        elif id(it) in self.seen:
            yield b"seen %d" % self.seen[id(it)][0]
        else:
            self.seen[id(it)] = len(self.seen), it
            inner = list(self.inside(it))
            yield f"{type(it).__name__} {len(inner)}".encode()
            for part in inner:
                yield from self.parts(part)

    def inside(self, it: Any) -> Iterator[Any]:
        if isinstance(it, ModuleType):
            names = {key: value for key, value in vars(it).items() if not key.startswith("__")}
            yield self.library(it.__name__) or names
        elif isinstance(it, type | FunctionType) and (library := self.library(it.__module__)):
            yield library, it.__qualname__, getattr(it, "__wrapped__", None), _cells(it)
        elif isinstance(it, type):
            yield it.__bases__, {k: v for k, v in vars(it).items() if k not in _NO_BEHAVIOUR}
        elif isinstance(it, FunctionType):
            used = list(_names(it.__code__))
            yield it.__code__, it.__defaults__, it.__kwdefaults__, _cells(it), vars(it)
            yield {name: it.__globals__[name] for name in used if name in it.__globals__}
            yield list(_imports(it.__code__))
            if _UNTRACEABLE.intersection(used):
                raise LookupError("it can reach any name")
            if _ENVIRONMENT.intersection(used):
                yield dict(os.environ)
        elif isinstance(it, CodeType):
            yield it.co_code, it.co_consts, it.co_names, it.co_varnames, it.co_exceptiontable
        elif isinstance(it, MethodType):
            yield it.__func__, it.__self__
        elif isinstance(it, staticmethod | classmethod):
            yield it.__func__
        elif isinstance(it, property):
            yield it.fget, it.fset
        elif isinstance(it, functools.cached_property):
            yield it.func
        elif hasattr(type(it), "cache_info"):
            yield it.__wrapped__
        elif type(it) is dict:
            yield from it.items()
        elif type(it) in (list, tuple):
            yield from it
        elif type(it) in (set, frozenset):
            yield from sorted(it, key=repr)
        elif type(it).__module__ == "builtins" or type(it).__name__ == "ufunc":
            yield pickle.dumps(it), getattr(it, "__self__", None)
        else:
            # What pickle would keep of it, with any functions and classes read through.
            for part in it.__reduce_ex__(4):
                yield list(part) if isinstance(part, Iterator) else part


def _cells(function: object) -> list[Any]:
    return [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _names(code: CodeType) -> Iterator[str]:
    return (name for it in _codes(code) for name in it.co_names)


def _imports(code: CodeType) -> Iterator[ModuleType]:
    """Those in its body, each loaded with the submodules that it names."""
    for inner in _codes(code):
        steps = [it for it in dis.get_instructions(inner) if it.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                if level.argval != 0:
                    raise LookupError("its import is relative")
                yield __import__(step.argval, fromlist=names.argval or ())
