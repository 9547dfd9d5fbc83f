"""Pictures of a schedule: the line over distance and time, production, and tanks (thesis 3.1.2)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Bar, Figure
from plotly.subplots import make_subplots

from problems.core.charts import FAINT, INK, Exhibit, colour, plain, styled
from problems.core.verdict import format_cost
from problems.single_line.check import Simulation, simulate
from problems.single_line.flow import Transfer
from problems.single_line.instance import Line
from problems.single_line.model.scope import model_scope
from problems.single_line.plan import Plan
from problems.single_line.tanks import Stock, joined

_COLUMNS = 3
_LEGEND = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}


def exhibits(line: Line, plan: Plan) -> list[Exhibit]:
    simulation = simulate(line, plan)
    return [
        _contents(line, simulation),
        _refinery(line, simulation),
        _tanks(line, simulation),
        _holding(line, simulation),
    ]


def _shade(line: Line, product: str) -> str:
    return colour(line.products.index(product))


def _with_legend(figure: Any, line: Line, height: int) -> Any:
    for product in line.products:
        marker = {"color": _shade(line, product), "symbol": "square", "size": 12}
        name = plain(product)
        figure.add_scatter(
            x=[None], y=[None], mode="markers", marker=marker, name=name, legendgroup=name
        )
    return styled(figure, height).update_layout(legend=_LEGEND, showlegend=True)


def _mark_time(figure: Any, line: Line) -> None:
    across = {"yref": "paper", "y0": 0, "y1": 1}
    peaks = [
        {"type": "rect", "x0": peak.start, "x1": peak.end, "fillcolor": INK, "opacity": 0.13}
        | {"line": {"width": 0}}
        for peak in line.peaks
    ]
    closes = [
        {
            "type": "line",
            "x0": time,
            "x1": time,
            "line": {"color": INK, "dash": "dash", "width": 1},
        }
        for time in np.arange(1, line.periods) * line.period_hours
    ]
    figure.update_layout(
        shapes=[shape | across for shape in peaks + closes],
        xaxis={"title": "hours", "range": [0, line.horizon]},
    )


def _contents(line: Line, simulation: Simulation) -> Exhibit:
    flow, figure = simulation.flow, Figure()
    history = [*flow.history, flow.history[-1]._replace(time=line.horizon)]
    times, tails = np.array([each.time for each in history]), np.zeros(len(history))
    for batch, product in reversed(flow.products.items()):
        heads = tails + [each.volumes.get(batch, 0.0) for each in history]
        present = np.convolve(heads - tails > line.volume_tolerance, [1, 1, 1])[1:-1] > 0
        figure.add_scatter(
            x=[*times[present], *times[present][::-1]],
            y=[*heads[present], *tails[present][::-1]],
            name=f"batch {batch}, {plain(product)}",
            mode="lines",
            fill="toself",
            fillcolor=_shade(line, product),
            line={"color": "white", "width": 0.5},
            hoverinfo="text",
            text=f"Batch {batch}: {plain(product)}",
            legendgroup=plain(product),
            showlegend=False,
        )
        tails = heads
    for depot, site in zip(line.depots, simulation.depots, strict=True):
        arrivals = [each for stock in site.stocks for each in joined(stock.inflows, line)]
        figure.add_scatter(
            x=[time for each in arrivals for time in (each.start, each.end, None)],
            y=[depot.position] * 3 * len(arrivals),
            text=[_describe(each) for each in arrivals for _ in range(3)],
            mode="lines",
            line={"color": INK, "width": 5},
            hoverinfo="text",
            showlegend=False,
        )
    _mark_time(figure, line)
    figure.update_yaxes(
        title="volume from the refinery",
        range=[0, 1.01 * line.volume],
        tickvals=[depot.position for depot in line.depots],
        ticktext=[f"{plain(depot.name)} ({depot.position:g})" for depot in line.depots],
    )
    text = (
        "Each band is a batch on its way from the refinery, at the bottom, to the end of the line. "
        "Black bars show a depot receiving, shaded spans are peak hours, and dashed lines part "
        "the periods."
    )
    return Exhibit("The line over distance and time", text, _with_legend(figure, line, 520))


def _describe(flow: Transfer) -> str:
    return f"{flow.volume:,.6g} of {plain(flow.product)}, {flow.start:.2f} to {flow.end:.2f} h"


def _refinery(line: Line, simulation: Simulation) -> Exhibit:
    figure, stocks = Figure(layout={"barmode": "overlay"}), simulation.refinery.stocks
    lanes = [(f"making {plain(stock.product)}", stock, stock.inflows) for stock in stocks]
    lanes += [("pumping", stock, stock.outflows) for stock in stocks]
    for lane, stock, flows in lanes:
        figure.add_bar(
            # A lane with no bar would lose its label.
            y=[lane] * max(1, len(flows)),
            x=[flow.end - flow.start for flow in flows] or [0],
            base=[flow.start for flow in flows],
            hovertext=[_describe(flow) for flow in flows],
            hoverinfo="text",
            orientation="h",
            marker={"color": _shade(line, stock.product), "line": {"color": "white", "width": 1}},
            legendgroup=plain(stock.product),
            showlegend=False,
        )
    _mark_time(figure, line)
    names = list(dict.fromkeys(lane for lane, _, _ in lanes))
    figure.update_yaxes(type="category", categoryarray=names, range=[len(names) - 0.5, -0.5])
    text = f"Production is {'chosen by the plan' if line.planned_production else 'given'}."
    return Exhibit(
        "Production and pumping", text, _with_legend(figure, line, 170 + 32 * len(stocks))
    )


def _tanks(line: Line, simulation: Simulation) -> Exhibit:
    sites = simulation.sites
    rows, columns = math.ceil(len(sites) / _COLUMNS), min(_COLUMNS, len(sites))
    titles = [plain(site.name) for site in sites]
    figure = make_subplots(rows, columns, subplot_titles=titles, vertical_spacing=0.26 / rows)
    for index, site in enumerate(sites):
        row, column = divmod(index, _COLUMNS)
        traces = [trace for stock in site.stocks for trace in _tank_traces(line, stock)]
        if traces:
            figure.add_traces(traces, rows=row + 1, cols=column + 1)
    figure.update_xaxes(range=[0, line.horizon]).update_xaxes(title="hours", row=rows)
    figure.update_yaxes(rangemode="tozero").update_annotations(font_size=13)
    text = (
        "True levels, with each market drawing as early as its tank allows. Dashed lines are "
        "capacities and dotted lines minimums. Click a product to hide it."
    )
    figure = _with_legend(figure, line, 110 + 250 * rows)
    return Exhibit("Tank levels", text, figure.update_layout(legend_y=1 + 0.1 / rows))


def _tank_traces(line: Line, stock: Stock) -> Sequence[dict[str, Any]]:
    if not (stock.tank.capacity or joined(stock.inflows, line)):
        return []
    name, shade = plain(stock.product), _shade(line, stock.product)
    common = {"type": "scatter", "mode": "lines", "legendgroup": name, "showlegend": False}
    times, levels = zip(*stock.curve(line.horizon), strict=True)
    hover = name + ": %{y:,.2f} at %{x:.2f} h<extra></extra>"
    limits = [
        {"x": [0, line.horizon], "y": [level] * 2, "hoverinfo": "skip"}
        | {"line": {"color": shade, "dash": dash, "width": 1}}
        for level, dash in ((stock.tank.capacity, "dash"), (stock.tank.minimum, "dot"))
    ]
    curve = {"x": times, "y": levels, "line": {"color": shade}, "hovertemplate": hover}
    return [common | limit for limit in limits] + [common | curve]


def _holding(line: Line, simulation: Simulation) -> Exhibit:
    sites = simulation.sites
    names = [plain(site.name) for site in sites]
    bars = [
        Bar(
            x=names,
            y=costs,
            name=name,
            marker_color=shade,
            text=[format_cost(each) for each in costs],
        )
        for name, shade, costs in (
            ("estimated", FAINT, [site.estimated for site in sites]),
            ("true", INK, [site.true for site in sites]),
        )
    ]
    text = (
        "The cost counts stock by the model's estimate, from its level at each batch. With the "
        f"true levels it would be {format_cost(simulation.true_cost)}. "
        f"A proven bound or gap holds only for {model_scope(line)}."
    )
    layout = {"yaxis_title": "holding cost", "xaxis_type": "category", "legend": _LEGEND}
    return Exhibit("Holding cost, estimated and true", text, styled(Figure(bars, layout), 360))
