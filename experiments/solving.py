"""Solving one instance, from a file to a folder of results."""

import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.folders import output_folder, write_result
from experiments.results import Result
from experiments.runs import Run, perform, prepare
from experiments.tracking import Watcher
from islands.runtime.base import Runtime
from islands.runtime.opening import expected_workers, open_runtime
from islands.settings import Budget, SearchSettings
from problems.catalogue import load_problem
from problems.errors import InputError
from problems.files.documents import validate
from problems.problem import Problem

DEFAULT_SECONDS = 10.0
_FEWEST_BOUND_SECONDS = 10.0


def solve(
    instance: Path | str | Problem[Any],
    out: Path | str | None = None,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 1,
    problem: str | None = None,
    runtime: str | Runtime = "ray",
    workers: int | None = None,
    address: str | None = None,
    bound: bool = False,
    force: bool = False,
    watcher: Watcher | None = None,
    **settings: Any,
) -> Result:
    """Search an instance and return the best solution, checked. With `out`, also save it there.

    `settings` are search settings, such as `algorithm="maga"` or `islands=8`. Ctrl-C ends the
    search early, with `interrupted` set in the result.
    """
    started, watcher = time.perf_counter(), watcher or Watcher()
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed: must be a whole number from 0 up, not {seed!r}.")
    if isinstance(settings.get("start"), Path):
        settings["start"] = str(settings["start"])
    run = Run(
        instance if isinstance(instance, Problem) else load_problem(instance, problem),
        validate(SearchSettings, settings, "settings"),
        validate(
            Budget, {"seconds": seconds, "evaluations": evaluations, "target": target}, "budget"
        ),
        seed,
    )
    run.problem.refuse_if_impossible()
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(output_folder(Path(out), force=force))
        proven = None
        if bound:
            watcher.stage("Proving a lower bound")
            proven = run.problem.lower_bound(max(seconds or 0, _FEWEST_BOUND_SECONDS))
        archipelago = prepare(run, expected_workers(runtime, workers), watcher)
        if runtime == "ray":
            watcher.stage("Joining the cluster" if address else "Starting Ray")
        opened = stack.enter_context(open_runtime(runtime, workers, address))
        result = replace(perform(run, archipelago, opened, watcher, started), bound=proven)
        if folder is not None:
            save(run.problem, result, folder)
        return result


def save(problem: Problem[Any], result: Result, folder: Path) -> None:
    problem.write_solution(result.solution, folder / problem.solution_file)
    fields = {"instance": problem.name} | result.as_data() | problem.summary(result.solution)
    write_result(folder, fields)
