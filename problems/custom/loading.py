"""Finds a user's problem by `file.py:name` or by entry point, and runs its file afresh.

The file and the modules beside it are kept out of `sys.modules`. That makes cloudpickle send
their code itself to the workers, and lets an edit take effect even within one process.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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


def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def names_a_file(problem: str) -> bool:
    return problem.lower().endswith(".py") or problem.rpartition(":")[0].lower().endswith(".py")


def load_plugin(problem: str, instance: Path) -> Problem[Any]:
    """Call the function that `problem` names on the path of the instance."""
    if names_a_file(problem):
        has_name = not problem.lower().endswith(".py")
        text, name = problem.rsplit(":", 1) if has_name else (problem, "")
        file, package = Path(text).expanduser(), None
        recorder = Recorder(name or "load", instance)
    else:
        point = installed()[problem]
        file, name, package = _locate(point)
        own = [Path(each.locate()) for each in (point.dist and point.dist.files) or ()]
        recorder = Recorder(point.value, instance, own)
    if not instance.exists():
        raise InputError(f"{instance}: there is no such file. Check the path.")
    module = ModuleType(f"_islands_plugin_{file.stem}")
    module.__file__, module.__package__ = str(file.absolute()), package
    folder = file.resolve().parent if package is None else None
    with _private(module, folder), recorder.loading(file, package):
        with blamed_on(problem, "loading it"):
            exec(compile(_source(file), module.__file__, "exec", dont_inherit=True), vars(module))
        with blamed_on(problem, f"reading {instance}"):
            made = _function(module, name, file)(instance)
    loaded = as_problem(made, name=instance.stem, source=problem)
    recorder.attach(loaded)
    return loaded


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


def _function(module: ModuleType, name: str, file: Path) -> Callable[[Path], object]:
    with suppress(AttributeError):
        found = attrgetter(name or "load")(module)
        if callable(found):
            return found  # type: ignore[no-any-return]
    own = [
        key
        for key, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", "") == module.__name__
    ]
    raise InputError(
        f"{file}: has no function '{name or 'load'}'. Name the one that takes the path of an "
        f"instance and returns the problem. {suggest(name, own) if own else ''}".rstrip()
    )


@contextmanager
def _private(module: ModuleType, folder: Path | None) -> Iterator[None]:
    """Let the module import from its folder as a script can, and then forget what it found."""
    known, writes = set(sys.modules), sys.dont_write_bytecode
    # Bytecode is matched to its source by the second, and so can hide a quick edit.
    sys.modules[module.__name__], sys.dont_write_bytecode = module, True
    if folder:
        sys.path.insert(0, str(folder))
        invalidate_caches()
    try:
        yield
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
