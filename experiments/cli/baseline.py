"""`islands baseline`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.check import print_verdict
from experiments.cli.terminal import ExitCode, Force, Instance, Out, ProblemName, console, errors
from problems.verdict import format_cost

if TYPE_CHECKING:
    from experiments.baselines import BaselineResult
    from problems.milp.record import BoundPoint

_SECONDS_BETWEEN_LINES = 2.0
_HEADLINES = {
    "optimal": "Proven optimal.",
    "infeasible": "Proven infeasible: no plan can keep every rule.",
    "stopped": "Stopped without a proof of the optimum.",
    "interrupted": "Interrupted.",
    "failed": "The solver failed.",
}


def baseline(
    instance: Instance,
    out: Out,
    seconds: Annotated[
        float, typer.Option(metavar="S", help="Solver time, apart from set-up.")
    ] = 60,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For networks: strengthened (default), reduced, abs, quad. "
            "For a single line: together (default), in-turn, batch-search.",
        ),
    ] = None,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="highs, or any installed solver that Pyomo knows.")
    ] = "highs",
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="A feasible plan to start from.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed of HiGHS.")] = 1,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as .mps or .lp.")
    ] = None,
    problem: ProblemName = None,
    force: Force = False,
) -> None:
    """Solve a mixed-integer model, for a plan and a proven bound. Ctrl-C saves the best so far.

    Example: islands baseline large.toml --out results/baseline --seconds 120
    """
    from experiments import baselines

    result = baselines.baseline(
        instance,
        out,
        seconds=seconds,
        model=model,
        solver=solver,
        start=start,
        seed=seed,
        export=export,
        problem=problem,
        force=force,
        listener=_Progress(),
    )
    _summarise(result)
    console.print(f"Saved in {out}" + (f", and the model in {export}" if export else ""))
    if result.interrupted:
        raise typer.Exit(ExitCode.INTERRUPTED)
    raise typer.Exit(ExitCode.DONE if result.feasible else ExitCode.INFEASIBLE)


class _Progress:
    def __init__(self) -> None:
        self._next_line, self._stage = 0.0, ""

    def __call__(self, point: "BoundPoint") -> None:
        if point.seconds >= self._next_line or point.stage != self._stage:
            cost, bound = (
                "none" if x is None else format_cost(x) for x in (point.cost, point.bound)
            )
            errors.print(f"{point.seconds:7.1f} s  {point.stage:<8} best {cost}  bound {bound}")
            self._next_line = point.seconds + max(_SECONDS_BETWEEN_LINES, point.seconds / 20)
            self._stage = point.stage


def _summarise(result: "BaselineResult") -> None:
    console.print(result.remark or _HEADLINES[result.status])
    if result.verdict is not None:
        print_verdict(result.verdict)
    elif result.status != "infeasible":
        console.print("Nothing feasible was found. More time or a --start may help.")
    if result.bound is not None:
        gap = "" if result.gap is None else f", gap {result.gap:.1%}"
        console.print(f"Proven lower bound {format_cost(result.bound)}{gap}")
    console.print(
        f"The {result.settings['model']} model had {result.search_seconds:.1f} s of "
        f"{result.settings['solver']} (set-up {result.setup_seconds:.1f} s)."
    )
