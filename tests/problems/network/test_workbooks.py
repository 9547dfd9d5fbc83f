import random
import re
import tomllib
import tracemalloc
import warnings
import zipfile
from datetime import datetime
from functools import cache

import openpyxl
import pytest

from problems.core.errors import InputError
from problems.network import (
    Batch,
    Network,
    check_plan,
    read_network,
    read_plan,
    write_network,
    write_plan,
)
from problems.network.workbook.template import example_network
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("error")

INSTANCES = ROOT / "configs" / "instances"
SHIPPED = [
    path
    for path in sorted(INSTANCES.glob("*.toml"))
    if tomllib.loads(path.read_text())["kind"] == "network"
]
EXAMPLE = example_network()
PLAN = [Batch("Refinery", "Junction", "diesel", 1, 7), Batch("Junction", "City", "diesel", 4, 5)]
ODD_NAMES = ["=1+1", "+a", "-b", "@c", "'=d", "'e", "007", "1-2", "TRUE", "#N/A", "a: b", "Łódź 東"]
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


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_network_survives_the_round_trip(path, tmp_path):
    write_network(read_network(path), tmp_path / "there.xlsx")
    write_network(read_network(tmp_path / "there.xlsx"), tmp_path / "back.toml")
    assert read_network(tmp_path / "back.toml").model_dump() == read_network(path).model_dump()


def test_the_shipped_template_is_the_one_that_the_command_writes(written):
    assert values_in(INSTANCES / "template.xlsx") == values_in(written / "example.xlsx")


def test_every_field_and_odd_name_survives_and_stays_text(tmp_path):
    first, second, *_ = ODD_NAMES
    pipe = {
        "from": first,
        "to": second,
        "length": 3,
        "reversible": True,
        "fill": [first, "filler", first],
        "pump_cost": {second: 0.1 + 0.2, "filler": 1.234},
        "tariffs": [{"first_slot": 1, "last_slot": 2, "cost": 3.5}],
        "closed": [[4, 5], [7, 7]],
    }
    tables = {
        key: {second: 1} for key in ("capacity", "minimum", "holding_cost", "initial", "final")
    }
    tables["due"] = [{"product": second, "level": 1, "slot": slot} for slot in (5, 2)]
    network = Network.model_validate(
        {
            "name": "=name",
            "flow": "stoppable",
            "horizon": 9,
            "products": ODD_NAMES,
            "package_volume": 1.5,
            "volume_unit": "bbl",
            "slot_hours": 0.25,
            "start_time": datetime.fromisoformat("2027-01-04T06:00:00+01:00"),
            "interfaces": {
                "cost": 0,
                "pairs": [{"first": first, "then": "filler", "cost": 2}],
                "forbidden": [[first, "filler"]],
            },
            "nodes": [{"name": name, **tables} for name in ODD_NAMES],
            "pipes": [pipe],
        }
    )
    plan = [Batch(name, name, name, 1, 1) for name in ODD_NAMES] + [
        Batch(first, second, first, 1, 2)
    ]
    write_network(network, tmp_path / "network.xlsx")
    write_plan(plan, tmp_path / "plan.xlsx", network=network)
    assert read_network(tmp_path / "network.xlsx").model_dump() == network.model_dump()
    assert read_plan(tmp_path / "plan.xlsx") == plan
    for path in tmp_path.iterdir():
        rows = [row for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows()]
        assert not {cell.data_type for row in rows for cell in row} & {"f", "e"}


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


