"""The sheets of a system's workbook, with the notes that are written above their columns."""

from problems.core.files.workbooks.layout import Layout, settings_layout

NAME_COLUMNS = ("name", "node", "product", "pipe", "from", "to", "first", "then", "last_from")

SETTING_NOTES = {
    "kind": "What this workbook holds. Leave it as it is.",
    "name": "A name for reports. Empty: the name of this file.",
    "start_time": "The date and time of hour 0. Empty: all times are given in hours.",
    "hours": "The hours to plan. 30 days are 720.",
    "volume_step": "The volumes of a schedule are rounded to this. Empty: 10.",
    "shortage": "The cost of each m³ of demand that is lost.",
    "curtailment": "The cost of each m³ of supply that a full tank cannot take.",
    "closing": "The cost of each m³ by which a tank ends below its closing_level.",
    "interface_cost": "The cost of each contact of two different products in a pipe.",
    "frozen_hours": "Optional: the first hours, in which sheet Previous must be kept.",
    "change_cost": "Optional: the cost of each m³ that differs from sheet Previous.",
    "change_until": "Optional: the time after which changes are free.",
    "format_version": "The version of this layout. Leave it as it is.",
}
NEEDED_SETTINGS = ("hours", "shortage", "curtailment", "closing", "interface_cost")

_TIME = "A date and time, or hours from start_time."
_PIPE = {"pipe": "A name from sheet Pipes."}
_PRODUCT = {"product": "A name from sheet Products."}
_TANK = {"node": "A node from sheet Tanks.", **_PRODUCT}
_WINDOW = {"start": _TIME, "end": _TIME}
_EVERY = {"every": "The hours after which it comes again: 24 for daily. Empty: once."}
_OWN_PRICE = "This tank's own cost. Empty: as in sheet Settings."
_DATED = {"date": f"When the period starts. {_TIME}", **_TANK, "volume": "m³, spread evenly."}
_PERIOD = {
    "hours": "The length of the period. Empty: 24.",
    "series": "Any label, such as a customer. A tank's series add up. Empty: it has one.",
}

SETTINGS = settings_layout("Settings. Time is counted in hours, and volume in m³.")
PRODUCTS = Layout("Products", "Products: one a row", {"product": "Its name."})
TANKS = Layout(
    "Tanks",
    "Tanks: one for a node and product. A product without one must leave a node as it arrives.",
    {"node": "A refinery or depot, as in sheet Pipes.", **_PRODUCT, "capacity": "m³."},
    {
        "minimum": "m³ that may not be drawn. Empty: 0.",
        "initial": "m³ at the start. Empty: 0.",
        "closing_level": "m³ wanted at the end. Empty: the minimum.",
        "settling_hours": "Hours before what arrives may be used. Empty: 0.",
        "holding_cost": "For each m³ and hour. Empty: 0.",
        **dict.fromkeys(("shortage", "curtailment", "closing"), _OWN_PRICE),
    },
)
PIPES = Layout(
    "Pipes",
    "Pipes: one a row. Sheet Line fill gives their volumes.",
    {
        "name": "Its name.",
        "from": "The node where it starts.",
        "to": "The node where it ends.",
        "max_rate": "m³ an hour.",
    },
    {
        "min_rate": "m³ an hour, while it runs. Empty: 0.",
        "reversible": "yes if it may also run backwards. Empty: no.",
        "min_batch": "The m³ of the smallest batch. Empty: 0.",
        "pump_cost": "For each m³ injected. Empty: 0.",
        "start_cost": "For each start. Empty: 0.",
        "last_from": "Optional: the node at which it last injected.",
        "last_batch": "Optional: the m³ of that batch, if it is still below min_batch.",
        "last_running": "yes if that run goes on until the start. Empty: no.",
    },
)
LINE_FILL = Layout(
    "Line fill",
    "Line fill: what each pipe holds at the start, in order from its 'from' end",
    {**_PIPE, **_PRODUCT, "volume": "m³. A pipe's rows add up to its volume."},
)
SUPPLY = Layout("Supply", "Supply: one row for each day and tank", _DATED, _PERIOD)
DEMAND = Layout("Demand", "Demand: one row for each day and tank", _DATED, _PERIOD)
INTERFACES = Layout(
    "Interfaces",
    "Interfaces: the sequences that have a cost of their own, or are forbidden",
    {"first": "The product ahead.", "then": "The product directly behind it."},
    {
        "cost": "Empty: interface_cost in sheet Settings.",
        "forbidden": "yes if this sequence may not occur. Empty: no.",
    },
)
TARIFFS = Layout(
    "Tariffs",
    "Tariffs: windows in which pumping costs more",
    {**_PIPE, **_WINDOW, "cost": "It is added to each m³ injected in the window."},
    _EVERY,
)
CLOSED = Layout("Closed", "Closed: windows without pumping", _PIPE | _WINDOW, _EVERY)
UNSETTLED = Layout(
    "Unsettled",
    "Optional: parts of the initial stock that are still settling",
    {**_TANK, **_WINDOW, "volume": "m³, released evenly from start to end."},
)
PREVIOUS = Layout(
    "Previous",
    "Optional: the runs of the schedule that the new one replaces",
    {**_PIPE, "from": "The node at which it injects.", **_PRODUCT, **_WINDOW, "volume": "m³."},
)

NEEDED = (SETTINGS, PRODUCTS, TANKS, PIPES, LINE_FILL)
LAYOUTS = (*NEEDED, SUPPLY, DEMAND, INTERFACES, TARIFFS, CLOSED, UNSETTLED, PREVIOUS)
