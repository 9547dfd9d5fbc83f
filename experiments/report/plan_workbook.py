"""plan.xlsx in the folder of a solve or baseline."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from experiments.store.folders import PLAN_WORKBOOK
from problems.core.errors import InputError
from problems.core.files.workbooks import is_workbook
from problems.core.problem import Problem


@runtime_checkable
class _HasWorkbook(Protocol):
    def write_workbook(self, solution: Any, path: Path) -> None: ...

    def is_same_plan(self, one: Any, other: Any) -> bool: ...


def wants_workbook(problem: Problem[Any], instance: object, asked: bool) -> bool:
    """A plan is also saved as a workbook on request, and whenever its instance came as one."""
    if isinstance(problem, _HasWorkbook):
        return asked or (isinstance(instance, Path | str) and is_workbook(instance))
    if asked:
        raise InputError(
            f"{problem.name}: is not a network or a pipeline system. Leave out --workbook."
        )
    return False


def add_plan_workbook(problem: Problem[Any], plan: Any, folder: Path) -> None:
    """Write the workbook, but never over one that is there: people edit it."""
    path = folder / PLAN_WORKBOOK
    if not isinstance(problem, _HasWorkbook):
        return
    if not path.exists():
        problem.write_workbook(plan, path)
        return
    with suppress(InputError):
        if problem.is_same_plan(problem.read_solution(path), plan):
            return
    warnings.warn(
        f"{path}: differs from {problem.solution_file}, which the report shows, and is left as it "
        "is. Remove it to have it written again.",
        stacklevel=2,
    )
