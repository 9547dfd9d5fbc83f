"""A single line as a problem for the commands."""

import warnings
from pathlib import Path
from typing import Any

from operators.arrays import Genes
from operators.encoding import Encoding
from problems.core.charts import Exhibit
from problems.core.errors import InputError
from problems.core.files.tables import write_table
from problems.core.milp.formulation import Formulation
from problems.core.problem import Problem
from problems.core.verdict import Verdict
from problems.single_line.check import check_plan, simulate
from problems.single_line.estimate import most_batches
from problems.single_line.instance import Line
from problems.single_line.instance_file import read_line
from problems.single_line.plan import Plan
from problems.single_line.plan_file import read_plan, tidy, write_plan
from problems.single_line.tanks import joined


class LineProblem(Problem[Plan]):
    encodings = ("hybrid",)
    models = ("together", "in-turn", "batch-search")
    solution_file = "plan.csv"

    def __init__(self, line: Line, source: str | None = None) -> None:
        self.line = line
        self.name = line.name
        self.source = source or line.name

    def refuse_if_impossible(self) -> None:
        from problems.single_line.infeasibility import infeasibility_causes

        if causes := infeasibility_causes(self.line):
            lines = "".join(f"\n  {cause}" for cause in causes)
            raise InputError(f"{self.source}: no plan can exist.{lines}")

    def encoding(self, name: str) -> Encoding:
        from problems.single_line.hybrid.encoding import Hybrid

        return Hybrid.of(self.line)

    def decode(self, encoding: Encoding, genes: Genes) -> Plan:
        from problems.single_line.hybrid.encoding import Hybrid

        assert isinstance(encoding, Hybrid)
        return encoding.to_plan(genes)

    def encode(self, encoding: Encoding, solution: Plan) -> Genes:
        from problems.single_line.hybrid.encoding import Hybrid

        assert isinstance(encoding, Hybrid)
        if (count := most_batches(self.line, solution)) > self.line.runs_a_period:
            warnings.warn(
                f"start: has {count} batches in a period, and the search keeps only the first "
                f"{self.line.runs_a_period}. Raise `batches` in {self.source}.",
                stacklevel=2,
            )
        return encoding.from_plan(solution)

    def check(self, solution: Plan) -> Verdict:
        return check_plan(self.line, solution)

    def read_solution(self, path: Path) -> Plan:
        return read_plan(path, self.line)

    def write_solution(self, solution: Plan, path: Path) -> None:
        write_plan(solution, path)

    def summary(self, solution: Plan) -> dict[str, Any]:
        from problems.single_line.model.scope import model_scope

        simulation = simulate(self.line, solution)
        return {
            "batches": most_batches(self.line, solution),
            "bound_scope": model_scope(self.line),
            "true_cost": simulation.true_cost,
            "holding": [
                {"site": site.name, "estimated": site.estimated, "true": site.true}
                for site in simulation.sites
            ],
        }

    def write_tables(self, solution: Plan, folder: Path) -> None:
        """Write when each depot receives and when each market draws, and the levels that follow."""
        line, simulation = self.line, simulate(self.line, solution)
        stocks = [stock for site in simulation.depots for stock in site.stocks]
        header = ("depot", "product", "volume", "start_h", "end_h")
        for name, flows in (
            ("arrivals.csv", [stock.inflows for stock in stocks]),
            ("withdrawals.csv", [stock.outflows for stock in stocks]),
        ):
            rows = (map(tidy, flow) for each in flows for flow in joined(each, line))
            write_table(folder / name, header, map(list, rows))
        levels = (
            [stock.place, stock.product, tidy(time), tidy(level)]
            for site in simulation.sites
            for stock in site.stocks
            for time, level in stock.curve(line.horizon)
        )
        write_table(folder / "levels.csv", ("site", "product", "time_h", "level"), levels)

    def exhibits(self, solution: Plan) -> list[Exhibit]:
        from problems.single_line.figures import exhibits

        return exhibits(self.line, solution)

    def formulation(self, name: str) -> Formulation[Plan]:
        from problems.single_line.model.methods import METHODS

        return METHODS[name](self.line)

    def lower_bound(self, seconds: float) -> float:
        from problems.single_line.model.methods import lower_bound

        return lower_bound(self.line, seconds)


def load(path: Path) -> LineProblem:
    return LineProblem(read_line(path), str(path))
