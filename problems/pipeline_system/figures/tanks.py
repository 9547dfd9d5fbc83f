"""What the tanks lose, and their levels against their limits, in panels that fit any width."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2 import Environment

from problems.core.charts import Exhibit
from problems.pipeline_system.check import Simulation
from problems.pipeline_system.days import KINDS, daily_losses, in_m3
from problems.pipeline_system.figures.series import colours, corners
from problems.pipeline_system.instance import System
from problems.pipeline_system.levels import History
from problems.pipeline_system.losses import loss_table

_MOST_LOSSES, _MOST_TANKS = 1000, 300


@dataclass(frozen=True)
class _Fragment:
    """A filled template, which stands where a plotly figure would."""

    template: str
    values: Mapping[str, Any]

    def to_html(self, **_: object) -> str:
        source = files(__package__).joinpath(self.template).read_text("utf-8")
        environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        return environment.from_string(source).render(self.values)


def loss_list(system: System, simulation: Simulation) -> Exhibit:
    heading = "Lost demand and cut supply"
    header, rows = loss_table(system, simulation).with_times_as_text()
    if not rows:
        return Exhibit(heading, "All demand is met, and all supply is taken.", None)
    lost, cut = (sum(getattr(x.last, field) for x in simulation.tanks.values()) for field in KINDS)
    text = f"{in_m3(lost)} of demand are lost, and {in_m3(cut)} of supply are cut."
    if len(rows) > _MOST_LOSSES:
        text += f" These are the first {_MOST_LOSSES:,} rows of {len(rows):,} in losses.csv."
    named = [dict(zip(header, row, strict=True)) for row in rows[:_MOST_LOSSES]]
    return Exhibit(heading, text, _Fragment("losses.html", {"rows": named}))


def tank_panels(system: System, simulation: Simulation) -> Exhibit:
    rank, shades = {node: number for number, node in enumerate(system.nodes)}, colours(system)
    tanks = sorted(system.tanks, key=lambda tank: rank[tank.node])
    panels = [_panel(simulation.tanks[tank.key], shades[tank.product]) for tank in tanks]
    text = (
        "The line is all the stock, and the filled area the part that has settled. The dashed "
        "line is the capacity, the dotted one the minimum, and the short mark at the right the "
        "closing level. Red bars show when demand is lost (below) or supply is cut (above)."
    )
    if len(panels) > _MOST_TANKS:
        panels.sort(key=lambda panel: not panel["troubles"])
        text += f" Of {len(panels):,} tanks {_MOST_TANKS} are shown, first any that are in trouble."
    times = [system.time_at(hour) for hour in (0, system.hours)]
    ends = [f"{time:%d %b}" for time in times if time] or ["hour 0", f"{system.hours:g}"]
    values = {"panels": panels[:_MOST_TANKS], "hours": system.hours, "ends": ends}
    return Exhibit("Tank levels", text, _Fragment("tanks.html", values))


def _panel(history: History, shade: str) -> dict[str, Any]:
    tank, points = history.tank, history.points
    losses = {field: daily_losses(history, field) for field in KINDS}
    troubles = [f"{in_m3(getattr(history.last, x))} {x}" for x in KINDS if losses[x]]
    low = min(0, *(point.settled for point in points))
    high = max(1, tank.capacity, *(point.level for point in points))
    curves = {
        field: " ".join(
            f"{h:g},{v}" for h, v in corners((x.hour, getattr(x, field)) for x in points)
        )
        for field in ("level", "settled")
    }
    return {
        "tank": tank,
        "colour": shade,
        "troubles": troubles + ["breaks a limit"] * any(history.broken()),
        "low": round(low - (high - low) / 12, 1),
        "high": round(high + (high - low) / 12, 1),
        **curves,
        **losses,
    }
