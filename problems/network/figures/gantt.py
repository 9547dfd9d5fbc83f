"""The batches of a plan on a Gantt chart."""

from typing import Any

from plotly.graph_objects import Bar, Figure

from problems.core.charts import Exhibit, plain, styled
from problems.network.check import Playback
from problems.network.figures.series import batches, colours
from problems.network.instance import Lane
from problems.network.plan import Batch

_ROW_PIXELS = 22
_MOST_ROWS_WITH_IDLE_PIPES = 30
_LONGEST_NAME = 24


def gantt_chart(playback: Playback) -> Exhibit:
    network = playback.network
    rows = [(lane, batches(playback, lane)) for lane in network.lanes]
    text = "When each product is launched into each pipe. Drag to zoom, and double-click to return."
    if len(rows) > _MOST_ROWS_WITH_IDLE_PIPES and not all(launched for _, launched in rows):
        rows = [row for row in rows if row[1]]
        text += f" The {len(network.lanes) - len(rows)} directions that are never used are omitted."
    bars = [_closures([lane for lane, _ in rows])]
    for product, shade in colours(network).items():
        own = [
            (row, batch)
            for row, (_, launched) in enumerate(rows)
            for batch in launched
            if batch.product == product
        ]
        bars.append(_bars(product, shade, own))
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "xaxis": {"title": "slot", "range": [0.5, network.horizon + 0.5], "showgrid": True},
        "yaxis": {
            "tickvals": list(range(len(rows))),
            "ticktext": [f"{_short(lane.source)} → {_short(lane.target)}" for lane, _ in rows],
            "range": [len(rows) - 0.5, -0.5],
            "zeroline": False,
            "showgrid": True,
        },
    }
    figure = Figure([each for each in bars if each.x], layout)
    return Exhibit("Batches", text, styled(figure, 110 + _ROW_PIXELS * len(rows)))


def _bars(product: str, shade: str, placed: list[tuple[int, Batch]]) -> Any:
    return Bar(
        name=plain(product),
        orientation="h",
        y=[row for row, _ in placed],
        base=[batch.first_slot - 0.5 for _, batch in placed],
        x=[batch.packages for _, batch in placed],
        width=0.7,
        marker={"color": shade, "line": {"color": "white", "width": 0.5}},
        hovertext=[_describe(batch) for _, batch in placed],
        hoverinfo="text",
    )


def _closures(lanes: list[Lane]) -> Any:
    windows = [(row, *window) for row, lane in enumerate(lanes) for window in lane.pipe.closed]
    return Bar(
        name="pipe closed",
        orientation="h",
        y=[row for row, _, _ in windows],
        base=[first - 0.5 for _, first, _ in windows],
        x=[last - first + 1 for _, first, last in windows],
        width=0.95,
        marker={"color": "white", "pattern": {"shape": "/", "fgcolor": "#7b8794", "size": 6}},
        hoverinfo="name",
    )


def _describe(batch: Batch) -> str:
    return (
        f"{batch.packages} × {plain(batch.product)}, {plain(batch.source)} → {plain(batch.target)}"
        f"<br>slots {batch.first_slot} to {batch.first_slot + batch.packages - 1}"
    )


def _short(name: str) -> str:
    return plain(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")
