"""The comparison of variants on instances and seeds, with the MILP beside them."""

import json
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain, product
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from experiments.fronts.settings import refuse_misfits
from experiments.report.experiment import findings
from experiments.report.experiment.fronts import front_findings
from experiments.report.findings import Findings
from experiments.runs import Run
from experiments.settings import edited_plugins, plugins_of
from experiments.statistics.comparison import Comparison, Rules
from experiments.statistics.hypervolumes import front_contests
from experiments.store.inputs import Inputs, refuse_changes
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search import work
from experiments.sweeps.search.config import SearchConfig
from experiments.sweeps.search.solutions import best_folders, rescore, save_best
from experiments.sweeps.search.timing import estimate, probe, time_runs
from experiments.sweeps.search.variants import (
    MILP,
    Variant,
    column_type,
    compared_variants,
    varied_settings,
)
from experiments.sweeps.study import MAX_RUNS, Estimate, Job, Outcome, Study
from islands.launch import BUILT_STARTS, RELAXED_STARTS
from islands.settings import SearchSettings
from problems.core.errors import InputError, suggest
from problems.core.files.text import read_bytes
from problems.core.problem import Problem
from problems.custom.sources import changed_files, recorder_of
from problems.function.problem import FunctionProblem

_STARTS = BUILT_STARTS + RELAXED_STARTS
_MOST_RESCORED = 20


