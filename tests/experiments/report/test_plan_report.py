"""The report of a plan, as Chromium draws it."""

import json

import pytest

from experiments.baselines import baseline
from experiments.report.plan import rebuild_plan_report
from experiments.store.folders import write_result, write_together
from experiments.store.provenance import copy_inputs
from problems import InputError
from problems.catalogue import load_problem
from problems.core.charts import colour
from problems.network.check import Playback
from problems.network.files import read_network, read_plan

pytestmark = pytest.mark.xdist_group("browser")

ODD = "</script><b>%{x}&amp;"
NETWORK = """
name = "<i>net</i>"
flow = "%s"
horizon = 9
products = ["A", "ODD"]
interfaces = { cost = 1 }
nodes = [
  { name = "<script>", initial = { A = 2 } },
  { name = "D", capacity = 1, initial = { "ODD" = 1 } },
  { name = "alone" },
]
pipes = [{ from = "<script>", to = "D", length = 3, reversible = true %s }]
"""
PLAN = f"from,to,product,first_slot,packages\n<script>,D,A,1,2\nD,<script>,{ODD},6,1\n"
TRACE = [
    {"seconds": 0.1, "cost": 9, "feasible": False},
    {"seconds": 0.5, "cost": 4, "feasible": True},
]
SLIDE = """
const slider = document.querySelector("#player input");
slider.value = arguments[0];
slider.dispatchEvent(new Event("input"));
const all = (root, selector) => [...root.querySelectorAll(selector)];
return {
  packages: all(document, ".pipe").map((pipe) => all(pipe, ".package").map(
    (it) => [it.x.baseVal.value, it.textContent, it.getAttribute("fill")])),
  levels: all(document, "#player td:not(:first-child)").map((it) => Number(it.textContent)),
};
"""


def report_of(folder, instance, plan):
    files = copy_inputs(instance, None, load_problem(instance)) | {"plan.csv": plan.encode()}
    write_together(folder, files)
    write_result(folder, {"trace": TRACE, "search_seconds": 1, "bound": 2})
    return rebuild_plan_report(folder)


def small_report(folder, flow="continuous", fill="", plan=PLAN):
    (folder / "net.toml").write_text((NETWORK % (flow, fill)).replace("ODD", ODD))
    return report_of(folder, folder / "net.toml", plan)


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.textContent)"
    return browser.execute_script(script, selector)


def pipe_at(browser, slot):
    """Spell the three places of the only pipe, with a dot for filler."""
    script = "const it = document.querySelector('.pipe rect').getBBox(); return [it.x, it.width]"
    start, width = browser.execute_script(script)
    places = ["."] * 3
    for x, product, fill in browser.execute_script(SLIDE, slot)["packages"][0]:
        assert fill == colour(["A", ODD].index(product))
        places[round(3 * (x - start) / width)] = "A" if product == "A" else "B"
    return "".join(places)


@pytest.mark.parametrize(
    ("flow", "fill", "expected"),
    [
        ("continuous", "", "... A.. AA. .AA ..A ... ..B .B. B.. ..."),
        ("stoppable", ', fill = ["filler", "A", "ODD"]', ".AB A.A AA. AA. AA. AA. A.B A.B"),
    ],
)
def test_the_slider_moves_the_packages(browser, tmp_path, flow, fill, expected):
    browser.get(small_report(tmp_path, flow, fill).as_uri())
    assert [pipe_at(browser, slot) for slot in range(len(expected.split()))] == expected.split()
    browser.find_element("css selector", "#player input").send_keys("\ue011")  # Home
    assert texts(browser, "#player output") == ["At the start"]
    assert browser.get_log("browser") == []


def test_names_stay_text_and_products_keep_their_colours(browser, tmp_path):
    browser.get(small_report(tmp_path).as_uri())
    assert browser.get_log("browser") == []
    assert texts(browser, "h1") == ["<i>net</i>"]
    assert texts(browser, ".node text") == ["<script>", "D", "alone"]
    assert "<script> → D" in texts(browser, ".ytick text")
    assert "<script>" in texts(browser, ".annotation-text")
    assert texts(browser, ".legendtext").count(ODD) == 2
    assert "Tank A at D, slots 5 to 10: rises to 2, above its capacity of 1." in texts(
        browser, "td"
    )
    assert texts(browser, "h2") == [
        *("Broken rules", "The plan in motion", "Batches", "Tank levels"),
        *("Cost by term", "Convergence"),
    ]
    shades = browser.execute_script(
        "return [...document.querySelectorAll('.js-plotly-plot')].flatMap((it) => it.data)"
        ".filter((it) => it.name === 'A').map((it) => (it.line ?? it.marker).color)"
    )
    assert shades == [colour(0)] * 3
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert not browser.find_elements("css selector", ".modebar-btn[data-title*='Share']")


def test_play_runs_to_the_end_even_of_an_empty_plan(browser, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    browser.get(small_report(tmp_path, plan=PLAN.splitlines()[0]).as_uri())
    browser.execute_script(SLIDE, 8)
    browser.find_element("css selector", "#player button").click()
    WebDriverWait(browser, 300, 0.05).until(lambda _: texts(browser, "#player button") == ["Play"])
    assert texts(browser, "#player output") == ["After slot 10 of 10"]
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("name", ["large", "stoppable"])
def test_every_package_is_in_a_tank_or_a_pipe(browser, shared, tmp_path, name):
    instance = shared / "cases" / "network" / f"{name}.toml"
    network, plan = read_network(instance), instance.with_suffix(".best.csv")
    playback, totals = Playback(network, read_plan(plan)), set()
    browser.get(report_of(tmp_path, instance, plan.read_text()).as_uri())
    for slot in range(0, network.last_slot + 1, 1 + network.last_slot // 8):
        shown = browser.execute_script(SLIDE, slot)
        assert shown["levels"] == [levels[slot] for levels in playback.levels.values()]
        totals.add(sum(shown["levels"]) + sum(map(len, shown["packages"])))
    assert len(totals) == 1
    assert browser.get_log("browser") == []


def test_a_report_is_rebuilt_without_a_result_but_not_from_a_damaged_one(tmp_path):
    report = small_report(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps({"trace": [{"seconds": "soon"}]}))
    with pytest.raises(InputError, match=r"result\.json: trace\[1\]\.seconds"):
        rebuild_plan_report(tmp_path)
    (tmp_path / "result.json").unlink()
    assert rebuild_plan_report(tmp_path) == report
    assert "stopped early" in report.read_text()
    with pytest.raises(InputError, match="its instance is not known"):
        rebuild_plan_report(tmp_path / "absent")


def test_a_baseline_writes_a_report_that_can_be_rebuilt(browser, configs, tmp_path):
    result = baseline(configs / "instances" / "must-split.toml", tmp_path, seconds=600)
    browser.get((tmp_path / "report.html").as_uri())
    assert texts(browser, "dd")[:2] == [f"{result.cost:,.0f}", "all kept"]
    assert "lower bound" in texts(browser, ".legendtext")
    assert browser.get_log("browser") == []
    written = (tmp_path / "report.html").read_bytes()
    assert rebuild_plan_report(tmp_path).read_bytes() == written
