"""TOML files to validated pydantic models, with errors in plain words."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from problems.errors import InputError, suggest
from problems.files.text import read_text

MOST_ERRORS = 8

Model = TypeVar("Model", bound=BaseModel)


class Document(BaseModel):
    """The base of every file format: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be read.") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None


def validate(model: type[Model], data: Mapping[str, Any], source: Path | str) -> Model:
    """Build `model` from `data`, or raise an InputError that lists what is wrong in `source`."""
    version, newest = data.get("format_version"), model.model_fields.get("format_version")
    if newest and isinstance(version, int) and version > newest.default:
        raise InputError(
            f"{source}: has format version {version}, and this release reads up to "
            f"{newest.default}. Upgrade pipeline-islands."
        )
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling says more.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = list(dict.fromkeys(f"{source}: {_explain(fault, model, data)}" for fault in faults))
    if len(lines) > MOST_ERRORS:
        lines[MOST_ERRORS:] = [f"... and {len(lines) - MOST_ERRORS} more."]
    raise InputError("\n".join(lines))


def _explain(fault: ErrorDetails, model: type[BaseModel], data: Mapping[str, Any]) -> str:
    location, kind = fault["loc"], fault["type"]
    if kind == "extra_forbidden":
        key, location = str(location[-1]), location[:-1]
        cause = f"unknown key '{key}'. {suggest(key, _keys_at(model, location))}"
    elif kind == "missing":
        cause, location = f"the key '{location[-1]}' is missing. Add it.", location[:-1]
    elif kind == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        message = fault["msg"].replace("Input should", "should").replace("tuple", "list")
        cause = f"{message}, not {fault['input']!r:.60}."
    place = _place(location, data)
    return f"{place}: {cause}" if place else cause


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Spell a location as the user sees it, such as `nodes[2] (I1).capacity`, counting from 1."""
    place = ""
    for step in location:
        if isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            name = data.get("name") if isinstance(data, Mapping) else None
            place += f"[{step + 1}]" + (f" ({name})" if name else "")
        elif isinstance(data, Mapping) and step in data:
            data = data[step]
            place += f".{step}"
    return place.lstrip(".")


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    models = [model]
    for step in location:
        inner = [
            found
            for outer in models
            for name, field in outer.model_fields.items()
            if step in (name, field.alias)
            for found in _models_in(field.annotation)
        ]
        models = inner or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
