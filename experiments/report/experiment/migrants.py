"""The flow of migrants between islands."""

import math
import textwrap
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from plotly.subplots import make_subplots

from experiments.report.experiment import look
from experiments.report.page import Section, Table
from experiments.statistics.comparison import Comparison
from problems.core.charts import plain, styled

_COLUMNS = 4
_MOST_CELLS = 64


def sections(comparison: Comparison, migration: pa.Table) -> list[Section]:
    flows, rows = {}, []
    for name in look.drawn(comparison):
        runs = [run.run for run in comparison.records if run.variant == name and not run.error]
        links = migration.filter(pc.field("run").isin(pa.array(runs, pa.int64())))
        sent, accepted = (pc.sum(links[column]).as_py() for column in ("sent", "accepted"))
        if sent:
            flows[name] = links, len(runs)
            means = f"{sent / len(runs):,.1f}", f"{accepted / len(runs):,.1f}"
            rows.append([name, *means, f"{accepted / sent:.0%}"])
    if not flows:
        return []
    text = "The migrants that were accepted along each link, in a mean run."
    table = Table(["Variant", "Sent", "Accepted", "Share accepted"], rows)
    return [Section("Migrants", text + look.note_on_drawn(comparison), _figure(flows), table)]


def _figure(flows: dict[str, tuple[pa.Table, int]]) -> Any:
    rows = math.ceil(len(flows) / _COLUMNS)
    titles = ["<br>".join(map(plain, textwrap.wrap(name, 30, max_lines=2))) for name in flows]
    figure = make_subplots(
        rows, _COLUMNS, subplot_titles=titles, vertical_spacing=0.34 / rows, horizontal_spacing=0.06
    )
    for index, (links, runs) in enumerate(flows.values()):
        islands, accepted = _matrix(links)
        row, column = divmod(index, _COLUMNS)
        figure.add_heatmap(
            x=islands,
            y=islands,
            z=accepted / runs,
            coloraxis="coloraxis",
            hovertemplate="from %{y} to %{x}: %{z:.3~r}<extra></extra>",
            row=row + 1,
            col=column + 1,
        )
        ticks = {"dtick": math.ceil(islands[-1] / 8), "row": row + 1, "col": column + 1}
        figure.update_xaxes(title="To island", title_standoff=4, **ticks)
        figure.update_yaxes(title="From island" * (column == 0), autorange="reversed", **ticks)
    figure.update_annotations(font_size=12)
    scale = {"colorscale": "Blues", "cmin": 0}
    return styled(figure, 30 + 300 * rows).update_layout(coloraxis=scale, margin_t=70)


def _matrix(links: pa.Table) -> tuple[Any, Any]:
    """Return the first island of each cell, and the sums. Many islands share their cells."""
    senders, receivers = (links[end].to_numpy() - 1 for end in ("sender", "receiver"))
    count = max(senders.max(), receivers.max()) + 1
    width = math.ceil(count / _MOST_CELLS)
    firsts = np.arange(1, count + 1, width)
    sums = np.zeros((len(firsts), len(firsts)))
    np.add.at(sums, (senders // width, receivers // width), links["accepted"].to_numpy())
    return firsts, sums
