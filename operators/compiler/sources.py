"""Finds every function that compiled code can reach, and fingerprints them.

Numba's cache notices an edit only in the kernel's own file. The fingerprint covers the code
and constants of all that the kernel calls, wherever that was defined.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from operators.compiler.inner import OPTIONS, allow

_LIBRARIES = {"highspy", "numba", "numpy", "pydantic", "pyomo", "scipy", *sys.stdlib_module_names}
_OURS = ("operators.", "problems.", "islands.")


def _is_foreign(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@cache
def fingerprint(root: FunctionType | type) -> str:
    """Fingerprint a function, or a class's methods, and let compiled code call all they reach."""
    roots = [root] if isinstance(root, FunctionType) else _methods(root)
    sources = _Sources(roots)
    for function in sources.functions:
        allow(function)
    return sources.fingerprint


def _methods(cls: type) -> list[FunctionType]:
    found = (inspect.getattr_static(cls, name) for name in dir(cls) if not name.startswith("__"))
    return [each for each in found if isinstance(each, FunctionType)]


class _Sources:
    def __init__(self, roots: Iterable[FunctionType]) -> None:
        self.functions: list[FunctionType] = []
        self._seen: set[int] = set()
        self._digest = hashlib.sha256(repr(OPTIONS).encode())
        self._read_value(tuple(roots), [])
        self.fingerprint = self._digest.hexdigest()

    def _note(self, *facts: object) -> None:
        self._digest.update(repr(facts).encode())

    def _read_function(self, function: Any) -> None:
        self._note(function.__qualname__)
        if id(function) in self._seen:
            return
        self._seen.add(id(function))
        self._note_raising(function)
        names = list(dict.fromkeys(self._read_code(function.__code__)))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for value in (*(function.__defaults__ or ()), *cells, *used):
            self._read_value(value, names)

    def _note_raising(self, function: Any) -> None:
        """The file and line of a user's `raise` are compiled in, and are shown if it is reached."""
        code = function.__code__
        raises = dis.opmap["RAISE_VARARGS"] in code.co_code[::2]
        if raises and not (function.__module__ or "").startswith(_OURS):
            self._note(code.co_filename, list(code.co_lines()))

    def _read_code(self, code: CodeType) -> Iterator[str]:
        self._note(code.co_code, code.co_names)
        yield from code.co_names
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._read_code(constant)
            else:
                self._read_value(constant, [])

    def _read_value(self, value: Any, names: list[str]) -> None:
        if isinstance(value, ModuleType):
            if not _is_foreign(value.__name__):
                for name in (name for name in names if name in vars(value)):
                    self._read_value(vars(value)[name], [each for each in names if each != name])
        elif hasattr(value, "py_func"):
            self._read_function(value.py_func)
        elif isinstance(value, FunctionType):
            if not _is_foreign(value.__module__):
                self.functions.append(value)
                self._read_function(value)
        elif isinstance(value, np.ndarray):
            self._note(value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest())
        elif isinstance(value, tuple):
            for item in value:
                self._read_value(item, names)
        elif isinstance(value, frozenset):
            self._note(sorted(map(repr, value)))
        elif isinstance(value, int | float | complex | str | bytes | np.generic):
            self._note(value)
        elif isinstance(value, type) and hasattr(value, "__members__"):
            self._note(dict(value.__members__))
