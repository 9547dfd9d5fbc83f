"""A workbook to its system: the sheets are gathered into the data of a TOML file."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from problems.core.errors import InputError
from problems.core.files.dates import Dates
from problems.core.files.documents import validate
from problems.core.files.names import Names
from problems.core.files.numerals import readings
from problems.core.files.workbooks.layout import (
    Layout,
    check_sheets,
    filled_settings,
    known_name,
    new_name,
)
from problems.core.files.workbooks.places import Part, Places
from problems.core.files.workbooks.reading import Workbook
from problems.core.files.workbooks.rows import SheetRow, shown
from problems.pipeline_system.dated import DAY, Entry, TankNames, hours_after, markets_of
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.parts import MAX_HOURS
from problems.pipeline_system.workbook import layout

_WINDOW_KEYS = {"start": "from_hour", "end": "to_hour"}
_TIMES = ("start", "end", "date", "start_time", "change_until")
_COUNTED_YEARS = 1950
"""Hours that are typed into a cell with a date's format become a date before this."""
_SETTING_HOMES = {
    **{key: ("costs", key) for key in ("shortage", "curtailment", "closing")},
    **{key: ("previous", key) for key in ("frozen_hours", "change_cost")},
    "interface_cost": ("interfaces", "cost"),
    "change_until": ("previous", "to_hour"),
}


def read_system_workbook(path: Path) -> System:
    book = Workbook(path)
    book.check_version(layout.SETTINGS.name)
    cure = "`islands template` can write a workbook with the sheets of a pipeline system."
    check_sheets(book, path, layout.NEEDED, layout.LAYOUTS, cure)
    reader = _Reader(book)
    data = reader.system()
    try:
        return validate(System, data, path)
    except InputError as error:
        raise reader.places.relocated(error, path) from None


