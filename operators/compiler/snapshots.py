"""Functions together with private copies of all that they read, and their fingerprints.

Numba freezes globals and closures into the code, and its cache notices an edit only in the
kernel's own file. So Numba is never given a function itself. It gets a copy that sees nothing but
what went into the fingerprint, and compiled code is looked up by that fingerprint.
"""

import dis
import hashlib
import inspect
import uuid
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from types import CellType, CodeType, FunctionType
from typing import Any

from operators.compiler.constants import Description
from operators.compiler.numba_internals import constant_type, load_extensions, undecorated
from operators.compiler.pipelines import inner_function
from operators.ownership import is_ours

DYNAMIC_MODULE = "<dynamic>"
"""Numba files code that cannot be imported under this name."""

_SNAPSHOTS: dict[int, "Snapshot"] = {}
# By fingerprint: the Numba type of a function, and the object that keeps it alive.
_COMPILED: dict[str, tuple[Any, Any]] = {}


class Snapshot:
    """A function as it was when first needed. It stands in for it among its callers' globals."""

    def __init__(self, original: Any) -> None:
        self.original = original
        parts: tuple[Any, Any] = undecorated(original) or (original, None)
        self.function, self.decoration = parts
        self.is_ours = is_ours(self.function.__globals__.get("__name__"))
        self.callees: list[Snapshot] = []

    def __reduce__(self) -> tuple[Any, ...]:
        """Numba pickles a kernel's closure to index its cache."""
        return str, (self.fingerprint,)

    @cached_property
    def contents(self) -> tuple[FunctionType, Description]:
        """The copy of the function, and the facts about it, apart from those of its callees."""
        function, code = self.function, self.function.__code__
        names, attributes = _names(code)
        facts = Description(self._call, attributes)
        facts.note(function.__qualname__, self.decoration, self.is_ours)
        facts.freeze(code, function.__name__)
        if not self.is_ours and dis.opmap["RAISE_VARARGS"] in code.co_code[::2]:
            facts.note(code.co_filename, list(code.co_lines()))  # Its place is compiled in.
        namespace = {"__name__": function.__module__ if self.is_ours else DYNAMIC_MODULE}
        for name in names:
            scope = function.__globals__ if name in function.__globals__ else function.__builtins__
            facts.note(name in scope)
            if name in scope:
                namespace[name] = facts.freeze(scope[name], name)
        cells = tuple(
            cell if cell == CellType() else CellType(facts.freeze(cell.cell_contents, name))
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)
        )
        defaults = facts.freeze(function.__defaults__, "a default")
        copy = FunctionType(code, namespace, function.__name__, defaults, cells)
        keywords = tuple((function.__kwdefaults__ or {}).items())
        copy.__kwdefaults__ = dict(facts.freeze(keywords, "a default")) or None
        if facts.unknown:
            facts.note(uuid.uuid4())
        return copy, facts

    def _call(self, function: Any) -> "Snapshot":
        self.callees.append(snapshot(function))
        return self.callees[-1]

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint([self])

    @cached_property
    def _numba_type_(self) -> Any:
        if self.fingerprint not in _COMPILED:
            copy = self.contents[0]
            if self.decoration is None:
                # Our own code uses no negative index, and is spared the test for one.
                _COMPILED[self.fingerprint] = inner_function(copy, not self.is_ours), None
            else:
                decorated = self.decoration.apply(copy)
                _COMPILED[self.fingerprint] = constant_type(decorated), decorated
        return _COMPILED[self.fingerprint][0]


def snapshot(function: Any) -> Snapshot:
    if not _SNAPSHOTS:
        load_extensions()
    if id(function) not in _SNAPSHOTS:
        _SNAPSHOTS[id(function)] = Snapshot(function)
    return _SNAPSHOTS[id(function)]


def forget_snapshots() -> None:
    _SNAPSHOTS.clear()


def methods(cls: type) -> dict[str, Snapshot]:
    """Return the methods that compiled code may call."""
    names = (name for name in dir(cls) if not name.startswith("__") and name != "advice")
    found = {name: inspect.getattr_static(cls, name) for name in names}
    return {name: snapshot(each) for name, each in found.items() if isinstance(each, FunctionType)}


def reached(roots: Iterable[Snapshot]) -> dict[Snapshot, int]:
    """Number the roots and all that they call, in the order in which they are found."""
    queue = list(dict.fromkeys(roots))
    numbers = {each: number for number, each in enumerate(queue)}
    for each in queue:
        _ = each.contents
        for callee in each.callees:
            if callee not in numbers:
                numbers[callee] = len(queue)
                queue.append(callee)
    return numbers


def fingerprint(roots: list[Snapshot]) -> str:
    numbers = reached(roots)
    graph = [(x.contents[1].hash.digest(), [numbers[y] for y in x.callees]) for x in numbers]
    return hashlib.sha256(repr(([numbers[x] for x in roots], graph)).encode()).hexdigest()


def unknown_values(roots: Iterable[Snapshot]) -> list[str]:
    """Name the values that the fingerprint of these functions does not cover."""
    return [name for each in reached(roots) for name in each.contents[1].unknown]


def discard_compiled(roots: Iterable[Snapshot]) -> None:
    """Forget what was compiled from users' functions, and renew those that they jitted."""
    for each in reversed(reached(roots)):
        if not each.is_ours:
            _COMPILED.pop(each.fingerprint, None)
            getattr(each.original, "recompile", lambda: None)()


@cache
def _names(code: CodeType) -> tuple[list[str], set[str]]:
    """Return the globals and the attributes that code reads."""
    steps = [step for each in _nested(code) for step in dis.get_instructions(each)]
    read = {step.argval: None for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return list(read), {x.argval for x in steps if x.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
