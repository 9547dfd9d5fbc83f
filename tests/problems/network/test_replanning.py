"""Planning again from a later state, and the batch table."""

import random
from datetime import datetime
from pathlib import Path

import pytest

from experiments import check
from experiments.cli import advance as advancing
from experiments.cli import batches as listing
from experiments.cli import instances
from problems import InputError
from problems.network import Batch, advance, check_plan, read_network, write_network, write_plan
from problems.network.check import Playback
from problems.network.infeasibility import infeasibility_causes
from problems.network.timetable import timetable
from tests.problems.network.samples import mutated, random_stoppable, tiny


def test_half_a_plan_and_then_the_rest_ends_as_the_whole_plan_does(tmp_path):
    for seed in range(15):
        network, plan = random_stoppable(seed)
        slot = 1 + seed % (network.horizon - 1)
        later, rest = advance(network, plan, slot)
        write_network(later, tmp_path / "later.toml")
        whole, second = (
            Playback(network, plan),
            Playback(read_network(tmp_path / "later.toml"), rest),
        )
        assert second.verdict.feasible
        assert second.contents == whole.contents
        assert second.levels == {tank: levels[slot:] for tank, levels in whole.levels.items()}

        done = [batch for batch in plan if batch.first_slot <= slot]
        for term in ("interfaces", "pumping", "tariffs"):
            first = check_plan(network, done).terms[term]
            assert first + second.verdict.terms[term] == whole.verdict.terms[term]
        assert infeasibility_causes(network) == infeasibility_causes(later) == []


def test_the_checker_agrees_with_the_referee_on_stoppable_networks(referee):
    rng = random.Random(2)
    for seed in range(25):
        network, good = random_stoppable(seed)
        for plan in (good, *(mutated(rng, network, good) for _ in range(9))):
            ours, theirs = check_plan(network, plan), referee(network, plan)
            assert (ours.feasible, ours.terms) == (not theirs.broken, theirs.terms)


def stoppable(**changes):
    pipe = {"from": "S", "to": "D", "length": 2, "reversible": True, "fill": ["filler", "B"]}
    return tiny(flow="stoppable", pipes=[pipe], **changes)


@pytest.mark.parametrize(
    ("network", "plan", "slot", "words"),
    [
        (tiny(), [], 2, "continuous flow"),
        (stoppable(), [], 6, "must be from 1 to 5"),
        (stoppable(), [Batch("S", "D", "A", 1, 3)], 4, "cannot be carried out.*falls to -1"),
    ],
)
def test_a_state_that_cannot_be_written_is_refused(network, plan, slot, words):
    with pytest.raises(InputError, match=words):
        advance(network, plan, slot)


def test_the_table_gives_volumes_and_dates():
    network = tiny(package_volume=250, slot_hours=1.5, start_time=datetime(2027, 3, 1, 22))
    header, (row,) = timetable(network, [Batch("S", "D", "A", 1, 2)])
    table = dict(zip(header, row, strict=True))
    assert (table["volume_m3"], table["first_arrival_slot"]) == ("500", 3)
    assert (table["departure_starts"], table["arrival_ends"]) == (
        "2027-03-01 22:00",
        "2027-03-02 04:00",
    )


def test_the_table_follows_packages_through_stops_and_reversals():
    plan = [Batch("S", "D", "A", 1, 2), Batch("D", "S", "filler", 5, 1)]
    assert [row[1:] for row in timetable(stoppable(), plan)[1]] == [
        ["B", "line fill", "D", 1, "", "", 1, 1],
        ["A", "S", "stays in the pipe", 1, 1, 1, "", ""],
        ["A", "S", "S", 1, 2, 2, 5, 5],
    ]


def test_what_the_later_network_cannot_show_is_pointed_out():
    plan = [Batch("S", "D", "A", 1, 2), Batch("S", "D", "filler", 3, 3)]
    with pytest.warns(UserWarning, match="2 packages launched outside slots 1 to 3"):
        assert advance(stoppable(), plan, 1, horizon=2)[1][-1] == Batch("S", "D", "filler", 2, 1)
    with pytest.warns(UserWarning, match="1 packages launched outside slots 1 to 6"):
        advance(stoppable(), [Batch("S", "D", "A", 0, 2)], 2)
    due = [{"product": "A", "level": 1, "slot": slot} for slot in (2, 3, 5)]
    nodes = [{"name": "S", "initial": {"A": 2}}, {"name": "D", "due": due}]
    with pytest.warns(UserWarning, match="A at D held 0 in slot 2, when 1 were due") as told:
        later, _ = advance(stoppable(nodes=nodes), plan, 3)
    assert (len(told), later.tanks[2].due) == (1, ((2, 1),))


def test_the_commands_write_files_that_open(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    now, plan, later, rest = map(Path, ("now.toml", "plan.csv", "next.toml", "rest.csv"))
    write_network(stoppable(slot_hours=2, start_time=datetime(2027, 1, 1)), now)
    write_plan([Batch("S", "D", "A", 1, 2), Batch("S", "D", "filler", 3, 2)], plan)
    listing.batches(now, plan, force=True)
    printed = capsys.readouterr()
    assert "2027-01-01 08:00" in printed.out
    assert "--force has no effect" in printed.err

    advancing.advance(now, plan, later, slot=3, rest=rest)
    with pytest.raises(InputError, match="exists"):
        advancing.advance(now, plan, later, slot=3, rest=rest)
    assert read_network(later).start_time == datetime(2027, 1, 1, 6)
    assert check(later, rest).feasible

    for seed in (1, -1):
        instances.generate(Path(f"new/{seed}.toml"), seed=seed, hubs=2)
    assert infeasibility_causes(read_network("new/1.toml")) == []
    assert read_network("new/1.toml").nodes != read_network("new/-1.toml").nodes
