"""What resuming the search of a function adds: its saved calls, and limits that may be raised."""

from pathlib import Path
from typing import Any

from experiments.settings import REGISTRIES
from experiments.store.journal import read_calls
from islands.archipelago import Archipelago
from islands.checkpoints import Checkpoint
from islands.master_slave.archipelago import MasterSlave
from problems.core.errors import InputError
from problems.core.problem import Problem
from problems.function.problem import FunctionProblem


def adopt_limits(
    problem: FunctionProblem,
    given: dict[str, Any],
    budget: dict[str, Any],
    saved: Checkpoint,
    folder: Path,
) -> dict[str, Any]:
    """Put given limits into the budget, and return what else differs from the stored run."""
    before = {**saved.notes["settings"], **budget, "seed": saved.notes["seed"]}
    changed = {key: value for key, value in given.items() if before.get(key) != value}
    if changed.get("algorithm") == ",".join(each["algorithm"] for each in before["mix"]):
        del changed["algorithm"]
    for key, value in changed.items():
        is_limit = key in budget and not problem.objective.rules.noisy
        is_plugin = key == "mix" or (key in REGISTRIES and value not in REGISTRIES[key].built_ins)
        if not (is_limit or is_plugin):
            raise InputError(
                f"{folder}: holds a run whose {key} is {before.get(key)!r}, not {value!r}. "
                "Give that, or begin anew in another folder."
            )
    budget |= {key: changed.pop(key) for key in changed.keys() & budget.keys()}
    return changed


def require_same_function(problem: Problem[Any], saved: Checkpoint, folder: Path) -> None:
    if isinstance(problem, FunctionProblem):
        now, before = problem.describe(), saved.notes.get("function", {})
        for key in (key for key in now if now[key] != before.get(key)):
            raise InputError(
                f"{folder}: holds a run that differs in its {key}. Give those of that run, or "
                "begin anew in another folder."
            )


def restore_calls(problem: Problem[Any], archipelago: Archipelago, data: Any, folder: Path) -> None:
    if isinstance(archipelago, MasterSlave) and isinstance(problem, FunctionProblem):
        archipelago.restore(data, read_calls(folder, problem.objective))
