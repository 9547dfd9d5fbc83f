# late_acceptance.py
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt

from islands import Algorithm, AlgorithmSettings


@dataclass(kw_only=True)
class LateAcceptance(Algorithm):
    """Accepts what is no worse than the present value, or than the one `history` moves ago."""

    class Settings(AlgorithmSettings):
        history: PositiveInt = 1000

    values: np.ndarray
    turn: int = 0

    @classmethod
    def create(cls, settings, encoding, advice, **common):
        return cls(**common, values=np.zeros(settings.history))

    def step(self, encoding):
        search = self.search
        self.load(encoding, 0)
        if self.iterations == 0:
            self.values[:] = search.value()
        for _ in range(self.moves_left()):
            allowance = max(0.0, self.values[self.turn] - search.value())
            search.settle(encoding, search.propose_within(encoding, allowance) <= allowance)
            self.values[self.turn] = search.value()
            self.turn = (self.turn + 1) % len(self.values)
        self.store(encoding, 0)