class SearchStudy(Study):
    """Instances are read only when jobs are asked for, so a report needs nothing but the tables."""

    def __init__(self, config: SearchConfig, source: Path, inputs: Inputs) -> None:
        self.name, self.design, self.source, self.inputs = config.name, config, source, inputs
        self.varied = varied_settings(config)
        self.variants = self.known_variants()
        self.config = config.model_dump(mode="json", exclude_none=True)
        self._start_files: dict[str, bytes] = {}
        self._latest: dict[str, Mapping[str, Any]] = {}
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
        return len(self.design.instances) * each

    def jobs(self) -> Sequence[Job]:
        return self.baseline_jobs() + self.search_jobs(self.variants, self.design.seeds)

    def baseline_jobs(self) -> list[Job]:
        if self.design.baseline is None:
            return []
        for name, problem in self.problems.items():
            self._check_model(name, problem, self.design.baseline.model)
        return [
            Job(
                self._labels[name] | {"variant": MILP, "role": "baseline"},
                partial(work.baseline, problem, self.design.baseline),
            )
            for name, problem in self.problems.items()
        ]

    def _check_model(self, name: str, problem: Problem[Any], model: str | None) -> None:
        if not problem.models:
            raise InputError(f"{self.source}: {name} has no MILP. Leave out [baseline].")
        if model is not None and model not in problem.models:
            hint = suggest(model, problem.models)
            raise InputError(f"{self.source}: baseline: {name} has no model '{model}'. {hint}")

    def search_jobs(
        self, variants: Sequence[Variant], seeds: Sequence[int], role: str = "variant"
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
                    Run(problem, variant.settings, self.design.budget, seed),
                    self._start_files.get(variant.settings.start),
                ),
                self.design.spread,
            )
            for seed in seeds
            for name, problem in self.problems.items()
            for variant in variants
        ]

    @cached_property
    def _labels(self) -> dict[str, dict[str, Any]]:
        """A run that fails keeps these, and so counts as infeasible."""
        return {
            name: {"instance": name, "instance_file": file, "feasible": False}
            for name, file in zip(self.problems, self.design.instances, strict=True)
        }

    @cached_property
    def problems(self) -> dict[str, Problem[Any]]:
        """The instances by name, once all that the config says of them has been checked."""
        files = self.design.instances
        loaded = [self.inputs.load(file, self.design.problem) for file in files]
        uses = Counter(problem.name for problem in loaded)
        problems = {
            problem.name if uses[problem.name] == 1 else file: problem
            for file, problem in zip(files, loaded, strict=True)
        }
        for problem in loaded:
            Run(problem, SearchSettings(), self.design.budget).refuse_if_impossible()
        for name in self.design.best_known.keys() - problems.keys():
            hint = suggest(name, problems)
            raise InputError(f"{self.source}: best_known: no instance is named '{name}'. {hint}")
        self._check_encodings(problems)
        self._check_objectives(loaded)
        for start in sorted(self._values_of("start") - set(_STARTS)):
            self._start_files[start] = self._read_start(start)
        return problems

    def _values_of(self, key: str) -> set[str]:
        return {getattr(variant.settings, key) for variant in self.possible_variants()} - {None}

    def _check_encodings(self, problems: Mapping[str, Problem[Any]]) -> None:
        for encoding in sorted(self._values_of("encoding")):
            lacking = [name for name in problems if encoding not in problems[name].encodings]
            if len(lacking) == len(problems):
                hint = suggest(encoding, problems[lacking[0]].encodings)
                raise InputError(f"{self.source}: no instance has an encoding '{encoding}'. {hint}")
            if lacking:
                text = f"{', '.join(lacking)}: no encoding '{encoding}', so those runs will fail."
                warnings.warn(text, stacklevel=2)

    def _check_objectives(self, problems: Sequence[Problem[Any]]) -> None:
        design = self.design
        if "objectives" in self.varied:
            raise InputError(
                f"{self.source}: fronts of different objectives cannot be compared. "
                "Give objectives in [search] alone."
            )
        if design.search.get("objectives") or any(problem.objectives for problem in problems):
            for key in (key for key in ("tune", "baseline", "best_known") if getattr(design, key)):
                raise InputError(f"{self.source}: {key} needs a single objective. Remove it.")
        for problem, variant in product(problems, self.variants):
            refuse_misfits(problem, variant.settings, design.budget)

    def _read_start(self, start: str) -> bytes:
        if start not in self.inputs.copies and not (self.inputs.home / start).exists():
            raise InputError(
                f"{self.source}: start: '{start}' is neither a file nor a kind of start. "
                f"{suggest(start, _STARTS)}"
            )
        return read_bytes(self.inputs.locate(start))

    def recheck(self, store: Store) -> None:
        store.fold()
        searched = pc.field("error").is_null() & (pc.field("role") != "baseline")
        budget, variants = self.design.budget, self.possible_variants()
        if plugins := [each for x in variants for each in plugins_of(x.settings, budget)]:
            for text in set(store.read(RUNS, ["settings"], searched)["settings"].to_pylist()):
                refuse_changes(edited_plugins(json.loads(text), plugins))
        runs = store.read(RUNS, ["run", "instance", "cost", "feasible"], searched).to_pylist()
        by_cost: dict[str, dict[float, Any]] = defaultdict(dict)
        for run in runs:
            by_cost[run["instance"]][run["cost"]] = run
        chosen = {
            run["run"]: run for own in by_cost.values() for run in [*own.values()][:_MOST_RESCORED]
        }
        wanted = pc.field("run").isin(pa.array(chosen, pa.int64()))
        for solution in store.read("solutions", where=wanted).to_pylist():
            run = chosen[solution["run"]] | solution
            if run["instance"] not in self.problems:
                refuse_changes([f"the name of the instance {run['instance']} has changed"])
            rescore(self.problems[run["instance"]], run)
            self._latest[run["instance"]] = run

    def admit(self, job: Job, outcome: Outcome | None) -> None:
        name = job.labels["instance"]
        if not (recorder := recorder_of(self.problems[name])):
            return
        refuse_changes(changed_files(recorder.unsettled()))
        if outcome and job.labels["role"] != "baseline":
            solution = {key: values[0] for key, values in outcome.tables["solutions"].items()}
            run = {**job.labels, **outcome.row, **solution}
            # The earlier run shows a change in this process, and the new one a change in a worker.
            for each in filter(None, (self._latest.get(name), run)):
                rescore(self.problems[name], each)
            self._latest[name] = run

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
            settings = [variant.settings for variant in self.possible_variants()]
            timings += time_runs(problem, settings, budget)
        return estimate(self.design, timings, self.size(), workers)

    def further_files(self) -> Sequence[str]:
        problems = zip(self.design.instances, self.problems.values(), strict=True)
        return [str(self.best_folders[file] / problem.solution_file) for file, problem in problems]

    @cached_property
    def best_folders(self) -> dict[str, PurePosixPath]:
        return best_folders({file: self.inputs.copies[file] for file in self.design.instances})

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
        rules = Rules(design.budget, best_known, design.target_gap, milp_seconds)
        return Comparison(runs, store.read("traces"), rules)
