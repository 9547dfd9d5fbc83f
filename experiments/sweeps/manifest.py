"""experiment.json: all that is needed, with the copied inputs, to resume or report."""

import json
import shutil
import warnings
from pathlib import Path
from typing import Any

from experiments.folders import package_versions
from experiments.sweeps.inputs import Inputs
from experiments.sweeps.store import PENDING
from experiments.sweeps.study import Study, load_study
from problems.errors import InputError
from problems.files.documents import Document, validate
from problems.files.text import read_text, write_atomically

MANIFEST = "experiment.json"

_OLD_RESULTS = (
    MANIFEST,
    "runs.parquet",
    "traces.parquet",
    "report.html",
    "statistics.json",
    "result.json",
    "checkpoint.npz",
)


class Manifest(Document):
    format_version: int = 1
    config: dict[str, Any]
    inputs: dict[str, str]
    outputs: tuple[str, ...]
    """The tables and other files that the study writes."""
    runs: int
    versions: dict[str, str]


def begin(folder: Path, study: Study, inputs: Inputs, *, force: bool) -> None:
    """Make `folder` the empty home of a study. The manifest comes last, and marks it as such."""
    tables = [f"{name}.parquet" for name in study.schemas()]
    outputs = (*tables, *study.further_files())
    found = [folder / name for name in outputs if (folder / name).exists()]
    if found and not force:
        raise InputError(
            f"{folder}: already holds results ({found[0].name}). "
            "Choose another folder, or pass --force to overwrite them."
        )
    if force:
        for path in [*(folder / name for name in _OLD_RESULTS), *found, *_old_outputs(folder)]:
            path.unlink(missing_ok=True)
    shutil.rmtree(folder / PENDING, ignore_errors=True)
    inputs.copy_to(folder, force=force)
    manifest = Manifest(
        config=dict(study.config),
        inputs=inputs.copies,
        outputs=outputs,
        runs=study.size(),
        versions=package_versions(),
    )
    write_atomically(folder / MANIFEST, manifest.model_dump_json(indent=2) + "\n")


def _old_outputs(folder: Path) -> list[Path]:
    try:
        paths = [(folder / name).resolve() for name in read_manifest(folder).outputs]
    except ValueError:
        return []
    return [path for path in paths if path.is_relative_to(folder.resolve()) and path.is_file()]


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            f"{folder}: holds no experiment, as it has no {MANIFEST}. "
            "Give the folder that `islands run` wrote."
        )
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise InputError(f"{path}: is damaged. Restore it, or run the experiment again.")
    return validate(Manifest, data, path)


def reload_study(folder: Path, manifest: Manifest) -> Study:
    return load_study(manifest.config, folder / MANIFEST, Inputs(folder, manifest.inputs))


def warn_of_other_versions(manifest: Manifest) -> None:
    for name, now in package_versions().items():
        if (then := manifest.versions.get(name, now)) != now:
            warnings.warn(
                f"The experiment began with {name} {then} and goes on with {now}, "
                "so the remaining runs may not compare with the finished ones.",
                stacklevel=3,
            )
