"""The copies of its inputs that a folder keeps, from which it can be resumed or reported on."""

import hashlib
import json
import tempfile
from pathlib import Path
from typing import Any

from experiments.folders import ORIGIN, SAVED_INPUTS
from problems.catalogue import load_problem
from problems.core.errors import InputError
from problems.core.files.documents import Document, read_json, validate
from problems.core.files.text import MAX_FILE_BYTES, read_bytes
from problems.core.problem import Problem


class Origin(Document):
    """Paths are relative to the folder, but for those of files that were not copied."""

    format_version: int = 1
    instance: str | None = None
    instance_sha256: str | None = None
    problem: str | None = None
    start: str | None = None
    workbook: bool = False
    """Whether the plan is also saved as a workbook."""
    outputs: tuple[str, ...] = ()
    """The copies and the solution: what `--force` removes, besides the usual files."""

    def load(
        self, folder: Path, instance: Path | str | None = None, problem: str | None = None
    ) -> Problem[Any]:
        """Read the instance again. The arguments stand in for what has moved."""
        if instance is None and self.instance is None:
            raise InputError(
                f"{folder}: has no copy of its instance, which was built in Python. "
                "Pass that object as `instance` to the Python function."
            )
        return load_problem(instance or folder / str(self.instance), problem or self.problem)

    def present_sha256(self, folder: Path, instance: Path | str | None = None) -> str | None:
        """Return the digest of the file that `load` reads."""
        return _digest(_content(Path(instance or folder / str(self.instance))))


def copy_inputs(
    instance: Path | str | Problem[Any],
    problem: str | None,
    solution_name: str,
    start: Path | None = None,
    *,
    workbook: bool = False,
) -> dict[str, bytes]:
    """Read the inputs now, and return the files to put in the folder, by their names in it."""
    files, record = dict[str, bytes](), dict[str, Any]()
    given = {"instance": None if isinstance(instance, Problem) else Path(instance), "start": start}
    for role, path in given.items():
        if path is not None and (content := _content(path)) is not None:
            # A copy keeps its name, because an instance may be named after its file.
            record[role] = f"{SAVED_INPUTS}/{role}/{path.name}"
            files[record[role]] = content
        elif path is not None:
            record[role] = str(path.absolute())
    origin = Origin(
        **record,
        instance_sha256=_digest(files.get(record.get("instance", ""))),
        problem=problem and _from_anywhere(problem),
        workbook=workbook,
        outputs=(*files, solution_name),
    )
    return files | {ORIGIN: (json.dumps(origin.model_dump(), indent=2) + "\n").encode()}


def solution_file(problem: Problem[Any], solution: Any) -> dict[str, bytes]:
    """Return a solution's file by its name. A plug-in's own writing need not be atomic."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, problem.solution_file)
        problem.write_solution(solution, draft)
        return {problem.solution_file: draft.read_bytes()}


def read_origin(folder: Path) -> Origin:
    if not (folder / ORIGIN).is_file():
        raise InputError(
            f"{folder}: has no {ORIGIN}, so its instance is not known. "
            "Give a folder that `islands solve` or `islands baseline` wrote."
        )
    return validate(Origin, read_json(folder / ORIGIN), folder / ORIGIN)


def _content(path: Path) -> bytes | None:
    """A plug-in's instance may be a folder, or huge, and is then left where it is."""
    return read_bytes(path) if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES else None


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()


def _from_anywhere(problem: str) -> str:
    """Make `file.py:name` independent of the working folder."""
    is_file = any(part.lower().endswith(".py") for part in problem.split(":"))
    return str(Path(problem).expanduser().absolute()) if is_file else problem
