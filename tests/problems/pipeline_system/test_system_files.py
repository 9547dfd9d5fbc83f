import re
import shutil
from datetime import UTC, datetime

import openpyxl
import pytest

from experiments.store.folders import write_together
from experiments.store.inputs import Inputs
from experiments.store.provenance import copy_inputs, read_provenance
from problems.catalogue import declared_kind, load_problem
from problems.core.errors import InputError
from problems.core.files.dates import Dates
from problems.pipeline_system.files import read_system, write_system
from problems.pipeline_system.instance import System
from problems.pipeline_system.workbook.template import example_system

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "date,node,product,volume\n"
TWO_DAYS = "2027-01-05,City,diesel,480\n2027-01-04,city,diesel,240\n"


def with_every_field(start_time):
    data = example_system().model_dump()
    data |= {"name": '=Łódź "1"\\', "start_time": start_time, "volume_step": 50}
    settling = [{"from_hour": 0, "to_hour": 1 / 3, "volume": 100.1}]
    data["tanks"][3].update(unsettled=settling, shortage=0, curtailment=2, closing=3)
    data["tanks"][4].update(holding_cost=1e-7, closing_level=0)
    data["pipes"][0].update(reversible=True, last_run={"from": "City", "batch": 0, "running": True})
    data["pipes"][1].update(last_run={"from": "City"})
    extra = {"node": "City", "product": "diesel", "volumes": [0, 0.1 + 0.2, 5]}
    data["demand"] += (extra | {"from_hour": -2.123456, "hours_each": 0.7},)
    run = {"pipe": "Main", "from": "Refinery", "product": "jet", "volume": 900}
    runs = [run | {"start_h": 0.5, "end_h": 3.14159}]
    data["previous"] = {"frozen_hours": 2, "change_cost": 0.5, "to_hour": 48, "runs": runs}
    return System.model_validate(data)


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize(
    "start", [None, datetime(2027, 1, 4, 6, 30), datetime(2027, 1, 4, 6, 0, 7, tzinfo=UTC)]
)
def test_every_field_comes_back(tmp_path, suffix, start):
    write_system(with_every_field(start), path := tmp_path / f"system{suffix}")
    assert declared_kind(path) == "pipeline-system"
    assert read_system(path).model_dump() == with_every_field(start).model_dump()


def test_a_tank_takes_one_line(tmp_path):
    write_system(example_system(), path := tmp_path / "system.toml")
    line = '{ node = "Refinery", product = "jet", capacity = 9000, minimum = 500, initial = 4000 },'
    assert f"\n  {line}\n" in path.read_text()


def test_a_workbook_without_a_kind_is_a_network(configs):
    assert declared_kind(configs / "instances" / "template.xlsx") == "network"


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("Tanks", "C5", -1, "sheet Tanks, cell C5: should be greater"),
        ("Tanks", "D5", 99999, "sheet Tanks, row 5: minimum 99999 is above its capacity"),
        ("Line fill", "A5", "Main", "sheet Line fill: has no row for the pipe Spur"),
        ("Closed", "B4", "05/01/2027", "sheet Closed, cell B4: '05/01/2027' may have the day"),
        ("Closed", "C4", 1, "sheet Closed, cell C4: 'end' has no proper date"),
        ("Closed", "C4", "1", "sheet Closed, row 4: to_hour 1 is not after from_hour 56"),
        ("Demand", "B4", "Citty", "sheet Demand, row 4: unknown node 'Citty'. Did you mean"),
        ("Settings", "B6", None, "sheet Tariffs, cell B4: has a date, but the system has no"),
    ],
)
def test_an_error_names_its_sheet_and_place(tmp_path, sheet, cell, value, message):
    write_system(example_system(), path := tmp_path / "system.xlsx")
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = value
    book.save(path)
    with pytest.raises(InputError, match=message):
        read_system(path)


def test_a_product_or_pipe_may_be_named_in_capitals_in_other_sheets(tmp_path):
    write_system(example_system(), path := tmp_path / "system.xlsx")
    book = openpyxl.load_workbook(path)
    for sheet, cell in ("Tanks", "B4"), ("Line fill", "A4"), ("Interfaces", "A4"):
        book[sheet][cell] = book[sheet][cell].value.upper()
    book.save(path)
    assert read_system(path).model_dump() == example_system().model_dump()


