import pytest

from problems.network import read_network
from problems.network.infeasibility import infeasibility_causes
from tests.problems.network.samples import random_network, tiny

SOURCE = {"name": "S", "initial": {"A": 2}}
SINK = {"name": "D", "final": {"A": 2}}


def test_the_large_network_as_printed_lacks_stock(configs):
    causes = infeasibility_causes(read_network(configs / "instances" / "large-as-printed.toml"))
    assert "P3: the demand is 25 packages, but the stock is only 15" in causes[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pipes": [{"from": "D", "to": "S", "length": 1}]}, "out of reach"),
        ({"horizon": 1}, "too far: the first package can arrive in slot 3"),
        ({"horizon": 2}, "can bring at most 1"),
        ({"nodes": [SOURCE, SINK | {"capacity": 1}]}, "above the capacity of 1"),
        ({"nodes": [SOURCE, SINK | {"minimum": {"A": 3}}]}, "minimum of 3 is above the final"),
        (
            {"nodes": [SOURCE, SINK | {"due": [{"product": "A", "level": 3, "slot": 7}]}]},
            "the due level of 3 is above the final level of 2",
        ),
        ({"nodes": [SOURCE, SINK | {"due": [{"product": "A", "level": 1, "slot": 2}]}]}, "too far"),
        ({"nodes": [SOURCE | {"capacity": 0}, SINK]}, "starts with 2 packages more"),
        ({"interfaces": {"cost": 1, "forbidden": [["filler", "A"], ["B", "A"]]}}, "Allow one"),
        (
            {"nodes": [SOURCE, {"name": "D", "final": {"A": 3}}, {**SOURCE, "name": "Isle"}]},
            "A at D: 1 packages cannot be supplied",
        ),
    ],
)
def test_an_impossible_network_is_given_its_cause(changes, words):
    assert words in " ".join(infeasibility_causes(tiny(**changes)))


def test_a_network_that_has_a_plan_is_never_refused():
    for seed in range(30):
        assert infeasibility_causes(random_network(seed)[0]) == [], seed
