"""Gives the hybrid controller its search: islands, in the controller's own process."""

import time
from contextlib import closing
from dataclasses import dataclass

from pydantic import Field

from experiments.settings import SettingsReader, warn_of_unused
from islands.calibration import advise
from islands.errors import SearchError
from islands.launch import launch
from islands.runtime.inline import InlineRuntime
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.arrays import Genes
from operators.encoding import Encoding
from problems.core.errors import InputError
from problems.core.files.documents import Document, validate
from problems.gas.control.settings import ControlSettings

_SHARE_OF_PERIOD = 0.5
# A schedule costs a whole QP, so populations and descents are far smaller than is usual.
_DEFAULTS = {"islands": 2, "population": 12, "lattice": 3, "neighbours": 10, "learning": 1}


class _Period(Document):
    """What the `[control.search]` table holds besides the settings of a search."""

    evaluations: int = Field(ge=10, le=10**7)


@dataclass(frozen=True)
class IslandSearch:
    """Spends its evaluations, unless `seconds` pass first."""

    settings: SearchSettings
    evaluations: int
    seconds: float

    def __call__(self, encoding: Encoding, starts: Genes, seed: int) -> Genes:
        deadline, runtime = time.monotonic() + self.seconds, InlineRuntime()
        budget = Budget(evaluations=self.evaluations)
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
    place, given = f"{source}: control.search", dict(settings.search)
    period = validate(_Period, {"evaluations": given.pop("evaluations", 40)}, place)
    own = SettingsReader(None).search(_DEFAULTS | given, place)
    warn_of_unused({key: why for key, why in own.unused_keys().items() if key in given}, place)
    return IslandSearch(own, period.evaluations, _SHARE_OF_PERIOD * settings.period_s)
