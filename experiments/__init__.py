"""What users do: solve, check, sweep and report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.baselines import baseline
    from experiments.checking import check
    from experiments.resuming import resume
    from experiments.shipped import copy_examples
    from experiments.solving import solve
    from experiments.sweeps import preview_sweep, report_sweep, resume_sweep, run_sweep

__all__ = [
    "baseline",
    "check",
    "copy_examples",
    "preview_sweep",
    "report_sweep",
    "resume",
    "resume_sweep",
    "run_sweep",
    "solve",
]

# Imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {
    "baseline": "baselines",
    "copy_examples": "shipped",
    "preview_sweep": "sweeps",
    "report_sweep": "sweeps",
    "resume_sweep": "sweeps",
    "run_sweep": "sweeps",
    "solve": "solving",
    "check": "checking",
    "resume": "resuming",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module(f"experiments.{_HOMES[name]}"), name)
