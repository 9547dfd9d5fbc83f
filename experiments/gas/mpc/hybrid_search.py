"""Gives the hybrid controller its search: islands, in the controller's own process."""

import time
from contextlib import closing
from dataclasses import dataclass

from pydantic import Field

from islands.errors import SearchError
from islands.launch import launch
from islands.runtime.inline import InlineRuntime
from islands.search.founding import advise
from islands.settings import Budget, SearchSettings
from operators.arrays import Genes
from operators.encoding import Encoding
from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.gas.control.settings import ControlSettings

_SHARE_OF_PERIOD = 0.5
# A schedule costs a whole QP, so populations and descents are far smaller than is usual.
_DEFAULTS = {"islands": 2, "population": 12, "lattice": 3, "neighbours": 10, "learning": 1}


class HybridSettings(SearchSettings):
    """The `[control.search]` table: any setting of a search, and its evaluations each period."""

    evaluations: int = Field(40, ge=10, le=10**7)


@dataclass(frozen=True)
class IslandSearch:
    """Spends its evaluations, unless `seconds` pass first."""

    settings: HybridSettings
    seconds: float

    def __call__(self, encoding: Encoding, starts: Genes, seed: int) -> Genes:
        deadline, runtime = time.monotonic() + self.seconds, InlineRuntime()
        budget = Budget(evaluations=self.settings.evaluations)
        try:
            advice, _ = advise(encoding, budget)
            archipelago = launch(encoding, advice, self.settings, budget, seed, starts)
        except SearchError as error:
            raise InputError(f"control.search: {error}") from None
        with closing(archipelago.search(runtime, archipelago.warm_up(runtime))) as search:
            for _ in search:
                if time.monotonic() > deadline:
                    break
        return archipelago.best()


def search_for(settings: ControlSettings, source: str) -> IslandSearch:
    own = validate(HybridSettings, _DEFAULTS | settings.search, f"{source}: control.search")
    return IslandSearch(own, _SHARE_OF_PERIOD * settings.period_s)
