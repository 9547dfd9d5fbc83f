"""What the moves of real variables learn between one loading of a solution and the next."""

import math
from dataclasses import dataclass

from operators.rng import Rng

_SHORTEST = 1e-8
_TRUST, _SCATTER = 0.8, 0.7
# The length settles where about a fifth of the steps are kept.
_GROWTH, _SHRINKAGE = 1.6, 0.88


@dataclass
class Strides:
    """An encoding serves many islands in turn, so each learns anew from its own moves."""

    length: float = 0.0
    """That of the steps that were lately kept, or 0 before the first."""
    tried: float = 0.0
    jumps: int = 0
    log_changes: float = 0.0

    def forget(self) -> None:
        self.length = self.tried = self.log_changes = 0.0
        self.jumps = 0

    def draw(self, rng: Rng) -> float:
        """Return a length like those that were kept, or else one of any order of magnitude."""
        if self.length > 0 and rng.chance(_TRUST):
            self.tried = self.length * math.exp(_SCATTER * rng.normal())
        else:
            self.tried = _SHORTEST ** rng.uniform()
        return self.tried

    def learn(self, is_kept: bool) -> None:
        if self.tried > 0 and is_kept:
            # A far shorter step is often kept, and shows nothing.
            self.length = min(max(self.length, self.tried * _GROWTH), 1.0)
        elif self.tried > 0:
            self.length *= _SHRINKAGE
        self.tried = 0.0

    def note_jump(self, change: float) -> None:
        if 0 < abs(change) < math.inf:
            self.jumps += 1
            self.log_changes += math.log(abs(change))

    def typical_change(self) -> float:
        """Return the geometric mean of what jumps did to the cost, or 0 before the first."""
        return math.exp(self.log_changes / self.jumps) if self.jumps > 0 else 0.0
