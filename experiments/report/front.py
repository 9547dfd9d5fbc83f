"""The front of one run, as a chart and a table."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import plotly.graph_objects as go
import pyarrow as pa

from experiments.report.page import Section, Table
from problems.core.charts import INK, colour, plain, styled
from problems.core.verdict import format_cost

_MOST_COLUMNS, _MOST_ROWS = 12, 25
# More objectives than this are drawn as parallel coordinates.
_MOST_PAIRED = 3


def front_sections(front: pa.Table, objectives: Sequence[str]) -> list[Section]:
    """`front` is front.parquet, whose first columns are the objectives."""
    if not len(front):
        return [Section("Front", "No solution keeps every rule, so there is no front.")]
    text = "No solution here is better than another in every objective."
    cheapest = None
    if "total" in front.column_names and "file" in front.column_names:
        cheapest = min(range(len(front)), key=front["total"].to_pylist().__getitem__)
        text += f" The rest of this page is about number {cheapest + 1}, which has the least total."
    columns = [front[name].to_pylist() for name in objectives]
    if len(objectives) > _MOST_PAIRED:
        charts = [Section("Front", text, _parallel(objectives, columns))]
    else:
        charts = [
            Section(
                f"Front: {objectives[y]} against {objectives[x]}",
                text * ((x, y) == (0, 1)),
                _scatter(objectives, columns, x, y, cheapest),
            )
            for x, y in combinations(range(len(objectives)), 2)
        ]
    return [*charts, _table(front)]


def spread_rows(count: int, most: int) -> list[int]:
    """Return at most so many rows, evenly from the first to the last."""
    return sorted({round(turn * (count - 1) / (most - 1)) for turn in range(most)})


def _scatter(
    names: Sequence[str], columns: list[list[float]], x: int, y: int, cheapest: int | None
) -> Any:
    labels = [
        f"Number {number}"
        + "".join(f"<br>{plain(a)}: {format_cost(b)}" for a, b in zip(names, row, strict=True))
        for number, row in enumerate(zip(*columns, strict=True), 1)
    ]
    marker: dict[str, Any] = {"color": colour(0), "size": 7}
    for third in set(range(len(names))) - {x, y}:
        bar = {"title": plain(names[third])}
        marker |= {"color": columns[third], "colorscale": "Viridis", "colorbar": bar}
    figure = go.Figure(layout={"xaxis_title": plain(names[x]), "yaxis_title": plain(names[y])})
    dots = {"mode": "markers", "showlegend": False}
    figure.add_scatter(
        x=columns[x], y=columns[y], marker=marker, text=labels, hoverinfo="text", **dots
    )
    if cheapest is not None:
        ring = {"symbol": "circle-open", "size": 16, "color": INK}
        place = {"x": [columns[x][cheapest]], "y": [columns[y][cheapest]]}
        figure.add_scatter(marker=ring, hoverinfo="skip", **place, **dots)
        figure.add_annotation(
            x=place["x"][0], y=place["y"][0], text="least total", standoff=9, ax=45, ay=-35
        )
    return styled(figure)


def _parallel(names: Sequence[str], columns: list[list[float]]) -> Any:
    """Each axis runs from an objective's least value to its greatest."""
    figure, ends = go.Figure(), [(min(column), max(column)) for column in columns]
    ticks = [
        f"{plain(name)}<br>{format_cost(low)} to {format_cost(high)}"
        for name, (low, high) in zip(names, ends, strict=True)
    ]
    for number, row in enumerate(zip(*columns, strict=True), 1):
        pairs = zip(row, ends, strict=True)
        figure.add_scatter(
            x=ticks,
            y=[(cost - low) / (high - low or 1) for cost, (low, high) in pairs],
            text=[f"Number {number}: {format_cost(cost)}" for cost in row],
            mode="lines",
            line={"color": colour(0), "width": 1},
            opacity=0.35,
            hoverinfo="text",
        )
    figure.update_yaxes(tickvals=[0, 1], ticktext=["least", "greatest"])
    return styled(figure).update_layout(showlegend=False)


def _table(front: pa.Table) -> Section:
    shown, rows = front.column_names[:_MOST_COLUMNS], spread_rows(len(front), _MOST_ROWS)
    cells = [
        [row + 1, *(format_cost(x) if isinstance(x, float) else x for x in values.values())]
        for row, values in zip(rows, front.select(shown).take(rows).to_pylist(), strict=True)
    ]
    text = f"{len(rows)} of the {len(front)} in front.parquet." * (len(rows) < len(front))
    return Section("Solutions of the front", text, table=Table(["Number", *shown], cells))
