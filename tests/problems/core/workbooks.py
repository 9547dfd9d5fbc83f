"""Fixtures that save a network as a workbook, and change it."""

import zipfile
from functools import cache

import openpyxl
import pytest

from problems.network import (
    read_network,
    write_network,
)
from problems.network.workbook.template import example_network
from tests.conftest import ROOT

INSTANCES = ROOT / "configs" / "instances"
EXAMPLE = example_network()
NODES_XML = "xl/worksheets/sheet3.xml"


@cache
def values_in(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The example and a stoppable network as workbooks. Their data starts in row 4."""
    folder = tmp_path_factory.mktemp("workbooks")
    write_network(EXAMPLE, folder / "example.xlsx")
    write_network(read_network(INSTANCES / "stoppable.toml"), folder / "stoppable.xlsx")
    return folder


@pytest.fixture
def edited(written, tmp_path):
    """Save a workbook changed by a function, or by cells such as {"Nodes!B4": 1}."""

    def edit(change, name="example"):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in values_in(written / f"{name}.xlsx").items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if callable(change):
            change(book)
        for place, value in {} if callable(change) else change.items():
            sheet, cell = place.split("!")
            book[sheet][cell] = value
        book.save(tmp_path / "edited.xlsx")
        return tmp_path / "edited.xlsx"

    return edit


@pytest.fixture
def repacked(written, tmp_path):
    """Save the example with a function applied to the bytes of one part."""

    def repack(change, part=NODES_XML):
        path = tmp_path / "repacked.xlsx"
        with (
            zipfile.ZipFile(written / "example.xlsx") as old,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
        ):
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if name == part else old.read(name))
        return path

    return repack
