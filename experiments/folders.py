"""Output folders: one writer at a time, and no results overwritten unasked."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from problems.errors import InputError
from problems.files.text import write_atomically

RESULT_FORMAT_VERSION = 1

_LOCK = ".lock"
_RESULT_FILES = (
    "result.json",
    "plan.csv",
    "nodes.csv",
    "report.html",
    "runs.parquet",
    "traces.parquet",
    "checkpoint.npz",
)
_PACKAGES = ("pipeline-islands", "numpy", "numba", "scipy", "ray", "pyomo", "highspy")


@contextmanager
def output_folder(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Create `path` and hold it for this command. Old results stay until new ones replace them."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{path}: another command is writing here. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be used as the output folder: {error.strerror}. Choose another."
        ) from None
    with lock:
        held = [name for name in _RESULT_FILES if (path / name).exists()]
        if held and not force:
            raise InputError(
                f"{path}: already holds results ({held[0]}). "
                "Choose another folder, or pass --force to overwrite them."
            )
        yield path


def package_versions() -> dict[str, str]:
    """Return the versions that a result depends on."""
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def write_result(folder: Path, fields: Mapping[str, Any]) -> None:
    """Write result.json, with its format version and the package versions."""
    record = {"format_version": RESULT_FORMAT_VERSION, **fields, "versions": package_versions()}
    text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
    write_atomically(folder / "result.json", text + "\n")
