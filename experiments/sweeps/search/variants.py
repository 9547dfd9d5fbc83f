"""From the tables of a config to the variants that are compared."""

import itertools
import json
import math
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
from pydantic import BaseModel

from experiments.settings import REGISTRIES
from experiments.sweeps.search.config import Range, SearchConfig, Settings
from experiments.sweeps.study import MAX_RUNS
from islands.settings import SearchSettings
from islands.stopping import Budget
from problems.core.errors import InputError
from problems.core.files.documents import validate

MILP = "MILP"
DEFAULT = "default"

Space = Mapping[str, list[Any] | Range]

_COLUMN_TYPES = {"integer": pa.int64(), "number": pa.float64(), "boolean": pa.bool_()}
_DRAWS_A_SAMPLE = 20


@dataclass(frozen=True)
class Variant:
    name: str
    given: Settings
    """What the config says of it, before defaults."""
    settings: SearchSettings
    is_control: bool = False
    multiple: float = 1
    """Its evaluations, as a multiple of the config's."""

    def budget(self, usual: Budget) -> Budget:
        if usual.evaluations is None:
            return usual
        return usual.model_copy(
            update={"evaluations": math.ceil(self.multiple * usual.evaluations)}
        )

    def column(self, key: str) -> Any:
        """Return a setting as runs.parquet holds it. One that is left to be derived is null."""
        if key in REGISTRIES and key in self.given:
            return self.given[key]
        value = self.settings.as_data().get(key)
        return json.dumps(value) if isinstance(value, list | dict) else value


def column_type(config: SearchConfig, key: str) -> pa.DataType:
    """A key that several algorithms have takes a type that holds the values of all."""
    models = (model for model in config.reader.models() if key in model.model_fields)
    kinds = {_json_type(model, key) for model in models}
    kind = "number" if kinds == {"integer", "number"} else kinds.pop()
    return _COLUMN_TYPES.get(kind, pa.string())


@cache
def _json_type(model: type[BaseModel], key: str) -> str:
    described = model.model_json_schema()["properties"][key]
    return str(described.get("anyOf", [described])[0].get("type"))


def is_whole(config: SearchConfig, key: str) -> bool:
    return bool(column_type(config, key) == pa.int64())


def unused_keys(variants: Iterable[Variant]) -> dict[str, str]:
    """Return the reason for each setting that has no effect on any variant."""
    reasons, used = dict[str, str](), set[str]()
    for variant in variants:
        reasons |= (own := variant.settings.unused_keys())
        used |= variant.given.keys() - own.keys()
    return {key: reason for key, reason in reasons.items() if key not in used}


def varied_settings(config: SearchConfig) -> list[str]:
    tables = [config.sweep, *config.variants.values(), *config.controls.values()]
    return list(dict.fromkeys(itertools.chain(*tables, ["islands"] if config.scaling else [])))


def make_variant(
    config: SearchConfig, name: str, own: Settings, source: Path, is_control: bool = False
) -> Variant:
    given = config.search | own
    place = f"{source}, variant '{name}'" if own else f"{source}, [search]"
    return Variant(name, given, config.reader.search(given, place), is_control)


def compared_variants(config: SearchConfig, source: Path) -> list[Variant]:
    """Cross the named variants with the sweep, and add the controls, which stand alone."""
    space = read_space(config, source)
    points = list(_samples(space, config) if config.sampling else _grid(space))
    variants = []
    for name, own in (config.variants or {"": {}}).items():
        # A variant that fixes a swept setting is not repeated for each of its values.
        free = ({key: point[key] for key in point if key not in own} for point in points)
        for label, point in {describe(point): point for point in free}.items():
            title = ", ".join(filter(None, [name, label])) or DEFAULT
            variants.append(make_variant(config, title, point | own, source))
    return variants + controls(config, source, [variant.name for variant in variants])


def controls(config: SearchConfig, source: Path, taken: Iterable[str]) -> list[Variant]:
    seen = {MILP}
    for name in (*taken, *config.controls):
        if name in seen:
            raise InputError(f"{source}: the name '{name}' is taken. Rename that variant.")
        seen.add(name)
    return [make_variant(config, name, own, source, True) for name, own in config.controls.items()]


def describe(point: Settings) -> str:
    """Name a combination of settings, such as `topology=ring, migration_interval=5`."""
    return ", ".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for key, value in point.items()
    )


def read_space(config: SearchConfig, source: Path) -> Space:
    return {key: _values(config, key, f"{source}: sweep.{key}") for key in config.sweep}


def _values(config: SearchConfig, key: str, place: str) -> list[Any] | Range:
    values = config.sweep[key]
    if isinstance(values, list) and values:
        if len({describe({key: value}) for value in values}) < len(values):
            raise InputError(f"{place}: lists a value twice. Remove one.")
        return values
    if not isinstance(values, dict):
        raise InputError(
            f"{place}: should be a list of values, not {values!r:.60}. "
            "A setting with one value goes in [search]."
        )
    span = validate(Range, values, place)
    if not (config.sampling or config.tune):
        raise InputError(f"{place}: a grid needs a list. List values, or add [sampling] or [tune].")
    if column_type(config, key) not in (pa.int64(), pa.float64()):
        raise InputError(f"{place}: is not a number, so it has no range. List its values.")
    for end in (span.low, span.high):
        for model in config.reader.models():
            if key in model.model_fields:
                validate(model, {key: end}, place)
    return span


def _grid(space: Space) -> Iterator[Settings]:
    lists = [values for values in space.values() if isinstance(values, list)]
    return (dict(zip(space, values, strict=True)) for values in itertools.product(*lists))


def _samples(space: Space, config: SearchConfig) -> Iterable[Settings]:
    """Draw different points. Only `random()` is promised to repeat in every version of Python."""
    assert config.sampling
    rng, points = random.Random(config.sampling.seed), {}
    for _ in range(_DRAWS_A_SAMPLE * config.sampling.samples):
        point = {key: _draw(config, key, values, rng.random()) for key, values in space.items()}
        points[describe(point)] = point
        if len(points) == config.sampling.samples:
            break
    return points.values()


def _draw(config: SearchConfig, key: str, values: list[Any] | Range, share: float) -> Any:
    if isinstance(values, list):
        return values[int(share * len(values))]
    return values.at(share, is_whole(config, key))


def refuse_too_many(config: SearchConfig, source: Path) -> None:
    """Count the combinations before any is made."""
    space = read_space(config, source)

    def count(fixed: Settings) -> int:
        free = (space[key] for key in space if key not in fixed)
        size = math.prod(len(each) if isinstance(each, list) else MAX_RUNS for each in free)
        return min(size, config.sampling.samples) if config.sampling else size

    variants = list(config.variants.values()) or [{}]
    runs = sum(map(count, variants)) * len(config.seeds) * len(config.files)
    if (size := max(runs, count({}) * len(variants))) > MAX_RUNS:
        raise InputError(
            f"{source}: has {size:,} combinations, and the limit is {MAX_RUNS:,} runs. "
            "Use fewer seeds, instances or settings, or draw some with [sampling]."
        )
