"""Shows that the pass with NUMBA_BOUNDSCHECK=1 checks what it is meant to. They fail outside it."""

import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from operators.compiler import run
from problems.gas.compiling import kernel, qp_kernel
from tests.conftest import ROOT

pytestmark = pytest.mark.bounds


def pick(numbers, place):
    return numbers[place]


@dataclass
class Shelf:
    numbers: np.ndarray

    def item(self, place):
        return pick(self.numbers, place)


def by_search(shelf, place):
    return shelf.item(place)


@kernel.inlined
def gas_pick(numbers, place):
    return numbers[place]


@kernel.entry
def by_gas(numbers, place):
    return gas_pick(numbers, place)


@qp_kernel.inner
def qp_pick(numbers, place):
    return numbers[place]


@qp_kernel.entry
def by_qp(numbers, place):
    return qp_pick(numbers, place)


# Each reads through an inner function. The array goes on past its end, so an overrun is harmless.
NUMBERS = np.arange(8.0)[:4]
READERS = {
    "search": lambda place: run(by_search, Shelf(NUMBERS), place),
    "gas": lambda place: by_gas(NUMBERS, place),
    "qp": lambda place: by_qp(NUMBERS, place),
}
REPORT = """
from tests.test_bounds_checking import READERS
for read in READERS.values():
    try:
        print(read(4))
    except IndexError:
        print("raised")
"""


@pytest.mark.parametrize("name", READERS)
def test_an_index_out_of_range_raises_in_an_inner_function(name):
    assert READERS[name](3) == 3
    with pytest.raises(IndexError):
        READERS[name](4)


def test_checked_and_unchecked_code_share_a_cache_without_mixing(tmp_path):
    def overrun(**settings):
        plain = {key: text for key, text in os.environ.items() if key != "NUMBA_BOUNDSCHECK"}
        environment = plain | {"NUMBA_CACHE_DIR": str(tmp_path)} | settings
        line = [sys.executable, "-c", REPORT]
        return subprocess.check_output(line, env=environment, cwd=ROOT, text=True).split()

    assert overrun() == ["4.0"] * 3
    assert overrun(NUMBA_BOUNDSCHECK="1") == ["raised"] * 3
    assert overrun() == ["4.0"] * 3
    assert len(list(tmp_path.rglob("*.nbc"))) == 6
