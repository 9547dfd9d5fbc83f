"""The `--set KEY=VALUE` option."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.cli.terminal import option


def set_option(text: str) -> Any:
    return option("KEY=VALUE", f"{text} May be repeated.", "--set")


def read_assignments(assignments: Sequence[str] | None) -> dict[str, Any]:
    """Read KEY=VALUE texts. A value is TOML, or else plain text."""
    from problems.core.files.documents import parse_assignment

    return dict(map(parse_assignment, assignments or ()))


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the user did not leave out."""
    return {key: value for key, value in options.items() if value is not None}
