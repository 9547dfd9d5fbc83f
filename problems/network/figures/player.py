"""The network drawn with a time slider that plays the plan (thesis 3.3.2)."""

from collections.abc import Mapping
from typing import Any

from problems.core.charts import Exhibit
from problems.core.player import Player
from problems.core.player.layout import positions
from problems.network.check import Playback
from problems.network.figures.series import batches, colours, corners
from problems.network.graph import Graph
from problems.network.instance import Lane, Pipe
from problems.network.nodes import UNLIMITED, Tank

_TEXTS = {
    "continuous": "Each package moves one place along its pipe in every slot.",
    "stoppable": "A pipe is always full, and moves only when a package is pumped into it.",
}


def player(playback: Playback) -> Exhibit:
    """Nodes and products go by their numbers, and the filler is the last product."""
    network, shades = playback.network, colours(playback.network)
    nodes = {node.name: number for number, node in enumerate(network.nodes)}
    products = {product: number for number, product in enumerate(shades)}
    tanks: dict[str, list[Any]] = {name: [] for name in nodes}
    for tank in network.tanks:
        tanks[tank.node].append(_tank(playback, tank))
    graph = Graph(network)
    points = positions(len(nodes), graph.sources, graph.targets, graph.lengths)
    scene = {
        "unit": "Slot",
        "filler": len(shades) - 1,
        "flow": network.flow,
        "lastSlot": network.last_slot,
        "products": [{"name": name, "colour": shade} for name, shade in shades.items()],
        "nodes": [
            {"name": name, "x": x, "y": y, "tanks": tanks[name]}
            for name, (x, y) in zip(nodes, points.round(3).tolist(), strict=True)
        ],
        "pipes": [
            {
                "source": nodes[pipe.source],
                "target": nodes[pipe.target],
                "reversible": pipe.reversible,
                "holds": pipe.length,
                "fill": [products[each] for each in pipe.contents()],
                "batches": _launches(playback, pipe, products),
            }
            for pipe in network.pipes
        ],
    }
    text = f"{_TEXTS[network.flow]} The bars in each node, and the table, show what its tanks hold."
    return Exhibit("The plan in motion", text, Player(scene, __package__))


def _tank(playback: Playback, tank: Tank) -> dict[str, Any] | None:
    history = playback.levels[tank.node, tank.product]
    if not any(history) and not tank.minimum:
        return None
    slots, levels = corners(history)
    capacity = None if tank.capacity == UNLIMITED else tank.capacity
    return {"slots": slots, "levels": levels, "minimum": tank.minimum, "capacity": capacity}


def _launches(playback: Playback, pipe: Pipe, products: Mapping[str, int]) -> list[dict[str, int]]:
    lanes = [Lane(pipe.source, pipe.target, pipe), Lane(pipe.target, pipe.source, pipe)]
    launches = [
        {
            "first": batch.first_slot,
            "packages": batch.packages,
            "product": products[batch.product],
            "back": back,
        }
        for back, lane in enumerate(lanes[: 1 + pipe.reversible])
        for batch in batches(playback, lane)
    ]
    return sorted(launches, key=lambda launch: launch["first"])
