"""Plotly figures of a gas network and its history."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from problems.core.charts import FAINT, against_hours, colour, plain, styled
from problems.gas.case import BRANCH_KINDS, Case
from problems.gas.history import History
from problems.gas.kernels.records import Floats
from problems.gas.layout import branch_ends, positions
from problems.gas.state import State
from problems.gas.stations import Mode, Station

_MOST_LABELS = 30
_BRANCH_SYMBOLS = {
    "valves": "bowtie",
    "check_valves": "bowtie-open",
    "regulators": "diamond-open",
    "compressors": "star",
    "resistors": "hourglass-open",
}


def network_map(case: Case, state: State | None) -> Any:
    """Draw the network, with its nodes coloured by pressure if there is a state."""
    places, ends = positions(case), branch_ends(case)
    labels = [plain(name) for name in case.branch_names]
    if state:
        labels = [
            f"{name}: {flow:.4g} kg/s" for name, flow in zip(labels, state.inflow_kg_s, strict=True)
        ]
    lines = np.concatenate([places[ends], np.full((len(ends), 1, 2), np.nan)], axis=1)
    x, y = lines.reshape(-1, 2).T
    figure = go.Figure()
    figure.add_scatter(x=x, y=y, mode="lines", line_color=FAINT, hoverinfo="skip", showlegend=False)
    stop = 0
    colours = {kind: colour(index) for index, kind in enumerate(_BRANCH_SYMBOLS, 2)}
    for kind in BRANCH_KINDS:
        first, stop = stop, stop + len(getattr(case, kind))
        x, y = places[ends[first:stop]].mean(axis=1).T
        marked = kind in _BRANCH_SYMBOLS
        marker = {
            "symbol": _BRANCH_SYMBOLS.get(kind),
            "size": 12,
            "color": colours.get(kind, FAINT),
        }
        figure.add_scatter(
            x=x, y=y, mode="markers", marker=marker, opacity=float(marked), showlegend=marked,
            name=kind.replace("_", " "), hovertext=labels[first:stop], hoverinfo="text",
        )  # fmt: skip
    _add_nodes(figure, case, places, state)
    figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
    return styled(figure, 520).update_layout(legend={"orientation": "h"})


def _add_nodes(figure: Any, case: Case, places: Floats, state: State | None) -> None:
    names, few = [plain(name) for name in case.node_names], len(case.nodes) <= _MOST_LABELS
    symbols = [
        "square" if node.pressure_bar else "triangle-down" if case.demand_kg_s(node) else "circle"
        for node in case.nodes
    ]
    marker: dict[str, Any] = {"size": 14 if few else 8, "symbol": symbols, "color": colour(0)}
    hover = names
    if state:
        marker |= {"color": state.pressure_bar, "colorscale": "Viridis"}
        marker["colorbar"] = {"title": "bar"}
        hover = [
            f"{name}: {bar:.3f} bar" for name, bar in zip(names, state.pressure_bar, strict=True)
        ]
    figure.add_scatter(
        x=places[:, 0], y=places[:, 1], mode="markers+text" if few else "markers", marker=marker,
        text=names, textposition="top center", hovertext=hover, hoverinfo="text", showlegend=False,
        cliponaxis=False,
    )  # fmt: skip


def over_time(
    history: History, values: Floats, names: Sequence[str], unit: str, *, steps: bool = False
) -> Any:
    """Draw the columns of `values` against time."""
    figure, hours = go.Figure(), history.series("time_s") / 3600
    for name, column in zip(names, values.T, strict=True):
        shape = "vh" if steps else "linear"
        figure.add_scatter(x=hours, y=column, name=plain(name), mode="lines", line_shape=shape)
    if history.failure:
        figure.add_vline(history.failure.time_s / 3600, line={"color": "#D55E00", "dash": "dot"})
    if steps:
        figure.update_yaxes(dtick=1, rangemode="tozero")
    return against_hours(figure, unit, 260 if steps else 360)


def station_path(history: History, name: str) -> Any:
    """Draw the path of one running unit of a station over its envelope (figure 6.23)."""
    case, station = history.case, Station(history.case, name)
    index, branch = case.compressor_names.index(name), case.branch_names.index(name)
    inlet, outlet = branch_ends(case)[branch]
    running = [state for state in history.states if state.units[index]]
    duties = [
        station.run(
            state.inflow_kg_s[branch],
            state.pressure_bar[inlet],
            state.pressure_bar[outlet],
            units=int(state.units[index]),
        )
        for state in running
    ]
    figure, (flows, heads) = go.Figure(), station.envelope()
    figure.add_scatter(
        x=flows, y=heads / 1e3, name="envelope", mode="lines", fill="toself", hoverinfo="skip",
        line_color=FAINT, fillcolor="rgba(154,165,177,0.15)",
    )  # fmt: skip
    x, y = (
        np.array([(duty.unit_flow_m3_s, duty.head_j_kg / 1e3) for duty in duties]).reshape(-1, 2).T
    )
    figure.add_scatter(
        x=x, y=y, mode="lines", line={"color": "#c5ccd4", "width": 1}, showlegend=False
    )
    for units in sorted({duty.units for duty in duties}):
        own = [at for at, duty in enumerate(duties) if duty.units == units]
        symbols = ["circle" if duties[at].mode == Mode.VALID else "x" for at in own]
        hover = [
            f"{running[at].time_s / 3600:.2f} h: {duties[at].speed_rpm:,.0f} rpm, "
            f"{duties[at].efficiency:.1%}, {mode_name(duties[at].mode)}"
            for at in own
        ]
        figure.add_scatter(
            x=x[own], y=y[own], mode="markers", name=f"{units} running", hovertext=hover,
            hoverinfo="text", marker={"symbol": symbols, "color": colour(units - 1)},
        )  # fmt: skip
    figure.update_layout(
        xaxis_title="flow of one unit at suction (m³/s)", yaxis_title="head (kJ/kg)"
    )
    return styled(figure)


def mode_name(mode: int) -> str:
    return Mode(mode).name.lower().replace("_", " ")
