"""From an instance file to its problem."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from problems.core.errors import InputError, suggest
from problems.core.files.documents import read_toml
from problems.core.files.text import read_bytes
from problems.core.files.workbooks import is_workbook
from problems.core.problem import Problem

# Each module has `load(path) -> Problem`, and is imported only when it is needed. One whose files
# may name other files also has `standalone_copy(path) -> bytes`.
KINDS = {
    "network": "problems.network.problem",
    "pipeline-system": "problems.pipeline_system.problem",
    "single-line": "problems.single_line.problem",
    "qap": "problems.qap.problem",
    "flowshop": "problems.flowshop.problem",
    "tsp": "problems.tsp.problem",
}


def load_problem(path: Path | str, problem: str | None = None) -> Problem[Any]:
    """Read an instance. A TOML file or workbook names its `kind`, or else is a network."""
    path = Path(path)
    kind = problem or declared_kind(path)
    if kind not in KINDS and _holds_variables(path):
        return import_module("problems.function.files").load(path, problem)  # type: ignore[no-any-return]
    if kind not in KINDS:
        return _load_plugin(path, kind, named_by_user=bool(problem))
    loaded: Problem[Any] = import_module(KINDS[kind]).load(path)
    return loaded


def _holds_variables(path: Path) -> bool:
    """A plug-in's own instance may be anything, even if it is named like a TOML file."""
    with suppress(InputError):
        return path.suffix.lower() == ".toml" and read_toml(path).get("kind") == "function"
    return False


def _why_no_function(path: Path) -> str:
    lead = "If --problem names a function to minimise:"
    try:
        read_toml(path)
    except InputError as error:
        return f"{lead} {error}"
    return f'{lead} {path} needs the line kind = "function".'


def _load_plugin(path: Path, kind: str, named_by_user: bool) -> Problem[Any]:
    from problems.custom.loading import installed, load_plugin, names_a_file

    # An instance file is data, so it cannot have a file of code run by naming it.
    if (named_by_user and names_a_file(kind)) or kind in installed():
        try:
            return load_plugin(kind, path)
        except InputError as error:
            if names_a_file(kind) and path.suffix.lower() == ".toml" and path.is_file():
                error.args = (f"{error}\n{_why_no_function(path)}",)
            raise
    hint = suggest(kind, [*KINDS, *installed()])
    raise InputError(
        f"{path}: unknown kind of problem '{kind}'. {hint} "
        "For one of your own, use --problem file.py:name."
    )


def standalone_copy(path: Path, problem: str | None = None) -> bytes:
    """Return an instance as one file, which needs none of the tables that it names."""
    module = None if is_workbook(path) else KINDS.get(problem or declared_kind(path))
    copy: bytes = getattr(module and import_module(module), "standalone_copy", read_bytes)(path)
    return copy


def declared_kind(path: Path | str) -> str:
    """Return the kind of problem that the TOML file or workbook at `path` says it holds."""
    path = Path(path)
    if is_workbook(path):
        from problems.core.files.workbooks.layout import stated_kind

        return stated_kind(path)
    if path.suffix.lower() != ".toml":
        read_bytes(path)  # A file that is missing or unreadable is reported as that.
        raise InputError(
            f"{path}: is not a .toml file or a workbook, so it does not say what problem it holds. "
            "Name the problem with --problem."
        )
    return str(read_toml(path).get("kind", "network"))
