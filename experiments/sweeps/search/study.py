"""The comparison of variants on instances and seeds, with the MILP beside them."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from experiments.report.experiment import findings
from experiments.report.experiment.fronts import front_findings
from experiments.report.findings import Findings
from experiments.runs import Run
from experiments.settings import plugins_of
from experiments.statistics.comparison import Comparison, Rules
from experiments.statistics.hypervolumes import front_contests
from experiments.store.inputs import Inputs
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search import work
from experiments.sweeps.search.config import SearchConfig
from experiments.sweeps.search.guard import ObjectiveGuard
from experiments.sweeps.search.instances import (
    Problems,
    check_instances,
    load_instances,
    read_starts,
)
from experiments.sweeps.search.solutions import best_folders, save_best
from experiments.sweeps.search.timing import estimate, probe, time_runs
from experiments.sweeps.search.variants import (
    MILP,
    Variant,
    column_type,
    compared_variants,
    varied_settings,
)
from experiments.sweeps.study import MAX_RUNS, Estimate, Job, Outcome, Study
from problems.core.errors import InputError
from problems.function.problem import FunctionProblem


class SearchStudy(Study):
    """Instances are read only when jobs are asked for, so a report needs nothing but the tables."""

    def __init__(self, config: SearchConfig, source: Path, inputs: Inputs) -> None:
        self.name, self.design, self.source, self.inputs = config.name, config, source, inputs
        self.varied = varied_settings(config)
        self.variants = self.known_variants()
        self.config = config.model_dump(mode="json", exclude_none=True)
        self._start_files: dict[str, bytes] = {}
        if self.size() > MAX_RUNS:
            raise InputError(
                f"{source}: has {self.size():,} runs, and the limit is {MAX_RUNS:,}. "
                "Use fewer seeds, instances or settings."
            )

    def known_variants(self) -> list[Variant]:
        return compared_variants(self.design, self.source)

    def possible_variants(self) -> list[Variant]:
        """Return variants that use every search, encoding and start that a run may use."""
        return self.variants

    def schemas(self) -> Mapping[str, pa.Schema]:
        names = ("instance", "instance_file", "variant", "role")
        labels = dict.fromkeys(names, pa.string()) | {"seed": pa.int64()}
        settings = {key: column_type(self.design, key) for key in self.varied}
        return {RUNS: pa.schema(labels | settings | work.RESULT_COLUMNS), **work.FURTHER_TABLES}

    def size(self) -> int:
        each = len(self.variants) * len(self.design.seeds) + bool(self.design.baseline)
        return len(self.design.files) * each

    def jobs(self) -> Sequence[Job]:
        return self.baseline_jobs() + self.search_jobs(self.variants, self.design.seeds)

    def baseline_jobs(self) -> list[Job]:
        if self.design.baseline is None:
            return []
        return [
            Job(
                self._labels[name] | {"variant": MILP, "role": "baseline"},
                partial(work.baseline, problem, self.design.baseline),
            )
            for name, problem in self.problems.items()
        ]

    def search_jobs(
        self,
        variants: Sequence[Variant],
        seeds: Sequence[int],
        role: str = "variant",
        instances: Sequence[str] = (),
    ) -> list[Job]:
        """Seed by seed, so that an experiment that is cut short still compares like with like."""
        return [
            Job(
                {
                    **self._labels[name],
                    "variant": variant.name,
                    "role": "control" if variant.is_control else role,
                    "seed": seed,
                    **{key: variant.column(key) for key in self.varied},
                },
                partial(
                    work.search,
                    Run(
                        self.problems[name],
                        variant.settings,
                        variant.budget(self.design.budget),
                        seed,
                    ),
                    self._start_files.get(variant.settings.start),
                ),
                self.design.spread,
            )
            for seed in seeds
            for name in instances or self.problems
            for variant in variants
        ]

    @cached_property
    def _labels(self) -> dict[str, dict[str, Any]]:
        """A run that fails keeps these, and so counts as infeasible."""
        return {
            name: {"instance": name, "instance_file": file, "feasible": False}
            for name, file in zip(self.problems, self.design.files, strict=True)
        }

    @cached_property
    def problems(self) -> Problems:
        """The instances by name, once all that the config says of them has been checked."""
        problems = load_instances(self.design, self.source, self.inputs)
        check_instances(self.design, self.source, problems, self.possible_variants())
        self._start_files = read_starts(self.possible_variants(), self.source, self.inputs)
        return problems

    def recheck(self, store: Store) -> None:
        budget, variants = self.design.budget, self.possible_variants()
        self._guard.recheck(
            store, [each for x in variants for each in plugins_of(x.settings, budget)]
        )

    def admit(self, job: Job, outcome: Outcome | None) -> None:
        self._guard.admit(job, outcome)

    @cached_property
    def _guard(self) -> ObjectiveGuard:
        return ObjectiveGuard(self.problems)

    def warm_ups(self) -> Sequence[Callable[[], object]]:
        probes = dict(
            probe(problem, variant.settings, self.design.budget)
            for problem in self.problems.values()
            for variant in self.possible_variants()
        )
        return [partial(work.warm_up, run) for run in probes.values()]

    def estimate(self, workers: int) -> Estimate:
        timings, budget = [], self.design.budget
        if not budget.seconds and any(
            isinstance(x, FunctionProblem) for x in self.problems.values()
        ):
            return Estimate(0.0, "at least, as a function is not called for a trial")
        for problem in self.problems.values():
            variants = self.possible_variants()
            usual = time_runs(problem, [variant.settings for variant in variants], budget)
            timings += [
                each._replace(seconds=each.seconds * variant.multiple)
                for each, variant in zip(usual, variants, strict=True)
            ]
        return estimate(self.design, timings, self.size(), workers)

    def further_files(self) -> Sequence[str]:
        problems = zip(self.design.files, self.problems.values(), strict=True)
        return [str(self.best_folders[file] / problem.solution_file) for file, problem in problems]

    @cached_property
    def best_folders(self) -> dict[str, PurePosixPath]:
        return best_folders({file: self.inputs.copies[file] for file in self.design.files})

    def conclude(self, store: Store) -> Findings:
        runs = store.read(RUNS)
        save_best(store, self.best_folders)
        if len(fronts := store.read("fronts")):
            contests = front_contests(runs, fronts)
            volumes = (each.hypervolumes.items() for each in contests.values())
            store.derive("hypervolume", dict(chain(*volumes)))
            return front_findings(self.compare(store, runs), contests)
        swept = runs.filter(pc.field("role") == "variant")
        return findings(self.compare(store, runs), store, swept, list(self.design.sweep))

    def compare(self, store: Store, runs: pa.Table) -> Comparison:
        design = self.design
        milp_seconds = design.baseline.seconds if design.baseline else None
        found = store.read(RUNS, ["instance", "cost"], pc.field("feasible"))
        best_known = dict(design.best_known)
        for row in found.group_by("instance").aggregate([("cost", "min")]).to_pylist():
            name, cost = row["instance"], row["cost_min"]
            best_known[name] = min(cost, best_known.get(name, cost))
        rules = Rules(
            design.budget, best_known, design.target_gap, milp_seconds, bool(design.generate)
        )
        return Comparison(runs, store.read("traces"), rules)
