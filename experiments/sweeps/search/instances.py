"""The instances and start files of a search experiment, checked against its config."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from experiments.fronts.settings import refuse_misfits
from experiments.runs import Run
from experiments.store.inputs import Inputs
from experiments.sweeps.search import family
from experiments.sweeps.search.config import SearchConfig
from experiments.sweeps.search.variants import Variant, varied_settings
from islands.launch import BUILT_STARTS, RELAXED_STARTS
from islands.settings import SearchSettings
from problems.core.errors import InputError, suggest
from problems.core.files.text import read_bytes
from problems.core.problem import Problem

Problems = Mapping[str, Problem[Any]]

_STARTS = BUILT_STARTS + RELAXED_STARTS
_OF_ONE_OBJECTIVE = ("tune", "race", "scaling", "baseline", "best_known")


def load_instances(config: SearchConfig, source: Path, inputs: Inputs) -> Problems:
    """Return the instances by name, or by file if they share a name."""
    if config.generate and inputs.is_new:
        writers = family.writers(config.generate, source)
        loaded = [inputs.load_generated(file, write) for file, write in writers.items()]
    else:
        loaded = [inputs.load(file, config.problem) for file in config.files]
    uses = Counter(problem.name for problem in loaded)
    return {
        problem.name if uses[problem.name] == 1 else file: problem
        for file, problem in zip(config.files, loaded, strict=True)
    }


def check_instances(
    config: SearchConfig, source: Path, problems: Problems, variants: Sequence[Variant]
) -> None:
    for problem in problems.values():
        Run(problem, SearchSettings(), config.budget).refuse_if_impossible()
    for name in config.best_known.keys() - problems.keys():
        hint = suggest(name, problems)
        raise InputError(f"{source}: best_known: no instance is named '{name}'. {hint}")
    for encoding in _values_of("encoding", variants):
        _check_encoding(encoding, source, problems)
    _check_objectives(config, source, problems)
    for problem, variant in product(problems.values(), variants):
        refuse_misfits(problem, variant.settings, config.budget)
    if config.baseline:
        _check_model(config.baseline.model, source, problems)


def read_starts(variants: Sequence[Variant], source: Path, inputs: Inputs) -> dict[str, bytes]:
    """Return the content of each start that is a file."""
    files = [start for start in _values_of("start", variants) if start not in _STARTS]
    for start in files:
        if start not in inputs.copies and not (inputs.home / start).exists():
            raise InputError(
                f"{source}: start: '{start}' is neither a file nor a kind of start. "
                f"{suggest(start, _STARTS)}"
            )
    return {start: read_bytes(inputs.locate(start)) for start in files}


def _values_of(key: str, variants: Sequence[Variant]) -> list[str]:
    return sorted({getattr(variant.settings, key) for variant in variants} - {None})


def _check_encoding(encoding: str, source: Path, problems: Problems) -> None:
    lacking = [name for name in problems if encoding not in problems[name].encodings]
    if len(lacking) == len(problems):
        hint = suggest(encoding, problems[lacking[0]].encodings)
        raise InputError(f"{source}: no instance has an encoding '{encoding}'. {hint}")
    if lacking:
        text = f"{', '.join(lacking)}: no encoding '{encoding}', so those runs will fail."
        warnings.warn(text, stacklevel=2)


def _check_objectives(config: SearchConfig, source: Path, problems: Problems) -> None:
    if "objectives" in varied_settings(config):
        raise InputError(
            f"{source}: fronts of different objectives cannot be compared. "
            "Give objectives in [search] alone."
        )
    if config.search.get("objectives") or any(each.objectives for each in problems.values()):
        for key in (key for key in _OF_ONE_OBJECTIVE if getattr(config, key)):
            raise InputError(f"{source}: {key} needs a single objective. Remove it.")


def _check_model(model: str | None, source: Path, problems: Problems) -> None:
    for name, problem in problems.items():
        if not problem.models:
            raise InputError(f"{source}: {name} has no MILP. Leave out [baseline].")
        if model is not None and model not in problem.models:
            hint = suggest(model, problem.models)
            raise InputError(f"{source}: baseline: {name} has no model '{model}'. {hint}")
