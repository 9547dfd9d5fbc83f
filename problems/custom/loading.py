"""Finds a user's code by `file.py:name` or by entry point, and runs its file afresh.

The file and the modules beside it are kept out of `sys.modules`. That makes cloudpickle send
their code itself to the workers, and lets an edit take effect even within one process.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import invalidate_caches
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.core.errors import InputError, suggest
from problems.core.files.text import read_bytes, read_text
from problems.core.problem import Problem
from problems.custom.guarded import as_problem
from problems.custom.sources import Recorder
from problems.custom.user_errors import blamed_on

ENTRY_POINT_GROUP = "islands.problems"

_Function = Callable[..., Any]


def installed(group: str = ENTRY_POINT_GROUP) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def names_a_file(problem: str) -> bool:
    return problem.lower().endswith(".py") or problem.rpartition(":")[0].lower().endswith(".py")


def load_plugin(problem: str, instance: Path) -> Problem[Any]:
    """Call the function that `problem` names on the path of the instance."""
    cure = "Name the one that takes the path of an instance and returns the problem."
    with (
        plugin_file(problem, instance, cure) as (function, _, recorder),
        blamed_on(problem, f"reading {instance}"),
    ):
        made = function(instance)
    loaded = as_problem(made, name=instance.stem, source=problem)
    recorder.attach(loaded)
    return loaded


@contextmanager
def plugin_file(
    problem: str, instance: Path, cure: str
) -> Iterator[tuple[_Function, Callable[[str], _Function], Recorder]]:
    """Run a plug-in. Give its function, a way to find others by name, and what it has read."""
    file, name, package = _find(problem, ENTRY_POINT_GROUP)
    if package is None:
        recorder = Recorder(name or "load", instance)
    else:
        point = installed()[problem]
        own = [Path(each.locate()) for each in (point.dist and point.dist.files) or ()]
        recorder = Recorder(point.value, instance, own)
    if not instance.exists():
        raise InputError(f"{instance}: there is no such file. Check the path.")
    with _private(file, package) as module, recorder.loading(file, package):
        function = _execute(module, file, problem, name or "load", cure)
        yield function, partial(_member, module, file, f"Check {instance}."), recorder


def load_object(reference: str, group: str) -> tuple[Callable[..., Any], Path]:
    """Return the class or function that `file.py:name` or an entry point names, and its file."""
    file, name, package = _find(reference, group)
    with _private(file, package) as module:
        return _execute(module, file, reference, name, f"Write {file.name}:name."), file


def _find(reference: str, group: str) -> tuple[Path, str, str | None]:
    """Return the file, the name in it, and the package if the file is installed."""
    if not names_a_file(reference):
        return _locate(installed(group)[reference])
    has_name = not reference.lower().endswith(".py")
    text, name = reference.rsplit(":", 1) if has_name else (reference, "")
    return Path(text).expanduser(), name, None


def _source(file: Path) -> bytes | str:
    """Python reads bytes in the encoding that they declare, but not UTF-16."""
    content = read_bytes(file)
    return read_text(file) if b"\0" in content else content


def _locate(point: EntryPoint) -> tuple[Path, str, str]:
    with blamed_on(point.name, "finding it"):
        spec = find_spec(point.module)
    if spec is None or not (spec.origin or "").endswith(".py"):
        raise InputError(
            f"{point.name}: its entry point names '{point.module}', which is not an installed "
            "Python file. Install the plug-in again."
        )
    return Path(spec.origin or ""), point.attr or "", spec.parent or ""


def _execute(
    module: ModuleType, file: Path, reference: str, name: str, cure: str
) -> Callable[..., Any]:
    """Run the file, and return what it calls `name`."""
    with blamed_on(reference, "loading it"):
        exec(compile(_source(file), str(module.__file__), "exec", dont_inherit=True), vars(module))
    return _member(module, file, cure, name)


def _member(module: ModuleType, file: Path, cure: str, name: str) -> _Function:
    with suppress(AttributeError):
        found: Callable[..., Any] = attrgetter(name)(module)
        if callable(found):
            return found
    own = [
        key
        for key, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", "") == module.__name__
    ]
    hint = suggest(name, own) if own else ""
    raise InputError(f"{file}: has no function or class '{name}'. {cure} {hint}".rstrip())


@contextmanager
def _private(file: Path, package: str | None) -> Iterator[ModuleType]:
    """Make a module that imports from its folder as a script can, and forget what it found."""
    module = ModuleType(f"_islands_plugin_{file.stem}")
    module.__file__, module.__package__ = str(file.absolute()), package
    folder = file.resolve().parent if package is None else None
    known, writes = set(sys.modules), sys.dont_write_bytecode
    # Bytecode is matched to its source by the second, and so can hide a quick edit.
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    if folder:
        sys.path.insert(0, str(folder))
        invalidate_caches()
    try:
        yield module
    finally:
        sys.dont_write_bytecode = writes
        sys.modules.pop(module.__name__, None)
        if folder:
            siblings = [
                name for name in set(sys.modules) - known if _is_sibling(name, folder, known)
            ]
            for name in siblings:
                del sys.modules[name]
            with suppress(ValueError):
                sys.path.remove(str(folder))


def _is_sibling(name: str, folder: Path, known: set[str]) -> bool:
    """A library is no sibling, even if it is installed somewhere below the folder."""
    top = name.partition(".")[0]
    spec = getattr(sys.modules.get(top), "__spec__", None)
    if top in known or spec is None:
        return False
    homes = spec.submodule_search_locations or [spec.origin or ""]
    is_source = (getattr(sys.modules[name], "__file__", None) or ".py").endswith(".py")
    return is_source and any(Path(home).parent == folder for home in homes)
