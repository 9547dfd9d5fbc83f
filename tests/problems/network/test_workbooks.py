import tomllib
from datetime import datetime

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
from tests.problems.core.workbooks import EXAMPLE, INSTANCES, values_in

pytestmark = pytest.mark.filterwarnings("error")

SHIPPED = [
    path
    for path in sorted(INSTANCES.glob("*.toml"))
    if tomllib.loads(path.read_text())["kind"] == "network"
]
PLAN = [Batch("Refinery", "Junction", "diesel", 1, 7), Batch("Junction", "City", "diesel", 4, 5)]
ODD_NAMES = ["=1+1", "+a", "-b", "@c", "'=d", "'e", "007", "1-2", "TRUE", "#N/A", "a: b", "Łódź 東"]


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


def test_names_may_be_numbers_and_a_tank_may_differ_from_its_node(edited):
    cells = {"Nodes!A5": 101, "Pipes!B4": "101", "Pipes!A5": 101.0, "Pipes!A6": 101, "Stock!D7": 7}
    network = read_network(edited(cells))
    assert network.nodes[1].name == network.pipes[0].target == "101"
    assert network.nodes[2].capacity == {"diesel": 7, "petrol": 10, "jet": 10}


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
