"""Each breach of an algorithm's contract, with plain Python in place of compiled code."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from islands import SearchError, check_algorithm, conformance
from islands.algorithms.base import Algorithm, AlgorithmSettings
from islands.checkpoints import Checkpoint
from operators.errors import CompileError
from tests.islands.toy import DigitsProblem


@dataclass
class Notes:
    seen: np.ndarray = field(default_factory=lambda: np.zeros(1))


@dataclass(kw_only=True)
class Walk(Algorithm):
    compiled = False
    notes: Notes = field(default_factory=Notes)

    def step(self, encoding):
        self.begin(encoding)
        self.search.settle(encoding, self.search.propose(encoding) <= 0)
        self.store(encoding, 0)
        self.end()

    def begin(self, encoding):
        self.load(encoding, 0)

    def end(self):
        pass


def check(evaluations=6, encoding=None, **members):
    check_algorithm(type("Mine", (Walk,), members), encoding, evaluations=evaluations)


def test_a_sound_algorithm_passes_and_leaves_the_encoding_alone():
    encoding = DigitsProblem(3).encoding("plain")
    check()
    check(encoding=encoding)
    assert not encoding.genes.any()


def claim_a_better_best(island):
    island.search.best_cost, island.search.best_violation = -1.0, 0.0


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"begin": lambda self, encoding: None}, "other steps after a checkpoint|at a cost"),
        ({"end": lambda self: setattr(self.search, "evaluations", 7)}, "overruns its budget"),
        ({"end": lambda self: self.population.costs.fill(-1)}, "at a cost of -1,"),
        ({"end": claim_a_better_best}, "at a cost of -1,"),
        ({"end": lambda self: setattr(self, "age", 1)}, "'age' is not a declared field"),
        ({"end": lambda self: setattr(self.notes, "seen", [1])}, "'seen' is neither"),
        ({"end": lambda self: setattr(self.notes, "seen", "1")}, "'seen' is neither"),
        ({"end": lambda self: setattr(self.notes, "seen", np.zeros(2))}, "seen changes its shape"),
    ],
)
def test_a_breach_is_named(members, words):
    with pytest.raises(SearchError, match=f"Mine: .*({words})"):
        check(**members)


def test_state_outside_the_fields_is_noticed():
    counts = iter(range(99))
    with pytest.raises(SearchError, match="other steps after a checkpoint"):
        check(end=lambda self: self.notes.seen.fill(next(counts)))


def test_what_the_encoding_held_before_a_step_must_not_matter():
    def begin(island, encoding):
        island.notes.seen += encoding.genes.sum()
        island.load(encoding, 0)

    with pytest.raises(SearchError, match="other steps after a checkpoint"):
        check(begin=begin)


def test_compiled_code_must_exist_and_take_the_same_steps(monkeypatch):
    def differently(advance, island, *arguments):
        advance(island, *arguments)
        island.notes.seen += 1

    def not_at_all(*_):
        raise CompileError("No dict")

    for run, words in ((differently, "other steps compiled"), (not_at_all, "compiled: No dict")):
        monkeypatch.setattr(conformance, "run", run)
        with pytest.raises(SearchError, match=words):
            check()


def test_only_an_algorithm_with_settings_of_its_own_is_tried():
    class Seeded(AlgorithmSettings):
        seed: int = 1

    for other in (dict, len):
        with pytest.raises(SearchError, match="is not a subclass"):
            check_algorithm(other)
    with pytest.raises(SearchError, match="'seed' is a setting of every search"):
        check(Settings=Seeded)


@pytest.mark.parametrize(
    ("key", "first", "second", "is_same"),
    [
        ("islands.0.cost", 1.0, 1 + 1e-7, True),
        ("islands.0.cost", 1e-9, 1.00001e-9, False),
        ("islands.0.cost", np.nan, np.nan, True),
        ("islands.0.state", 10**9, 10**9 + 1, False),
        ("record", 1, 2, True),
    ],
)
def test_islands_may_differ_only_in_the_last_digits_of_floats(key, first, second, is_same):
    saved = (Checkpoint({}, {key: np.array([value])}) for value in (first, second))
    assert conformance._same(*saved) == is_same


def test_the_trial_problem_has_a_rule_that_binds():
    trial = conformance._Trial(size=6, high=9)
    assert trial.score() == (55, 0)
    trial.load(np.array([0, 1, 2, 3, 3, 8]))
    assert trial.score() == (10, 5)
    trial.load(np.array([0, 1, 2, 3, 5, 4]))
    assert trial.score() == (2, 0)
