"""One run: a problem, settings, a budget and a seed in; a checked result out."""

import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from experiments.cross_check import CrossCheck
from experiments.fronts.gathering import gather_front
from experiments.fronts.repricing import Repricing
from experiments.fronts.settings import front_settings, refuse_misfits, with_front_algorithm
from experiments.interrupts import watchdog
from experiments.results import Link, MoveRecord, Result, TracePoint
from experiments.searching import spend_budget
from experiments.settings import as_data, plugins_of
from experiments.tracking import Tracker, Watcher
from islands.archipelago import Archipelago
from islands.calibration import advise
from islands.cooperation import with_cooperation
from islands.errors import SearchError
from islands.launch import (
    BUILT_STARTS,
    RELAXED_STARTS,
    for_annealing,
    launch,
    resolved_varieties,
    with_defaults,
)
from islands.master_slave.archipelago import MasterSlave
from islands.real_defaults import suited_settings
from islands.runtime.base import Runtime
from islands.settings import SearchSettings, Variety
from islands.stopping import Budget
from operators.arrays import Genes
from operators.compiler import refresh
from operators.encoding import Encoding
from operators.ownership import is_ours
from problems.core.errors import InputError, suggest
from problems.core.problem import Problem
from problems.core.verdict import Verdict
from problems.custom.guarded import Guarded
from problems.custom.user_errors import blamed_on
from problems.function.problem import FunctionProblem

_POLISHING_SHARE = 0.05
_FEWEST_RELAXED_STARTS = 8
_MOST_RELAXED_STARTS = 2000


@dataclass(frozen=True)
class Run:
    problem: Problem[Any]
    settings: SearchSettings
    budget: Budget
    seed: int = 1
    starts: Sequence[Any] = ()
    """The solutions to begin from, if `settings.start` is `GIVEN_START`."""

    def encoding_name(self) -> str:
        name, choices = self.settings.encoding, self.problem.encodings
        if name is not None and name not in choices:
            raise InputError(
                f"{self.problem.name}: has no encoding '{name}'. {suggest(name, choices)}"
            )
        return name or choices[0]

    def refuse_if_impossible(self) -> None:
        """A user's problem is also tried out, as far as the budget allows."""
        if isinstance(self.problem, Guarded):
            with self.watched():
                self.problem.try_out(self.budget.evaluations, self.budget.time_limit)
        else:
            self.problem.refuse_if_impossible()

    def has_users_problem(self) -> bool:
        return isinstance(self.problem, Guarded) or not is_ours(type(self.problem).__module__)

    def has_users_code(self) -> bool:
        is_users = self.has_users_problem() or isinstance(self.problem, FunctionProblem)
        return is_users or any(plugins_of(self.settings, self.budget))

    def watched(self) -> AbstractContextManager[None]:
        """A user's code may hang."""
        return watchdog() if self.has_users_code() else nullcontext()

    def blaming(self) -> AbstractContextManager[None]:
        """Report an error in a plug-in as the user's, with its line. Any other is our fault."""
        names = [self.problem.source] if isinstance(self.problem, Guarded | FunctionProblem) else []
        names += dict.fromkeys(plugins_of(self.settings, self.budget))
        return blamed_on(", ".join(names), "the search", SearchError) if names else nullcontext()


