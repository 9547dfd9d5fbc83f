"""From an .xlsx file to the filled cells of its sheets, within stated limits."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl import load_workbook

from problems.core.errors import InputError
from problems.core.files.text import MAX_FILE_BYTES, read_bytes
from problems.core.files.workbooks.openpyxl_internals import UNCALCULATED, parse_sheet

MAX_PARTS = 5_000
MAX_TAGS = 2_500_000
"""A filled cell takes four to six XML tags."""

_ZIP, _ZIP_ENTRY, _COMPOUND_FILE = b"PK", b"PK\x01\x02", b"\xd0\xcf\x11\xe0"
_SAVE = "Save it as an Excel workbook (.xlsx)"
_CHUNK = 2**20


@dataclass(frozen=True)
class Unusable:
    """Stands for the value of a cell that is not empty, but cannot be read."""

    cause: str


_NOT_CALCULATED = Unusable(
    "is a formula whose value was not saved. Open the workbook in a spreadsheet program and save "
    "it again, or type the value."
)


class Merge(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int


class Grid(NamedTuple):
    """The values by row and column, counted from 1. Empty cells and rows are left out."""

    rows: dict[int, dict[int, object]]
    merges: list[Merge]


class Archive:
    """A workbook's file. A sheet is parsed only when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = read_bytes(path)
        _refuse_other_formats(content, path)
        with _reading(path):
            _refuse_oversized(content, path)
            self._book: Any = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, title: str) -> Grid:
        """Read a sheet. The size that it declares is ignored, as programs often get it wrong."""
        with _reading(self.path):
            cells, merges = parse_sheet(self._book, title)
        rows: dict[int, dict[int, object]] = {}
        for cell in cells:
            value = _NOT_CALCULATED if cell["data_type"] == UNCALCULATED else cell["value"]
            if cell["data_type"] == "e":
                value = Unusable(f"holds the error {value}. Mend its formula.")
            if str(value).strip():
                rows.setdefault(cell["row"], {})[cell["column"]] = value
        return Grid(dict(sorted(rows.items())), [Merge(*bounds) for bounds in merges])


def _refuse_other_formats(content: bytes, path: Path) -> None:
    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{path}: is protected by a password. Save a copy without one.")
        raise InputError(f"{path}: is in the old .xls format. {_SAVE}.")
    if path.suffix.lower() in (".xlsb", ".ods", ".numbers") or not content.startswith(_ZIP):
        raise InputError(f"{path}: is not an .xlsx workbook inside. {_SAVE}.")


def _refuse_oversized(content: bytes, path: Path) -> None:
    """Measure what the file unpacks to, a little at a time, before any of it is parsed."""

    def check(amount: int, limit: int, what: str) -> None:
        if amount > limit:
            raise InputError(
                f"{path}: unpacks to more than the limit of {limit:,} {what}. "
                "Copy only the filled cells of the sheets that are needed to a new workbook."
            )

    check(content.count(_ZIP_ENTRY), MAX_PARTS, "parts")
    with ZipFile(io.BytesIO(content)) as archive:
        check(sum(part.file_size for part in archive.infolist()), MAX_FILE_BYTES, "bytes")
        tags = 0
        for part in archive.infolist():
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise ValueError("it is packed in a way that spreadsheet programs do not use")
            with archive.open(part) as file:
                while chunk := file.read(_CHUNK):
                    tags += chunk.count(b"<")
                    check(tags, MAX_TAGS, "XML tags (about 400,000 cells)")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        # openpyxl warns of each feature that it would lose on saving, and we only read.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged file makes openpyxl raise errors of any type.
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(
            f"{path}: is damaged, or is not an .xlsx workbook ({cause:.100}). {_SAVE} again."
        ) from None
