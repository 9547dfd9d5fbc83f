"""Going on with a solve that was killed or interrupted."""

import math
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.folders import CHECKPOINT, REPORT, held_folder, read_result
from experiments.keeping import Keeper
from experiments.origins import Origin, read_origin
from experiments.results import Result, TracePoint
from experiments.runs import RELAXED_STARTS, Run, perform, prepare
from experiments.solving import Placement, conclude
from experiments.tracking import Watcher
from islands.archipelago import Archipelago
from islands.checkpoints import Checkpoint, MisfitError, read_checkpoint
from islands.runtime.base import Runtime
from islands.settings import Budget, SearchSettings
from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.core.problem import Problem


def resume(
    folder: Path | str,
    *,
    runtime: str | Runtime | None = None,
    workers: int | None = None,
    address: str | None = None,
    instance: Path | str | Problem[Any] | None = None,
    problem: str | None = None,
    watcher: Watcher | None = None,
) -> Result:
    """Spend what is left of the budget of the solve in `folder`, and save the result there.

    It runs where it ran before, unless `runtime` or `address` is given. `instance` and `problem`
    are needed only if the folder cannot find its own. A finished run is left as it is.
    """
    folder, started, watcher = Path(folder), time.perf_counter(), watcher or Watcher()
    if not (folder / CHECKPOINT).is_file():
        raise InputError(
            f"{folder}: has no {CHECKPOINT}, so there is nothing to resume. Give the folder of "
            "`islands solve` or `islands run`. A solve stopped before its search began must be "
            "started again."
        )
    with held_folder(folder):
        saved, origin = read_checkpoint(folder / CHECKPOINT), read_origin(folder)
        was_stopped = read_result(folder).get("interrupted")
        digest = before = saved.notes.get("instance_sha256", origin.instance_sha256)
        if not isinstance(instance, Problem):
            digest = origin.present_sha256(folder, instance)
            instance = origin.load(folder, instance, problem)
        run = _stored_run(instance, saved, origin, folder)
        run, archipelago = _take_up(run, saved, folder, is_edited=before not in (None, digest))
        was_finished = archipelago.is_finished()
        placement = _placement(saved, runtime, workers, address)
        notes = {**saved.notes, "placement": placement.as_data(), "instance_sha256": digest}
        keeper = Keeper(folder, run.problem, archipelago, notes)
        trace = [TracePoint(**point) for point in saved.notes["trace"]]
        with (Placement("inline") if was_finished else placement).open(watcher) as opened:
            with keeper.rescuing():
                result = perform(
                    run, archipelago, opened, watcher, started, on_pause=keeper.pause, trace=trace
                )
            result = replace(result, bound=saved.notes.get("bound"))
            # A kill may have come after the last checkpoint, and before the result or the report.
            if was_finished and not was_stopped and _is_reported(folder, result, run.problem):
                return result
            return conclude(run.problem, result, keeper)


def _stored_run(problem: Problem[Any], saved: Checkpoint, origin: Origin, folder: Path) -> Run:
    stored, source = saved.notes["settings"], folder / CHECKPOINT
    settings = {key: value for key, value in stored.items() if key in SearchSettings.model_fields}
    if origin.start:
        settings["start"] = str(folder / origin.start)
    elif settings["start"] in RELAXED_STARTS:
        settings["start"] = "greedy"  # The islands hold what the relaxation gave.
    return Run(
        problem,
        validate(SearchSettings, settings, source),
        validate(Budget, saved.notes["budget"], source),
        saved.notes["seed"],
    )


def _restored(run: Run, saved: Checkpoint) -> Archipelago | None:
    """Return the stored islands, if their genes still mean what they meant."""
    archipelago = prepare(run, 1, Watcher())
    with suppress(MisfitError, LookupError, ValueError):
        saved.restore(archipelago)
        best = run.problem.decode(archipelago.encoding, archipelago.best())
        if math.isclose(run.problem.check(best).cost, saved.notes["cost"], rel_tol=1e-9):
            return archipelago
    return None


def _take_up(run: Run, saved: Checkpoint, folder: Path, is_edited: bool) -> tuple[Run, Archipelago]:
    """Return the stored islands or, failing that, new ones and a run that starts from the plan."""
    archipelago = None if is_edited else _restored(run, saved)
    if archipelago is None:
        plan = folder / run.problem.solution_file
        warnings.warn(
            f"{folder / CHECKPOINT}: the instance or its encoding has changed since this was "
            f"saved. New islands start from {plan.name}, with what is left of the budget.",
            stacklevel=3,
        )
        run = replace(run, settings=run.settings.model_copy(update={"start": str(plan)}))
        archipelago = prepare(run, 1, Watcher())
        saved.restore_spending(archipelago)
    as_given = {key: saved.notes["settings"][key] for key in ("start", "migration_interval")}
    archipelago.settings = archipelago.settings.model_copy(update=as_given)
    return run, archipelago


def _placement(
    saved: Checkpoint, runtime: str | Runtime | None, workers: int | None, address: str | None
) -> Placement:
    if runtime is not None or address is not None:
        return Placement(runtime or "ray", workers, address)
    before = Placement(**saved.notes["placement"])
    return before if workers is None else before._replace(workers=workers)


def _is_reported(folder: Path, result: Result, problem: Problem[Any]) -> bool:
    return (folder / REPORT).is_file() or not problem.exhibits(result.solution)
