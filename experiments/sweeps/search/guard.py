"""Keeps the runs of one experiment to one objective, though a user's code or data may change."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from experiments.settings import edited_plugins
from experiments.store.inputs import refuse_changes
from experiments.store.tables import RUNS, Store
from experiments.sweeps.search.instances import Problems
from experiments.sweeps.search.solutions import rescore
from experiments.sweeps.study import Job, Outcome
from islands.setting_types import Plugin
from problems.custom.sources import changed_files, recorder_of

_MOST_RESCORED = 20


class ObjectiveGuard:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self._latest: dict[str, Mapping[str, Any]] = {}

    def recheck(self, store: Store, plugins: Sequence[Plugin]) -> None:
        """Refuse if a plug-in has been edited, or a saved solution no longer scores as it did."""
        store.fold()
        searched = pc.field("error").is_null() & (pc.field("role") != "baseline")
        if plugins:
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
