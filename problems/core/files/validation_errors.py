"""What pydantic finds wrong with a document, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from problems.core.errors import suggest

_LONGEST_FIXED_LIST = 4


def relevant_errors(details: list[ErrorDetails]) -> list[ErrorDetails]:
    """Leave out a list that is short only of its faulty entries, and put misspellings first."""
    holders = {detail["loc"][:end] for detail in details for end in range(len(detail["loc"]))}
    real = [each for each in details if each["type"] != "too_short" or each["loc"] not in holders]
    return sorted(real, key=lambda detail: detail["type"] != "extra_forbidden")


def explain(detail: ErrorDetails, model: type[BaseModel], data: Mapping[str, Any]) -> str:
    location, kind = detail["loc"], detail["type"]
    if kind == "extra_forbidden":
        key, location = str(location[-1]), location[:-1]
        cause = f"unknown key {key!r:.80}. {suggest(key, _keys_at(model, location))}"
    elif kind == "missing":
        cause, location = f"the key '{location[-1]}' is missing. Add it.", location[:-1]
    elif kind == "value_error":
        cause = str(detail["ctx"]["error"])
    elif kind == "too_long" and detail["ctx"]["max_length"] > _LONGEST_FIXED_LIST:
        cause = f"has more than the limit of {detail['ctx']['max_length']:,} entries."
    elif kind in ("too_short", "too_long"):
        bound = "at least {min_length}" if kind == "too_short" else "at most {max_length}"
        cause = f"should list {bound.format(**detail['ctx'])}, not {detail['input']!r:.60}."
    elif kind == "string_too_short":
        cause = "is empty. Fill it in."
    elif kind == "string_pattern_mismatch":
        cause = f"{detail['input']!r:.60} holds a control character. Remove it."
    else:
        message = detail["msg"].replace("Input should", "should").replace("tuple", "list")
        cause = f"{message}, not {detail['input']!r:.60}."
    place = _place(location, data)
    return f"{place}: {cause}" if place else cause


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Spell a location as the user sees it, such as `nodes[2] (I1).capacity`, counting from 1."""
    place = ""
    for step in location:
        if isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            name = data.get("name") if isinstance(data, Mapping) else None
            place += f"[{step + 1}]" + (f" ({name:.200})" if _is_shown(name) else "")
        elif isinstance(data, Mapping) and step in data:
            data = data[step]
            place += f".{step}"
    return place.lstrip(".")


def _is_shown(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and bool(name)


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
