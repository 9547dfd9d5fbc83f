"""A family of instances: one generator, with a seed for each instance."""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import create_model

from experiments.sweeps.search.config import Family
from problems.core.errors import InputError
from problems.core.files.documents import Document, validate

_GENERATORS = {
    "network": ("problems.network.generator", "generate_network"),
    "pipeline-system": ("problems.pipeline_system.generator", "generate_system"),
}
_WRITERS = {
    "network": ("problems.network", "write_network"),
    "pipeline-system": ("problems.pipeline_system.files", "write_system"),
}


def writers(family: Family, source: Path) -> dict[str, Callable[[Path], None]]:
    """Return, by the name of each instance's file, a function that generates it at a path."""
    generate, write = _imported(*_GENERATORS[family.kind]), _imported(*_WRITERS[family.kind])
    fields: dict[str, Any] = {
        name: (parameter.annotation, parameter.default)
        for name, parameter in inspect.signature(generate).parameters.items()
        if name != "seed"
    }
    model = create_model("Options", __base__=Document, **fields)
    options = dict(validate(model, family.model_extra or {}, f"{source}: generate"))

    def write_instance(seed: int, path: Path) -> None:
        try:
            write(generate(seed, **options), path)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    seeds = zip(family.files, family.seeds, strict=True)
    return {file: partial(write_instance, seed) for file, seed in seeds}


def _imported(module: str, name: str) -> Any:
    return getattr(import_module(module), name)
