import subprocess
import sys
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

from operators import Rng
from operators.arrays import records
from operators.compiler import CompileError, held, run


@dataclass
class Counter:
    table: np.ndarray
    rng: Rng
    total: float = 0.0
    calls: int = 0
    done: bool = False
    note: str = "stays in Python"

    def amount(self):
        return 1

    def add(self, times):
        for _ in range(times):
            self.table[1, 2].weight += self.amount()
            self.total += self.rng.uniform() + self.rng.below(10)
            self.calls += 1
        self.done = True


@dataclass
class Doubler(Counter):
    def amount(self):
        return twice(1)


@dataclass
class PlainDoubler(Doubler):
    compiled: ClassVar[bool] = False


def twice(number):
    return 2 * number


def count(counter, times):
    counter.add(times)
    return counter.calls


def test_compiled_and_plain_runs_agree_with_overridden_methods():
    fast, plain = (
        cls(records((2, 3), tag=np.int8, weight=float), Rng.seeded(5))
        for cls in (Doubler, PlainDoubler)
    )
    assert run(count, fast, 50) == run(count, plain, 50) == 50
    assert (fast.total, fast.done, fast.table[1, 2].weight) == (plain.total, True, 100)


@dataclass
class Order:
    amount: int


def both_amounts(counter, order):
    return counter.amount() + order.amount


def test_a_field_may_share_its_name_with_a_method_of_another_class():
    assert run(both_amounts, Counter(np.zeros(1), Rng.seeded(1)), Order(6)) == 7


def read_note(counter):
    return counter.note


def test_what_numba_cannot_do_is_a_compile_error():
    with pytest.raises(CompileError, match="note"):
        run(read_note, Counter(np.zeros(1), Rng.seeded(1)))


def test_the_cache_is_reused_until_a_function_in_another_file_changes(tmp_path):
    (tmp_path / "main.py").write_text(
        "from helper import scale\n"
        "from operators.compiler import is_ready, run\n"
        "def kernel(x): return scale(x)\n"
        "print(is_ready(kernel, 3), run(kernel, 3))\n"
    )

    def output(factor):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}\ndef scale(x): return FACTOR * x\n")
        return subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path, text=True)

    assert [output(2), output(2), output(5)] == ["False 6\n", "True 6\n", "False 15\n"]


def test_a_dataclass_held_in_two_places_is_one_object():
    @dataclass
    class Tally:
        count: int = 0

    @dataclass
    class Pair:
        left: Tally
        right: Tally

    def bump(pair):
        pair.left.count += 1
        return pair.right.count

    tally = Tally()
    assert run(bump, Pair(tally, tally)) == tally.count == 1


def test_a_held_dataclass_keeps_its_numbers_between_calls():
    counter = Counter(records((2, 3), tag=np.int8, weight=float), Rng.seeded(5))
    with held(counter) as shared:
        assert [run(count, shared, 4) for _ in range(3)] == [4, 8, 12]
    assert counter.calls == 12


def last_of(numbers, back):
    return numbers[-back]


def last_two(numbers):
    return last_of(numbers, 2), last_of(numbers, 1)


def test_the_code_of_users_may_count_from_the_end():
    assert run(last_two, np.arange(5)) == (3, 4)
