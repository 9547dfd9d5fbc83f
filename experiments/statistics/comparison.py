"""The runs of a search experiment, grouped and measured."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from experiments.statistics import measures
from experiments.statistics.measures import Curve
from experiments.statistics.racing import Race
from experiments.statistics.ranking import Ranking, rank_blocks
from islands.stopping import Budget


class Rules(NamedTuple):
    """What the runs are measured against. `best_known` has every instance with a feasible run."""

    budget: Budget
    best_known: Mapping[str, float]
    target_gap: float
    milp_seconds: float | None = None
    is_family: bool = False
    """Whether the instances are a sample from a generator, of which the findings then speak."""


class Record(NamedTuple):
    """One run."""

    run: int
    variant: str
    seed: int | None
    cost: float
    seconds: float
    evaluations: int
    cores: int
    error: str | None
    curve: Curve


class Summary(NamedTuple):
    """One variant on one instance. Costs, gaps and times are medians over all of its runs."""

    instance: str
    variant: str
    runs: int
    feasible_rate: float
    best: float
    median: float
    median_low: float
    median_high: float
    gap_to_best_known: float
    gap_to_bound: float | None
    target_rate: float
    seconds_to_target: float
    primal_integral: float
    search_seconds: float
    cores: int


@dataclass
class Contest:
    """All runs on one instance."""

    instance: str
    rules: Rules
    searches: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    milp: Record | None = None
    bound: float | None = None
    bound_scope: str | None = None
    """The solutions for which the bound holds, if not for all."""

    @property
    def best_known(self) -> float:
        return self.rules.best_known.get(self.instance, math.inf)

    @cached_property
    def worst(self) -> float:
        """The highest feasible cost."""
        runs = chain(*self.searches.values(), [self.milp] if self.milp else [])
        return max((run.cost for run in runs if math.isfinite(run.cost)), default=math.inf)

    def gap(self, cost: float) -> float:
        return measures.gap_to_best(cost, self.best_known, self.worst)

    @property
    def target(self) -> float:
        if self.rules.budget.target is not None:
            return self.rules.budget.target
        return self.best_known + self.rules.target_gap * abs(self.best_known)

    @cached_property
    def horizon(self) -> float:
        """The seconds over which all are measured: the budget, or else the longest search."""
        longest = max((run.seconds for runs in self.searches.values() for run in runs), default=0)
        return self.rules.budget.seconds or longest

    @property
    def equal_seconds(self) -> float:
        """The longest time that both the searches and the MILP were given."""
        return min(self.horizon, self.rules.milp_seconds or 0.0)

    def cost_at_equal_time(self, runs: Sequence[Record]) -> float:
        """A run that ends a moment after its time limit is taken to have ended on it."""
        limit = self.rules.milp_seconds if runs[0] is self.milp else self.horizon
        if limit == self.equal_seconds:
            return float(np.median([run.cost for run in runs]))
        return float(np.median([run.curve.costs_at(self.equal_seconds) for run in runs]))

    def summarise(self, runs: Sequence[Record]) -> Summary:
        costs = [run.cost for run in runs]
        median = float(np.median(costs))
        times = [measures.time_to_target(run.curve, self.target) for run in runs]
        areas = [measures.primal_integral(run.curve, self.best_known, self.horizon) for run in runs]
        low, high = measures.median_interval(costs)
        return Summary(
            instance=self.instance,
            variant=runs[0].variant,
            runs=len(runs),
            feasible_rate=float(np.isfinite(costs).mean()),
            best=min(costs),
            median=median,
            median_low=low,
            median_high=high,
            gap_to_best_known=self.gap(median),
            gap_to_bound=None if self.bound is None else measures.gap_to_bound(median, self.bound),
            target_rate=float(np.isfinite(times).mean()),
            seconds_to_target=float(np.median(times)),
            primal_integral=float(np.median(areas)),
            search_seconds=float(np.median([run.seconds for run in runs])),
            cores=max(run.cores for run in runs),
        )


class Comparison:
    """Built from runs.parquet and traces.parquet. A failed run counts as infeasible."""

    def __init__(self, runs: pa.Table, traces: pa.Table, rules: Rules) -> None:
        self.rules, self.traces = rules, traces
        self.race: Race | None = None
        """The race that chose the runs. Tests for a fixed number of runs do not hold then."""
        self.contests: dict[str, Contest] = {}
        self.records: list[Record] = []
        curves = _Curves(traces)
        for index, row in enumerate(runs.drop_columns("settings").to_pylist()):
            contest = self.contests.setdefault(row["instance"], Contest(row["instance"], rules))
            record = _record(row, curves.of(row["run"]))
            self.records.append(record)
            if row["role"] == "baseline":
                contest.milp, contest.bound = record, row["bound"]
                settings = json.loads(runs["settings"][index].as_py() or "{}")
                contest.bound_scope = settings.get("bound_scope")
            else:
                contest.searches[record.variant].append(record)
        contests = self.contests.values()
        self.variants = list(dict.fromkeys(name for each in contests for name in each.searches))

    def has_feasible_run(self) -> bool:
        return any(math.isfinite(run.cost) for run in self.records)

    @property
    def unit(self) -> str:
        """What a variant has one of in each block."""
        return "instance" if self.rules.is_family else "run"

    @cached_property
    def runs_by_block(self) -> dict[tuple[str, int | None], dict[str, float]]:
        """The cost of each variant, by instance and seed."""
        blocks: dict[tuple[str, int | None], dict[str, float]] = defaultdict(dict)
        for contest in self.contests.values():
            for variant, runs in contest.searches.items():
                for run in runs:
                    blocks[contest.instance, run.seed][variant] = run.cost
        return blocks

    @cached_property
    def blocks(self) -> dict[tuple[str, int | None], dict[str, float]]:
        """In a family, an instance is one block however many seeds it has, with their median."""
        if not self.rules.is_family:
            return self.runs_by_block
        return {
            (contest.instance, None): {
                variant: float(np.median([run.cost for run in runs]))
                for variant, runs in contest.searches.items()
            }
            for contest in self.contests.values()
        }

    @cached_property
    def ranking(self) -> Ranking:
        return rank_blocks(self.variants, self.blocks)

    @cached_property
    def order(self) -> list[str]:
        """The variants, best first."""
        return (
            self.race.standings() if self.race and self.race.steps else [*self.ranking.mean_ranks]
        )

    def ranked(self, contest: Contest) -> list[list[Record]]:
        """Return the searches on an instance by variant, with the best of all instances first."""
        names = [name for name in self.order if name in contest.searches]
        return [contest.searches[name] for name in names]

    @cached_property
    def summaries(self) -> list[Summary]:
        return [
            contest.summarise(runs)
            for contest in self.contests.values()
            for runs in self.ranked(contest) + ([[contest.milp]] if contest.milp else [])
        ]


class _Curves:
    def __init__(self, traces: pa.Table) -> None:
        feasible = traces.filter(pc.field("feasible"))
        ordered = feasible.sort_by([("run", "ascending"), ("seconds", "ascending")])
        self._runs = ordered["run"].to_numpy()
        names = ("seconds", "evaluations", "cost")
        self._columns = [ordered[name].to_numpy().astype(float) for name in names]

    def of(self, run: int) -> Curve:
        first, end = np.searchsorted(self._runs, [run, run + 1])
        return Curve(*(column[first:end] for column in self._columns))


def _record(row: Mapping[str, Any], curve: Curve) -> Record:
    return Record(
        run=row["run"],
        variant=row["variant"],
        seed=row["seed"],
        cost=row["cost"] if row["feasible"] else math.inf,
        seconds=row["search_seconds"] or 0.0,
        evaluations=row["evaluations"] or 0,
        cores=row["cores"] or 1,
        error=row["error"],
        curve=curve,
    )
