"""experiment.json: all that is needed, with the copied inputs, to resume or report."""

import json
import shutil
import warnings
from pathlib import Path
from typing import Any

from pydantic import Field

from experiments.store.folders import EXPERIMENT, package_versions, replace_results, write_together
from experiments.store.inputs import Inputs
from experiments.store.tables import PENDING
from problems.core.errors import InputError
from problems.core.files.documents import Document, read_json, validate
from problems.custom.sources import Sources


class Manifest(Document):
    format_version: int = 1
    config: dict[str, Any]
    inputs: dict[str, str]
    digests: dict[str, str] = Field({})
    sources: dict[str, Sources] = Field({})
    config_folder: str | None = None
    outputs: tuple[str, ...]
    """The tables and other files that the study writes."""
    runs: int
    versions: dict[str, str]

    def inputs_in(self, folder: Path) -> Inputs:
        known = self.inputs, self.digests, self.sources, self.config_folder
        return Inputs(folder.absolute(), *known)


def begin(folder: Path, manifest: Manifest, inputs: Inputs, *, force: bool) -> None:
    """Make `folder` the empty home of a study. The manifest comes last, and marks it as such."""
    files = inputs.as_files(folder, force=force) | _as_file(manifest, inputs)
    shutil.rmtree(folder / PENDING, ignore_errors=True)
    replace_results(folder, files, also=manifest.outputs)


def write_manifest(folder: Path, manifest: Manifest, inputs: Inputs) -> None:
    write_together(folder, _as_file(manifest, inputs))


def _as_file(manifest: Manifest, inputs: Inputs) -> dict[str, bytes]:
    """Add what is known of the inputs that have been loaded."""
    known = manifest.model_copy(update={"digests": inputs.digests, "sources": inputs.sources()})
    return {EXPERIMENT: (json.dumps(known.model_dump(mode="json"), indent=2) + "\n").encode()}


def read_manifest(folder: Path) -> Manifest:
    path = folder / EXPERIMENT
    if not path.is_file():
        raise InputError(
            f"{folder}: holds no experiment, as it has no {EXPERIMENT}. "
            "Give the folder that `islands run` wrote."
        )
    return validate(Manifest, read_json(path), path)


def warn_of_other_versions(manifest: Manifest) -> None:
    for name, now in package_versions().items():
        if (then := manifest.versions.get(name, now)) != now:
            warnings.warn(
                f"The experiment began with {name} {then} and goes on with {now}, "
                "so the remaining runs may not compare with the finished ones.",
                stacklevel=3,
            )
