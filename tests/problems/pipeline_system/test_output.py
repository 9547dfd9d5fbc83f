"""Tables, files and pictures of a schedule that can be followed on paper."""

import openpyxl
import pytest

from experiments.report.page import Section, write_page
from problems.core.errors import InputError
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.figures import exhibits
from problems.pipeline_system.instance import System
from problems.pipeline_system.losses import losses
from problems.pipeline_system.schedule import Run
from problems.pipeline_system.schedule_files import read_schedule, write_schedule
from problems.pipeline_system.tables import summary, write_tables
from problems.pipeline_system.timetable import timetable

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

B = "=<img src=x onerror=alert(1)>"
FILL = [{"product": "oil", "volume": 100}]
PIPE = {"name": "P", "from": "A", "to": B, "reversible": True, "max_rate": 100, "fill": FILL}
SYSTEM = System.model_validate(
    {
        "start_time": "2027-03-01T06:00:00",
        "hours": 48,
        "products": ["oil", "jet"],
        "costs": {"shortage": 10, "curtailment": 1, "closing": 0},
        "interfaces": {"cost": 5},
        "tanks": [
            {"node": "A", "product": "oil", "capacity": 40},
            {"node": "A", "product": "jet", "capacity": 500, "initial": 500},
            {"node": B, "product": "oil", "capacity": 500},
            {"node": B, "product": "jet", "capacity": 500, "settling_hours": 3},
        ],
        "supply": [{"node": "A", "product": "oil", "volumes": [0, 48]}],
        "demand": [{"node": B, "product": "jet", "volumes": [96], "from_hour": 12}],
        "pipes": [PIPE | {"closed": [{"from_hour": 30, "to_hour": 40}]}],
    }
)
RUNS = [Run("P", "A", "jet", 0, 3, 130), Run("P", B, "oil", 10, 12, 40)]


def test_the_timetable_follows_each_part_of_a_batch():
    _, rows = timetable(SYSTEM, RUNS)
    assert [row[1:7] + row[12:] for row in rows] == [
        [1, "oil", 100, "", B, "initial fill, delivered", "", "", 0, 2.31, 2.31],
        [2, "jet", 30, "A", B, "delivered", 0, 0.69, 2.31, 3, 6],
        [2, "jet", 40, "A", "A", "pushed back", 2.08, 3, 10, 12, 12],
        [2, "jet", 60, "A", "", "in the pipe", 0.69, 2.08, "", "", ""],
        [3, "oil", 40, B, "", "in the pipe", 10, 12, "", "", ""],
    ]
    assert rows[1][11] == "2027-03-01 12:00"


def test_losses_are_split_by_day_and_told_with_the_verdict():
    assert [row[:7] for row in losses(SYSTEM, RUNS).rows] == [
        ["lost demand", B, "jet", 1, 18, 19.5, 24],
        ["lost demand", B, "jet", 2, 48, 24, 36],
        ["cut supply", "A", "oil", 2, 8, 44, 48],
    ]
    assert check_schedule(SYSTEM, RUNS).notes == [
        "Lost demand: 66 m³",
        f"  jet at {B}: 66 m³ on days 1-2",
        "Cut supply: 8 m³",
        "  oil at A: 8 m³ on day 2",
    ]
    figures = {"lost_demand": 66, "cut_supply": 8, "pumped_volume": 170, "runs": 2, "batches": 2}
    assert summary(SYSTEM, RUNS) == figures


def test_levels_are_listed_for_the_end_of_each_day(tmp_path):
    write_tables(SYSTEM, [Run("P", "A", "jet", 22, 26, 400)], tmp_path)
    assert f"'{B},jet,1,24,2027-03-02 06:00,100,0,0,500" in (tmp_path / "levels.csv").read_text()


def test_a_csv_file_is_in_time_order_without_float_noise(tmp_path):
    noisy = [RUNS[1], RUNS[0]._replace(start=0.1 + 0.2, end=10 / 3, volume=130 + 1e-12)]
    write_schedule(noisy, tmp_path / "plan.csv", SYSTEM)
    assert (tmp_path / "plan.csv").read_text().splitlines()[:2] == [
        "pipe,from,product,start_h,end_h,volume,start,end,rate,to,batch",
        f"P,A,jet,0.3,3.333333333,130,2027-03-01 06:18,2027-03-01 09:20,42.9,'{B},2",
    ]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_schedule_reads_back_even_with_a_senseless_run(tmp_path, name):
    runs = [*RUNS, Run("Q", "A", "jet", 1e12, 1e12, 0)]
    write_schedule(runs, tmp_path / name, SYSTEM)
    assert read_schedule(tmp_path / name, SYSTEM) == runs


def edited(folder, **cells):
    write_schedule(RUNS, path := folder / "plan.xlsx", SYSTEM)
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Losses", "Plan", "Batches", "Levels", "Summary"]
    for cell, value in cells.items():
        book["Plan"][cell] = value
    book.save(path)
    return read_schedule(path, SYSTEM)


@pytest.mark.parametrize(
    ("cell", "value", "warning"),
    [
        ("G3", "2027-03-01 07:00", "row 3: 'start' is ignored.*empty the cell start_h"),
        ("H3", "noon", "'end' is ignored, as it cannot be read"),
        ("I4", 25, "row 4: 'rate' is ignored.* make it 20"),
        ("J3", "A", "'to' is ignored"),
        ("K3", 7, "'batch' is ignored"),
    ],
)
def test_an_edit_that_does_not_count_gets_a_warning(tmp_path, cell, value, warning):
    with pytest.warns(UserWarning, match=warning):
        assert edited(tmp_path, **{cell: value}) == RUNS


def test_a_clock_time_counts_where_the_hour_is_empty(tmp_path):
    assert edited(tmp_path, D3=None, G3="2027-03-01 07:30", I3=None)[0].start == 1.5
    with pytest.raises(InputError, match="cell G3"):
        edited(tmp_path, D3=None, G3="1/3/27")


@pytest.mark.xdist_group("browser")
def test_the_report_plays_a_reversal_and_keeps_names_as_text(tmp_path, browser):
    sections = [Section(*exhibit) for exhibit in exhibits(SYSTEM, RUNS)]
    write_page(tmp_path / "report.html", "system", {}, sections)
    browser.get((tmp_path / "report.html").as_uri())
    clock, widths, images, losses = browser.execute_script("""
        const all = (selector) => [...document.querySelectorAll(selector)];
        const [slider] = all("#player input");
        slider.value = 11;
        slider.dispatchEvent(new Event("input"));
        return [all("output")[0].textContent, all(".package").map((x) => x.width.baseVal.value),
                all("img").length, all("#losses")[0].textContent];
    """)
    assert clock == "2027-03-01 17:00, hour 11"
    assert [width / sum(widths) for width in widths] == pytest.approx([0.8, 0.2])
    assert B in losses
    assert not images
    assert not browser.get_log("browser")