def test_a_start_time_may_be_typed_with_dots(tmp_path):
    write_system(example_system(), path := tmp_path / "system.xlsx")
    book = openpyxl.load_workbook(path)
    book["Settings"]["B6"] = "04.01.2027"
    book.save(path)
    assert read_system(path).start_time == datetime(2027, 1, 4)


def dated(folder, rows, start="00:00", demand='"../demand.csv"'):
    (folder / "case").mkdir(parents=True)
    write_system(example_system(), path := folder / "case" / "system.toml")
    text = re.sub(r"(?s)demand = \[\n.*?\n\]", f"demand = {demand}", path.read_text())
    path.write_text(text.replace("T00:00", f"T{start}"))
    (folder / "demand.csv").write_text(HEADER + rows)
    return path


def test_a_date_is_a_calendar_day_whenever_the_system_starts(tmp_path):
    flows = read_system(dated(tmp_path, TWO_DAYS, "06:00")).demand_flows
    assert flows == {("City", "diesel"): [(0, 18, 10), (18, 42, 20)]}


def test_a_file_adds_to_inline_rows(tmp_path):
    both = '[{ file = "../demand.csv" }, { node = "City", product = "diesel", volumes = [24] }]'
    flows = read_system(dated(tmp_path, TWO_DAYS, demand=both)).demand_flows
    assert flows["City", "diesel"] == [(0, 24, 1), (0, 24, 10), (24, 48, 20)]


@pytest.mark.parametrize(
    ("day", "warning", "rest"),
    [("2027-01-07", "dates are missing", [(72, 96, 1)]), ("2072-01-06", "is years from", [])],
)
def test_missing_and_distant_days_are_pointed_out(tmp_path, day, warning, rest):
    with pytest.warns(UserWarning, match=f"line 4: {warning}"):
        system = read_system(dated(tmp_path, f"{TWO_DAYS}{day},City,diesel,24"))
    assert system.demand_flows["City", "diesel"][2:] == rest


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2027-01-05,City,diesel,1", "already has a volume for that time, in line 2"),
        ("2027-01-06,City,jet,1", "City has no tank for jet"),
        ("2027-01-06,City,desel,1", "Did you mean 'diesel'"),
        ("2027-01-06,City,diesel,-1", "must be from 0"),
        ("06/01/2027,City,diesel,1", "may have the day or the month first"),
        ("2027-02-30,City,diesel,1", "is not a date"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"demand.csv, line 4: .*{message}"):
        read_system(dated(tmp_path, TWO_DAYS + row))


@pytest.mark.parametrize(
    "cells",
    [
        *(["2027/3/1"], ["20270301"], ["01.03.2027"], ["1-Mar-27"], ["46447"], ["2027年3月1日"]),
        *(["Monday, March 1, 2027"], ["1/3/27", "13/3/27"], ["3/1/2027 12:00 AM", "3/13/2027"]),
    ],
)
def test_the_forms_of_a_date(cells):
    assert Dates(cells).read(cells[0], "") == datetime(2027, 3, 1)


def test_the_copies_of_a_solve_and_a_sweep_need_no_original(tmp_path):
    path, out = dated(tmp_path / "home", TWO_DAYS), tmp_path / "out"
    out.mkdir()
    inputs = Inputs(path.parent)
    loaded = inputs.load(path.name, None)
    write_together(out, copy_inputs(path, None, loaded) | inputs.as_files(out, force=False))
    assert read_provenance(out).reload(out, path)[2] == []
    (tmp_path / "home" / "demand.csv").write_text(HEADER + TWO_DAYS.replace("480", "481"))
    assert read_provenance(out).reload(out, path)[2] == [f"{path} has changed"]
    shutil.rmtree(tmp_path / "home")
    solved, _, changes = read_provenance(out).reload(out)
    swept = Inputs(out, inputs.copies, inputs.digests).load(path.name, None)
    assert not changes
    assert solved.system.demand == swept.system.demand == loaded.system.demand


def test_too_many_periods_or_windows_are_refused(tmp_path):
    data = example_system().model_dump() | {"hours": 17000}
    market = {"node": "City", "product": "diesel", "volumes": [1] * 17000}
    with pytest.raises(ValueError, match="periods, above the limit of 500,000"):
        System.model_validate(data | {"demand": [market] * 30})
    write_system(System.model_validate(data), path := tmp_path / "system.toml")
    hourly = "{ from_hour = 0, to_hour = 0.01, every = 1 }, " * 12
    path.write_text(path.read_text().replace("closed = [", f"closed = [{hourly}"))
    with pytest.raises(InputError, match="times, above the limit of 200,000"):
        load_problem(path)
