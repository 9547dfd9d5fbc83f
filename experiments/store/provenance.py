"""The copies of its inputs that a folder keeps, from which it can be resumed or reported on."""

import hashlib
import json
import tempfile
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from experiments.store.folders import ORIGIN, SAVED_INPUTS
from problems.catalogue import load_problem, standalone_copy
from problems.core.errors import InputError
from problems.core.files.documents import Document, read_json, validate
from problems.core.files.text import MAX_FILE_BYTES, named_file, read_bytes
from problems.core.problem import Problem
from problems.custom.sources import Sources, digest, sources_of


class Provenance(Document):
    """Paths are relative to the folder, but for those of files that were not copied."""

    format_version: int = 1
    instance: str | None = None
    instance_sha256: str | None = None
    problem: str | None = None
    sources: Sources | None = None
    start: str | None = None
    workbook: bool = False
    """Whether the plan is also saved as a workbook."""
    outputs: tuple[str, ...] = ()
    """The copies and the solution: what `--force` removes, besides the usual files."""

    def entered(self) -> AbstractContextManager[None]:
        return self.sources.entered() if self.sources else nullcontext()

    def load(self, folder: Path) -> Problem[Any]:
        """Read the instance again."""
        return load_problem(self._place(folder), self.problem)

    def reload(
        self, folder: Path, instance: Path | Problem[Any] | None = None, problem: str | None = None
    ) -> tuple[Problem[Any], "Provenance", list[str]]:
        """Return the problem, its present provenance, and what has changed.

        `instance` and `problem` stand in for what has moved.
        """
        if isinstance(instance, Problem):
            return instance, self, []
        moved = instance is not None or problem is not None
        path, problem = instance or self._place(folder), problem or self.problem
        loaded = load_problem(path, problem)
        sha, sources = digest(path), sources_of(loaded)
        if sha and not sources:  # The tables that it names count as part of it.
            sha = hashlib.sha256(standalone_copy(path, problem)).hexdigest()
        changes = [f"{path} has changed"] * (self.instance_sha256 not in (None, sha))
        if self.sources and sources:
            changes = self.sources.changes(sources, moved=moved)
            sources = sources if moved else self.sources.renewed(sources)
        present = {"problem": problem, "instance_sha256": sha, "sources": sources}
        return loaded, self.model_copy(update=present), changes

    def as_file(self) -> dict[str, bytes]:
        return {ORIGIN: (json.dumps(self.model_dump(), indent=2) + "\n").encode()}

    def _place(self, folder: Path) -> Path:
        if self.instance is None:
            raise InputError(
                f"{folder}: has no copy of its instance, which was built in Python. "
                "Pass that object as `instance` to the Python function, or call `minimize` again "
                "with resume=True."
            )
        copy = folder / self.instance
        return place_of(copy, copy.name, self.problem, self.sources)


def copy_inputs(
    instance: Path | str | Problem[Any],
    problem: str | None,
    loaded: Problem[Any],
    start: Path | None = None,
    *,
    workbook: bool = False,
) -> dict[str, bytes]:
    """Read the inputs now, and return the files to put in the folder, by their names in it."""
    files, record = dict[str, bytes](), dict[str, Any]()
    given = {"instance": None if isinstance(instance, Problem) else Path(instance), "start": start}
    for role, path in given.items():
        # A plug-in's instance may be a folder, or huge, and is then left where it is.
        if path is not None and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            # A copy keeps its name, because an instance may be named after its file.
            record[role] = f"{SAVED_INPUTS}/{role}/{path.name}"
            is_instance = role == "instance"
            files[record[role]] = (
                standalone_copy(path, problem) if is_instance else read_bytes(path)
            )
        elif path is not None:
            record[role] = str(path.absolute())
    copy = files.get(record.get("instance", ""))
    provenance = Provenance(
        **record,
        instance_sha256=None if copy is None else hashlib.sha256(copy).hexdigest(),
        problem=problem and from_anywhere(problem),
        sources=sources_of(loaded),
        workbook=workbook,
        outputs=(*files, loaded.solution_file),
    )
    return files | provenance.as_file()


def place_of(copy: Path, name: str, problem: str | None, sources: Sources | None) -> Path:
    """Return the instance to load. A plug-in may need the original, for the files beside it."""
    if sources is None and not Path(problem or "").is_absolute():
        return copy
    copied = digest(copy)
    if sources is None:  # The first release did not record where the original is.
        places = (named_file(home, name) for home in (*Path(problem or "").parents, Path.cwd()))
        return next((each for each in places if copied and digest(each) == copied), copy)
    original = digest(sources.instance)
    is_needed = original and sources.data and copied == sources.instance_sha256
    return Path(sources.instance) if is_needed or original == copied else copy


def solution_file(problem: Problem[Any], solution: Any) -> dict[str, bytes]:
    """Return a solution's file by its name. A plug-in's own writing need not be atomic."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, problem.solution_file)
        problem.write_solution(solution, draft)
        return {problem.solution_file: draft.read_bytes()}


def read_provenance(folder: Path) -> Provenance:
    if not (folder / ORIGIN).is_file():
        raise InputError(
            f"{folder}: has no {ORIGIN}, so its instance is not known. "
            "Give a folder that `islands solve` or `islands baseline` wrote."
        )
    return validate(Provenance, read_json(folder / ORIGIN), folder / ORIGIN)


def from_anywhere(problem: str, home: Path = Path()) -> str:
    """Make `file.py:name`, which is relative to `home`, independent of the working folder."""
    is_file = any(part.lower().endswith(".py") for part in problem.split(":"))
    return str(home.absolute() / Path(problem).expanduser()) if is_file else problem
