"""A workbook to its network: the sheets are gathered into the data of a TOML file."""

from pathlib import Path
from typing import Any

from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.core.files.workbooks.layout import (
    Layout,
    check_sheets,
    filled_settings,
    known_name,
    new_name,
)
from problems.core.files.workbooks.places import Part, Places
from problems.core.files.workbooks.reading import Workbook
from problems.core.files.workbooks.rows import SheetRow
from problems.network.fields import MAX_HORIZON
from problems.network.instance import FILLER, Network
from problems.network.workbook import layout


def read_network_workbook(path: Path) -> Network:
    book = _NetworkBook(path)
    book.check_version(layout.SETTINGS.name)
    cure = "`islands template` writes a workbook with the sheets of a network."
    check_sheets(book, path, layout.NEEDED, layout.LAYOUTS, cure)
    reader = _Reader(book)
    data = reader.network()
    try:
        return validate(Network, data, path)
    except InputError as error:
        raise reader.places.relocated(error, path) from None


class _NetworkBook(Workbook):
    def entries(self, sheet: Layout) -> list[SheetRow]:
        """Read a sheet, and warn of columns that would be rules in another."""
        optional = [column for column in sheet.optional if column != "notes"]
        homes = {key: home.name for key, home in layout.HOMES.items() if key not in sheet.columns}
        return self.rows(sheet.name, list(sheet.required), optional, homes)


