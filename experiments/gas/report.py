"""The report of a steady state or a simulation."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.gas.summary import broken_limits, headlines
from experiments.report.page import Section, Table, write_page
from problems.gas import figures
from problems.gas.history import History
from problems.gas.kernels.records import Floats
from problems.gas.stations import Station, fuel_per_mwh

_MOST_LINES = 12
_MOST_ROWS = 1000


def write_report(history: History, path: Path) -> None:
    write_page(path, history.case.name, headlines(history), history_sections(history))


def history_sections(history: History) -> list[Section]:
    case, last = history.case, history.states[-1] if history.states else None
    sections = []
    if history.failure:
        sections.append(Section("The network failed", history.failure.message))
    if history.interrupted:
        sections.append(Section("Interrupted", "These are the results up to the interruption."))
    legend = "Squares are fixed pressures, and triangles are demands or injections."
    when = f" Pressures are those at {last.time_s / 3600:.4g} h." if last and last.time_s else ""
    sections.append(Section("Network", legend + when, figures.network_map(case, last)))
    if len(history.states) > 1:
        sections += _over_time(history)
    if last:
        sections += [*_stations(history), *_tables(history)]
    if case.notes:
        notes = Table(["Note"], [[note] for note in case.notes])
        sections.append(Section("Approximated or ignored", table=notes))
    return sections


def _chart(
    history: History, heading: str, unit: str, values: Floats, names: Sequence[str], rank: Floats
) -> Section:
    """Chart the columns that come first by `rank`."""
    chosen = np.sort(np.argsort(rank, kind="stable")[:_MOST_LINES])
    text = ""
    if len(chosen) < len(names):
        text = f"{len(chosen)} of {len(names):,} are drawn. The Parquet tables hold them all."
    shown = [names[index] for index in chosen]
    figure = figures.over_time(history, values[:, chosen], shown, unit, steps=unit == "units")
    return Section(heading, text, figure)


def _over_time(history: History) -> Iterator[Section]:
    case = history.case
    pressures, flows = history.series("pressure_bar"), history.series("inflow_kg_s")
    yield _chart(history, "Pressures", "bar", pressures, case.node_names, pressures.min(0))
    supplies = history.series("supply_kg_s")
    active = np.flatnonzero(supplies.any(axis=0))
    names, supplies = [case.nodes[index].name for index in active], supplies[:, active]
    heading = "Supplies (positive) and deliveries (negative)"
    yield _chart(history, heading, "kg/s", supplies, names, -np.abs(supplies).max(0))
    yield _chart(
        history, "Flows into branches", "kg/s", flows, case.branch_names, -np.abs(flows).max(0)
    )
    pack = history.series("line_pack_kg")
    balance = pack[0] + history.series("supplied_kg") - history.series("delivered_kg")
    names = ["in the pipes", "start + supplied − delivered"]
    figure = figures.over_time(history, np.column_stack([pack, balance]) / 1e3, names, "tonnes")
    figure.data[1].line.dash = "dot"
    yield Section(
        "Line pack and mass balance", "The lines coincide when mass is conserved.", figure
    )
    if case.compressors:
        power, names = history.series("power_mw"), case.compressor_names
        yield _chart(history, "Compressor power", "MW", power, names, -power.max(0))
        yield _chart(
            history, "Units running", "units", history.series("units"), names, -power.max(0)
        )


def _stations(history: History) -> Iterator[Section]:
    case, last = history.case, history.states[-1]
    if not case.compressors:
        return
    columns: dict[str, Sequence[object]] = {
        "Station": case.compressor_names,
        "Units": last.units.tolist(),
        "Mode": [figures.mode_name(mode) for mode in last.mode],
        "Power (MW)": _figures(last.power_mw),
        "Ever at its greatest speed or ratio": [
            "yes" if short else "no" for short in history.series("limited").sum(0)
        ],
    }
    if last.time_s:
        columns["Energy (MWh)"] = _figures(last.energy_mwh)
        columns["Fuel (t)"] = _figures(last.energy_mwh * fuel_per_mwh(case) / 1e3)
        columns["Outside envelope (h)"] = _figures(last.outside_envelope_s / 3600)
    yield _table("Stations", columns, "Units, mode and power are those of the last state.")
    for name in case.compressor_names:
        if Station(case, name).has_envelope:
            text = "A cross is a point outside the envelope or the range of suction pressures."
            yield Section(f"Envelope of {name}", text, figures.station_path(history, name))


def _tables(history: History) -> Iterator[Section]:
    case, last = history.case, history.states[-1]
    if broken := broken_limits(history):
        yield _table(
            "Pressure limits broken",
            {
                "Node": [each["node"] for each in broken],
                "Limit": [f"{each['limit']} = {each['bar']:g}" for each in broken],
                "Reached (bar)": [f"{each['reached']:.3f}" for each in broken],
            },
        )
    nodes = {"Node": case.node_names, "Pressure (bar)": _figures(last.pressure_bar)}
    nodes["Supply (kg/s)"] = _figures(last.supply_kg_s)
    if last.time_s:
        nodes["Lowest (bar)"] = _figures(last.lowest_bar)
    yield _table("Nodes at the end" if last.time_s else "Nodes", dict(nodes))
    if not last.time_s:
        yield _table(
            "Branches", {"Branch": case.branch_names, "Flow (kg/s)": _figures(last.inflow_kg_s)}
        )


def _figures(values: Floats) -> list[str]:
    return [f"{value:z,.3f}" for value in values]


def _table(heading: str, columns: dict[str, Sequence[object]], text: str = "") -> Section:
    rows = list(zip(*columns.values(), strict=True))
    if len(rows) > _MOST_ROWS:
        text += f" The first {_MOST_ROWS:,} of {len(rows):,} rows are shown."
    return Section(heading, text, table=Table(list(columns), rows[:_MOST_ROWS]))
