"""Distance against time: each line's batches as bands between its depots."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from plotly.graph_objects import Figure

from problems.core.charts import INK, Exhibit, plain, styled
from problems.pipeline_system.figures.series import Band, Curve, colours
from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Pipe, Window

_MOST_LINES = 40
_LONGEST_NAME = 16
_TEXT = (
    "Each band is a batch, and height is the volume along the line. A sloping edge is an interface "
    "on the move, and a level one stands still. Tariff hours are shaded, and closures hatched. "
    "Drag to zoom in, and point at the middle of a batch for its size."
)
_TARIFF = {"fillcolor": "rgba(29,39,51,0.16)"}
_CLOSED = {"fillpattern": {"shape": "/", "fgcolor": INK, "bgcolor": "rgba(255,255,255,0.5)"}}

Trace = dict[str, Any]


class _Wide(NamedTuple):
    """A figure that scrolls sideways on a phone, where a month would not be legible."""

    figure: Any

    def to_html(self, **options: object) -> str:
        chart = self.figure.to_html(**options)
        return f'<div style="overflow-x: auto"><div style="min-width: 44rem">{chart}</div></div>'


def chains(system: System) -> list[list[Pipe]]:
    """Split the pipes into lines. At a fork, a line goes on along the pipe of the highest rate."""
    left, found = sorted(system.pipes, key=lambda pipe: -pipe.max_rate), []
    while left:
        fed = {pipe.target for pipe in left}
        pipe: Pipe | None = next((each for each in left if each.source not in fed), left[0])
        chain: list[Pipe] = []
        while pipe:
            chain.append(pipe)
            left = [each for each in left if each is not pipe]
            passed = {each.source for each in chain}
            onward = [x for x in left if x.source == pipe.target and x.target not in passed]
            pipe = onward[0] if onward else None
        found.append(chain)
    return sorted(found, key=lambda chain: -sum(pipe.volume for pipe in chain))


def line_charts(system: System, contents: Mapping[str, Sequence[Band]]) -> Iterator[Exhibit]:
    lines, text = chains(system), _TEXT
    if len(lines) > _MOST_LINES:
        text += f" Of {len(lines)} lines, the {_MOST_LINES} largest are shown; batches.csv has all."
    for chain in lines[:_MOST_LINES]:
        pipes = f"Pipe{'s' * (len(chain) > 1)}: {', '.join(pipe.name for pipe in chain)}."
        heading = f"Line from {chain[0].source} to {chain[-1].target}"
        yield Exhibit(
            heading, f"{text} {pipes}".strip(), _Wide(line_chart(system, chain, contents))
        )
        text = ""


def line_chart(
    system: System, chain: Sequence[Pipe], contents: Mapping[str, Sequence[Band]]
) -> Any:
    depots = [0.0, *accumulate(pipe.volume for pipe in chain)]
    pipes = list(zip(chain, depots, strict=False))
    placed = [(pipe, base, band) for pipe, base in pipes for band in contents[pipe.name]]
    traces = []
    for product, shade in colours(system).items():
        outlines = [
            [(hour, base + volume) for hour, volume in band.near + band.far[::-1]]
            for _, base, band in placed
            if band.product == product
        ]
        traces.append(_areas(system, plain(product), outlines, {"fillcolor": shade}))
    for name, key, look in (("tariff", "tariffs", _TARIFF), ("closed", "closed", _CLOSED)):
        boxes = [
            [(start, base), (end, base), (end, base + pipe.volume), (start, base + pipe.volume)]
            for pipe, base in pipes
            for start, end in _spans(getattr(pipe, key), system.hours)
        ]
        traces.append(_areas(system, name, boxes, look))
    traces = [trace for trace in traces if trace["x"]] + [_labels(system, placed)]
    figure = Figure(traces, _layout(system, chain, depots))
    return styled(figure, min(200 + 70 * len(chain), 900)).update_layout(margin={"r": 10, "b": 30})


def _spans(windows: Iterable[Window], hours: float) -> Iterator[tuple[float, float]]:
    for window in windows:
        yield from window.spans(0, hours)


def _when(system: System, hour: float) -> float | str:
    if not system.start_time:
        return hour
    time = system.start_time.replace(tzinfo=None) + timedelta(minutes=round(hour * 60))
    return time.isoformat(" ", "minutes")


def _areas(system: System, name: str, outlines: Sequence[Curve], look: Trace) -> Trace:
    """One trace holds many polygons, as a trace for each would be slow to draw."""
    points = [point for outline in outlines for point in (*outline, None)]
    return {
        "name": name,
        "x": [point and _when(system, point[0]) for point in points],
        "y": [point and round(point[1]) for point in points],
        "mode": "none",
        "fill": "toself",
        "hoverinfo": "skip",
        **look,
    }


def _labels(system: System, placed: Sequence[tuple[Pipe, float, Band]]) -> Trace:
    """Return unseen points, in the middle of each batch, that describe it."""
    hours, places, texts = [], [], []
    for pipe, base, band in placed:
        hour = (band.near[0][0] + band.near[-1][0]) / 2
        ends = [np.interp(hour, *np.transpose(curve)) for curve in (band.near, band.far)]
        hours.append(_when(system, hour))
        places.append(round(base + float(np.mean(ends))))
        batch = f"{plain(pipe.name)}, batch {band.number}"
        texts.append(f"{batch}<br>{band.volume:,.0f} m³ of {plain(band.product)}")
    look = {"mode": "markers", "marker": {"opacity": 0, "color": INK}, "hoverinfo": "text"}
    return {"x": hours, "y": places, "text": texts, "showlegend": False, **look}


def _layout(system: System, chain: Sequence[Pipe], depots: Sequence[float]) -> dict[str, Any]:
    names = [chain[0].source, *(pipe.target for pipe in chain)]
    names = [x if len(x) <= _LONGEST_NAME else x[: _LONGEST_NAME - 1] + "…" for x in names]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": INK, "width": 1}}
    return {
        "xaxis": {
            "range": [_when(system, 0), _when(system, system.hours)],
            "title": None if system.start_time else "hours",
            "ticks": "outside",
            "automargin": True,
        },
        "yaxis": {
            "range": [0, depots[-1]],
            "tickvals": depots,
            "ticktext": [f"{plain(x)} · {at:,.0f}" for x, at in zip(names, depots, strict=True)],
            "title": "m³ along the line",
            "automargin": True,
        },
        "shapes": [rule | {"y0": at, "y1": at} for at in depots],
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "hoverdistance": 40,
    }