class _Reader:
    def __init__(self, book: _NetworkBook) -> None:
        self.book, self.places = book, Places()
        self.root = Part("", self.places)
        self.products: dict[str, None] = {}
        self.nodes: dict[str, Part] = {}
        self.pipes: dict[tuple[str, str], Part] = {}

    def network(self) -> dict[str, Any]:
        interfaces = self.root.table("interfaces")
        self._settings(interfaces)
        for sheet in (layout.PRODUCTS, layout.NODES, layout.PIPES):
            self.places[sheet.name.lower()] = self.book.place(sheet.name)
            self.root.data[sheet.name.lower()] = []
        for sheet, take in (
            (layout.PRODUCTS, self._product),
            (layout.NODES, self._node),
            (layout.PIPES, self._pipe),
            (layout.STOCK, self._stock),
            (layout.DEMAND, self._demand),
            (layout.INTERFACES, self._interface),
            (layout.LINE_FILL, self._line_fill),
            (layout.PUMP_COSTS, self._pump_cost),
            (layout.TARIFFS, self._tariff),
            (layout.CLOSED, self._closed),
        ):
            for row in self.book.entries(sheet):
                take(row)
        return {"name": self.book.path.stem} | self.root.data

    def _settings(self, interfaces: Part) -> None:
        known = ("kind", *layout.SETTING_NOTES)
        for key, row in filled_settings(self.book.entries(layout.SETTINGS), known):
            part, name = (interfaces, "cost") if key == "interface_cost" else (self.root, key)
            part.put(name, _setting(row, key), row, key)
        for key, given in (("horizon", self.root.data), ("interface_cost", interfaces.data)):
            if key.removeprefix("interface_") not in given:
                place = self.book.place(layout.SETTINGS.name)
                raise InputError(f"{place}: the setting '{key}' has no value. Fill it in.")

    def _product(self, row: SheetRow) -> None:
        name = new_name(row, "product", self.products)
        if name == FILLER:
            raise row.refuse("product", f"'{FILLER}' is always there. Remove this row.")
        self.products[name] = None
        self.root.append("products", name, row.cell("product"))

    def _node(self, row: SheetRow) -> None:
        name = new_name(row, "node", self.nodes)
        node = self.nodes[name] = self.root.item("nodes", row, name)
        node.put("name", name, row, "node")
        _copy(node, row, *filter(row.has, layout.NODES.optional))

    def _pipe(self, row: SheetRow) -> None:
        ends = self._ends(row)
        if ends in self.pipes:
            raise InputError(
                f"{row.place}: the pipe {' -> '.join(ends)} is given twice. Remove one."
            )
        pipe = self.pipes[ends] = self.root.item("pipes", row)
        pipe.data |= {"from": ends[0], "to": ends[1], "reversible": row.flag("reversible")}
        _copy(pipe, row, "length", *filter(row.has, ["pump_cost"]))

    def _stock(self, row: SheetRow) -> None:
        node, product = self._tank(row)
        for key in filter(row.has, layout.STOCK.optional):
            node.table(key, self.products).put(product, _figure(row, key), row, key)

    def _demand(self, row: SheetRow) -> None:
        node, product = self._tank(row)
        if row.has("final"):
            node.table("final").put(product, row.integer("final"), row, "final")
        for key, columns in layout.LIST_COLUMNS.items():
            if any(map(row.has, columns.values())):
                entry = node.item(key, row)
                entry.put("product", product, row, "product")
                for name, column in columns.items():
                    entry.put(name, _figure(row, column), row, column)

    def _interface(self, row: SheetRow) -> None:
        interfaces = self.root.table("interfaces")
        first, then = self._content(row, "first"), self._content(row, "then")
        if row.has("cost"):
            pair = interfaces.item("pairs", row)
            pair.data |= {"first": first, "then": then}
            _copy(pair, row, "cost")
            self.places["interfaces.pairs"] = row.sheet
        if row.flag("forbidden"):
            interfaces.append("forbidden", (first, then), row.place)

    def _line_fill(self, row: SheetRow) -> None:
        pipe, product = self._stoppable(row), self._content(row, "product")
        fill, packages = pipe.data.setdefault("fill", []), row.integer("packages")
        room = min(pipe.data["length"], MAX_HORIZON) - len(fill)
        if not 0 <= packages <= room:
            cause = f"'packages' is {packages}, but the pipe has room for 0 to {max(room, 0)}."
            raise row.refuse("packages", cause)
        fill += [product] * packages
        self.places[pipe.path_of("fill")] = row.cell("packages")

    def _pump_cost(self, row: SheetRow) -> None:
        costs = self._stoppable(row).table("pump_cost", (*self.products, FILLER))
        costs.put(self._content(row, "product"), row.number("cost"), row, "cost")

    def _tariff(self, row: SheetRow) -> None:
        _copy(self._stoppable(row).item("tariffs", row), row, "first_slot", "last_slot", "cost")

    def _closed(self, row: SheetRow) -> None:
        columns = ("first_slot", "last_slot")
        path = self._stoppable(row).append("closed", [*map(row.integer, columns)], row.place)
        for number, column in enumerate(columns, 1):
            self.places[f"{path}[{number}]"] = row.cell(column)

    def _ends(self, row: SheetRow) -> tuple[str, str]:
        source, target = (known_name(row, end, "node", self.nodes) for end in ("from", "to"))
        return source, target

    def _tank(self, row: SheetRow) -> tuple[Part, str]:
        node = self.nodes[known_name(row, "node", "node", self.nodes)]
        return node, known_name(row, "product", "product", self.products)

    def _content(self, row: SheetRow, column: str) -> str:
        return known_name(row, column, "product", (*self.products, FILLER))

    def _stoppable(self, row: SheetRow) -> Part:
        """Return the pipe that a row of a sheet for stoppable flow names."""
        if self.root.data.get("flow") != "stoppable":
            raise InputError(
                f"{row.place}: this sheet needs stoppable flow. Empty it, or change the setting."
            )
        ends = self._ends(row)
        if ends not in self.pipes:
            hint = "Exchange its ends." if ends[::-1] in self.pipes else "Add it, or mend this row."
            raise InputError(f"{row.place}: sheet Pipes has no pipe {' -> '.join(ends)}. {hint}")
        return self.pipes[ends]


def _setting(row: SheetRow, key: str) -> object:
    if key == "start_time":
        return row.moment(key)
    if key in ("kind", "flow"):
        return row.text(key).casefold()
    if key in ("name", "volume_unit"):
        return row.text(key)
    return row.number(key) if key in ("package_volume", "slot_hours") else _figure(row, key)


def _figure(row: SheetRow, column: str) -> float:
    return row.number(column) if column.endswith("cost") else row.integer(column)


def _copy(part: Part, row: SheetRow, *columns: str) -> None:
    for column in columns:
        part.put(column, _figure(row, column), row, column)
