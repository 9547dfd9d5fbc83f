"""The findings of a scaling study: the speed-up E against the number of islands."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import plotly.graph_objects as go

from experiments.report.experiment import look, tables
from experiments.report.experiment.assembly import finite, headlines
from experiments.report.findings import Findings
from experiments.report.page import Section, Table
from experiments.statistics.comparison import Comparison
from experiments.statistics.speedup import Speedup, speedup
from experiments.statistics.verdict import failure_note
from problems.core.charts import plain

Speedups = Mapping[str, Mapping[int, Speedup]]

_FEWEST_RUNS = 10
_DEFINITION = (
    "Islands of N evaluations each reach the mean cost for which one chain needs E × N. "
    "The ideal is the number of islands."
)


def scaling_findings(
    comparison: Comparison, chains: Mapping[float, str], series: Mapping[str, Mapping[int, str]]
) -> Findings:
    """`chains` names the variant of each length, and `series` that of each number of islands."""
    gaps = _gaps(
        comparison, [*chains.values(), *(x for own in series.values() for x in own.values())]
    )
    by_length = {length: gaps[name] for length, name in chains.items() if gaps[name]}
    found: Speedups = {}
    with suppress(ValueError):
        found = {
            name: {count: speedup(gaps[variant], by_length) for count, variant in own.items()}
            for name, own in series.items()
        }
    rows = [
        {"variant": name, "islands": count, **finite(each._asdict())}
        for name, own in found.items()
        for count, each in own.items()
    ]
    shown = headlines(comparison)
    shown["N, the budget of an island"] = shown.pop("Budget of a run")
    return Findings(
        verdict=_verdict(found, min(map(len, gaps.values()))) + failure_note(comparison),
        succeeded=comparison.has_feasible_run(),
        headlines=shown,
        tables=[*_mean_gaps(gaps), *_table(found), *tables.failures(comparison)],
        charts=_chart(found),
        data={"speedups": rows, "mean_gaps": finite(_means(gaps))},
    )


def _gaps(comparison: Comparison, variants: Sequence[str]) -> dict[str, list[float]]:
    """Return the gaps to the best known, on each instance and seed that every variant has run."""
    whole = [
        (comparison.contests[instance], block)
        for (instance, _), block in comparison.runs_by_block.items()
        if len(block) == len(variants)
    ]
    return {name: [contest.gap(block[name]) for contest, block in whole] for name in variants}


def _means(gaps: Mapping[str, Sequence[float]]) -> dict[str, float]:
    return {name: float(np.mean(own)) for name, own in gaps.items() if own}


def _verdict(found: Speedups, runs: int) -> list[str]:
    if not runs:
        return ["No seed has been run with every variant yet, so there is no speed-up to give."]
    if not found:
        return ["E needs chains of two lengths whose runs are all feasible. Raise the budget."]
    most = max(next(iter(found.values())))
    figures = "; ".join(f"{own[most]} for '{name}'" for name, own in found.items())
    sentences = [f"On {most} islands the speed-up E, with its 95% interval, is {figures}."]
    values = [each.value for own in found.values() for each in own.values()]
    if math.inf in values:
        sentences.append("Some islands beat the longest chain. Add a longer one to scaling.chain.")
    if 0 in values:
        sentences.append("Some islands lose to the shortest chain that is always feasible.")
    if runs < _FEWEST_RUNS:
        sentences.append(f"With under {_FEWEST_RUNS} runs of each, the intervals are too narrow.")
    return sentences


def _mean_gaps(gaps: Mapping[str, Sequence[float]]) -> list[Section]:
    rows = [[name, len(gaps[name]), tables.gap(mean)] for name, mean in _means(gaps).items()]
    text = "The mean gap to the best known. A variant with an infeasible run has none."
    return [Section("Cost", text, table=Table(["Variant", "Runs", "Mean gap"], rows))] * bool(rows)


def _table(found: Speedups) -> list[Section]:
    if not found:
        return []
    header = ["Variant", *(f"{count} islands" for count in next(iter(found.values())))]
    rows = [[name, *map(str, own.values())] for name, own in found.items()]
    return [
        Section(
            "Speed-up", f"{_DEFINITION} 95% intervals are in brackets.", table=Table(header, rows)
        )
    ]


def _chart(found: Speedups) -> list[Section]:
    if not found:
        return []
    counts, figure = list(next(iter(found.values()))), go.Figure()
    ideal = {"color": look.MILP_COLOUR, "dash": "dash", "width": 1}
    figure.add_scatter(x=[1, counts[-1]], y=[1, counts[-1]], name="ideal", mode="lines", line=ideal)
    colours = look.colours_of(list(found))
    for place, (name, shade) in enumerate(colours.items()):
        # Side by side, so that no interval hides another.
        shifted = np.array(counts) * 1.025 ** (place - (len(colours) - 1) / 2)
        _add_series(figure, name, shifted, list(found[name].values()), shade)
    figure.update_xaxes(title="Islands", type="log", tickvals=[1, *counts])
    figure.update_yaxes(title="Speed-up E", type="log", tickvals=2.0 ** np.arange(-6, 14))
    text = (
        f"{_DEFINITION} Bars are 95% intervals, cut off at the ends of the measured chains. "
        "A triangle marks an E beyond them."
    )
    figure = look.with_legend_below(figure, ["ideal", *colours])
    return [Section("Speed-up by the number of islands", text, figure)]


def _add_series(figure: Any, name: str, x: Any, points: Sequence[Speedup], shade: str) -> None:
    ends = points[0].shortest, points[0].longest
    values, lows, highs = np.clip([[each.value, each.low, each.high] for each in points], *ends).T
    symbols = {0.0: "triangle-down", math.inf: "triangle-up"}
    figure.add_scatter(
        x=x,
        y=values,
        error_y={"array": highs - values, "arrayminus": values - lows, "thickness": 1},
        name=plain(name),
        text=list(map(str, points)),
        hoverinfo="text+name",
        hoverlabel={"namelength": -1},
        mode="lines+markers",
        line={"color": shade},
        marker={"size": 10, "symbol": [symbols.get(each.value, "circle") for each in points]},
    )
