"""Describes and copies the values that Numba freezes into compiled code.

A value is understood only if its description holds all that compiled code could learn of it.
Any other value that Numba accepts is `unknown`, and code that reaches it is never cached.
"""

import hashlib
import sys
from collections.abc import Callable
from enum import Enum, EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from operators.compiler.intrinsics import DECLARED
from operators.compiler.numba_internals import (
    constant_type,
    is_overloaded_outside_numba,
    undecorated,
)
from operators.ownership import is_standard

# Numba brings its own versions of these libraries' functions, or has none.
_LIBRARIES = ("highspy", "numba", "numpy", "pydantic", "pyomo", "scipy")
_LITERALS = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)
_CODE_PARTS = (
    "co_code co_names co_varnames co_freevars co_cellvars co_argcount co_posonlyargcount "
    "co_kwonlyargcount co_flags co_exceptiontable"
)


def _is_library(module: object) -> bool:
    return isinstance(module, str) and (module.split(".")[0] in _LIBRARIES or is_standard(module))


class Description:
    """Collects facts about values. `callee` gives what stands in for a function."""

    def __init__(self, callee: Callable[[Any], Any], attributes: set[str]) -> None:
        self.hash = hashlib.sha256()
        self.unknown: list[str] = []
        self._callee, self._attributes = callee, sorted(attributes)
        self._modules: dict[int, ModuleType] = {}

    def note(self, *facts: object) -> None:
        self.hash.update(repr(facts).encode())

    def freeze(self, value: Any, name: str) -> Any:
        """Describe the value called `name`, and return what compiled code is to see of it."""
        kind = type(value)
        self.note(kind.__qualname__)
        if kind in _LITERALS or isinstance(value, np.dtype | numba.types.Type):
            self.note(value)
        elif kind is frozenset:
            self.note(sorted(map(repr, value)))
        elif kind is CodeType:
            self.note(*(getattr(value, part) for part in _CODE_PARTS.split()))
            self.freeze(value.co_consts, name)
        elif isinstance(value, Enum | EnumType):
            members: Any = (value if isinstance(value, EnumType) else kind).__members__
            self.note(getattr(value, "_name_", None), list(members))
            self.freeze(tuple(member.value for member in members.values()), name)
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            self.note(value.dtype, value.shape, value.strides)
            self.hash.update(value.tobytes())
            # Numba points at a large array, which the user may change later.
            return value.copy(order="K") if isinstance(value, np.ndarray) else value
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", None))
            items = [self.freeze(item, name) for item in value]
            return getattr(kind, "_make", tuple)(items)
        elif isinstance(value, ModuleType):
            return self._freeze_module(value)
        elif isinstance(value, type) and issubclass(value, tuple | BaseException):
            self.note([base.__qualname__ for base in value.__mro__], getattr(value, "_fields", 0))
            self.freeze(tuple(getattr(value, "_field_defaults", {}).items()), name)
        else:
            return self._freeze_callable(value, name)
        return value

    def _freeze_module(self, module: ModuleType) -> ModuleType:
        """Copy the attributes that the code names. Numba knows a library by its identity."""
        is_library = _is_library(module.__name__)
        if id(module) not in self._modules:
            copy = self._modules[id(module)] = ModuleType(module.__name__)
            for name in self._attributes:
                if name in vars(module) or (not is_library and hasattr(module, name)):
                    self.note(name)
                    setattr(copy, name, self.freeze(getattr(module, name), name))
        self.note(list(self._modules).index(id(module)), is_library and module.__name__)
        return module if is_library else self._modules[id(module)]

    def _freeze_callable(self, value: Any, name: str) -> Any:
        is_function = isinstance(value, FunctionType)
        is_plain = is_function and not _is_library(value.__globals__.get("__name__"))
        if is_function and value in DECLARED:
            self.note(value.__qualname__)
        elif home := _home_in_library(value):
            self.note(home)
            self.unknown += [name] * is_overloaded_outside_numba(value)
        elif is_plain or undecorated(value):
            return self._callee(value)
        elif type(value) not in (list, set, dict):  # Numba refuses these as globals.
            # Its `objmode` has no type, but opens the door to any object.
            is_usable = type(value).__module__.startswith("numba.") or constant_type(value)
            self.unknown += [name] * bool(is_usable)
        return value


def _home_in_library(value: Any) -> str | None:
    """Return the full name of a library's function or class, if that name leads back to it."""
    if callable(value):
        module = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)
        name = str(getattr(value, "__name__", ""))
        if _is_library(module) and getattr(sys.modules.get(str(module)), name, None) is value:
            return f"{module}.{name}"
    return None
