"""The code and the data that a plug-in's objective comes from, so that an edit can be named.

Code is found by following import statements, and data by an audit hook that sees Python open a
file. Neither sees an environment variable, or a file that C code or another process opens.
"""

import ast
import hashlib
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext, suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import FrameType
from typing import Any
from weakref import WeakKeyDictionary

from pydantic import BaseModel

from operators.ownership import NOT_THE_USERS
from problems.core.problem import Problem

# What these open, or have a library open, is no data of a plug-in's.
_MACHINERY = ("experiments.", "islands.", "problems.custom.", "numba.", "importlib._b", "linecache")
_NOT_SCORING = {"read_solution", "write_solution", "write_tables", "exhibits"}
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC


class Sources(BaseModel):
    """What one problem was loaded from, at one moment. Paths are absolute."""

    function: str
    instance: str
    instance_sha256: str | None
    working_folder: str
    recorded_at: float
    code: dict[str, str]
    data: dict[str, str]
    """The SHA-256 of each file that it read, apart from the instance."""

    def entered(self) -> AbstractContextManager[None]:
        """Go back to the working folder, from which the plug-in may name files."""
        return chdir(self.working_folder) if Path(self.working_folder).is_dir() else nullcontext()

    def renewed(self, now: "Sources") -> "Sources":
        """Add to a new load the files that are read only in scoring, as they are now."""
        later = {path: sha for path in self.data if (sha := digest(path))}
        return now.model_copy(update={"data": later | now.data})

    def changes(self, now: "Sources | None" = None, *, moved: bool = False) -> list[str]:
        """Name what differs, on disk or in a new load. If files have `moved`, content decides."""
        before = self.code | self.data
        if now is None:
            return changed_files(before)
        after = now.code | now.data
        found = [f"{now.instance} has changed"] * (self.instance_sha256 != now.instance_sha256)
        if self.function != now.function:
            found.append(f"the plug-in has changed from {self.function} to {now.function}")
        left = {path: sha for path, sha in before.items() if not (moved and sha in after.values())}
        # An older file that is read only now was in some cache the first time.
        return [*found, *changed_files(left)] + [
            f"{path} is new"
            for path, sha in after.items()
            if path not in before
            and (
                sha not in before.values()
                if moved
                else Path(path).stat().st_ctime > self.recorded_at
            )
        ]


def _absolute(path: Path | str) -> str:
    """Links are not resolved: one that points elsewhere later is a change."""
    return str(Path(path).absolute())


def digest(path: Path | str) -> str | None:
    """Return the SHA-256 of a regular file, or None if there is none to read."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def changed_files(digests: Mapping[str, str]) -> list[str]:
    """Name the files that no longer have these digests."""
    return [
        f"{path} {'has changed' if now else 'is gone'}"
        for path, then in digests.items()
        if (now := digest(path)) != then
    ]


class Recorder:
    """Notes what a plug-in reads. `own` are its files that lie among installed libraries."""

    def __init__(self, function: str, instance: Path, own: Iterable[Path] = ()) -> None:
        self._function, self._own = function, set(map(_absolute, own))
        self._instance, self._instance_sha256 = _absolute(instance), digest(instance)
        self._working_folder = str(Path.cwd())
        self._code: dict[str, str] = {}
        self._data: dict[str, str | None] = {}
        self._read_later: set[str] = set()
        self._keeps_listening = True

    @contextmanager
    def loading(self, file: Path, package: str | None) -> Iterator[None]:
        """Record the block that runs `file`, whose imports can be found within it."""
        _listen()
        _loading.append(self)
        try:
            self._own.add(_absolute(file))
            self._follow(str(file), package)
            yield
        finally:
            _loading.remove(self)

    def attach(self, problem: Problem[Any], keeps_listening: bool = True) -> None:
        """Go on recording for as long as the problem lives, as it may read when it scores."""
        _recorders[problem], self._keeps_listening = self, keeps_listening

    def sources(self) -> Sources:
        data = {path: sha for path, sha in self._data.items() if sha and Path(path).is_file()}
        return Sources(
            function=self._function,
            instance=self._instance,
            instance_sha256=self._instance_sha256,
            working_folder=self._working_folder,
            recorded_at=time.time(),
            code=self._code,
            data={path: sha for path, sha in data.items() if path != self._instance},
        )

    def unsettled(self) -> dict[str, str]:
        """Return the files that may be read again: by a worker's import, or in scoring."""
        imported = {
            getattr(each, "__dict__", {}).get("__file__") for each in [*sys.modules.values()]
        }
        wanted = imported | self._read_later
        return {
            path: sha for path, sha in (self._code | self._data).items() if sha and path in wanted
        }

    def _is_users(self, path: str) -> bool:
        return path in self._own or not path.startswith(NOT_THE_USERS)

    def _follow(self, file: str, package: str | None) -> None:
        path = _absolute(file)
        if path in self._code or not self._is_users(path) or not (sha := digest(path)):
            return
        self._code[path] = sha
        for name in (*_imports(path, package), *filter(None, [package])):
            with suppress(ImportError, ValueError, KeyError):
                for found, parent in _files_of(name):
                    self._follow(found, parent)

    def _note(self, path: str, is_written: bool, frame: FrameType | None) -> None:
        is_by_user = False
        while frame and not str(frame.f_globals.get("__name__")).startswith(_MACHINERY):
            if frame.f_code.co_name in _NOT_SCORING and not _loading:
                return
            file = frame.f_code.co_filename
            is_by_user |= self._is_users(file) if _loading else file in self._code
            frame = frame.f_back
        if is_by_user and self._keeps_listening and self._is_users(path) and path not in self._code:
            if is_written or path not in self._data:
                self._data[path] = None if is_written else digest(path)
            if not _loading:
                self._read_later.add(path)


_loading: list[Recorder] = []
_recorders: WeakKeyDictionary[Problem[Any], Recorder] = WeakKeyDictionary()


def recorder_of(problem: Problem[Any]) -> Recorder | None:
    """Return the recorder of a problem that was loaded as a plug-in."""
    return _recorders.get(problem)


def sources_of(problem: Problem[Any]) -> Sources | None:
    recorder = recorder_of(problem)
    return recorder.sources() if recorder else None


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec" and _loading and getattr(arguments[0], "co_name", "") == "<module>":
        _loading[-1]._follow(arguments[0].co_filename, None)
    elif event in ("open", "os.rename", "sqlite3.connect"):
        is_written = event == "os.rename" or (event == "open" and bool(arguments[2] & _WRITING))
        # An error here would be raised by the `open` of whoever called it.
        with suppress(TypeError, ValueError, OSError, RuntimeError):
            path = _absolute(os.fsdecode(arguments[event == "os.rename"]))
            for recorder in _loading[-1:] or list(_recorders.values()):
                recorder._note(path, is_written, sys._getframe().f_back)


def _imports(path: str, package: str | None) -> Iterator[str]:
    """Yield the modules that a file may import, at its top or within a function."""
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(Path(path).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in node.names)


def _files_of(name: str) -> Iterator[tuple[str, str | None]]:
    """Yield the file and the package of each level of a dotted name, without importing any."""
    top, *rest = name.split(".")
    spec = find_spec(top)
    while spec:
        if spec.has_location and spec.origin:
            yield spec.origin, spec.parent
        if not (rest and spec.submodule_search_locations):
            return
        spec = PathFinder.find_spec(f"{spec.name}.{rest.pop(0)}", spec.submodule_search_locations)
