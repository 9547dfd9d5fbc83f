"""`islands conform`."""

from typing import Annotated

import typer

from experiments.cli.terminal import Instance, ProblemName, console


def conform(
    instance: Instance,
    problem: ProblemName = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Tries of each move.")] = 1000,
    seconds: Annotated[float, typer.Option(metavar="S", help="The limit for each walk.")] = 5.0,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
) -> None:
    """Test that a problem of your own keeps the contract that the searches rely on.

    Example: islands conform towns.txt --problem tour.py:load
    """
    from problems import check_conformance
    from problems.catalogue import load_problem

    loaded = load_problem(instance, problem)
    counts = check_conformance(loaded, trials=trials, seconds=seconds, seed=seed)
    for encoding, moves in counts.items():
        console.print(f"Encoding '{encoding}' conforms. Moves checked:", style="bold green")
        for move, count in moves.items():
            console.print(f"  {move:<16}{count:>8,}{'' if count else '  (it never found a move)'}")
