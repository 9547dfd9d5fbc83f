"""What is optimised."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from problems.errors import InputError

if TYPE_CHECKING:
    from problems.conformance import check_conformance
    from problems.plugins.guarded import as_problem
    from problems.problem import Problem
    from problems.verdict import Verdict

__all__ = ["InputError", "Problem", "Verdict", "as_problem", "check_conformance"]

# Imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {
    "Problem": "problem",
    "Verdict": "verdict",
    "as_problem": "plugins.guarded",
    "check_conformance": "conformance",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'problems' has no attribute '{name}'")
    return getattr(import_module(f"problems.{_HOMES[name]}"), name)
