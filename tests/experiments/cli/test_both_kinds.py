from pathlib import Path

import pytest

from problems import InputError
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.files import read_system, write_system
from problems.pipeline_system.schedule_files import read_schedule, write_schedule
from tests.problems.pipeline_system.replanning.samples import chain
from tests.problems.pipeline_system.replanning.test_advance import THROUGH

ADVANCE = "advance s.toml p.csv --out next.toml"


@pytest.fixture(autouse=True)
def files(tmp_path):
    write_system(chain(), tmp_path / "s.toml")
    write_schedule(THROUGH, tmp_path / "p.csv", chain())


@pytest.mark.parametrize("form", ["toml", "xlsx"])
def test_advance_takes_all_the_news(run, form):
    Path("l.csv").write_text("node,product,level\nC,petrol,77\n")
    Path("d.csv").write_text("date,node,product,volume\n2027-03-04,C,diesel,48\n")
    said = run(
        f"advance s.toml p.csv --out n.{form} --time 2027-03-01T10:00 --levels l.csv --freeze 15 "
        "--demand d.csv --outage BC,12,2027-03-01T22:00 --change-cost 2 --horizon 86 --rest r.csv"
    )
    assert "has 86 hours, of which 15 are frozen" in said
    assert "because the pipe is closed" in said
    later = read_system(f"n.{form}")
    assert (later.tanks[4].initial, later.previous.change_cost) == (77, 2)
    assert max(later.demand_flows["C", "diesel"]) == (62, 86, 2)
    verdict = check_schedule(later, read_schedule("r.csv", later))
    assert verdict.terms["changes"] == pytest.approx(0, abs=1e-6)


def test_a_system_is_written_converted_and_listed(run):
    run("template --kind pipeline-system --out t.xlsx")
    run("convert t.xlsx --out t.toml")
    assert read_system("t.toml").pipes == read_system("t.xlsx").pipes
    assert "168 hours" in run("generate --kind pipeline-system --depots 2 --days 7 --out g.toml")
    assert "Saved 2 runs" in run("convert s.toml --plan p.csv --out p.xlsx")
    assert "Lost demand" not in run("batches s.toml p.xlsx")
    write_schedule([], "idle.csv", chain())
    assert run("batches s.toml idle.csv").startswith("Lost demand and cut supply:")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{ADVANCE} --slot 3", "--slot: is not for a pipeline-system. Give --hour or --time"),
        (ADVANCE, "either --hour or --time"),
        (f"{ADVANCE} --time 1/3/27", "Write it like"),
        (f"{ADVANCE} --hour 3 --outage AB,4", "PIPE,FROM,TO"),
        ("generate --days 3 --out g.toml", "--days: is not for a network"),
        ("generate --kind pipeline-system --hubs 3 --out g.toml", "Use --refineries"),
        ("template --kind pipeline --out g.toml", "unknown kind"),
    ],
)
def test_what_does_not_apply_is_refused(run, line, message):
    with pytest.raises(InputError, match=message):
        run(line)
