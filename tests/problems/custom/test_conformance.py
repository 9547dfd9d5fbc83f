"""The conformance check passes sound problems, and names each kind of breach."""

from dataclasses import dataclass

import pytest

from operators import Encoding
from problems import InputError, Verdict, check_conformance
from problems.catalogue import load_problem
from tests.islands.toy import DigitsProblem, PlainDigits


def digits(problem_methods=None, **methods):
    kind = dataclass(kw_only=True)(type("Changed", (PlainDigits,), methods))

    def encoding(self, name):
        return kind(genes=0 * self.pattern, pattern=self.pattern)

    members = {"encodings": ("plain",), "encoding": encoding} | (problem_methods or {})
    return type("ChangedProblem", (DigitsProblem,), members)()


def test_a_sound_problem_passes_and_a_move_that_never_happens_shows():
    counts = check_conformance(digits(), trials=50)["plain"]
    assert counts["change"] > 30
    assert counts["useless"] == 0


def counting_move(self, move, rng):
    self.calls = getattr(self, "calls", 0) + 1
    return self.set(self.calls % 7, rng.below(10))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (digits(undo=lambda self: None), r"undo\(\) after"),
        (digits(keep=PlainDigits.undo), "said that the cost would change"),
        (digits(try_move=counting_move), "the same seed gave two different walks"),
        (digits(loci=lambda self: 0), "at least 1"),
        (digits(moves=("same", "same")), "different names"),
        (digits({"check": lambda *_: Verdict({"misfit": -1})}), r"but check\(\) gives -1"),
        (digits({"encode": lambda self, *_: self.pattern}), r"encode\(\) does not"),
        (digits({"read_solution": lambda *_: [0] * 20}), r"read_solution\(\) does not"),
    ],
)
def test_a_breach_is_named(problem, message):
    with pytest.raises(InputError, match=message):
        check_conformance(problem, trials=100)


def test_the_encodings_of_a_network_conform(configs, monkeypatch):
    monkeypatch.setattr(Encoding, "compiled", False)
    problem = load_problem(configs / "instances/small-storage.toml")
    counts = check_conformance(problem, trials=100, seconds=0.5)
    assert set(counts) == set(problem.encodings)
    assert all(any(moves.values()) for moves in counts.values())
