import math
from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import numpy as np
import pytest

import operators
from operators import NO_MOVE, Advice, Encoding, Rng
from operators.encoding import is_undefined_when_compiled
from tests.scripted import Sum


def test_the_contract_of_an_encoding():
    assert Encoding.__abstractmethods__ == {
        *("build", "score", "try_move", "try_copy", "keep", "undo")
    }
    encoding = Sum(genes=np.zeros(3, np.int32))
    assert (encoding.penalty, encoding.allowance, encoding.loci()) == (0, math.inf, 3)
    assert (Encoding.compiled, NO_MOVE) == (True, (math.inf, 0))


def test_advice_is_empty_by_default_and_cannot_be_changed():
    advice = Sum(genes=np.zeros(1, np.int32)).advice()
    assert (advice.hot, advice.pace, advice.weights) == (None, 0, {})
    with pytest.raises(FrozenInstanceError):
        advice.pace = 1
    with pytest.raises(TypeError):
        Advice(1.0)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("error", "is_undefined"),
    [
        (ZeroDivisionError(), True),
        (ValueError("math domain error"), True),
        (OverflowError("math range error"), True),
        (ValueError("no such depot"), False),
        (KeyError("math domain error"), False),
    ],
)
def test_errors_for_which_compiled_code_gives_no_number(compiled, error, is_undefined):
    found = is_undefined_when_compiled(SimpleNamespace(compiled=compiled), error)
    assert found == (compiled and is_undefined)


def test_samples_are_random_the_same_each_time_and_pass_over_what_is_undefined():
    encoding, calls = Sum(genes=np.zeros(1, np.int32)), []
    encoding.build = lambda rng, greedy: calls.append((rng.uniform(), greedy))
    encoding.score = lambda: (0, 6 / (len(calls) - 1))
    encoding.compiled, rng = True, Rng.seeded(0)
    assert encoding._sample_violations(3) == [6, 3]
    assert calls == [(rng.uniform(), False) for _ in range(3)]
    encoding.compiled, calls[:] = False, []
    with pytest.raises(ZeroDivisionError):
        encoding._sample_violations(3)


def test_a_name_that_is_not_exported_is_refused():
    with pytest.raises(AttributeError, match="'operators' has no attribute 'Tour'"):
        _ = operators.Tour
