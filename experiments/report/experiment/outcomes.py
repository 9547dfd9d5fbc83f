"""How runs ended: by variant, by the time they took to the target, and by each swept setting."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import pyarrow as pa

from experiments.report.experiment import look
from experiments.report.page import Section
from experiments.statistics.comparison import Comparison
from experiments.statistics.measures import gap_to_best, time_to_target
from problems.core.charts import colour, plain, styled
from problems.core.verdict import format_cost

_GAP_AXIS = {"title": "Gap to the best known", "tickformat": ".2~%", "zeroline": False}
_MOST_BOXES = 40
_MOST_VALUES = 8
_MOST_DOTS = 200


def distributions(comparison: Comparison) -> list[Section]:
    colours, groups = look.drawn(comparison), {}
    for name in comparison.order[:_MOST_BOXES]:
        groups[name] = [
            contest.gap(run.cost)
            for contest in comparison.contests.values()
            for run in contest.searches.get(name, ())
        ]
    text = "The final cost of each run, with the best variant on top."
    if len(comparison.variants) > _MOST_BOXES:
        text += f" The best {_MOST_BOXES} are drawn."
    return [Section("Results by variant", text, boxes(groups, colours))] if groups else []


def boxes(
    groups: Mapping[str, Sequence[float]],
    colours: Mapping[str, str],
    axis: Mapping[str, Any] = _GAP_AXIS,
) -> Any:
    """A box covers the feasible runs, and its label counts the others."""
    figure, labels = go.Figure(), []
    for position, (name, gaps) in enumerate(groups.items()):
        feasible = [gap for gap in gaps if math.isfinite(gap)]
        lost = len(gaps) - len(feasible)
        labels.append(plain(name) + f" ({lost} of {len(gaps)} infeasible)" * bool(lost))
        figure.add_box(
            x=feasible,
            y0=position,
            name=plain(name),
            orientation="h",
            boxpoints="all" if len(feasible) <= _MOST_DOTS else "outliers",
            pointpos=0,
            jitter=0.6,
            hoverinfo="x",
            marker={"color": colours.get(name, look.OTHER_COLOUR), "size": 5},
            line={"width": 1.5},
        )
    look.name_rows(figure.update_xaxes(**axis), labels)
    return styled(figure, 130 + 36 * len(labels)).update_layout(showlegend=False)


def times_to_target(comparison: Comparison) -> list[Section]:
    colours, times = look.drawn(comparison), defaultdict(list)
    for contest in comparison.contests.values():
        for runs in [*contest.searches.values(), [contest.milp] if contest.milp else []]:
            for run in runs:
                times[run.variant].append(time_to_target(run.curve, contest.target))
    colours |= {name: look.MILP_COLOUR for name in times if name not in comparison.variants}
    reached = [time for name in colours for time in times[name] if math.isfinite(time)]
    rules = comparison.rules
    target = f"within {100 * rules.target_gap:g}% of the best known"
    target = (
        target
        if rules.budget.target is None
        else f"to a cost of {format_cost(rules.budget.target)}"
    )
    if not reached:
        return [Section("Time to target", f"No run came {target}.")]
    end = max(*reached, *(contest.horizon for contest in comparison.contests.values()))
    figure = go.Figure()
    for name, shade in colours.items():
        steps = np.sort([time for time in times[name] if math.isfinite(time)])
        figure.add_scatter(
            x=[0, *steps, end],
            y=np.append(np.arange(len(steps) + 1), len(steps)) / len(times[name]),
            name=plain(name),
            mode="lines",
            line={"color": shade, "shape": "hv"},
            hoverlabel={"namelength": -1},
        )
    figure.update_xaxes(title="Seconds of search")
    figure.update_yaxes(title="Runs on target", tickformat=".0%", range=[-0.02, 1.02])
    text = f"The share of all runs that have come {target}.{look.note_on_drawn(comparison)}"
    return [Section("Time to target", text, look.with_legend_below(figure, list(colours)))]


def effects(
    runs: pa.Table, settings: Sequence[str], best_known: Mapping[str, float]
) -> list[Section]:
    rows = runs.select(["instance", "feasible", "cost"]).to_pylist()
    feasible = sorted((row["cost"], row["instance"]) for row in rows if row["feasible"])
    ends = {name: (best_known[name], cost) for cost, name in feasible}
    gaps = [
        gap_to_best(row["cost"], *ends[row["instance"]]) if row["feasible"] else math.inf
        for row in rows
    ]
    return [_effect(key, runs[key].to_pylist(), gaps) for key in settings if rows]


def _effect(key: str, values: Sequence[Any], gaps: Sequence[float]) -> Section:
    groups = defaultdict(list)
    for value, gap in zip(values, gaps, strict=True):
        groups[value].append(gap)
    numeric = all(isinstance(value, int | float) for value in groups)
    if numeric and len(groups) > _MOST_VALUES:
        figure = _dots(key, np.array(values, float), np.array(gaps))
    else:
        named = {str(value): groups[value] for value in (sorted(groups) if numeric else groups)}
        figure = boxes(named, dict.fromkeys(named, colour(0)))
    return Section(f"Effect of {key}", "Pooled over the other settings, without controls.", figure)


def _dots(key: str, values: Any, gaps: Any) -> Any:
    feasible, figure = np.isfinite(gaps), go.Figure()
    dots = {"mode": "markers", "opacity": 0.6}
    figure.add_scatter(x=values[feasible], y=gaps[feasible], name="feasible", **dots)
    if not feasible.all():
        top = np.full((~feasible).sum(), 1.1 * gaps[feasible].max(initial=0.01))
        marker = {"symbol": "x", "color": colour(5)}
        figure.add_scatter(x=values[~feasible], y=top, name="infeasible", marker=marker, **dots)
    wide = values.min() > 0 and values.max() >= 20 * values.min()
    figure.update_xaxes(title=key, **(look.log_axis(values.min(), values.max()) if wide else {}))
    return styled(figure.update_yaxes(**_GAP_AXIS), 340)
