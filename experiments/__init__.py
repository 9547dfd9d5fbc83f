"""What users do: solve, check, sweep and report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.checking import check
    from experiments.resuming import resume
    from experiments.solving import solve

__all__ = ["check", "resume", "solve"]

# Imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {"solve": "solving", "check": "checking", "resume": "resuming"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)
