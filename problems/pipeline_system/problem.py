"""A pipeline system as a problem for the commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from problems.core.charts import Exhibit
from problems.core.milp.formulation import Formulation
from problems.core.problem import Problem
from problems.core.verdict import Verdict
from problems.pipeline_system import models
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.files import read_system
from problems.pipeline_system.instance import System
from problems.pipeline_system.run_table import run_table
from problems.pipeline_system.schedule import Schedule
from problems.pipeline_system.schedule_files import read_schedule, write_schedule
from problems.pipeline_system.tables import summary, write_tables

if TYPE_CHECKING:  # Checking a schedule needs no NumPy, which is slow to import.
    from operators.arrays import Genes
    from operators.encoding import Encoding


class SystemProblem(Problem[Schedule]):
    """A pipeline system, for `experiments.solve` and `experiments.baseline`.

    Args:
        system: The system.
        source: What to call it in errors, such as its file. The default is its name.
    """

    solution_file = "plan.csv"
    models = models.MODELS
    encodings = ("batches",)

    def __init__(self, system: System, *, source: str | None = None) -> None:
        self.system = system
        self.name = system.name
        self.source = source or system.name

    def encoding(self, name: str) -> Encoding:
        raise NotImplementedError

    def decode(self, encoding: Encoding, genes: Genes) -> Schedule:
        raise NotImplementedError

    def encode(self, encoding: Encoding, solution: Schedule) -> Genes:
        raise NotImplementedError

    def check(self, solution: Schedule) -> Verdict:
        return check_schedule(self.system, solution)

    def formulation(self, name: str) -> Formulation[Schedule]:
        return models.build(self.system, name)

    def lower_bound(self, seconds: float) -> float:
        from problems.pipeline_system.models.days import lower_bound

        return lower_bound(self.system, seconds)

    def read_solution(self, path: Path) -> Schedule:
        return read_schedule(path, self.system)

    def write_solution(self, solution: Schedule, path: Path) -> None:
        write_schedule(solution, path, self.system)

    def write_workbook(self, solution: Schedule, path: Path) -> None:
        write_schedule(solution, path, self.system)

    def is_same_plan(self, one: Schedule, other: Schedule) -> bool:
        return run_table(self.system, one) == run_table(self.system, other)

    def summary(self, solution: Schedule) -> dict[str, float]:
        return summary(self.system, solution)

    def write_tables(self, solution: Schedule, folder: Path) -> None:
        write_tables(self.system, solution, folder)

    def exhibits(self, solution: Schedule) -> list[Exhibit]:
        from problems.pipeline_system.figures import exhibits

        return exhibits(self.system, solution)


def load(path: Path) -> SystemProblem:
    return SystemProblem(read_system(path), source=str(path))