def prepare(run: Run, workers: int, watcher: Watcher) -> Archipelago:
    """Do all the set-up that can refuse the run, and return islands that have not started."""
    refuse_misfits(run.problem, run.settings, run.budget)
    settings = with_front_algorithm(run.problem, run.settings)
    settings = settings.model_copy(update={"encoding": run.encoding_name()})
    refresh()
    with run.watched(), run.blaming():
        encoding: Encoding
        if isinstance(run.problem, FunctionProblem):
            encoding = run.problem.encoding(run.encoding_name(), run.budget.evaluations)
            if not run.problem.objectives:
                settings = suited_settings(settings, encoding, run.budget, workers)
        else:
            encoding = run.problem.encoding(run.encoding_name())
        if run.problem.objectives:
            settings = front_settings(settings, encoding, run.budget, workers)
        advice, calibration = advise(encoding, run.budget)
        settings = for_annealing(settings, run.budget, advice, run.problem.anneals_apart)
        settings = with_defaults(settings, run.budget, workers)
        settings = with_cooperation(settings, run.settings, advice)
        varieties = resolved_varieties(settings, encoding, advice)
    starts = _starts(run, encoding, varieties, watcher)
    with run.blaming():
        archipelago = launch(encoding, advice, settings, run.budget, run.seed, starts)
    archipelago.calibration_calls = calibration
    if settings.objectives:
        return Repricing.of(archipelago, run.problem, settings, run.seed)
    is_open = not (run.settings.islands or run.settings.graph or run.budget.is_counted)
    is_open = is_open and settings.cooperation != "changes"
    archipelago.may_grow = is_open and len(archipelago.islands) >= workers
    return archipelago


def _starts(run: Run, encoding: Encoding, varieties: list[Variety], watcher: Watcher) -> Genes:
    problem, start = run.problem, run.settings.start
    solutions: Any = run.starts
    if start in RELAXED_STARTS:
        watcher.stage(f"Solving the {start.upper()} relaxation")
        wanted = sum(max(own.population_size(), _FEWEST_RELAXED_STARTS) for _, own in varieties)
        count = max(min(wanted, _MOST_RELAXED_STARTS), len(varieties))
        solutions = problem.relaxed_starts(start, count, run.seed)
    elif start not in BUILT_STARTS and not solutions:
        if not Path(start).exists():
            hint = suggest(start, BUILT_STARTS + RELAXED_STARTS)
            raise InputError(f"start: '{start}' is neither a file nor a kind of start. {hint}")
        solutions = [problem.read_solution(Path(start))]
    rows = [problem.encode(encoding, solution) for solution in solutions]
    return np.array(rows, np.int32).reshape(len(rows), len(encoding.genes))


def perform(
    run: Run,
    archipelago: Archipelago,
    runtime: Runtime,
    watcher: Watcher,
    started: float,
    *,
    on_pause: Callable[[Tracker], None] = lambda _: None,
    trace: Sequence[TracePoint] = (),
) -> Result:
    """Search until the budget ends or Ctrl-C is pressed. `started` is when set-up began.

    `on_pause` is called whenever the islands can be saved. `trace` is that of a resumed run.
    """
    # It is read now, because `on_pause` may write a newer plan in its place.
    given = _given_start(run)
    if archipelago.needs_compiling():
        watcher.stage("Compiling the search. This is done once, and takes up to a minute")
    with run.watched(), run.blaming():
        shared = archipelago.warm_up(runtime)
        source = getattr(run.problem, "source", run.problem.name)
        is_checked = run.has_users_problem() and not archipelago.is_finished()
        net = CrossCheck(archipelago, runtime, shared, source) if is_checked else None
        if net:
            net.at_start()
        setup_seconds = time.perf_counter() - started
        is_function = isinstance(run.problem, FunctionProblem)
        tracker = Tracker(run.problem, archipelago, watcher, trace, are_checks_free=is_function)
        beginning = archipelago.copy_of_state() if net else {}
        watcher.begin()
        began = time.perf_counter() - archipelago.seconds
        interrupted = spend_budget(archipelago, runtime, shared, tracker, on_pause)
        if runtime.clock_rate < 1:  # The time that did not count as search.
            setup_seconds += time.perf_counter() - began - archipelago.seconds
        if net and not interrupted and not net.at_end():
            warnings.warn(f"{source}: its compiled code was stale. Searching again.", stacklevel=2)
            vars(archipelago).update(beginning)
            tracker = Tracker(run.problem, archipelago, watcher, trace)
            interrupted = spend_budget(archipelago, runtime, shared, tracker, on_pause)
        if not archipelago.has_solution():
            raise InputError(
                f"{source}: no solution had a finite cost and violation in "
                f"{archipelago.evaluations():,} evaluations. Give a --start that has, or return a "
                "finite cost and a violation where the cost is now inf or nan."
            )
        solution, verdict = tracker.finish()
        seconds = None if run.budget.is_counted else _POLISHING_SHARE * archipelago.seconds
        solution, verdict = _polished(run, solution, verdict, 0.0 if interrupted else seconds)
        solution, verdict = _no_worse_than_start(run, given, solution, verdict)
        front, (solution, verdict) = gather_front(run.problem, archipelago, (solution, verdict))
    checks = run.problem.take_calls() if isinstance(run.problem, Guarded) else tracker.checks
    migration = archipelago.migration
    result = Result(
        solution=solution,
        verdict=verdict,
        evaluations=archipelago.evaluations(),
        extra_evaluations={
            "calibration": archipelago.calibration_calls,
            "checks": checks + (net.calls if net else 0),
            "rescoring": sum(island.search.rescorings for island in archipelago.islands),
        },
        setup_seconds=setup_seconds,
        search_seconds=archipelago.seconds,
        seconds_to_best=archipelago.seconds_to_best,
        interrupted=interrupted,
        settings=as_data(archipelago.settings, run.budget)
        | run.budget.model_dump()
        | {"seed": run.seed},
        trace=tracker.trace,
        moves=_move_records(archipelago),
        migration=[
            Link(sender + 1, receiver + 1, sent, migration.accepted[sender, receiver])
            for (sender, receiver), sent in sorted(migration.sent.items())
        ],
        nodes=len(archipelago.tasks_by_node),
        node_events=archipelago.node_events,
        pareto=front,
    )
    if isinstance(run.problem, FunctionProblem):
        return _of_function(result, run.problem, archipelago)
    return result


