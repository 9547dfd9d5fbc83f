"""`islands solve`."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.check import print_verdict
from experiments.cli.terminal import (
    Address,
    ExitCode,
    Force,
    Instance,
    Out,
    ProblemName,
    RuntimeName,
    Workers,
    console,
)
from problems.errors import InputError, suggest
from problems.verdict import format_cost

if TYPE_CHECKING:
    from experiments.results import Result

_MOST_RULES = 15


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def solve(
    instance: Instance,
    out: Out,
    seconds: Annotated[
        float | None, _option("S", "Search time, apart from set-up. [default: 10]")
    ] = None,
    evaluations: Annotated[
        int | None,
        _option(
            "N",
            "Evaluations over all islands. Unlike a time, this repeats exactly.",
        ),
    ] = None,
    target: Annotated[float | None, _option("COST", "Stop early at this cost or below.")] = None,
    seed: Annotated[int, _option("N", "The random seed. [default: 1]")] = 1,
    algorithm: Annotated[
        str | None,
        _option(
            "NAME",
            "annealing (default), maga, genetic, memetic, multistart, vns or tabu. "
            "Several, with commas, give a mixed archipelago.",
        ),
    ] = None,
    encoding: Annotated[str | None, _option("NAME", "For networks: shipments or slots.")] = None,
    start: Annotated[
        str | None, _option("NAME", "greedy (default), random, lp, qp, or a plan file to improve.")
    ] = None,
    islands: Annotated[
        int | None, _option("K", "[default: one a worker; 4 with --evaluations]")
    ] = None,
    topology: Annotated[
        str | None, _option("NAME", "ring (default), master-slave, mesh, torus or none.")
    ] = None,
    migration_interval: Annotated[
        int | None,
        _option("R", "Temperature levels or generations between migrations. [default: 10]"),
    ] = None,
    migrants: Annotated[
        int | None, _option("M", "Migrants that an island sends along each link. [default: 1]")
    ] = None,
    replacement: Annotated[
        str | None,
        _option("RULE", "Who gives way to a migrant: worst-if-better (default), worst or random."),
    ] = None,
    chains: Annotated[int | None, _option("S", "Annealing chains an island. [default: 1]")] = None,
    initial_temperature: Annotated[float | None, _option("T0", "[default: derived]")] = None,
    level_moves: Annotated[
        int | None, _option("N", "Moves of each chain at one temperature. [default: derived]")
    ] = None,
    cooling: Annotated[
        float | None,
        _option("ALPHA", "The factor between temperatures. [default: fits the budget]"),
    ] = None,
    other: Annotated[
        list[str] | None,
        _option("KEY=VALUE", "Any other search setting. May be repeated.", "--set"),
    ] = None,
    bound: Annotated[bool, typer.Option("--bound", help="Also prove a lower bound.")] = False,
    runtime: RuntimeName = "ray",
    workers: Workers = None,
    address: Address = None,
    problem: ProblemName = None,
    force: Force = False,
) -> None:
    """Search for the cheapest plan, check it, and save it. Ctrl-C saves the best so far.

    Example: islands solve large.toml --out results/large --seconds 10
    """
    from experiments import solving
    from experiments.cli.display import Display

    named = {
        "algorithm": algorithm,
        "encoding": encoding,
        "start": start,
        "islands": islands,
        "topology": topology,
        "migration_interval": migration_interval,
        "migrants": migrants,
        "replacement": replacement,
        "chains": chains,
        "initial_temperature": initial_temperature,
        "level_moves": level_moves,
        "cooling": cooling,
    }
    settings = _parse_settings(other or []) | {k: v for k, v in named.items() if v is not None}
    with Display() as display:
        result = solving.solve(
            instance,
            out,
            seconds=seconds,
            evaluations=evaluations,
            target=target,
            seed=seed,
            problem=problem,
            runtime=runtime,
            workers=workers,
            address=address,
            bound=bound,
            force=force,
            watcher=display,
            **settings,
        )
    conclude(result, out)


def _parse_settings(assignments: list[str]) -> dict[str, Any]:
    """Read KEY=VALUE pairs. A value is TOML, or else plain text."""
    from islands.settings import SearchSettings

    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"--set {assignment}: has no value. Write it as KEY=VALUE.")
        if key not in SearchSettings.model_fields:
            hint = suggest(key, SearchSettings.model_fields)
            raise InputError(f"--set: unknown search setting '{key}'. {hint}")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text
    return settings


def conclude(result: "Result", out: Path) -> None:
    """Print the summary of a search, and exit with its code."""
    if result.interrupted:
        console.print("Interrupted. This is the best so far.")
    elif not result.feasible:
        console.print(
            "Nothing feasible was found. This breaks the rules least; more time may help."
        )
    print_verdict(result.verdict, _MOST_RULES)
    if result.bound is not None:
        gap = "" if result.gap is None else f", gap {result.gap:.1%}"
        console.print(f"Proven lower bound {format_cost(result.bound)}{gap}")
    data, islands = result.as_data(), result.settings["islands"]
    console.print(
        f"Found after {result.seconds_to_best:.1f} s of {result.search_seconds:.1f} s "
        f"(set-up {result.setup_seconds:.1f} s), with {result.evaluations:,} evaluations "
        f"on {islands} island{'s' * (islands > 1)}."
    )
    if result.migration:
        console.print(
            f"Migrants: {data['migrants_sent']:,} sent, {data['migrants_accepted']:,} accepted."
        )
    console.print(f"Saved in {out}")
    if result.interrupted:
        raise typer.Exit(ExitCode.INTERRUPTED)
    raise typer.Exit(ExitCode.DONE if result.feasible else ExitCode.INFEASIBLE)
