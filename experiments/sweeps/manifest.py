"""experiment.json: all that is needed, with the copied inputs, to resume or report."""

import shutil
import warnings
from pathlib import Path
from typing import Any

from experiments.folders import EXPERIMENT, package_versions, results_in
from experiments.sweeps.inputs import Inputs
from experiments.sweeps.store import PENDING
from experiments.sweeps.study import Study, load_study
from problems.core.errors import InputError
from problems.core.files.documents import Document, read_json, validate
from problems.core.files.text import write_atomically


class Manifest(Document):
    format_version: int = 1
    config: dict[str, Any]
    inputs: dict[str, str]
    outputs: tuple[str, ...]
    """The tables and other files that the study writes."""
    runs: int
    versions: dict[str, str]


def outputs_of(study: Study) -> tuple[str, ...]:
    return (*(f"{name}.parquet" for name in study.schemas()), *study.further_files())


def begin(folder: Path, study: Study, inputs: Inputs, *, force: bool) -> None:
    """Make `folder` the empty home of a study. The manifest comes last, and marks it as such."""
    outputs = outputs_of(study)
    for name in results_in(folder, outputs):
        (folder / name).unlink()
    shutil.rmtree(folder / PENDING, ignore_errors=True)
    inputs.copy_to(folder, force=force)
    manifest = Manifest(
        config=dict(study.config),
        inputs=inputs.copies,
        outputs=outputs,
        runs=study.size(),
        versions=package_versions(),
    )
    write_atomically(folder / EXPERIMENT, manifest.model_dump_json(indent=2) + "\n")


def read_manifest(folder: Path) -> Manifest:
    path = folder / EXPERIMENT
    if not path.is_file():
        raise InputError(
            f"{folder}: holds no experiment, as it has no {EXPERIMENT}. "
            "Give the folder that `islands run` wrote."
        )
    return validate(Manifest, read_json(path), path)


def reload_study(folder: Path, manifest: Manifest) -> Study:
    return load_study(manifest.config, folder / EXPERIMENT, Inputs(folder, manifest.inputs))


def warn_of_other_versions(manifest: Manifest) -> None:
    for name, now in package_versions().items():
        if (then := manifest.versions.get(name, now)) != now:
            warnings.warn(
                f"The experiment began with {name} {then} and goes on with {now}, "
                "so the remaining runs may not compare with the finished ones.",
                stacklevel=3,
            )
