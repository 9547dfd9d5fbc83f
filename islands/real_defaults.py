"""The islands that search a function's variables, as far as the user has not chosen them."""

from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.reals import RealVector


def suited_settings(
    settings: SearchSettings, encoding: RealVector, budget: Budget, workers: int
) -> SearchSettings:
    """A counted run's settings must not depend on the workers."""
    if "algorithm" not in settings.model_fields_set and not settings.mix:
        settings = settings.model_copy(
            update={"algorithm": "de" if encoding.is_constrained else "cma-es"}
        )
    if any(name not in ("de", "cma-es") for name, _ in settings.tables()):
        return settings
    usual = workers if encoding.is_native and not budget.is_counted else 1
    islands = settings.islands or max(usual, settings.fewest_islands)
    return settings.model_copy(update={"islands": islands})
