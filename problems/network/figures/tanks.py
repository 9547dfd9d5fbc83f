"""The levels of the tanks against their limits, with a panel for each node."""

import math
from collections.abc import Iterator
from typing import Any

from plotly.graph_objects import Figure

from problems.core.charts import Exhibit, plain, styled
from problems.network.check import Playback
from problems.network.figures.series import colours, corners
from problems.network.nodes import UNLIMITED, Tank

_MOST_PANELS = 60
_COLUMNS = 3
_PANEL_PIXELS, _GAP_PIXELS = 130, 55
_SHARED_LIMIT_COLOUR = "#55626f"

Trace = dict[str, Any]


def tank_chart(playback: Playback) -> Exhibit:
    by_node: dict[str, list[Tank]] = {}
    for tank in playback.network.tanks:
        if any(_levels(playback, tank)) or tank in playback.breached:
            by_node.setdefault(tank.node, []).append(tank)
    text = (
        "Packages held, slot by slot. Dashed lines are capacities and dotted lines minimums, in "
        "grey where a node's products share them. Triangles are levels that are due, and circles "
        "the required closing levels. Tanks that stay empty are omitted."
    )
    nodes = list(by_node)
    if len(nodes) > _MOST_PANELS:
        nodes.sort(key=lambda node: playback.breached.isdisjoint(by_node[node]))
        text += f" Of {len(nodes)} nodes {_MOST_PANELS} are shown, first any that break a limit."
        del nodes[_MOST_PANELS:]
    if not nodes:
        return Exhibit("Tank levels", "Every tank stays empty.", None)
    traces = [
        trace | {"xaxis": f"x{panel}", "yaxis": f"y{panel}"}
        for panel, node in enumerate(nodes, 1)
        for trace in _panel(playback, by_node[node])
    ]
    _list_each_product_once(traces, playback)
    layout, height = _grid(nodes, playback.network.last_slot)
    return Exhibit("Tank levels", text, styled(Figure(traces, layout), height + 90))


def _levels(playback: Playback, tank: Tank) -> list[int]:
    return playback.levels[tank.node, tank.product]


def _panel(playback: Playback, tanks: list[Tank]) -> Iterator[Trace]:
    shades, end = colours(playback.network), playback.network.last_slot
    for limit, absent, dash in (("capacity", UNLIMITED, "dash"), ("minimum", 0, "dot")):
        is_shared = len({getattr(tank, limit) for tank in tanks}) == 1 < len(tanks)
        for tank in tanks[:1] if is_shared else tanks:
            if (level := getattr(tank, limit)) != absent:
                shade = _SHARED_LIMIT_COLOUR if is_shared else shades[tank.product]
                line = {"color": shade, "dash": dash, "width": 1}
                yield _trace(limit, [0, end], [level, level], mode="lines", line=line)
    for tank in tanks:
        shade, name = shades[tank.product], plain(tank.product)
        slots, levels = corners(_levels(playback, tank))
        line = {"color": shade, "width": 1.8}
        yield _trace(name, slots, levels, mode="lines", line=line, legendgroup=name)
        marks = [(*due, "triangle-up") for due in tank.due]
        marks += [] if tank.final is None else [(end, tank.final, "circle-open")]
        if marks:
            when, wanted, symbols = zip(*marks, strict=True)
            look = {"marker": {"color": shade, "symbol": symbols, "size": 8}, "cliponaxis": False}
            yield _trace(f"{name} required", when, wanted, mode="markers", legendgroup=name, **look)


def _trace(name: str, slots: Any, levels: Any, **look: Any) -> Trace:
    hover = name + ": %{y} after slot %{x}<extra></extra>"
    common = {"type": "scatter", "showlegend": False, "hovertemplate": hover}
    return {"name": name, "x": slots, "y": levels, **common, **look}


def _list_each_product_once(traces: list[Trace], playback: Playback) -> None:
    for rank, product in enumerate(playback.network.products):
        own = (trace for trace in traces if trace.get("legendgroup") == plain(product))
        next(own, {}).update(showlegend=True, legendrank=rank)


def _grid(nodes: list[str], last_slot: int) -> tuple[dict[str, Any], int]:
    """Place the panels by hand, which is many times faster than plotly's `make_subplots`."""
    columns = min(_COLUMNS, len(nodes))
    height = math.ceil(len(nodes) / columns) * (_PANEL_PIXELS + _GAP_PIXELS)
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    layout: dict[str, Any] = {"annotations": [], "legend": legend, "showlegend": True}
    for index, node in enumerate(nodes):
        row, column = divmod(index, columns)
        left, right = column / columns + 0.04 * (column > 0), (column + 1) / columns - 0.01
        top = 1 - (row * (_PANEL_PIXELS + _GAP_PIXELS) + _GAP_PIXELS / 2) / height
        layout[f"xaxis{index + 1}"] = {
            "domain": [left, right],
            "anchor": f"y{index + 1}",
            "range": [0, last_slot],
            "title": "slot" if index >= len(nodes) - columns else None,
        }
        layout[f"yaxis{index + 1}"] = {
            "domain": [top - _PANEL_PIXELS / height, top],
            "anchor": f"x{index + 1}",
            "rangemode": "tozero",
        }
        place = {"x": left, "y": top, "xref": "paper", "yref": "paper", "showarrow": False}
        title = {"text": f"<b>{plain(node)}</b>", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(place | title)
    return layout, height
