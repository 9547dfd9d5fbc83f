"""Plotly figures of identification and control."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from problems.core.charts import against_hours, colour, plain
from problems.gas.control.identification import Validation
from problems.gas.control.loop import ControlRun, Order
from problems.gas.curves import sample
from problems.gas.elements import Node
from problems.gas.kernels.records import Floats

_MOST_LINES = 8
_NEAR_BAR = 5.0


def _near_limits(node: Node, pressures: Floats) -> list[float]:
    """A limit that was never approached would only squeeze the chart."""
    limits = [bar for bar in (node.min_bar, node.max_bar) if bar is not None]
    return [bar for bar in limits if np.nanmin(np.abs(pressures - bar)) < _NEAR_BAR]


def model_against_simulator(validation: Validation, node: int) -> Any:
    figure, hours = go.Figure(), validation.times_s / 3600
    figure.add_scatter(x=hours, y=validation.simulated[:, node], name="simulator")
    figure.add_scatter(x=hours, y=validation.modelled[:, node], name="model", line_dash="dot")
    return against_hours(figure, "bar")


def controlled(run: ControlRun) -> Any:
    """Draw the nodes that have a reference, and those that came nearest to a limit."""
    history, references = run.history, run.settings.reference_bar
    times, pressures = history.series("time_s"), history.series("pressure_bar")
    room = {}
    for at, node in enumerate(history.case.nodes):
        above = pressures[:, at].min() - node.min_bar if node.min_bar else np.inf
        below = (node.max_bar or np.inf) - pressures[:, at].max()
        room[at] = -np.inf if node.name in references else min(above, below)
    ranked = sorted(room, key=room.__getitem__)
    shown = [at for at in ranked[:_MOST_LINES] if room[at] < _NEAR_BAR] or ranked[:1]
    figure = go.Figure()
    for number, at in enumerate(shown):
        node, own = history.case.nodes[at], pressures[:, at]
        lines = [("solid", own), *(("dash", 0 * own + bar) for bar in _near_limits(node, own))]
        if node.name in references:
            lines.append(("dot", sample(references[node.name], times)))
        for dash, values in lines:
            figure.add_scatter(
                x=times / 3600, y=values, name=plain(node.name), legendgroup=str(at), mode="lines",
                line={"color": colour(number), "dash": dash}, showlegend=dash == "solid",
            )  # fmt: skip
    return against_hours(figure, "bar")


def set_points(orders: Sequence[Order], unit: str) -> Any:
    figure = go.Figure()
    for name in dict.fromkeys(order.name for order in orders):
        own = [order for order in orders if order.name == name]
        hours = np.ravel([(order.start_s, order.end_s) for order in own]) / 3600
        values = np.ravel([(order.start_value, order.end_value) for order in own])
        figure.add_scatter(x=hours, y=values, name=plain(name), mode="lines")
    return against_hours(figure, unit)


def fan(node: Node, times_s: Floats, runs: Mapping[str, Floats]) -> Any:
    """Draw the range, the middle 80% and the median of each group of runs, against the limits."""
    figure, hours = go.Figure(), times_s / 3600
    for number, (name, pressures) in enumerate(runs.items()):
        # A run that gave out has no later pressures.
        reached = ~np.isnan(pressures).all(axis=0)
        levels = np.nanpercentile(pressures[:, reached], [0, 10, 50, 90, 100], axis=0)
        there, shade = hours[reached], colour(number)
        common = {"legendgroup": name, "name": plain(name), "mode": "lines"}
        for low, high, opacity in (0, 4, 0.12), (1, 3, 0.22):
            figure.add_scatter(
                x=np.append(there, there[::-1]), y=np.append(levels[low], levels[high][::-1]),
                fill="toself", fillcolor=shade, opacity=opacity, line_width=0, showlegend=False,
                hoverinfo="skip", **common,
            )  # fmt: skip
        figure.add_scatter(x=there, y=levels[2], line_color=shade, **common)
    for bar in _near_limits(node, np.vstack(list(runs.values()))):
        figure.add_hline(bar, line={"color": "#000000", "dash": "dash", "width": 1})
    return against_hours(figure, "bar").update_layout(legend={"orientation": "h", "y": 1.12})
