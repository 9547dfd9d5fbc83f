"""plan.xlsx in the folder of a solve or baseline."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.store.folders import PLAN_WORKBOOK
from problems.core.errors import InputError
from problems.core.files.workbooks import is_workbook
from problems.core.problem import Problem
from problems.network.files import write_plan
from problems.network.plan import Plan, joined
from problems.network.problem import NetworkProblem


def wants_workbook(problem: Problem[Any], instance: object, asked: bool) -> bool:
    """A plan is also saved as a workbook on request, and whenever its network came as one."""
    if isinstance(problem, NetworkProblem):
        return asked or (isinstance(instance, Path | str) and is_workbook(instance))
    if asked:
        raise InputError(f"{problem.name}: is not a network. Leave out --workbook.")
    return False


def add_plan_workbook(problem: Problem[Any], plan: Plan, folder: Path) -> None:
    """Write the workbook, but never over one that is there: people edit it."""
    path = folder / PLAN_WORKBOOK
    if not isinstance(problem, NetworkProblem):
        return
    if not path.exists():
        write_plan(plan, path, network=problem.network)
        return
    with suppress(InputError):
        if sorted(joined(problem.read_solution(path))) == sorted(joined(plan)):
            return
    warnings.warn(
        f"{path}: differs from {problem.solution_file}, which the report shows, and is left as it "
        "is. Remove it to have it written again.",
        stacklevel=2,
    )
