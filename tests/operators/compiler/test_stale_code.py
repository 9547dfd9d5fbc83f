"""Whatever Numba would freeze into compiled code changes the fingerprint, or is never cached."""

import sys
from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pytest

from operators.compiler import discard, is_ready, kernels, refresh, run
from operators.compiler.snapshots import snapshot, unknown_values

HEAD = """
import collections, ctypes, enum, functools, math, numba, numpy as np, types
def module(name="goal", **values):
    made = types.ModuleType(name)
    vars(made).update(values)
    return made
"""


def defined(source):
    scope = {"__name__": "mine"}
    exec(HEAD + source, scope)
    refresh()
    return scope


def fingerprint(source):
    function = snapshot(defined(source + "\ndef f(): return X.value, X.a.value")["f"])
    assert unknown_values([function]) == []
    return function.fingerprint


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("X = 1", "1", "1.0"),
        ("X = 1", "1", "True"),
        ("X = 0.0", "0.0", "-0.0"),
        ("X = None", "None", "..."),
        ("X = ((1, 2), (3,))", "2), (3,", "), (2, 3"),
        ("X = slice(1, 2)", "2", "3"),
        ("X = np.int8", "int8", "int16"),
        ("X = np.dtype('i1')", "i1", "i2"),
        ("X = numba.int32", "int32", "int64"),
        ("X = np.float32(1)", "32", "64"),
        ("X = np.zeros(5000); X[2500] = 1", "= 1", "= 2"),
        ("X = np.zeros((2, 3))", "2, 3", "3, 2"),
        ("X = np.zeros(1, [('a', 'i1'), ('b', 'i1')])", "'a'", "'c'"),
        ("X = math.floor", "floor", "ceil"),
        ("X = np.floor", "np.", "math."),
        ("X = np", "np", "math"),
        ("X = enum.Enum('E', {'a': 1, 'b': 2}).a", "1", "3"),
        ("X = enum.Enum('E', {'a': 1, 'b': 2}).a", ".a", ".b"),
        ("X = enum.IntEnum('E', {'a': 1})", "1", "2"),
        ("X = collections.namedtuple('P', 'a b')(1, 2)", "a b", "b a"),
        ("X = collections.namedtuple('P', 'a b')", "a b", "b a"),
        ("X = collections.namedtuple('P', 'a', defaults=[1])", "1", "2"),
        ("X = module(value=1)", "1", "2"),
        ("X = module(a=module(value=1))", "1", "2"),
        ("X = module(__getattr__=lambda name: 1)", "1", "2"),
        ("X = (lambda k: lambda: k)(1)", "1", "2"),
        ("X = lambda k=1: k", "1", "2"),
        ("X = lambda *, k=1: k", "1", "2"),
        ("X = lambda a, b: a", "a, b: a", "b, a: b"),
        ("X = lambda k: k in {1, 2}", "2", "3"),
        ("K = 1; X = lambda: [K for _ in 'a']", "1", "2"),
        ("ab = min; X = lambda: abs(1)", "ab =", "abs ="),
        ("K = 1; X = functools.wraps(math.floor)(lambda: K)", "1", "2"),
        ("K = 1; X = numba.njit(lambda: K)", "1", "2"),
        ("X = numba.njit(fastmath=False)(lambda: 1)", "False", "True"),
        ("K = 1; X = numba.vectorize(lambda a: K)", "1", "2"),
        ("X = lambda: Y(); Y = lambda: X() + 1", "1", "2"),
        ("Y = lambda: 1; Z = lambda: 2; X = Y, Z, Y", "Z, Y", "Z, Z"),
    ],
)
def test_an_edit_changes_the_fingerprint_and_nothing_else_does(source, old, new):
    assert fingerprint(source) == fingerprint(source) != fingerprint(source.replace(old, new))


def test_a_module_of_the_users_is_read_even_under_a_standard_name(monkeypatch, tmp_path):
    prints = set()
    for fee in (1, 2):
        monkeypatch.setitem(sys.modules, "wave", mine := ModuleType("wave"))
        mine.__file__ = str(tmp_path / "wave.py")
        exec(f"def value(): return {fee}", vars(mine))
        prints.add(fingerprint("from wave import value as X"))
    assert len(prints) == 2


@pytest.mark.parametrize(
    "source",
    [
        "X = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 1)",
        "X = numba.objmode",
        "X = numba.extending.intrinsic(lambda context: None)",
        "X = math.fsum; numba.extending.overload(X)(lambda x: None)",
    ],
)
def test_what_is_not_understood_never_has_the_same_fingerprint(source):
    first, second = (snapshot(defined(source + "\ndef f(): return X")["f"]) for _ in range(2))
    assert unknown_values([first]) == ["X"]
    assert first.fingerprint != second.fingerprint


@pytest.fixture
def script(tmp_path):
    def load(source):
        (file := tmp_path / "script.py").write_text(HEAD + source)
        scope = {"__name__": "script"}
        exec(compile(file.read_text(), file, "exec"), scope)
        refresh()
        return scope

    return load


def test_a_change_takes_effect_at_the_next_refresh_and_its_undoing_finds_the_old_code(script):
    scope = script(
        "RATE, TABLE, goal = 1, np.array([10]), module(FEE=100)\n"
        "jitted = numba.njit(lambda: 1000 * RATE)\n"
        "ufunc = numba.vectorize(lambda x: x * RATE)\n"
        "def down(n): return 0 if n == 0 else down(n - 1) + RATE\n"
        "def f(): return down(1) + TABLE[0] + goal.FEE + jitted() + ufunc(10_000)"
    )
    for digit in (1, 2, 1):
        scope["RATE"], scope["TABLE"][0], scope["goal"].FEE = digit, 10 * digit, 100 * digit
        refresh()
        assert run(scope["f"]) == 11111 * digit
    assert len(list(kernels._prepare(scope["f"], ())[0].files())) == 2


def test_code_with_an_unknown_value_is_compiled_for_every_run_and_not_kept(script, tmp_path):
    scope = script(
        "FEES = {'a': 1}\n"
        "@numba.extending.intrinsic\n"
        "def fee(_): return numba.int64(), lambda c, *_: c.get_constant(numba.int64, FEES['a'])\n"
        "def f(): return fee()"
    )
    with pytest.warns(UserWarning, match="change in fee could not be noticed"):
        assert run(scope["f"]) == 1
    assert not list(tmp_path.rglob("*.nbc"))


@dataclass
class Load:
    capacity: int
    is_full: bool = False

    def halve(self):
        self.capacity = self.capacity / 2
        return self.capacity + self.is_full


def halve(load):
    return load.halve()


def test_a_number_that_its_declared_type_cannot_hold_is_not_cut():
    assert run(halve, Load(17.5, 2)) == 10.75
    assert run(halve, Load(np.int8(18))) == 9
    with pytest.raises(ValueError, match="'capacity' cannot hold a fraction"):
        run(halve, Load(17))
    with pytest.raises(OverflowError, match="'capacity' overflows"):
        run(halve, Load(2**63))


def test_discarded_code_is_gone_from_the_process_and_the_disk(script, tmp_path):
    scope = script(
        "import dataclasses\n"
        "Box = dataclasses.make_dataclass('Box', [('n', int)], namespace={'get': lambda s: s.n})\n"
        "def f(box): return box.get()"
    )
    function, box = scope["f"], scope["Box"](3)
    assert run(function, box) == 3
    assert is_ready(function, box)
    discard(box)
    assert not is_ready(function, box)
    assert run(function, box) == 3
    assert not list(tmp_path.rglob("*.nb?"))
