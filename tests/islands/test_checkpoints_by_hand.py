"""What a checkpoint carries beside the islands, and how the first format is read."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest

from islands import SearchError
from islands.checkpoints import MisfitError, pack, read_checkpoint, unpack
from islands.epochs import Goal
from islands.landing import Migrant
from islands.launch import launch
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.move_selector import MoveSelector
from tests.scripted import ADVICE, Sum


def launched(seed=1, starts=0, islands=2, **settings):
    encoding, rows = Sum(genes=np.zeros(2, np.int32)), np.ones((starts, 2), np.int32)
    settings = SearchSettings(islands=islands, **settings)
    return launch(encoding, ADVICE, settings, Budget(evaluations=200), seed, rows)


def under_way():
    archipelago = launched(starts=3)
    archipelago.seconds, archipelago.seconds_to_best, archipelago.evaluations_to_best = 9, 4, 70
    archipelago.record, archipelago.goals = (0, 5), [Goal(1, 2), Goal(3, 4)]
    archipelago.tasks_by_node["local"] = 6
    archipelago.migration.sent[0, 1], archipelago.migration.accepted[0, 1] = 3, 2
    migrant = Migrant(7.0, 1, 5.0, 1.0, 2.0, np.array([3, 2], np.int32), np.array([4.0, 1.0]))
    archipelago.migration.arriving = {
        0: [migrant, migrant._replace(objective_costs=None)],
        1: [migrant],
    }
    for island, spent in zip(archipelago.islands, (30, 100), strict=True):
        island.search.evaluations = island.horizon = spent
    return archipelago


def saved(archipelago):
    return unpack(io.BytesIO(pack(archipelago, {})))


def written(path, header, arrays):
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    return path


def test_all_that_searching_changes_comes_back():
    before, after = under_way(), launched(seed=2)
    saved(before).restore(after)
    assert repr(after.migration) == repr(before.migration)
    assert (after.goals, after.record, after.evaluations_to_best) == (before.goals, (0, 5), 70)
    assert [island.starts.shape for island in after.islands] == [(2, 2), (1, 2)]
    assert isinstance(after.islands[0].horizon, float)
    np.testing.assert_equal(saved(after).arrays, saved(before).arrays)


def test_new_islands_are_charged_with_all_but_one_evaluation():
    after = launched()
    saved(under_way()).restore_spending(after)
    assert [island.search.evaluations for island in after.islands] == [30, 99]
    assert (after.seconds, after.seconds_to_best, after.tasks_by_node) == (9, 4, {"local": 6})
    assert (after.migration.sent, after.migration.accepted) == ({(0, 1): 3}, {(0, 1): 2})


def test_the_islands_of_each_kind_stand_end_to_end():
    arrays = saved(launched(islands=3, mix=[{"chains": 2}, {"algorithm": "tabu"}])).arrays
    assert arrays["islands.0.population.genes"].shape == (4, 2)
    assert arrays["islands.1.visits"].tolist() == [0]


@pytest.mark.parametrize("other", [{"islands": 1}, {"islands": 3}, {"chains": 2}])
def test_other_islands_do_not_fit(other):
    for first, second in ((launched(), launched(**other)), (launched(**other), launched())):
        with pytest.raises(MisfitError):
            saved(first).restore(second)


def test_the_names_of_the_first_format_are_brought_up_to_date(tmp_path):
    def old(named):
        return {key.replace(".search.", ".walker."): value for key, value in named.items()}

    now = saved(under_way())
    header = now.header | {"format_version": 1, "lengths": old(now.header["lengths"])}
    header["shifts_by_node"] = header.pop("tasks_by_node")
    read = read_checkpoint(written(tmp_path / "old.npz", header, old(now.arrays)))
    assert read.header == now.header | {"format_version": 1, "evaluations_to_best": None}
    np.testing.assert_equal(read.arrays, now.arrays)
    assert (
        read_checkpoint(written(tmp_path / "new.npz", now.header, now.arrays)).header == now.header
    )


def test_a_file_that_lacks_a_part_or_is_absent_is_refused(tmp_path):
    whole = saved(launched())
    for index, part in enumerate(
        (
            replace(whole, arrays={x: whole.arrays[x] for x in whole.arrays.keys() - {"spent"}}),
            replace(whole, header={}),
            replace(whole, header=[]),
        )
    ):
        with pytest.raises(SearchError, match="is damaged"):
            read_checkpoint(written(tmp_path / f"{index}.npz", part.header, part.arrays))
    with pytest.raises(SearchError, match="is damaged"):
        read_checkpoint(tmp_path / "absent.npz")


def test_moves_that_an_encoding_has_gained_stay_unused():
    before, after = under_way(), launched()
    old = before.islands[0].search.selector.weights.tolist()
    for island in after.islands:
        island.search.selector = MoveSelector.of(np.ones(len(old) + 2), False)
    saved(before).restore(after)
    selector = after.islands[0].search.selector
    assert (selector.weights.tolist(), len(selector.tried)) == ([*old, 0, 0], len(old) + 2)
