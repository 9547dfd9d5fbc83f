"""TOML and JSON files to validated pydantic models."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from problems.core.errors import InputError
from problems.core.files.text import read_text
from problems.core.files.validation_errors import explain, relevant_errors

MAX_TOML_BYTES = 16 * 2**20
MAX_TABLES = 50_000
MAX_DEPTH = 32
MOST_ERRORS = 8

Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
Cost = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Model = TypeVar("Model", bound=BaseModel)

_TOO_DEEP = f"is nested more deeply than the limit of {MAX_DEPTH} levels"
# tomllib takes quadratic time and memory over a long dotted key, so that is looked for first.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")
_TABLE_HEADER = re.compile(r"\n[ \t]*+\[\[?+ *+[A-Za-z]")
_SLIPS = {
    "[\u2018\u2019\u201c-\u201e]": 'Use straight quotes (") instead of curly ones.',
    r"=\s*-?\d+,\d+\s*(#|$)": "Write numbers with a decimal point, and no thousands separator.",
    r'"[^"]*\\': "Write a path with / instead of a backslash.",
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in small letters.",
    r"""(^|[{,.])\s*[\w-]*[^\0-\x7f][^"'=]*=|^\[[^"']*[^\0-\x7f]""": (
        "Put quotes round a key that has accents or other scripts."
    ),
}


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
    text = read_text(path, limit=MAX_TOML_BYTES)
    if _TABLE_HEADER.subn("", text, MAX_TABLES + 1)[1] + text.count("{") > MAX_TABLES:
        raise InputError(
            f"{path}: has more than the limit of {MAX_TABLES:,} tables, such as nodes and pipes."
        )
    try:
        return _parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_hint(text, error)}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Read the KEY=VALUE of an option. The value is TOML, or else plain text."""
    key, _, text = (part.strip() for part in assignment.partition("="))
    if not (key and text):
        missing = "value" if key else "key"
        raise InputError(f"--set {assignment}: has no {missing}. Write it as KEY=VALUE.")
    try:
        return key, _parse_toml(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key, text
    except ValueError as error:
        raise InputError(f"--set {key}: {error}.") from None


def _parse_toml(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise ValueError(_TOO_DEEP)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    _check_extent(data)
    return data


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"at line (\d+), column \d+\)$", str(error))
    if not found:
        return " The file may be cut short."
    line = text.split("\n", int(found[1]))[int(found[1]) - 1][:300]
    return next((f" {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line)), "")


def _check_extent(data: object) -> None:
    """Refuse what later code could not walk through, or turn into a float."""
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        inner: list[object] = []
        for value in level:
            if isinstance(value, dict | list):
                inner += value.values() if isinstance(value, dict) else value
            elif isinstance(value, int) and value.bit_length() > 1000:
                raise ValueError("holds a number of over 300 digits")
        if not (level := inner):
            return
    raise ValueError(_TOO_DEEP)


def read_json(path: Path) -> dict[str, Any]:
    """Parse a JSON file that a command wrote."""
    text = read_text(path)
    try:
        data = json.loads(text, parse_float=_finite, parse_constant=_finite)
        _check_extent(data)
        if isinstance(data, dict):
            return data
        cause = "holds no JSON object"
    except json.JSONDecodeError as error:
        cause = f"is damaged at line {error.lineno} ({error.msg})"
    except RecursionError:
        cause = _TOO_DEEP
    except ValueError as error:
        cause = str(error)
    raise InputError(f"{path}: {cause}. Restore it from a copy, or run the command again.")


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"holds {text:.40}, which is not a finite number")
    return value


def validate(
    model: type[Model], data: Mapping[str, Any], source: Path | str, context: object = None
) -> Model:
    """Build `model` from `data`, or raise an InputError that lists what is wrong in `source`."""
    if newest := model.model_fields.get("format_version"):
        refuse_newer(data.get("format_version", 1), newest.default, source)
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        details = relevant_errors(error.errors(include_url=False))
    shown = (f"{source}: {explain(detail, model, data)}" for detail in details[:MOST_ERRORS])
    omitted = [f"... and {len(details) - MOST_ERRORS:,} more."] * (len(details) > MOST_ERRORS)
    raise InputError("\n".join([*dict.fromkeys(shown), *omitted]))


def changed_keys(document: BaseModel, keys: str) -> list[str]:
    """Return those of some keys, with spaces between them, that do not have their defaults."""
    fields = type(document).model_fields
    return [
        key
        for key in keys.split()
        if getattr(document, key) != fields[key].get_default(call_default_factory=True)
    ]


def refuse_newer(version: object, newest: int, source: Path | str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: format_version is {version!r:.40}. Write it as {newest}.")
    if version > newest:
        raise InputError(
            f"{source}: has format version {version}, and this release reads up to {newest}. "
            "Upgrade pipeline-islands."
        )
