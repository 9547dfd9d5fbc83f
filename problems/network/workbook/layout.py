"""The sheets of a network's workbook, with the notes that are written above their columns."""

from problems.core.files.workbooks.layout import Layout, settings_layout
from problems.network.nodes import NODE_FIGURES, NODE_LISTS, NODE_TABLES, Node

NAME_COLUMNS = ("node", "product", "from", "to", "first", "then")

SETTING_NOTES = {
    "name": "A name for reports. Empty: the name of this file.",
    "flow": "continuous: pipes always run, with filler between batches. stoppable: they may stop.",
    "horizon": "The number of slots to plan. A pipe moves one package in a slot.",
    "interface_cost": "The cost of each contact of two different products in a pipe.",
    "package_volume": "Optional: the volume of a package, for the table of batches.",
    "volume_unit": "Optional: the name of that volume's unit.",
    "slot_hours": "Optional: the hours in a slot.",
    "start_time": "Optional: the date and time at which slot 1 starts. It needs slot_hours.",
    "format_version": "The version of this layout. Leave it as it is.",
}

LIST_COLUMNS = {
    key: {name: f"{key}_{name}" for name in entry.model_fields if name != "product"}
    for key, entry in NODE_LISTS.items()
}
"""For each of a node's lists, the columns of sheet Demand that hold an entry's fields."""

_NOTES = {key: str(Node.model_fields[key].description) for key in NODE_TABLES}
_TANK = {"node": "A name from sheet Nodes.", "product": "A name from sheet Products."}
_PIPE = {"from": "The pipe's start, as in sheet Pipes.", "to": "The pipe's end."}
_WINDOW = {"first_slot": "The first slot, counted from 1.", "last_slot": "The last slot, included."}
_CONTENT = "A product, or filler."

SETTINGS = settings_layout("Settings. Time is counted in slots, and volume in packages.")
PRODUCTS = Layout(
    "Products",
    "Products: one a row",
    {"product": "Its name. Do not list filler, which is free and always there."},
)
NODES = Layout(
    "Nodes",
    "Nodes: refineries, junctions and depots. These figures hold for each product separately.",
    {"node": "Its name."},
    {key: _NOTES[key] for key in NODE_FIGURES},
)
PIPES = Layout(
    "Pipes",
    "Pipes: one a row",
    {
        "from": "The node where it starts.",
        "to": "The node where it ends.",
        "length": "The packages that it holds.",
    },
    {
        "reversible": "yes if it may also run backwards. Empty: no.",
        "pump_cost": "Stoppable flow only: the cost of each injection. Empty: 0.",
    },
)
STOCK = Layout(
    "Stock",
    "Stock: one row for each tank that starts with something, or has limits of its own",
    _TANK,
    {key: _NOTES[key] for key in NODE_TABLES if key not in ("final", *NODE_FIGURES)}
    | {key: _NOTES[key].split("Empty:")[0] + "Empty: as in sheet Nodes." for key in NODE_FIGURES},
)
DEMAND = Layout(
    "Demand",
    "Demand: the levels that tanks must reach. A tank may have a row for each due date.",
    _TANK,
    {"final": _NOTES["final"]}
    | {
        column: str(NODE_LISTS[key].model_fields[name].description)
        for key, columns in LIST_COLUMNS.items()
        for name, column in columns.items()
    },
)
INTERFACES = Layout(
    "Interfaces",
    "Interfaces: the sequences that have a cost of their own, or are forbidden",
    {"first": "The product ahead, or filler.", "then": "The product directly behind it."},
    {
        "cost": "Empty: interface_cost in sheet Settings.",
        "forbidden": "yes if this sequence may not occur. Empty: no.",
    },
)
LINE_FILL = Layout(
    "Line fill",
    "Stoppable flow only: what pipes hold before slot 1, in order from their start. Else filler.",
    _PIPE | {"product": _CONTENT, "packages": "A pipe's rows add up to its length."},
)
PUMP_COSTS = Layout(
    "Pump costs",
    "Stoppable flow only: products whose pumping cost differs from that in sheet Pipes",
    _PIPE | {"product": _CONTENT, "cost": "The cost of each injection."},
)
TARIFFS = Layout(
    "Tariffs",
    "Stoppable flow only: windows in which pumping costs more",
    _PIPE | _WINDOW | {"cost": "It is added to each injection in the window."},
)
CLOSED = Layout("Closed", "Stoppable flow only: windows without pumping", _PIPE | _WINDOW)

NEEDED = (SETTINGS, PRODUCTS, NODES, PIPES)
LAYOUTS = (*NEEDED, STOCK, DEMAND, INTERFACES, LINE_FILL, PUMP_COSTS, TARIFFS, CLOSED)

HOMES = {column: each for each in LAYOUTS[1:] for column in each.optional} | {
    "interface_cost": SETTINGS,
    **dict.fromkeys(NODE_LISTS, DEMAND),
    "fill": LINE_FILL,
    "tariffs": TARIFFS,
    "closed": CLOSED,
}
"""The sheet that holds each rule, for headings that stand in another."""
