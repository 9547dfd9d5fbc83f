"""What a kind of experiment provides. Running, storing and resuming know nothing else of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from experiments.report.findings import Findings
from experiments.store.folders import EXPERIMENT, package_versions
from experiments.store.inputs import Inputs
from experiments.store.manifest import Manifest
from experiments.store.tables import Columns, Store
from problems.core.errors import InputError, suggest

MAX_RUNS = 100_000

# By a config's `kind`. Each module has `load(data, source, inputs) -> Study`.
KINDS = {
    "search": "experiments.sweeps.search.loading",
    "gas-scenarios": "experiments.gas.scenarios.loading",
}


class Outcome(NamedTuple):
    """What a job adds to its row of runs.parquet, and its rows of any other tables."""

    row: Mapping[str, Any]
    tables: Mapping[str, Columns] = {}


@dataclass(frozen=True)
class Job:
    """One run. `work` travels by pickle, and must give the same outcome on any worker."""

    labels: Mapping[str, Any]
    """The columns of its row that are known beforehand. A failed run has only these."""
    work: Callable[..., Outcome]
    spread: bool = False
    """If set, `work(runtime)` is called in the driver, and has all the workers to itself."""


class Estimate(NamedTuple):
    """How long an experiment will take, and a few words on how that is known."""

    seconds: float
    basis: str


class Outlook(NamedTuple):
    """How many runs an experiment will have, as far as its results so far tell."""

    total: int
    news: str = ""
    """What to tell the user as the next stage begins."""


class Study(ABC):
    """A validated config. The same config must give the same jobs in the same order."""

    name: str
    inputs: Inputs
    config: Mapping[str, Any]
    """The config with its defaults filled in, as JSON data from which it can be loaded again."""

    @abstractmethod
    def schemas(self) -> Mapping[str, pa.Schema]:
        """Return the columns of `runs` and any other tables. The store adds `run` and `error`."""

    @abstractmethod
    def jobs(self) -> Sequence[Job]:
        """Return the jobs that are known beforehand. Bad input must be refused by now."""

    @abstractmethod
    def estimate(self, workers: int) -> Estimate: ...

    @abstractmethod
    def conclude(self, store: Store) -> Findings:
        """Analyse the runs so far, of which there is at least one, and write any further files."""

    def size(self) -> int:
        """Return the number of jobs in all stages, or the most that there may be."""
        return len(self.jobs())

    def outlook(self, store: Store) -> Outlook | None:
        """Return what the folded runs leave of `size`, if results can lower it, as in a race."""
        return None

    def stages(self, store: Store) -> Iterator[Sequence[Job]]:
        """Yield lists of jobs. Each is in the store before the next is asked for."""
        yield self.jobs()

    def warm_ups(self) -> Sequence[Callable[[], object]]:
        """Return calls that fill the compiler's cache, each to be made once before any job."""
        return ()

    def recheck(self, store: Store) -> None:
        """Refuse to go on if the saved runs are not of the present objective."""
        return

    def admit(self, job: Job, outcome: Outcome | None) -> None:
        """Refuse a run if the objective has changed under it. A failed run has no outcome."""
        return

    def further_files(self) -> Sequence[str]:
        """Name the files that `conclude` may write, so that none is overwritten unasked."""
        return ()


def load_study(data: Mapping[str, Any], source: Path, inputs: Inputs) -> Study:
    kind = str(data.get("kind", "search"))
    if kind not in KINDS:
        raise InputError(
            f"{source}: '{kind}' is not a kind of experiment. {suggest(kind, KINDS)} "
            "If this file is an instance, name it under `instances` in an experiment's config."
        )
    study: Study = import_module(KINDS[kind]).load(data, source, inputs)
    study.inputs = inputs
    return study


def manifest_of(study: Study) -> Manifest:
    return Manifest(
        config=dict(study.config),
        inputs=study.inputs.copies,
        config_folder=str(study.inputs.config_folder),
        outputs=(*(f"{name}.parquet" for name in study.schemas()), *study.further_files()),
        runs=study.size(),
        versions=package_versions(),
    )


def reload_study(folder: Path, manifest: Manifest) -> Study:
    return load_study(manifest.config, folder / EXPERIMENT, manifest.inputs_in(folder))
