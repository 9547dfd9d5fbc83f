"""The system drawn with a slider that plays the schedule hour by hour."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from problems.core.charts import Exhibit
from problems.core.player import Player
from problems.core.player.layout import positions
from problems.pipeline_system.check import Simulation
from problems.pipeline_system.figures.series import Band, Curve, colours, corners
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.schedule import VOLUME_TOLERANCE


def player(
    system: System, simulation: Simulation, contents: Mapping[str, Sequence[Band]]
) -> Exhibit:
    nodes = {name: number for number, name in enumerate(system.nodes)}
    ends = np.array([(nodes[pipe.source], nodes[pipe.target]) for pipe in system.pipes], np.int32)
    points = positions(len(nodes), ends[:, 0], ends[:, 1], [pipe.volume for pipe in system.pipes])
    start = system.start_time
    scene = {
        "unit": "Hour",
        "lastSlot": math.ceil(system.hours),
        "hours": system.hours,
        "start": start and start.replace(tzinfo=None).isoformat(timespec="seconds"),
        "products": [{"name": name, "colour": shade} for name, shade in colours(system).items()],
        "nodes": [
            {
                "name": name,
                "x": x,
                "y": y,
                "tanks": [_tank(system, simulation, (name, each)) for each in system.products],
            }
            for name, (x, y) in zip(nodes, points.round(3).tolist(), strict=True)
        ],
        "pipes": [
            {
                "name": pipe.name,
                "source": nodes[pipe.source],
                "target": nodes[pipe.target],
                "reversible": pipe.reversible,
                "volume": pipe.volume,
                "holds": f"{pipe.volume:,.0f} m³",
                "bands": [
                    [system.products.index(band.product), _columns(band.near), _columns(band.far)]
                    for band in contents[pipe.name]
                ],
            }
            for pipe in system.pipes
        ],
    }
    text = (
        "Each pipe shows its batches. The bars in each node, and the table, show its m³ in tanks."
    )
    return Exhibit("The schedule in motion", text, Player(scene, __package__))


def _tank(system: System, simulation: Simulation, key: TankKey) -> dict[str, Any] | None:
    if not (tank := system.tank_by_key.get(key)):
        return None
    history = simulation.tanks[key]
    levels = [(point.hour, point.level) for point in history.points]
    # The slider stops at whole hours, and so may pass the end of the horizon.
    levels.append((math.ceil(system.hours), history.last.level))
    low, high = tank.minimum - VOLUME_TOLERANCE, tank.capacity + VOLUME_TOLERANCE
    return _columns(corners(levels)) | {"minimum": low, "capacity": high}


def _columns(curve: Curve) -> dict[str, Any]:
    """Return one value for each hour, in the form that the player reads."""
    by_hour = dict(curve)
    return {"slots": list(by_hour), "levels": list(by_hour.values())}
