"""The encoding of a function's real, whole and categorical variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Floats, Genes
from operators.callbacks import Callback, call_at, call_back
from operators.encoding import NO_MOVE, UNDEFINED, Advice, Encoding, Score
from operators.objective import Objective
from operators.rng import Rng
from operators.strides import Strides
from operators.variables import Choice, Real

_STEP, _JUMP, _SHIFT, _EXTEND = range(4)
_WEIGHTS = {"step": 4, "jump": 2, "shift": 3, "extend": 1}
_RULES_FIRST = 1e60


@dataclass(kw_only=True)
class RealVector(Encoding):
    """A point, with the costs and the violation that its function gave.

    The genes are the bits of `record`. As they hold the scores too, loading a solution or
    sending it to another island costs no call. Algorithms see each variable as a position from 0
    to 1, in which a logarithmic scale is even and whole numbers have equal cells.
    """

    moves: ClassVar[tuple[str, ...]] = tuple(_WEIGHTS)

    objective: Objective
    pace: int = 0
    genes: Genes = field(init=False, repr=False)
    size: int = field(init=False)
    levels: Floats = field(init=False, repr=False)
    """How many values each variable has, or 0 if it is real."""
    is_choice: NDArray[np.bool_] = field(init=False, repr=False)
    is_constrained: bool = field(init=False)
    record: Floats = field(init=False, repr=False)
    """The values, the costs and the violation, which is NaN until the point is scored."""
    _before: Floats = field(init=False, repr=False)
    _anchor: Floats = field(init=False, repr=False)
    _strides: Strides = field(init=False, repr=False, default_factory=Strides)
    _low: Floats = field(init=False, repr=False)
    _high: Floats = field(init=False, repr=False)
    _is_log: NDArray[np.bool_] = field(init=False, repr=False)
    _origin: Floats = field(init=False, repr=False)
    _width: Floats = field(init=False, repr=False)
    _native: int = field(init=False, repr=False, default=0)
    _scoring: int = field(init=False, repr=False, default=0)
    _foreseeing: int = field(init=False, repr=False, default=0)

    def __post_init__(self) -> None:
        variables = self.objective.variables
        self.size, self.is_constrained = len(variables), self.objective.is_constrained
        self.is_choice = np.array([isinstance(each, Choice) for each in variables])
        ranges = [
            (0, len(x.options) - 1, False) if isinstance(x, Choice) else (x.low, x.high, x.log)
            for x in variables
        ]
        self._low, self._high, logs = np.array(ranges, float).T.copy()
        is_whole, self._is_log = np.array([not isinstance(x, Real) for x in variables]), logs > 0
        self.levels = np.where(is_whole | (self._low == self._high), self._high - self._low + 1, 0)
        ends = np.array([self._low - is_whole / 2, self._high + is_whole / 2])
        ends[:, self._is_log] = np.log(ends[:, self._is_log])
        self._origin, self._width = ends[0], ends[1] - ends[0]
        self.record = np.concatenate([self._low, np.zeros(self.objective.objectives), [math.nan]])
        self._before, self.genes = self.record.copy(), self.record.view(np.int32).copy()
        vars(self)["objectives"] = self.objective.names()
        self._anchor = self.record.copy()
        self._connect_directly()

    def __getstate__(self) -> dict[str, Any]:
        """Addresses mean nothing in another process, so a copy calls the function directly."""
        return {name: value for name, value in vars(self).items() if name != "_callbacks"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect_directly()

    def _connect_directly(self) -> None:
        objective = self.objective
        self.connect(lambda point: np.array(objective(np.frombuffer(point)), float).tobytes())
        self._native = objective.native_address()

    def connect(
        self, score: Callable[[bytes], bytes], foresee: Callable[[bytes], None] | None = None
    ) -> None:
        """Have `score` turn the bytes of values into those of their costs and violation."""
        length = 8 * self.size
        self._callbacks = Callback(score, length), foresee and Callback(foresee, length)
        self._native = 0
        self._scoring, self._foreseeing = (x.address if x else 0 for x in self._callbacks)

    @property
    def points(self) -> float:
        """How many different points there are."""
        return math.prod(self.levels.tolist()) if self.levels.all() else math.inf

    @property
    def is_native(self) -> bool:
        """Whether the function is machine code, which islands call wherever they run."""
        return self._native != 0

    def advice(self) -> Advice:
        """It is complete, since measuring the landscape would spend calls."""
        return Advice(hot=0.1, cold=1e-14, penalty=_RULES_FIRST, pace=self.pace, weights=_WEIGHTS)

    def loci(self) -> int:
        return self.size

    def position(self, variable: int, value: float) -> float:
        """Return where a value of a variable lies, from 0 to 1."""
        scaled, width = math.log(value) if self._is_log[variable] else value, self._width[variable]
        return float((scaled - self._origin[variable]) / width) if width > 0 else 0.5

    def value_at(self, variable: int, position: float) -> float:
        """Return the value of a variable at a position. One beyond 0 or 1 gives the bound."""
        if not 0 < position < 1:
            return float(self._high[variable] if position >= 1 else self._low[variable])
        value = self._origin[variable] + position * self._width[variable]
        value = math.exp(value) if self._is_log[variable] else value
        value = np.floor(value + 0.5) if self.levels[variable] > 0 else value
        return float(min(max(value, self._low[variable]), self._high[variable]))

    def other_level(self, variable: int, position: float, rng: Rng) -> float:
        """Return the position of another option, or of a whole number beside this one."""
        value, count = self.value_at(variable, position), int(self.levels[variable])
        if self.is_choice[variable]:
            return self.position(variable, (value + 1 + rng.below(count - 1)) % count)
        is_up = value == self._low[variable] or (value < self._high[variable] and rng.chance(0.5))
        return self.position(variable, value + 1 if is_up else value - 1)

    def place(self, positions: Floats) -> None:
        """Go to the point at these positions, which is not yet scored."""
        for variable in range(self.size):
            self.record[variable] = self.value_at(variable, positions[variable])
        self._forget_scores()

    def locate(self, genes: Genes, positions: Floats) -> None:
        """Write the positions of a stored solution."""
        values = genes.view(np.float64)
        for variable in range(self.size):
            positions[variable] = self.position(variable, values[variable])

    def load(self, genes: Genes) -> None:
        _copy(genes.view(np.float64), self.record)

    def save(self, genes: Genes) -> None:
        _copy(self.record, genes.view(np.float64))

    def is_at(self, genes: Genes) -> bool:
        """Tell whether a stored solution has the values of the present point."""
        values, variable = genes.view(np.float64), 0
        while variable < self.size and values[variable] == self.record[variable]:
            variable += 1
        return variable == self.size

    def objective_costs(self, solution: Genes, /) -> Floats:
        return solution.view(np.float64)[self.size : len(self.record) - 1]

    def foresee(self, genes: Genes) -> None:
        record = genes.view(np.float64)
        if self._foreseeing != 0 and math.isnan(record[len(record) - 1]):
            call_back(self._foreseeing, record)

    def build(self, rng: Rng, greedy: bool) -> None:
        for variable in range(self.size):
            self.record[variable] = self.value_at(variable, rng.uniform())
        self._forget_scores()

    def score(self) -> Score:
        self._strides.forget()
        _copy(self.record, self._anchor)
        return self._call()

    def _call(self) -> Score:
        record, last = self.record, len(self.record) - 1
        if math.isnan(record[last]) and (self._native == 0 or call_at(self._native, record) != 0):
            call_back(self._scoring, record)
        return float(record[self.size]), float(record[last])

    def try_move(self, move: int, rng: Rng) -> Score:
        """Move one variable a little or anywhere, or all reals: at random, or on their way."""
        _copy(self.record, self._before)
        chosen = rng.below(self.size)
        if move == _JUMP:
            self.record[chosen] = self.value_at(chosen, rng.uniform())
        elif move == _STEP:
            self._step(chosen, self._strides.draw(rng), rng)
        else:
            self._shift(move == _EXTEND, rng)
        cost, violation = self._weigh()
        if move == _JUMP:
            self._strides.note_jump(cost)
        # Annealing's temperature is in units of a jump's change, whatever the unit of the cost.
        limit = self.allowance * self._strides.typical_change()
        self.forgiven = math.inf if cost + self.penalty * violation <= limit else -math.inf
        return cost, violation

    def _step(self, variable: int, length: float, rng: Rng) -> None:
        old = self.position(variable, self.record[variable])
        new = self.value_at(variable, old + length * rng.normal())
        if self.levels[variable] > 1 and (self.is_choice[variable] or new == self.record[variable]):
            new = self.value_at(variable, self.other_level(variable, old, rng))
            self._strides.tried = 0.0
        self.record[variable] = new

    def _shift(self, is_onward: bool, rng: Rng) -> None:
        length = (
            rng.exponential() / 2 if is_onward else self._strides.draw(rng) / math.sqrt(self.size)
        )
        for variable in range(self.size):
            if self.levels[variable] == 0:
                old = self.position(variable, self.record[variable])
                way = (
                    old - self.position(variable, self._anchor[variable])
                    if is_onward
                    else rng.normal()
                )
                if way != 0:
                    self.record[variable] = self.value_at(variable, old + length * way)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        _copy(self.record, self._before)
        self.record[locus] = donor.view(np.float64)[locus]
        return self._weigh()

    def _weigh(self) -> Score:
        before, is_same = self._before, True
        for variable in range(self.size):
            is_same = is_same and self.record[variable] == before[variable]
        if is_same:
            return NO_MOVE
        self._forget_scores()
        cost, violation = self._call()
        if violation == UNDEFINED:
            return math.inf, UNDEFINED
        return cost - before[self.size], violation - before[len(before) - 1]

    def keep(self) -> None:
        self._strides.learn(True)

    def undo(self) -> None:
        self._strides.learn(False)
        _copy(self._before, self.record)

    def _forget_scores(self) -> None:
        for place in range(self.size, len(self.record)):
            self.record[place] = math.nan


def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
