"""`islands batches`, `advance` and `generate`: the commands that only networks have."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.terminal import Instance, console, errors
from problems.errors import InputError

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.csv for the instance.")]
OutFile = Annotated[Path, typer.Option(metavar="FILE", help="The instance file to write.")]
Overwrite = Annotated[bool, typer.Option("--force", help="Overwrite a file that exists.")]


def _claim(path: Path | None, force: bool) -> None:
    if path is not None:
        if path.exists() and not force:
            raise InputError(f"{path}: exists. Choose another name, or pass --force.")
        path.parent.mkdir(parents=True, exist_ok=True)


def batches(
    instance: Instance,
    plan: PlanFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a CSV file instead.")
    ] = None,
    force: Overwrite = False,
) -> None:
    """List a plan's batches with their volumes, departures and arrivals.

    Example: islands batches large.toml results/large/plan.csv
    """
    from rich.cells import cell_len, set_cell_size

    from problems.files.tables import write_table
    from problems.network import check_plan, read_network, read_plan
    from problems.network.timetable import timetable

    network, batch_list = read_network(instance), read_plan(plan)
    header, rows = timetable(network, batch_list)
    _claim(out, force)
    if not check_plan(network, batch_list).feasible:
        errors.print("Warning: this plan breaks rules, which `islands check` lists.")
    if out is not None:
        write_table(out, header, rows)
        console.print(f"Saved {len(rows)} batches in {out}")
        return
    lines = [header] + [[str(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        console.print("  ".join(map(set_cell_size, line, widths)).rstrip())


def advance(
    instance: Instance,
    plan: PlanFile,
    slot: Annotated[
        int, typer.Option(metavar="N", help="The last slot that has been carried out.")
    ],
    out: OutFile,
    horizon: Annotated[
        int | None, typer.Option(metavar="T", help="The new horizon. [default: what is left]")
    ] = None,
    rest: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the rest of the plan, for --start."),
    ] = None,
    force: Overwrite = False,
) -> None:
    """Write the stoppable network that starts where a plan stands after a slot.

    Example: islands advance week1.toml week1/plan.csv --slot 10 --out week2.toml
    """
    from problems import network as networks

    before = networks.read_network(instance), networks.read_plan(plan)
    after, remaining = networks.advance(*before, slot, horizon)
    _claim(out, force)
    _claim(rest, force)
    networks.write_network(after, out)
    if rest is not None:
        networks.write_plan(remaining, rest)
    console.print(
        f"Saved {out}. Its slot 1 is the old slot {slot + 1}, and it has {after.horizon} slots."
    )


def generate(
    out: OutFile,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    hubs: Annotated[
        int, typer.Option(metavar="H", help="Hubs; each feeds two or three depots.")
    ] = 4,
    products: Annotated[int, typer.Option(metavar="P", help="Products.")] = 5,
    slack: Annotated[
        float, typer.Option(metavar="X", help="The horizon over the busiest pipe's need.")
    ] = 1.25,
    force: Overwrite = False,
) -> None:
    """Write a synthetic network: refineries and depots around a ring of hubs.

    Example: islands generate --hubs 6 --seed 3 --out synthetic.toml
    """
    from problems.network import write_network
    from problems.network.generator import generate_network

    network = generate_network(seed, hubs, products, slack)
    _claim(out, force)
    write_network(network, out)
    console.print(
        f"Saved {out}: {len(network.nodes)} nodes, {len(network.pipes)} pipes, "
        f"{network.horizon} slots."
    )
