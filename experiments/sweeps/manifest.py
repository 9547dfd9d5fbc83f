"""experiment.json: all that is needed, with the copied inputs, to resume or report."""

import json
import shutil
import warnings
from pathlib import Path
from typing import Any

from pydantic import Field

from experiments.store.folders import EXPERIMENT, package_versions, results_in
from experiments.store.inputs import Inputs
from experiments.store.tables import PENDING
from experiments.sweeps.study import Study, load_study
from problems.core.errors import InputError
from problems.core.files.documents import Document, read_json, validate
from problems.core.files.text import write_atomically
from problems.custom.sources import Sources


class Manifest(Document):
    format_version: int = 1
    config: dict[str, Any]
    inputs: dict[str, str]
    digests: dict[str, str] = Field({})
    sources: dict[str, Sources] = Field({})
    outputs: tuple[str, ...]
    """The tables and other files that the study writes."""
    runs: int
    versions: dict[str, str]


def outputs_of(study: Study) -> tuple[str, ...]:
    return (*(f"{name}.parquet" for name in study.schemas()), *study.further_files())


def begin(folder: Path, study: Study, *, force: bool) -> None:
    """Make `folder` the empty home of a study. The manifest comes last, and marks it as such."""
    outputs, inputs = outputs_of(study), study.inputs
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
    write_manifest(folder, manifest, inputs)


def write_manifest(folder: Path, manifest: Manifest, inputs: Inputs) -> None:
    """Save the manifest, with what is known of the inputs that have been loaded."""
    known = manifest.model_copy(update={"digests": inputs.digests, "sources": inputs.sources()})
    write_atomically(
        folder / EXPERIMENT, json.dumps(known.model_dump(mode="json"), indent=2) + "\n"
    )


def read_manifest(folder: Path) -> Manifest:
    path = folder / EXPERIMENT
    if not path.is_file():
        raise InputError(
            f"{folder}: holds no experiment, as it has no {EXPERIMENT}. "
            "Give the folder that `islands run` wrote."
        )
    return validate(Manifest, read_json(path), path)


def reload_study(folder: Path, manifest: Manifest) -> Study:
    inputs = Inputs(folder.absolute(), manifest.inputs, manifest.digests, manifest.sources)
    return load_study(manifest.config, folder / EXPERIMENT, inputs)


def warn_of_other_versions(manifest: Manifest) -> None:
    for name, now in package_versions().items():
        if (then := manifest.versions.get(name, now)) != now:
            warnings.warn(
                f"The experiment began with {name} {then} and goes on with {now}, "
                "so the remaining runs may not compare with the finished ones.",
                stacklevel=3,
            )
