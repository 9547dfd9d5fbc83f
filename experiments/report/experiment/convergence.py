"""The best cost so far: bands for the searches, beside the MILP's incumbent and bound."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from plotly.subplots import make_subplots

from experiments.report.experiment import look
from experiments.report.page import Section
from experiments.statistics.comparison import Comparison, Contest, Record
from experiments.statistics.measures import quantiles
from operators.arrays import Floats
from problems.core.charts import plain

_MOST_INSTANCES = 12
_MOMENTS = 120
_BY_EVALUATIONS, _BY_SECONDS = 1, 2


def sections(comparison: Comparison) -> list[Section]:
    contests = [
        contest
        for contest in comparison.contests.values()
        if any(len(run.curve.costs) for run in _runs(contest))
    ]
    text = (
        "The median of the best feasible cost so far, with the middle half of the runs shaded. "
        "A line begins when most runs are feasible." + look.note_on_drawn(comparison)
    )
    if len(contests) > _MOST_INSTANCES:
        text += f" The first {_MOST_INSTANCES} instances are drawn."
    return [
        Section(f"Convergence on {each.instance}", text * (index == 0), _figure(comparison, each))
        for index, each in enumerate(contests[:_MOST_INSTANCES])
    ]


def _runs(contest: Contest) -> list[Record]:
    searches = [run for runs in contest.searches.values() for run in runs]
    return [*searches, contest.milp] if contest.milp else searches


def _figure(comparison: Comparison, contest: Contest) -> Any:
    figure, runs = make_subplots(cols=2, horizontal_spacing=0.08), _runs(contest)
    found = np.concatenate([run.curve.seconds for run in runs])
    end = max(found.max(), *(run.seconds for run in runs), 1e-3)
    seconds = np.geomspace(np.clip(found.min(), end / 1e5, end / 2), end, _MOMENTS)
    evaluations = np.linspace(0, max(run.evaluations for run in runs), _MOMENTS)
    colours = look.drawn(comparison)
    for name, shade in colours.items():
        if own := contest.searches.get(name):
            spent = evaluations[: np.searchsorted(evaluations, max(r.evaluations for r in own)) + 1]
            _add_band(figure, own, spent, shade, _BY_EVALUATIONS)
            _add_band(figure, own, _until(seconds, contest.horizon, own), shade, _BY_SECONDS)
    if contest.milp:
        _add_milp(figure, comparison, contest.milp, contest.bound, seconds[0])
    figure.update_xaxes(title="Evaluations", col=_BY_EVALUATIONS)
    figure.update_xaxes(
        title="Seconds of search", col=_BY_SECONDS, **look.log_axis(seconds[0], end)
    )
    figure.update_yaxes(title="Cost", col=_BY_EVALUATIONS)
    return look.with_legend_below(figure, [*colours, *["MILP incumbent"] * 2 * bool(contest.milp)])


def _until(seconds: Floats, horizon: float, runs: Sequence[Record]) -> Floats:
    end = max(horizon, *(run.seconds for run in runs))
    return np.append(seconds[seconds < end], end)


def _add_band(
    figure: Any, runs: Sequence[Record], moments: Floats, shade: str, column: int
) -> None:
    axis = "evaluations" if column == _BY_EVALUATIONS else "seconds"
    costs = np.array([run.curve.costs_at(moments, axis) for run in runs])
    low, high = quantiles(costs, [0.25, 0.75])
    median, whole, name = np.median(costs, axis=0), np.isfinite(high), plain(runs[0].variant)
    common = {"legendgroup": name, "name": name, "row": 1, "col": column}
    figure.add_scatter(
        x=np.concatenate([moments[whole], moments[whole][::-1]]),
        y=np.concatenate([low[whole], high[whole][::-1]]),
        mode="lines",
        fill="toself",
        fillcolor=look.faded(shade, 0.12),
        line={"width": 0},
        hoverinfo="skip",
        showlegend=False,
        **common,
    )
    figure.add_scatter(
        x=moments,
        y=np.where(np.isfinite(median), median, np.nan),
        # The dot at the end is all that shows of runs that become feasible only then.
        mode="lines+markers",
        marker={"size": [0] * (len(moments) - 1) + [7], "opacity": 1},
        cliponaxis=False,
        line={"color": shade, "width": 2},
        hoverlabel={"namelength": -1},
        showlegend=column == _BY_SECONDS,
        **common,
    )


def _add_milp(
    figure: Any, comparison: Comparison, milp: Record, bound: float | None, first: float
) -> None:
    trace = comparison.traces.filter((pc.field("run") == milp.run) & pc.field("bound").is_valid())
    lines = {
        "MILP incumbent": (list(milp.curve.seconds), list(milp.curve.costs), "solid"),
        "MILP bound": (trace["seconds"].to_pylist(), trace["bound"].to_pylist(), "dash"),
    }
    ends = milp.cost, np.inf if bound is None else bound
    for (name, (seconds, costs, dash)), last in zip(lines.items(), ends, strict=True):
        if np.isfinite(last):
            figure.add_scatter(
                x=np.maximum([*seconds, milp.seconds], first),
                y=[*costs, last],
                name=name,
                mode="lines+markers",
                marker={"size": [0] * len(costs) + [7], "opacity": 1},
                line={"color": look.MILP_COLOUR, "shape": "hv", "dash": dash, "width": 2},
                row=1,
                col=_BY_SECONDS,
            )
