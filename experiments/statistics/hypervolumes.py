"""The hypervolume of each run of an experiment, from one reference point for each instance."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import moocore
import numpy as np
import pyarrow as pa

from experiments.statistics.ranking import Ranking, rank_blocks
from operators.arrays import Floats

MARGIN = 0.1
# Beyond this many objectives, the exact hypervolume of a large front may take hours.
_MOST_EXACT = 6


@dataclass
class FrontContest:
    """All runs on one instance. Costs are minimised, so they are the user's times `signs`."""

    runs: list[Mapping[str, Any]] = field(default_factory=list)
    fronts: dict[int, Floats] = field(default_factory=dict)
    objectives: list[str] = field(default_factory=list)
    signs: Floats = field(default_factory=lambda: np.ones(0))

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The best costs on any front, and the reference point, a margin beyond the worst."""
        points = np.concatenate([*self.fronts.values()])
        best, worst = points.min(axis=0), points.max(axis=0)
        return best, worst + MARGIN * np.where(worst > best, worst - best, 1)

    @cached_property
    def hypervolumes(self) -> dict[int, float]:
        """The share of the box that each run's front dominates. A run without a front has 0."""
        volumes = {run["run"]: 0.0 for run in self.runs}
        for run, front in self.fronts.items():
            best, reference = self.box
            measure: Any = moocore.hypervolume if len(best) <= _MOST_EXACT else moocore.hv_approx
            volumes[run] = float(measure((front - best) / (reference - best), ref=1.0))
        return volumes

    def of_variant(self, name: str) -> list[int]:
        """Return its runs, from the least hypervolume to the greatest."""
        runs = [run["run"] for run in self.runs if run["variant"] == name]
        return sorted(runs, key=self.hypervolumes.__getitem__)


def front_contests(runs: pa.Table, fronts: pa.Table) -> dict[str, FrontContest]:
    """Group runs.parquet and fronts.parquet. An instance with one cost has fronts of one point."""
    points, contests = defaultdict(list), defaultdict[str, FrontContest](FrontContest)
    for row in fronts.to_pylist():
        points[row["run"]].append(row)
    rows = runs.drop_columns("settings").to_pylist()
    traded = {run["instance"] for run in rows if run["run"] in points}
    for run in rows:
        contest, own = contests[run["instance"]], points[run["run"]]
        contest.runs.append(run)
        if run["feasible"] and run["instance"] not in traded:
            own = [{"objectives": ["cost"], "maximized": [False], "values": [run["cost"]]}]
        if own:
            contest.objectives = own[0]["objectives"]
            contest.signs = np.where(own[0]["maximized"], -1.0, 1.0)
            contest.fronts[run["run"]] = np.array([row["values"] for row in own]) * contest.signs
    return dict(contests)


def rank_by_hypervolume(contests: Mapping[str, FrontContest]) -> Ranking:
    """Compare within each instance and seed that every variant has run."""
    blocks: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for instance, contest in contests.items():
        for run in contest.runs:
            blocks[instance, run["seed"]][run["variant"]] = -contest.hypervolumes[run["run"]]
    return rank_blocks(list(dict.fromkeys(name for x in blocks.values() for name in x)), blocks)
