"""Measured tank levels, read from a table."""

from pathlib import Path

from problems.core.errors import InputError, unknown_names
from problems.core.files.names import Names
from problems.core.files.tables import read_table
from problems.pipeline_system.instance import System, TankKey


def read_levels(path: Path | str, system: System) -> dict[TankKey, float]:
    """Read the m³ in some tanks, by node and product, settled or not.

    Args:
        path: A CSV file with the columns `node`, `product` and `level`.
        system: The system that has these tanks.
    """
    nodes, products = Names(system.nodes), Names(system.products)
    levels: dict[TankKey, float] = {}
    for row in read_table(Path(path), ("node", "product", "level"), [*nodes, *products]):
        node, product = key = nodes.match(row, "node"), products.match(row, "product")
        if key in levels:
            raise InputError(f"{row.place}: {product} at {node} is given twice. Remove one.")
        levels[key] = row.number("level")
        require_level(system, key, levels[key], row.place)
    if not levels:
        raise InputError(f"{path}: has no levels. Add a row for each tank that was measured.")
    return levels


def require_level(system: System, key: TankKey, level: float, place: str) -> None:
    node, product = key
    for error in (
        *unknown_names(place, "node", [node], system.nodes),
        *unknown_names(place, "product", [product], system.products),
    ):
        raise InputError(error)
    if not (tank := system.tank_by_key.get(key)):
        raise InputError(f"{place}: {node} has no tank for {product}. Remove its level.")
    if not 0 <= level <= 2 * tank.capacity:
        raise InputError(
            f"{place}: {tank} cannot hold {level:,g} m³, since its capacity is "
            f"{tank.capacity:,.0f}. Give the level in m³, from 0."
        )
