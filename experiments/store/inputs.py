"""The files that a config names. An experiment keeps copies, and resumes from those."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from experiments.store.provenance import place_of
from problems.catalogue import load_problem, standalone_copy
from problems.core.errors import InputError
from problems.core.files.text import named_file, read_bytes
from problems.core.problem import Problem
from problems.custom.sources import Recorder, Sources, changed_files, digest, recorder_of

FOLDER = "inputs"

_MOST_NAMED = 5


def refuse_changes(changes: Sequence[str]) -> None:
    """Refuse to add runs of one objective to those of another."""
    if named := list(dict.fromkeys(changes)):
        more = f"; and {len(named) - _MOST_NAMED:,} more" * (len(named) > _MOST_NAMED)
        raise InputError(
            f"Since the experiment began, {'; '.join(named[:_MOST_NAMED])}{more}. Further runs "
            "would not compare with the saved ones. Undo the change and go on with "
            "`islands resume`, or run the experiment again in another folder."
        )


class Inputs:
    """Finds files by the names that a config gives them, relative to `home`.

    The other arguments are those of an experiment that has begun, and `home` is then its folder.
    """

    def __init__(
        self,
        home: Path,
        copies: Mapping[str, str] | None = None,
        digests: Mapping[str, str] | None = None,
        sources: Mapping[str, Sources] | None = None,
        config_folder: str | None = None,
    ) -> None:
        self.home, self.is_new = home, copies is None
        self.config_folder = Path(config_folder or home).absolute()
        """Where the config stood. The code that it names is not copied, and is found there."""
        self.copies = dict(copies or {})
        """For each name, where its copy is within the experiment's folder."""
        self.digests = dict(digests or {})
        self._sources = dict(sources or {})
        self._recorders: dict[str, Recorder] = {}
        self._contents: dict[str, bytes] = {}

    def locate(self, name: str) -> Path:
        """Return the file of that name, and see to it that it is copied."""
        if not self.is_new:
            copy = self.home / self.copies.get(name, name)
            self.digests[name] = self.digests.get(name) or digest(copy) or ""
            refuse_changes(changed_files({str(copy): self.digests[name]}))
            return copy
        path = named_file(self.home, name)
        if name not in self.copies:
            self._keep(name, read_bytes(path))
            self.copies[name] = self._free_place(path.name)
        return path

    def _keep(self, name: str, content: bytes) -> None:
        self._contents[name] = content
        self.digests[name] = hashlib.sha256(content).hexdigest()

    def load(self, name: str, problem: str | None) -> Problem[Any]:
        """Load an instance, unless its plug-in's code or data have changed."""
        path, before = self.locate(name), self._sources.get(name)
        if not self.is_new:
            refuse_changes(before.changes() if before else ())
            path = place_of(path, name, problem, before)
        loaded = load_problem(path, problem)
        if recorder := recorder_of(loaded):
            self._recorders[name] = recorder
            refuse_changes(before.changes(recorder.sources()) if before else ())
        elif self.is_new:
            self._keep(name, standalone_copy(path, problem))
        return loaded

    def load_generated(self, name: str, write: Callable[[Path], None]) -> Problem[Any]:
        """Load an instance that `write` makes at a path, and keep it like a file of that name."""
        with TemporaryDirectory() as scratch:
            write(path := Path(scratch, name))
            self._keep(name, read_bytes(path))
            self.copies[name] = self._free_place(name)
            return load_problem(path)

    def sources(self) -> dict[str, Sources]:
        """Return what each instance's plug-in was first loaded from."""
        return {name: each.sources() for name, each in self._recorders.items()} | self._sources

    def entered(self) -> AbstractContextManager[None]:
        """Go back to the working folder in which the plug-in was first loaded."""
        return next((each.entered() for each in self._sources.values()), nullcontext())

    def _free_place(self, name: str) -> str:
        """Files keep their names, which may be their instances', so twins get a folder each."""
        place = PurePosixPath(FOLDER, name)
        if str(place).casefold() in map(str.casefold, self.copies.values()):
            place = PurePosixPath(FOLDER, str(len(self.copies) + 1), name)
        return str(place)

    def as_files(self, folder: Path, *, force: bool) -> dict[str, bytes]:
        """Return the copies to put in a folder, by their names in it."""
        for name, content in self._contents.items():
            copy = folder / self.copies[name]
            if copy.exists() and not force and copy.read_bytes() != content:
                raise InputError(
                    f"{copy}: is in the way of the experiment's copy of {name}. "
                    "Choose another folder, or pass --force to overwrite it."
                )
        return {self.copies[name]: content for name, content in self._contents.items()}
