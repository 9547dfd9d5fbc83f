"""The islands that search a function's variables, as far as the user has not chosen them."""

from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.reals import RealVector


def suited_settings(
    settings: SearchSettings, encoding: RealVector, budget: Budget, workers: int
) -> SearchSettings:
    """A counted run's settings must not depend on the workers."""
    return settings
