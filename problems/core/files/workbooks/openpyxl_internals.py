"""Every use of a private name of openpyxl.

Its public readers lose merged cells, or else make an object for each cell in them. They also
cannot tell an empty cell from a formula whose value was not saved.
"""

from importlib import import_module
from typing import Any

import openpyxl

from problems.core.errors import InputError

UNCALCULATED = "uncalculated"
"""The `data_type` of a formula whose value was not saved."""


def parse_sheet(book: Any, title: str) -> tuple[list[dict[str, Any]], list[tuple[int, ...]]]:
    """Return the filled cells of a read-only workbook's sheet, and the bounds of its merges.

    A cell has the keys `row`, `column`, `value` and `data_type`.
    """
    sheet = book[title]
    try:
        reader = import_module("openpyxl.worksheet._reader")
        base, formula, value = reader.WorkSheetParser, reader.FORMULA_TAG, reader.VALUE_TAG
        opener, strings, dates = sheet._get_source, sheet._shared_strings, book._date_formats
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"Workbooks cannot be read with openpyxl {openpyxl.__version__} ({error}). "
            "Install openpyxl 3.1, or use TOML and CSV files."
        ) from None

    class Parser(base):  # type: ignore[misc, valid-type]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if cell["value"] is None and element.find(formula) is not None:
                gave_empty_text = element.get("t") == "str" and element.find(value) is not None
                if not gave_empty_text:
                    cell.update(value="=", data_type=UNCALCULATED)
            return cell

    with opener() as source:
        parser = Parser(source, strings, True, book.epoch, dates)
        cells = [cell for _, row in parser.parse() for cell in row if cell["value"] is not None]
    merges = parser.merged_cells.mergeCell if parser.merged_cells else ()
    return cells, [merge.bounds for merge in merges]