class _Reader:
    def __init__(self, book: Workbook) -> None:
        self.book, self.places, self.dates = book, Places(), Dates(())
        self.root = Part("", self.places)
        self.products: dict[str, None] = {}
        self.tanks: dict[TankKey, Part] = {}
        self.pipes: dict[str, Part] = {}

    def system(self) -> dict[str, Any]:
        self._settings()
        for sheet, take in (
            (layout.PRODUCTS, self._product),
            (layout.TANKS, self._tank),
            (layout.PIPES, self._pipe),
        ):
            if not (rows := self._rows(sheet)):
                raise InputError(f"{self.book.place(sheet.name)}: has no rows. Fill it in.")
            self.places[sheet.name.lower()] = self.book.place(sheet.name)
            for row in rows:
                take(row)
        self._pipe_lists()
        self._tank_lists()
        for row in self._rows(layout.INTERFACES):
            self._interface(row)
        for row in self._rows(layout.PREVIOUS):
            run = self.root.table("previous").item("runs", row)
            self._copy(run, row, layout.PREVIOUS.required, {"start": "start_h", "end": "end_h"})
        return {"name": self.book.path.stem} | self.root.data

    def _rows(self, sheet: Layout) -> list[SheetRow]:
        """Read a sheet, and learn from it whether its dates have the day first."""
        optional = [column for column in sheet.optional if column != "notes"]
        rows = self.book.rows(sheet.name, list(sheet.required), optional)
        self.dates = Dates(shown(row.values[key]) for row in rows for key in _TIMES if row.has(key))
        return rows

    def _settings(self) -> None:
        given = list(filled_settings(self._rows(layout.SETTINGS), layout.SETTING_NOTES))
        self.dates = Dates(shown(row.value(key)) for key, row in given if key in _TIMES)
        for key in layout.NEEDED_SETTINGS:
            if key not in dict(given):
                place = self.book.place(layout.SETTINGS.name)
                raise InputError(f"{place}: the setting '{key}' has no value. Fill it in.")
        for key, row in sorted(given, key=lambda setting: setting[0] != "start_time"):
            table, name = _SETTING_HOMES.get(key, ("", key))
            self._copy(self.root.table(table) if table else self.root, row, [key], {key: name})

    def _product(self, row: SheetRow) -> None:
        name = new_name(row, "product", self.products)
        self.products[name] = None
        self.root.append("products", name, row.cell("product"))

    def _tank(self, row: SheetRow) -> None:
        node, product = key = row.text("node"), _known(row, "product", "product", self.products)
        if key in self.tanks:
            raise InputError(f"{row.place}: {product} at {node} is given twice. Add them up.")
        tank = self.tanks[key] = self.root.item("tanks", row)
        self.places[f"{tank.path} ({product} at {node})"] = row.place
        self._copy(tank, row, _filled(row, layout.TANKS))

    def _pipe(self, row: SheetRow) -> None:
        name = new_name(row, "name", self.pipes)
        pipe = self.pipes[name] = self.root.item("pipes", row, name)
        columns = _filled(row, layout.PIPES)
        last = {key: key.removeprefix("last_") for key in columns if key.startswith("last_")}
        self._copy(pipe, row, (key for key in columns if key not in last))
        if row.has("last_from") or row.has("last_batch") or row.flag("last_running"):
            self._copy(pipe.table("last_run"), row, {"last_from", *last}, last)
            self.places[pipe.path_of("last_run")] = row.cell("last_from")

    def _pipe_lists(self) -> None:
        lists = {"fill": layout.LINE_FILL, "tariffs": layout.TARIFFS, "closed": layout.CLOSED}
        for key, sheet in lists.items():
            for row in self._rows(sheet):
                pipe = self.pipes[_known(row, "pipe", "pipe", self.pipes)]
                self._copy(pipe.item(key, row), row, _filled(row, sheet)[1:], _WINDOW_KEYS)
                self.places[pipe.path_of(key)] = row.place
        for name, pipe in self.pipes.items():
            if "fill" not in pipe.data:
                place = self.book.place(layout.LINE_FILL.name)
                raise InputError(f"{place}: has no row for the pipe {name}. Add what it holds.")

    def _tank_lists(self) -> None:
        names = TankNames(self.tanks, self.products)
        for row in self._rows(layout.UNSETTLED):
            tank = self.tanks[names.match(row)]
            self._copy(tank.item("unsettled", row), row, ("start", "end", "volume"), _WINDOW_KEYS)
            named = f"{tank.path} ({tank.data['product']} at {tank.data['node']})"
            self.places[f"{named}.unsettled"] = row.sheet
        for key, sheet in (("supply", layout.SUPPLY), ("demand", layout.DEMAND)):
            entries = [self._entry(row, names.match(row)) for row in self._rows(sheet)]
            for place, market in markets_of(entries):
                self.root.append(key, market, place)

    def _entry(self, row: SheetRow, tank: TankKey) -> Entry:
        hours = row.number("hours") if row.has("hours") else DAY
        if not 0.001 <= hours <= MAX_HOURS:
            raise row.refuse("hours", f"'hours' must be from 0.001 to {MAX_HOURS:,}.")
        series = row.text("series") if row.has("series") else ""
        return Entry(row.place, tank, self._hour(row, "date"), row.number("volume"), hours, series)

    def _interface(self, row: SheetRow) -> None:
        interfaces = self.root.table("interfaces")
        sequence = [_known(row, key, "product", self.products) for key in ("first", "then")]
        if row.has("cost"):
            self._copy(interfaces.item("pairs", row), row, ("first", "then", "cost"))
            self.places["interfaces.pairs"] = row.sheet
        if row.flag("forbidden"):
            interfaces.append("forbidden", sequence, row.place)

    def _copy(
        self, part: Part, row: SheetRow, columns: Iterable[str], keys: dict[str, str] | None = None
    ) -> None:
        """`keys` gives the key of each column that has another name."""
        for column in columns:
            part.put((keys or {}).get(column, column), self._value(row, column), row, column)

    def _value(self, row: SheetRow, column: str) -> object:
        if column in ("product", "first", "then"):
            return _known(row, column, "product", self.products)
        if column == "pipe":
            return _known(row, column, "pipe", self.pipes)
        if column in layout.NAME_COLUMNS:
            return row.text(column)
        if column == "kind":
            return row.text(column).casefold()
        if column in ("reversible", "last_running"):
            return row.flag(column)
        if column in ("volume_step", "format_version"):
            return row.integer(column)
        if column == "start_time":
            return self._date(row, column)
        return self._hour(row, column) if column in _TIMES else row.number(column)

    def _hour(self, row: SheetRow, column: str) -> float:
        """A number beyond all hours is a date whose cell has lost its format."""
        if not isinstance(row.value(column), date | time):
            numbers = readings(row.text(column)).values()
            if any(number <= 2 * MAX_HOURS for number in numbers):
                return row.number(column)
        start_time = self.root.data.get("start_time")
        when = None if isinstance(row.value(column), time) else self._date(row, column)
        if when is None or (when.year < _COUNTED_YEARS <= (start_time or when).year):
            raise row.refuse(
                column,
                f"'{column}' has no proper date. Add the date or, for hours from start_time, give "
                "the cell the format Number and type them again.",
            )
        return hours_after(start_time, when, row.cell(column))

    def _date(self, row: SheetRow, column: str) -> datetime:
        return self.dates.read(shown(row.value(column)), row.cell(column))


def _known(row: SheetRow, column: str, kind: str, names: Collection[str]) -> str:
    """A name from another sheet may differ in its letter case, as in the sheets of volumes."""
    if (name := row.text(column)) in names or (name := Names(names).match(row, column)) in names:
        return name
    return known_name(row, column, kind, names)


def _filled(row: SheetRow, sheet: Layout) -> list[str]:
    return [*sheet.required, *filter(row.has, sheet.optional)]
