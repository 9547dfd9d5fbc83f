"""The commands that only networks have."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.terminal import Seed, console, errors, option
from problems.core.errors import InputError
from problems.core.files.workbooks import is_workbook

if TYPE_CHECKING:
    from problems.network import Network
    from problems.network.plan import Plan

NetworkFile = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="A network, as .toml or .xlsx.")
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="Its plan, as .csv or .xlsx.")]
OutFile = Annotated[Path, option("FILE", "The network to write, as .toml or .xlsx.")]
Overwrite = Annotated[bool, typer.Option("--force", help="Overwrite a file that exists.")]


def _claim(path: Path, text_suffix: str, force: bool) -> None:
    if path.suffix.lower() not in (text_suffix, ".xlsx"):
        raise InputError(f"{path}: its name should end in {text_suffix} or .xlsx, to say its form.")
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another name, or pass --force.")
    path.parent.mkdir(parents=True, exist_ok=True)


def _save(network: "Network", out: Path, force: bool) -> None:
    from problems.network import write_network

    _claim(out, ".toml", force)
    write_network(network, out)
    console.print(
        f"Saved {out}: {len(network.nodes)} nodes, {len(network.pipes)} pipes, "
        f"{network.horizon} slots."
    )


def _warn_if_broken(network: "Network", plan: "Plan") -> None:
    from problems.network import check_plan

    if not check_plan(network, plan).feasible:
        errors.print("Warning: this plan breaks rules, which `islands check` lists.")


def template(out: OutFile, force: Overwrite = False) -> None:
    """Write a small network to fill in. As a workbook, it has a note on each column.

    Example: islands template --out network.xlsx
    """
    from problems.network.workbook.template import example_network

    _save(example_network(), out, force)


def convert(
    network: NetworkFile,
    out: Annotated[Path, option("FILE", "The file to write: .xlsx, .toml, or .csv for a plan.")],
    plan: Annotated[
        Path | None, option("FILE", "Convert this plan of the network instead.")
    ] = None,
    force: Overwrite = False,
) -> None:
    """Turn a network, or its plan, into a workbook or back.

    Example: islands convert configs/instances/large.toml --out large.xlsx
    """
    from problems.network import read_network, read_plan, write_plan

    loaded = read_network(network)
    if plan is None:
        _save(loaded, out, force)
        return
    batch_list = read_plan(plan, network=loaded)
    _claim(out, ".csv", force)
    _warn_if_broken(loaded, batch_list)
    write_plan(batch_list, out, network=loaded)
    console.print(f"Saved {len(batch_list)} batches in {out}")


def batches(
    network: NetworkFile,
    plan: PlanFile,
    out: Annotated[
        Path | None, option("FILE", "Write them as .csv, or the plan's whole workbook as .xlsx.")
    ] = None,
    force: Overwrite = False,
) -> None:
    """List a plan's batches with their volumes, departures and arrivals.

    Example: islands batches configs/instances/large.toml results/large/plan.csv
    """
    from problems.core.files.tables import write_table
    from problems.network import read_network, read_plan, write_plan
    from problems.network.timetable import timetable

    loaded = read_network(network)
    batch_list = read_plan(plan, network=loaded)
    header, rows = timetable(loaded, batch_list)
    _warn_if_broken(loaded, batch_list)
    if out is None:
        if force:
            errors.print("Warning: --force has no effect without --out.")
        _print_columns([header] + [[str(cell) for cell in row] for row in rows])
        return
    _claim(out, ".csv", force)
    if is_workbook(out):
        write_plan(batch_list, out, network=loaded)
    else:
        write_table(out, header, rows)
    console.print(f"Saved {len(rows)} batches in {out}")


def _print_columns(lines: list[list[str]]) -> None:
    from rich.cells import cell_len, set_cell_size

    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        console.print("  ".join(map(set_cell_size, line, widths)).rstrip())


def advance(
    network: NetworkFile,
    plan: PlanFile,
    slot: Annotated[int, option("N", "The last slot that has been carried out.")],
    out: OutFile,
    horizon: Annotated[int | None, option("N", "The new horizon. [default: what is left]")] = None,
    rest: Annotated[
        Path | None, option("FILE", "Also write the rest of the plan, for --start.")
    ] = None,
    force: Overwrite = False,
) -> None:
    """Write the stoppable network that starts where a plan stands after a slot.

    Example:
    islands solve configs/instances/stoppable.toml --out week1
    islands advance configs/instances/stoppable.toml week1/plan.csv --slot 8 --out week2.toml
    """
    from problems.network import advance, read_network, read_plan, write_network, write_plan

    loaded = read_network(network)
    after, remaining = advance(loaded, read_plan(plan, network=loaded), slot, horizon=horizon)
    _claim(out, ".toml", force)
    if rest is not None:
        if rest.resolve() == out.resolve():
            raise InputError(f"{rest}: is given for both --out and --rest. Change one.")
        _claim(rest, ".csv", force)
        write_plan(remaining, rest, network=after)
    write_network(after, out)
    console.print(
        f"Saved {out}. Its slot 1 is the old slot {slot + 1}, and it has {after.horizon} slots."
    )


def generate(
    out: OutFile,
    seed: Seed = 1,
    hubs: Annotated[int, option("N", "Hubs; each feeds two or three depots.")] = 4,
    products: Annotated[int, option("N", "Products.")] = 5,
    slack: Annotated[float, option("FACTOR", "The horizon over the busiest pipe's need.")] = 1.25,
    force: Overwrite = False,
) -> None:
    """Write a synthetic network: refineries and depots around a ring of hubs.

    Example: islands generate --hubs 6 --seed 3 --out synthetic.toml
    """
    from problems.network.generator import generate_network

    _save(generate_network(seed, hubs, products, slack), out, force)
