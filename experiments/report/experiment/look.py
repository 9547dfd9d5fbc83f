"""What the charts of an experiment share. A variant keeps one colour in all of them."""

from collections.abc import Iterable, Sequence
from typing import Any

from experiments.statistics.comparison import Comparison
from problems.core.charts import PALETTE, styled

MILP_COLOUR = PALETTE[-1]
OTHER_COLOUR = "#7a8794"
# Yellow comes last, as a line of it is hard to see on white.
_COLOURS = sorted(PALETTE[:-1], key=lambda shade: shade == "#F0E442")
MOST_DRAWN = len(_COLOURS)


def drawn(comparison: Comparison) -> dict[str, str]:
    return colours_of(comparison.order)


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Return the colours of the best variants. More could not be told apart."""
    return dict(zip(names, _COLOURS, strict=False))


def note_on_drawn(comparison: Comparison) -> str:
    count = len(comparison.variants)
    return f" The best {MOST_DRAWN} of {count:,} variants are drawn." if count > MOST_DRAWN else ""


def log_axis(low: float, high: float) -> dict[str, Any]:
    """Label 1, 2 and 5 in each decade, or the decades alone if there are many."""
    return {"type": "log", "dtick": "D2" if high < 2e4 * low else 1, "tickformat": ",~g"}


def faded(shade: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(shade.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


def name_rows(figure: Any, labels: Sequence[str]) -> None:
    """Label the positions 0, 1, ... of the vertical axis, from the top."""
    rows = {"tickvals": list(range(len(labels))), "range": [len(labels) - 0.5, -0.5]}
    figure.update_yaxes(ticktext=labels, automargin=True, zeroline=False, **rows)


def with_legend_below(figure: Any, names: Sequence[str]) -> Any:
    """Give the legend its own room, as the names of variants are long."""
    per_row = max(1, 135 // (max(map(len, names), default=0) + 8))
    rows = -(-len(names) // per_row)
    legend = {"orientation": "h", "y": -0.18, "yanchor": "top", "traceorder": "normal"}
    return styled(figure, 440 + 20 * rows).update_layout(legend=legend)