def test_names_may_be_numbers_and_a_tank_may_differ_from_its_node(edited):
    cells = {"Nodes!A5": 101, "Pipes!B4": "101", "Pipes!A5": 101.0, "Pipes!A6": 101, "Stock!D7": 7}
    network = read_network(edited(cells))
    assert network.nodes[1].name == network.pipes[0].target == "101"
    assert network.nodes[2].capacity == {"diesel": 7, "petrol": 10, "jet": 10}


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
    ("cells", "message"),
    [
        ({"Nodes!B5": "=1+1"}, "Nodes, cell B5: 'capacity' is a formula whose value was not saved"),
        ({"Nodes!B5": "#DIV/0!"}, "Nodes, cell B5: 'capacity' holds the error #DIV/0!"),
        ({"Nodes!B5": 1.234}, "Nodes, cell B5: .* not a whole number"),
        ({"Nodes!C5": "1,234"}, "Nodes, cell C5: .*thousands"),
        ({"Nodes!D5": "1.234"}, "Nodes, cell D5: .*thousands"),
        ({"Nodes!B5": True}, "Nodes, cell B5: .* not a number"),
        ({"Nodes!B6": -1, "Stock!D7": 7}, "Nodes, cell B6: .*-1"),
        ({"Nodes!A5": datetime(2027, 1, 2)}, "Nodes, cell A5: 'node' is stored as a date"),
        ({"Nodes!A5": "City"}, "Nodes, cell A6: 'City' is given twice"),
        ({"Nodes!B3": "capcity"}, "Nodes, cell B3: .*Did you mean 'capacity'"),
        ({"Nodes!C3": "Capacity"}, "Nodes, cell C3: .*twice"),
        ({"Pipes!C3": "size"}, "Pipes: no header row has the column length"),
        ({"Pipes!B4": "Juncton"}, "Pipes, cell B4: unknown node .*'Junction'"),
        ({"Pipes!B4": "Refinery"}, "Pipes, row 4: starts and ends"),
        ({"Pipes!C5": None}, "Pipes, cell C5: 'length' is empty"),
        ({"Pipes!D4": "maybe"}, "Pipes, cell D4: .*yes or no"),
        ({"Stock!C5": 1e30}, "Stock, cell C5: "),
        ({"Stock!B5": "diesel"}, "Stock, cell C5: .*also given in cell C4"),
        ({"Demand!E6": 99}, "Demand, row 6: slot 99 is after"),
        ({"Interfaces!C4": -2}, "Interfaces, cell C4: "),
        ({"Settings!B6": None}, "Settings: the setting 'horizon' has no value"),
        ({"Settings!B6": 0}, "Settings, cell B6: "),
        ({"Settings!B7": -1}, "Settings, cell B7: "),
        ({"Settings!B10": None}, "Settings, cell B11: .*slot_hours"),
        ({"Settings!B11": "01/02/2027"}, "Settings, cell B11: .*Write a date such as"),
        ({"Settings!A6": "horizont"}, "Settings, cell A6: .*'horizon'"),
        ({"Closed!A4": "Refinery"}, "Closed, row 4: this sheet needs stoppable flow"),
    ],
)
def test_an_error_names_the_sheet_and_cell(edited, cells, message):
    with pytest.raises(InputError, match=f"edited.xlsx, sheet {message}"):
        read_network(edited(cells))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Line fill!D4": 10**8}, "Line fill, cell D4: .*has room"),
        ({"Line fill!D4": 0}, "Line fill, cell D5: lists 1 packages"),
        ({"Tariffs!C5": 19}, "Tariffs, row 5: .*ends before it starts"),
        ({"Closed!C4": 0}, "Closed, cell C4: "),
        ({"Closed!A4": "City", "Closed!B4": "West"}, "Closed, row 4: .*Exchange its ends"),
    ],
)
def test_an_error_of_stoppable_flow_names_the_sheet_and_cell(edited, cells, message):
    with pytest.raises(InputError, match=f"sheet {message}"):
        read_network(edited(cells, "stoppable"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book["Stock"].merge_cells("C4:C5"), "cell C4: .*may be their total"),
        (lambda book: book["Nodes"].merge_cells("B5:C5"), "cell B5: is merged across"),
        (lambda book: setattr(book["Demand"], "title", "Demands"), "Did you mean 'Demand'"),
        (lambda book: book.remove(book["Pipes"]), "has no sheet Pipes"),
        (lambda book: book["Products"].delete_rows(4, 3), "unknown product 'diesel'. Add it"),
    ],
)
def test_what_is_ambiguous_or_missing_is_refused(edited, change, message):
    with pytest.raises(InputError, match=message):
        read_network(edited(change))


@pytest.mark.parametrize(
    ("sheet", "free", "column", "home"),
    [
        ("Nodes", "E", "Initial", "Stock"),
        ("Stock", "G", "final", "Demand"),
        ("Pipes", "F", "closed", "Closed"),
    ],
)
def test_a_column_in_the_wrong_sheet_is_pointed_out(edited, sheet, free, column, home):
    words = f"sheet {sheet}: the column '{column.lower()}' is not read here.*sheet {home}"
    with pytest.warns(UserWarning, match=words):
        read_network(edited({f"{sheet}!{free}3": column, f"{sheet}!{free}4": 2}))


def test_a_strange_name_in_the_place_of_one_of_ours_is_pointed_out(edited):
    with pytest.warns(UserWarning, match="Nodes, cell B3: is not read.*capacity"):
        read_network(edited({"Nodes!B3": "max"}))
    with pytest.warns(UserWarning, match="sheet 'Orders': is not read.*Demand"):
        read_network(edited(lambda book: setattr(book["Demand"], "title", "Orders")))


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


def test_a_plans_workbook_holds_its_batches_stocks_and_costs(tmp_path):
    write_plan(PLAN, tmp_path / "plan.xlsx", network=EXAMPLE)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Batches", "Stocks", "Summary"]
    batch = dict(zip(*list(book["Batches"].values)[:2], strict=True))
    assert (batch["volume_m3"], batch["arrival_ends"]) == (3500, datetime(2027, 1, 5, 2))
    stocks = {name: levels for _, name, *levels in book["Stocks"].iter_cols(values_only=True)}
    assert stocks["diesel at Refinery"][:9] == [8, 7, 6, 5, 4, 3, 2, 1, 1]
    summary, verdict = dict(book["Summary"].values), check_plan(EXAMPLE, PLAN)
    assert (summary["total cost"], summary["feasible"]) == (verdict.cost, "no")
    assert summary["broken rules"] == len(verdict.broken)


def test_a_plan_may_stand_alone_in_a_sheet_of_any_name(written, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Our plan"], [], ["From", "To", "Product", "First slot", "Packages"], *PLAN]:
        book.active.append(list(row))
    book.save(tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.xlsx") == PLAN
    book.active["E5"] = -1
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="sheet Sheet, row 5: 'packages' is -1"):
        read_plan(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="has no sheet Plan"):
        read_plan(written / "example.xlsx")
