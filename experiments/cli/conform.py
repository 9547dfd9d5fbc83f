"""`islands conform`."""

from typing import Annotated

from experiments.cli.terminal import Instance, ProblemName, Seed, console, option


def conform(
    instance: Instance,
    problem: ProblemName = None,
    trials: Annotated[int, option("N", "Tries of each move.")] = 1000,
    seconds: Annotated[float, option("SECONDS", "The limit for each walk.")] = 5.0,
    seed: Seed = 1,
) -> None:
    """Test that a problem of your own keeps the contract that the searches rely on.

    Example: islands conform configs/plugin/towns.txt --problem configs/plugin/tour.py:load
    """
    from experiments.cli.status import Status
    from problems import check_conformance
    from problems.catalogue import load_problem

    loaded = load_problem(instance, problem)
    with Status("the problem"):
        counts = check_conformance(loaded, trials=trials, seconds=seconds, seed=seed)
    for encoding, moves in counts.items():
        console.print(f"Encoding '{encoding}' conforms. Moves checked:", style="bold green")
        for move, count in moves.items():
            console.print(f"  {move:<16}{count:>8,}{'' if count else '  (it never found a move)'}")
