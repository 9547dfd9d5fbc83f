"""A network to its workbook."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from problems.core.files.workbooks import FORMAT_VERSION
from problems.core.files.workbooks.layout import Layout, write_sheets
from problems.network.instance import Network, Pipe
from problems.network.nodes import Node
from problems.network.workbook import layout

_Entries = Iterator[tuple[Layout, tuple[object, ...]]]


def write_network_workbook(network: Network, path: Path) -> None:
    write_sheets(path, layout.LAYOUTS, list(_entries(network)), layout.NAME_COLUMNS)


def _entries(network: Network) -> _Entries:
    """Yield each row with its sheet."""
    special = {"interface_cost": network.interfaces.cost, "format_version": FORMAT_VERSION}
    for key, note in layout.SETTING_NOTES.items():
        value = special[key] if key in special else getattr(network, key)
        yield layout.SETTINGS, (key, value, note)
    for product in network.products:
        yield layout.PRODUCTS, (product,)
    for node in network.nodes:
        yield from _node_entries(node, network.products)
    for pipe in network.pipes:
        yield from _pipe_entries(pipe)
    for pair in network.interfaces.pairs:
        yield layout.INTERFACES, (pair.first, pair.then, pair.cost, None)
    for sequence in network.interfaces.forbidden:
        yield layout.INTERFACES, (*sequence, None, True)


def _node_entries(node: Node, products: tuple[str, ...]) -> _Entries:
    yield layout.NODES, (node.name, *(_for_all(node, key) for key in layout.NODES.optional))
    tables = [getattr(node, key) for key in layout.STOCK.optional]
    for product in products:
        own = [table.get(product) if isinstance(table, dict) else None for table in tables]
        if any(value is not None for value in own):
            yield layout.STOCK, (node.name, product, *own)
    for product, level in node.final.items():
        yield layout.DEMAND, _demand(node, product, {"final": level})
    for key, columns in layout.LIST_COLUMNS.items():
        for entry in getattr(node, key):
            cells = {column: getattr(entry, name) for name, column in columns.items()}
            yield layout.DEMAND, _demand(node, entry.product, cells)


def _demand(node: Node, product: str, cells: dict[str, object]) -> tuple[object, ...]:
    return node.name, product, *map(cells.get, layout.DEMAND.optional)


def _pipe_entries(pipe: Pipe) -> _Entries:
    ends = pipe.source, pipe.target
    yield layout.PIPES, (*ends, pipe.length, pipe.reversible, _for_all(pipe, "pump_cost"))
    for product, packages in groupby(pipe.fill or ()):
        yield layout.LINE_FILL, (*ends, product, len(list(packages)))
    for product, cost in pipe.pump_cost.items() if isinstance(pipe.pump_cost, dict) else ():
        yield layout.PUMP_COSTS, (*ends, product, cost)
    for tariff in pipe.tariffs:
        yield layout.TARIFFS, (*ends, tariff.first_slot, tariff.last_slot, tariff.cost)
    for window in pipe.closed:
        yield layout.CLOSED, (*ends, *window)


def _for_all(part: Node | Pipe, key: str) -> object:
    """Return the one figure for all products, unless it is the default or there is a table."""
    value = getattr(part, key)
    return (
        None if isinstance(value, dict) or value == type(part).model_fields[key].default else value
    )
