"""The islands that search a function's variables, as far as the user has not chosen them."""

from typing import Any

from islands.algorithms import ALGORITHMS
from islands.algorithms.cma import usual_population
from islands.algorithms.real_search import free_variables
from islands.epochs import USUAL_INTERVAL
from islands.launch import GIVEN_START, with_defaults
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.reals import RealVector

_BOTH = ("cma-es", "de")
_AMPLE_FOR_FOUR = 20
_MOST_EPOCHS = 40
_FEW_CALLS = 2000


def suited_settings(
    settings: SearchSettings, encoding: RealVector, budget: Budget, workers: int
) -> SearchSettings:
    """A counted run's settings must not depend on the workers."""
    names = [name for name, _ in settings.tables()]
    if _is_open(settings):
        names = _best_first(settings, encoding)
    elif not set(names) <= set(_BOTH):
        # Annealing would choose a single island, which takes only the first of several starts,
        # and keeps only one worker busy with a function so slow that it gets few calls.
        is_slow = (budget.evaluations or float("inf")) <= _FEW_CALLS
        needs_several = is_slow or settings.start == GIVEN_START
        return with_defaults(settings, budget, workers) if needs_several else settings
    count = settings.islands or _island_count(settings, encoding, budget, workers)
    update: dict[str, Any] = {"islands": count, "algorithm": names[0]}
    # Workers need a second call each to hand, or they wait for the slowest of a batch.
    waiting = 0 if budget.is_counted or encoding.is_native else -(-2 * workers // count)
    if _is_open(settings) and count > 1:
        update["mix"] = tuple({"algorithm": name} for name in names)
    tables = settings.model_copy(update=update).tables()
    extras = [_enough_points(name, own, encoding, waiting) for name, own in tables]
    if mix := update.get("mix", settings.mix):
        update["mix"] = tuple(own | extra for own, extra in zip(mix, extras, strict=True))
    else:
        update |= extras[0]
    if count == 1 and budget.evaluations and not settings.migration_interval:
        # Nothing migrates, and an epoch has its overhead.
        generations = budget.evaluations // usual_population(encoding) // _MOST_EPOCHS
        update["migration_interval"] = min(max(generations, USUAL_INTERVAL), 100 * USUAL_INTERVAL)
    return settings.model_copy(update=update)


def unused_by_default(settings: SearchSettings) -> dict[str, str]:
    """As `SearchSettings.unused_keys`, for the algorithms that a function gets."""
    both = {"mix": tuple({"algorithm": name} for name in _BOTH)} if _is_open(settings) else {}
    return settings.model_copy(update=both).unused_keys()


def _is_open(settings: SearchSettings) -> bool:
    return "algorithm" not in settings.model_fields_set and not settings.mix


def _best_first(settings: SearchSettings, encoding: RealVector) -> list[str]:
    """Selection by pairs suits constraints and choices, unless noise decides the pairs."""
    is_noisy = encoding.objective.rules.noisy
    is_rough = (encoding.is_constrained or encoding.is_choice.any()) and not is_noisy
    given = (settings.model_extra or {}).keys()
    return sorted(
        reversed(_BOTH) if is_rough else _BOTH,
        key=lambda name: len(given - ALGORITHMS[name].Settings.model_fields.keys()),
    )


def _island_count(
    settings: SearchSettings, encoding: RealVector, budget: Budget, workers: int
) -> int:
    """A budget is split only if each part still lets a population converge."""
    fewest = settings.fewest_islands
    if settings.model_fields_set & {"topology", "migrants", "emigrants", "replacement"}:
        fewest = max(fewest, 2)
    usual = 2 if _is_open(settings) and not encoding.objective.rules.noisy else 1
    if not budget.is_counted:
        return max(fewest, usual, workers if encoding.is_native else 1)
    size = free_variables(encoding)
    enough = 60 * size * (size + 10) * (4 if encoding.is_constrained else 1)
    ample = (budget.evaluations or float("inf")) / enough
    return max(fewest, 1 if ample < 1 else usual if ample < _AMPLE_FOR_FOUR else 4)


def _enough_points(
    name: str, own: dict[str, Any], encoding: RealVector, waiting: int
) -> dict[str, int]:
    """Return the setting that keeps so many points out, if the usual one would not."""
    key, usual = (
        ("final_population", 4) if name == "de" else ("population", usual_population(encoding))
    )
    is_given = own.get("population") or own.get(key)
    return {} if is_given or waiting <= usual else {key: waiting}
