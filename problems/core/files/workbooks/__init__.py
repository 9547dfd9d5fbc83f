"""Tables in .xlsx workbooks. Only this package's modules import openpyxl, which is slow to load."""

from pathlib import Path

FORMAT_VERSION = 1

READABLE = (".xlsx", ".xlsm")
# Known only so that the message can say how to save them.
_OTHERS = (".xls", ".xlsb", ".ods", ".numbers")


def is_workbook(path: Path | str) -> bool:
    return Path(path).suffix.lower() in (*READABLE, *_OTHERS)