def _of_function(result: Result, problem: FunctionProblem, archipelago: Archipelago) -> Result:
    """Solutions hold their scores, so neither checking nor loading them takes a call."""
    own: dict[str, Any] = {"extra_evaluations": {"calibration": archipelago.calibration_calls}}
    if isinstance(archipelago, MasterSlave):
        own["extra_evaluations"]["unused"] = len(archipelago.evaluator.unused)
        if estimate := archipelago.estimate:
            own |= {"repeats": estimate.repeats, "standard_error": estimate.standard_error}
    return replace(result, maximized=problem.sign < 0, **own)


def _polished(
    run: Run, solution: Any, verdict: Verdict, seconds: float | None
) -> tuple[Any, Verdict]:
    better = run.problem.polish(solution, seconds)
    return (solution, verdict) if better is solution else (better, run.problem.check(better))


def _given_start(run: Run) -> Any:
    """A function's search scores its start exactly, and a second call might take hours."""
    is_file = run.settings.start not in BUILT_STARTS + RELAXED_STARTS
    is_file = is_file and not isinstance(run.problem, FunctionProblem)
    return run.problem.read_solution(Path(run.settings.start)) if is_file else None


def _no_worse_than_start(
    run: Run, given: Any, solution: Any, verdict: Verdict
) -> tuple[Any, Verdict]:
    """An encoding may be unable to hold a user's start exactly, as when it is very fragmented."""
    if given is not None:
        its = run.problem.check(given)
        if its.feasible and (its.cost < verdict.cost or not verdict.feasible):
            return given, its
    return solution, verdict


def _move_records(archipelago: Archipelago) -> list[MoveRecord]:
    selectors = [island.search.selector for island in archipelago.islands]
    tried = np.sum([selector.tried for selector in selectors], axis=0)
    improved = np.sum([selector.improved for selector in selectors], axis=0)
    return [
        MoveRecord(name, int(tried[move]), int(improved[move]), float(improved[move] / tried[move]))
        for move, name in enumerate(archipelago.encoding.moves)
        if tried[move]
    ]
