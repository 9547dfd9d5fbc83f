"""Nested data that remembers the cell from which each value came."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from problems.core.errors import InputError
from problems.core.files.workbooks.rows import SheetRow


class Places(dict[str, str]):
    """From a place as validation spells it, such as `pipes[2].length`, to a sheet and cell."""

    def relocated(self, error: InputError, path: Path) -> InputError:
        lines = (self._relocated(line, f"{path}: ") for line in str(error).split("\n"))
        return InputError("\n".join(dict.fromkeys(lines)))

    def _relocated(self, line: str, start: str) -> str:
        # A name may hold a colon too, so the longest known place is taken.
        pieces = line.removeprefix(start).split(": ")
        for count in range(len(pieces) - 1, 0, -1):
            if place := self.get(": ".join(pieces[:count])):
                return ": ".join([place, *pieces[count:]])
        return line


@dataclass
class Part:
    """One table of the data, at `path`."""

    path: str
    places: Places
    data: dict[str, Any] = field(default_factory=dict)
    _given: set[str] = field(default_factory=set)
    _tables: dict[str, "Part"] = field(default_factory=dict)

    def path_of(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def put(self, key: str, value: object, row: SheetRow, column: str) -> None:
        if key in self._given:
            earlier = self.places[self.path_of(key)].rpartition(", ")[2]
            raise row.refuse(column, f"this '{column}' is also given in {earlier}. Remove one.")
        self._given.add(key)
        self.data[key] = value
        self.places[self.path_of(key)] = row.cell(column)

    def table(self, key: str, members: Iterable[str] = ()) -> "Part":
        """Return the table at `key`. A figure that stood there goes to each of `members`."""
        if key not in self._tables:
            table = self._tables[key] = Part(self.path_of(key), self.places)
            for member in members if key in self.data else ():
                table.data[member] = self.data[key]
                self.places[table.path_of(member)] = self.places[table.path]
            self.data[key] = table.data
        return self._tables[key]

    def append(self, key: str, value: object, place: str, name: str = "") -> str:
        """Add to the list at `key`, and return the path of what was added."""
        entries = self.data.setdefault(key, [])
        entries.append(value)
        path = f"{self.path_of(key)}[{len(entries)}]" + (f" ({name})" if name else "")
        self.places[path] = place
        return path

    def item(self, key: str, row: SheetRow, name: str = "") -> "Part":
        """Add a table to the list at `key`."""
        data: dict[str, Any] = {}
        return Part(self.append(key, data, row.place, name), self.places, data)
