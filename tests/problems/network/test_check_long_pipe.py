"""A stoppable pipe that is long enough for its ends to differ from its middle."""

import pytest

from problems.network import Batch
from problems.network.check import Playback
from tests.problems.network.samples import tiny


@pytest.mark.parametrize(
    ("ends", "touched", "contents"), [("SD", "A", "EABC"), ("DS", "D", "BCDE")]
)
def test_an_injection_touches_only_the_package_at_its_own_end(ends, touched, contents):
    network = tiny(
        flow="stoppable",
        products=list("ABCDE"),
        interfaces={"cost": 1, "forbidden": [[each, "E"] for each in "ABCD"]},
        pipes=[{"from": "S", "to": "D", "length": 4, "reversible": True, "fill": list("ABCD")}],
    )
    played = Playback(network, [Batch(*ends, "E", 1, 1)])
    assert [rule for rule in played.verdict.broken if rule.startswith("Pipe")] == [
        f"Pipe {ends[0]} -> {ends[1]}, slot 1: E may not follow {touched}."
    ]
    assert played.contents == {("S", "D"): tuple(contents)}
