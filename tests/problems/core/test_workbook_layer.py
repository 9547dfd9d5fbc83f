"""The layer that reads every workbook, tried on that of a network."""

import random
import re
import tracemalloc
import warnings

import pytest

from problems.core.errors import InputError
from problems.network import (
    Network,
    read_network,
    read_plan,
)
from tests.problems.core.workbooks import EXAMPLE

pytestmark = pytest.mark.filterwarnings("error")


def shouted(book):
    for sheet in book:
        sheet.title = f" {sheet.title.upper()} "
        for cell in sheet[3]:
            cell.value = f" {cell.value.replace('_', ' ').title()}\xa0"


def spaced_out(book):
    for sheet in book:
        sheet.insert_rows(5, 2)
        sheet.insert_rows(1, 3)
        sheet.insert_cols(1)
        sheet["A1"] = "Week 12"
        sheet.merge_cells("A1:F1")


def bare(book):
    for sheet in book:
        sheet.delete_rows(1, 2)
        if sheet.max_row == 1:
            book.remove(sheet)


def all_text(book):
    for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row):
        if cell.value is not None:
            cell.value = f" {cell.value} "


def hidden(book):
    book["Stock"].row_dimensions[4].hidden = True
    book["Stock"].column_dimensions["C"].hidden = True
    book["Demand"].sheet_state = "hidden"


def merged_names(book):
    book["Stock"].merge_cells("A4:A6")


def own_additions(book):
    book.create_sheet("Prices", 0)["A1"] = "=1/0"
    book["Nodes"]["E3"], book["Nodes"]["E4"], book["Nodes"]["XFD1048576"] = "owner", "#REF!", "x"


@pytest.mark.parametrize("change", [shouted, spaced_out, bare, all_text, hidden, merged_names])
def test_a_workbook_as_people_keep_it_gives_the_same_network(edited, change):
    assert read_network(edited(change)).model_dump() == EXAMPLE.model_dump()


def test_sheets_and_columns_of_ones_own_are_named_and_change_nothing(edited):
    with pytest.warns(UserWarning, match="is not read") as caught:
        assert read_network(edited(own_additions)).model_dump() == EXAMPLE.model_dump()
    said = " ".join(str(each.message) for each in caught)
    assert all(name in said for name in ("'Prices'", "'owner'", "XFD3"))


@pytest.mark.parametrize(
    ("cell", "capacity"),
    [
        (b'<c r="B5"><f>0.1*30</f><v>3.0000000000000004</v></c>', 3),
        (b'<c r="B5" t="str"><f>"4"</f><v>4</v></c>', 4),
        (b'<c r="B5" t="str"><f>""</f><v></v></c>', {}),
    ],
)
def test_a_formula_gives_its_saved_value(repacked, cell, capacity):
    path = repacked(lambda xml: re.sub(rb'<c r="B5".*?</c>', cell, xml))
    assert read_network(path).nodes[1].capacity == capacity


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls format"),
        ("locked.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("text.xlsx", b"from,to\n", "not an .xlsx workbook"),
        ("calc.ods", b"PK\x03\x04", "not an .xlsx workbook"),
        ("cut.xlsx", b"PK\x03\x04" + bytes(99), "is damaged"),
        ("many.xlsx", b"PK\x01\x02" * 5001, "5,000 parts"),
    ],
)
@pytest.mark.parametrize("read", [read_network, read_plan])
def test_another_kind_of_file_is_named_for_what_it_is(tmp_path, read, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("filling", "times", "limit"), [(b" ", 2**26, "bytes"), (b"<a/>", 2**22, "tags")]
)
def test_a_zip_bomb_is_refused_without_being_unpacked(repacked, filling, times, limit):
    path = repacked(lambda xml: xml.replace(b"<sheetData>", b"<sheetData>" + filling * times))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"more than the limit of .*{limit}"):
            read_network(path)
        # Reading any file sets aside room for the largest one, and leaves it untouched.
        assert tracemalloc.get_traced_memory()[1] < 70 * 2**20
    finally:
        tracemalloc.stop()


def test_huge_declared_ranges_cost_nothing(repacked):
    def widen(xml):
        xml = re.sub(rb'<dimension ref=".*?"', b'<dimension ref="A1:XFD1048576"', xml)
        merge = b'<mergeCells><mergeCell ref="A9:XFD1048576"/></mergeCells>'
        return xml.replace(b"</sheetData>", b"</sheetData>" + merge)

    assert read_network(repacked(widen)).model_dump() == EXAMPLE.model_dump()


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_sheet_gives_a_network_or_a_clear_error(repacked, seed):
    rng = random.Random(seed)
    junk = [b"", b"0", b"-1", b"1e999", b"nan", b"9" * 400, b"s", b"b", b"d", b"e", b"ZZZZ0", b"<"]

    def damage(xml):
        spots = re.finditer(rb'(?<=<v>)[^<]+|(?<=<t>)[^<]{1,15}(?=<)|(?<= [rts]=")[^"]+', xml)
        spot = rng.choice(list(spots))
        return xml[: spot.start()] + rng.choice(junk) + xml[spot.end() :]

    path = repacked(damage, f"xl/worksheets/sheet{rng.randint(1, 7)}.xml")
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = read_network(path)
        except InputError as error:
            outcome = str(error)
    assert isinstance(outcome, Network) or outcome.startswith(str(path))
