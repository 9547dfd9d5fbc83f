import pytest

from problems.pipeline_system.files import read_system
from problems.pipeline_system.infeasibility import doubts, infeasibility_causes
from problems.pipeline_system.instance import System
from problems.pipeline_system.workbook.template import example_system

JET_RUN = {"pipe": "Main", "from": "Refinery", "product": "jet", "start_h": 0, "end_h": 20}
NO_JET = [["petrol", "jet"], ["diesel", "jet"]]


def changed(*changes):
    """The example, with changes such as ("pipes", 0, {"max_rate": 1}) or ({"hours": 1},)."""
    data = example_system().model_dump(mode="json")
    for *steps, update in changes:
        part = data
        for step in steps:
            part = part[step]
        part.update(update)
    return System.model_validate(data)


def holding(*products):
    return {"fill": [{"product": product, "volume": 800} for product in products]}


def test_sound_systems_raise_nothing(shared):
    cases = [read_system(path) for path in (shared / "cases" / "system").glob("*.toml")]
    assert cases
    for system in (example_system(), *cases):
        assert infeasibility_causes(system) + doubts(system) == []


@pytest.mark.parametrize(
    ("changes", "unreached"),
    [
        ([("pipes", 1, {"from": "Airport", "to": "City"})], ["diesel", "jet"]),
        ([("pipes", 1, {"from": "Airport", "to": "City", "reversible": True})], []),
        ([("interfaces", {"forbidden": NO_JET})], ["jet"]),
        ([("interfaces", {"forbidden": NO_JET}), ("pipes", 1, {"reversible": True})], ["jet"]),
        ([("interfaces", {"forbidden": NO_JET}), ("pipes", 1, holding("diesel", "jet"))], []),
        ([("interfaces", {"forbidden": NO_JET}), ("tanks", 6, {"initial": 5400})], []),
        ([("interfaces", {"forbidden": NO_JET}), ("tanks", 6, {"shortage": 0})], []),
        ([("pipes", 0, holding("petrol"))], []),
        ([("tanks", 2, {"initial": 500}), ("pipes", 1, {"reversible": True})], []),
        (
            [
                ("tanks", 2, {"initial": 500}),
                ("supply", 2, {"volumes": []}),
                ("pipes", 1, {"reversible": True}),
            ],
            ["jet"],
        ),
    ],
)
def test_demand_that_no_route_reaches(changes, unreached):
    causes = infeasibility_causes(changed(*changes))
    assert [cause.partition(":")[0] for cause in causes] == [f"{p} at Airport" for p in unreached]
    assert not causes or "1,400 m³ more" in causes[-1]


@pytest.mark.parametrize(("hours", "count"), [(12, 0), (13, 1)])
def test_only_faults_within_the_frozen_hours_count(hours, count):
    """The jet reaches the city, which has no tank for it, after 12.5 hours."""
    previous = {"frozen_hours": hours, "runs": [JET_RUN | {"volume": 4000}]}
    causes = infeasibility_causes(changed(({"previous": previous},)))
    assert ["City has no tank for jet, hour 12.5" in cause for cause in causes] == [True] * count


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ([("tanks", 3, {"node": "Citty"}), ("demand", 0, {"node": "Citty"})], "mean 'City'?"),
        ([("pipes", 1, holding("petrol"))], "Spur can never move: Airport has no tank for"),
        ([("pipes", 0, holding("jet") | {"min_rate": 301})], "can pass on only 300 m³/h"),
        ([("pipes", 0, holding("jet") | {"max_rate": 149, "min_rate": 0})], "as slowly as"),
        ([("pipes", 1, {"from": "Aside"})], "Aside can get no product"),
        ([("demand", 3, {"volumes": [2000] * 7})], "jet: the demand is 2,100 m³ more"),
        ([("pipes", 1, {"min_rate": 0, "max_rate": 10})], "needs 2,100 m³ from elsewhere, and"),
        ([("pipes", 1, {"min_rate": 0, "max_rate": 10})], "Spur can carry only 1,600"),
        ([("pipes", 0, {"min_rate": 0, "max_rate": 45})], "City and beyond needs 8,500 m³"),
        ([("demand", 0, {"volumes": [0] * 6})], "diesel at City ends at hour 144"),
        ([("demand", 0, {"from_hour": 24})], "diesel at City starts only at hour 24"),
        ([("supply", 0, {"from_hour": 168})], "All supply of diesel at Refinery lies outside"),
        ([({"hours": 56},)], "Pipe Spur: the closed window from hour 56"),
    ],
)
def test_each_doubt(changes, doubt):
    assert doubt in "\n".join(doubts(changed(*changes)))
