"""Tuning with Optuna. The winner is judged on seeds that played no part in choosing it.

Optuna keeps no state of ours. Its seeded sampler, told the stored results again, asks for the
same trials again, and that is how tuning resumes.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import tomli_w

from experiments.report.experiment import findings
from experiments.report.findings import Findings
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search.config import Range, SearchConfig, Settings, Tuning
from experiments.sweeps.search.solutions import save_best
from experiments.sweeps.search.study import SearchStudy
from experiments.sweeps.search.variants import (
    Space,
    Variant,
    controls,
    describe,
    is_whole,
    make_variant,
    read_space,
)
from experiments.sweeps.study import Job
from islands.setting_types import address_of
from problems.core.errors import InputError
from problems.core.files.text import write_atomically

UNTUNED, TUNED, TRIAL = "untuned", "tuned", "trial"
TUNED_FILE = "tuned.toml"

# Fixed, so that the trials do not depend on the number of workers.
_TRIALS_AT_ONCE = 4
_INFEASIBLE_SCORE = 1e6


class TuningStudy(SearchStudy):
    @property
    def tuning(self) -> Tuning:
        assert self.design.tune
        return self.design.tune

    @cached_property
    def space(self) -> Space:
        return read_space(self.design, self.source)

    def known_variants(self) -> list[Variant]:
        """Return the rivals of the winner. Listed values are checked here, alone and in pairs."""
        lists = {key: values for key, values in self.space.items() if isinstance(values, list)}
        choices = [{key: value} for key, values in lists.items() for value in values]
        for first, second in itertools.combinations_with_replacement(choices, 2):
            make_variant(self.design, describe(first | second), first | second, self.source)
        untuned = make_variant(self.design, UNTUNED, {}, self.source, is_control=True)
        return [untuned, *controls(self.design, self.source, [UNTUNED, TUNED])]

    def possible_variants(self) -> list[Variant]:
        named = ("algorithm", "restart", "encoding", "start")
        lists = {key: self.design.sweep[key] for key in named if key in self.space}
        points = (dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values()))
        return self.variants + [make_variant(self.design, "", own, self.source) for own in points]

    def size(self) -> int:
        tuning = self.tuning.trials * len(self.design.seeds)
        confirming = (1 + len(self.variants)) * self.tuning.confirm_seeds
        return len(self.design.files) * (tuning + confirming + bool(self.design.baseline))

    def jobs(self) -> Sequence[Job]:
        if find_spec("optuna") is None:
            raise InputError(
                f"{self.source}: [tune] needs Optuna. "
                "Install it with: pip install 'pipeline-islands[tune]'"
            )
        return self.baseline_jobs() + self.search_jobs(self.variants, self._fresh_seeds())

    def _fresh_seeds(self) -> range:
        first = max(self.design.seeds) + 1
        return range(first, first + self.tuning.confirm_seeds)

    def further_files(self) -> Sequence[str]:
        return [*super().further_files(), TUNED_FILE]

    def stages(self, store: Store) -> Iterator[Sequence[Job]]:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        sampler = optuna.samplers.TPESampler(seed=self.tuning.seed, constant_liar=True)
        search = optuna.create_study(sampler=sampler)
        tried: list[tuple[float, int, Settings]] = []
        scales: dict[str, tuple[float, float]] = {}
        while len(tried) < self.tuning.trials:
            count = min(_TRIALS_AT_ONCE, self.tuning.trials - len(tried))
            asked = [search.ask() for _ in range(count)]
            points = [self._suggest(trial) for trial in asked]
            variants = [
                make_variant(self.design, f"{TRIAL} {len(tried) + 1 + index}", point, self.source)
                for index, point in enumerate(points)
            ]
            yield self.search_jobs(variants, self.design.seeds, TRIAL)
            for trial, point, variant in zip(asked, points, variants, strict=True):
                score = _score(self._runs_of(variant, store), scales)
                search.tell(trial, score)
                tried.append((score, len(tried), point))
        winner = make_variant(self.design, TUNED, min(tried)[2], self.source)
        rivals = [winner, *self.variants]
        yield self.baseline_jobs() + self.search_jobs(rivals, self._fresh_seeds())

    def _suggest(self, trial: Any) -> Settings:
        return {
            key: _suggest(trial, key, values, self.design) for key, values in self.space.items()
        }

    def _runs_of(self, variant: Variant, store: Store) -> list[dict[str, Any]]:
        runs: list[dict[str, Any]] = store.read(
            RUNS, where=(pc.field("variant") == variant.name) & (pc.field("role") == TRIAL)
        ).to_pylist()
        if not runs or any(run[key] != variant.column(key) for run in runs for key in self.space):
            raise InputError(
                f"{store.folder}: Optuna no longer asks for the trials that are stored here. "
                "Install the version that began the experiment, or run it again."
            )
        return runs

    def conclude(self, store: Store) -> Findings:
        runs = store.read(RUNS)
        save_best(store, self.best_folders)
        trials = runs.filter(pc.field("role") == TRIAL)
        confirming = runs.filter(pc.field("role") != TRIAL)
        winner = confirming.filter(pc.field("variant") == TUNED)
        if not len(winner):
            found = findings(self.compare(store, trials), store, trials, list(self.space))
            return replace(found, verdict=["Tuning has not finished, so there is no winner yet."])
        comparison = self.compare(store, confirming)
        found = findings(comparison, store, trials, list(self.space))
        point, confirmed = self._point_of(winner), comparison.ranking.beats(TUNED, UNTUNED)
        sentence = (
            f"The best of {self.tuning.trials} trials has {describe(point)}. On "
            f"{len(winner['seed'].unique())} fresh seeds it "
            f"{'beats' if confirmed else 'is not shown to beat'} the untuned settings."
        )
        self._write_config(store, point, sentence)
        return replace(
            found,
            verdict=[f"{sentence} It is saved as {TUNED_FILE}.", *found.verdict],
            data={**found.data, "tuned": point, "confirmed": confirmed},
        )

    def _point_of(self, runs: pa.Table) -> Settings:
        """Read the tuned settings back from a row, in the form that the config gave them."""
        row, point = runs.slice(0, 1).to_pylist()[0], {}
        for key, values in self.space.items():
            point[key] = row[key]
            for value in values if isinstance(values, list) else ():
                if make_variant(self.design, "", {key: value}, self.source).column(key) == row[key]:
                    point[key] = value
        return point

    def _write_config(self, store: Store, point: Settings, sentence: str) -> None:
        copies, search = self.inputs.copies, self.design.search | point
        if search.get("start") in copies:
            search["start"] = copies[search["start"]]
        kept = ("format_version", "problem", "spread")
        config = {key: self.config[key] for key in kept if key in self.config} | {
            "name": f"{self.name:.190}, tuned",
            "instances": [copies[file] for file in self.design.files],
            "seeds": len(self.design.seeds),
            "search": _with_addresses(self.design.reader.with_plugins(search, self.source)),
            "budget": self.design.budget.model_dump(exclude_none=True),
        }
        comment = "".join(letter if letter.isprintable() else " " for letter in sentence)
        write_atomically(store.folder / TUNED_FILE, f"# {comment}\n{tomli_w.dumps(config)}")


def _with_addresses(settings: Settings) -> Settings:
    """Name plug-ins so that they are found from any folder."""
    mix = {"mix": list(map(_with_addresses, settings["mix"]))} if "mix" in settings else {}
    return {key: address_of(value) for key, value in settings.items()} | mix


def _suggest(trial: Any, key: str, values: list[Any] | Range, config: SearchConfig) -> Any:
    if isinstance(values, list):
        return values[trial.suggest_categorical(key, range(len(values)))]
    return values.at(trial.suggest_float(key, 0, 1), is_whole(config, key))


def _score(runs: Sequence[dict[str, Any]], scales: dict[str, tuple[float, float]]) -> float:
    """Return the mean cost relative to the first found on each instance; infeasible is worst."""
    scores = []
    for run in runs:
        if run["feasible"]:
            first, unit = scales.get(run["instance"], (run["cost"], 0.0))
            unit = unit or abs(run["cost"])
            scales[run["instance"]] = first, unit
            scores.append((run["cost"] - first) / (unit or 1))
        else:
            scores.append(_INFEASIBLE_SCORE)
    return float(np.mean(scores))
