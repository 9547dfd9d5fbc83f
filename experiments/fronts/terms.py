"""Objectives that are sums of a cost's terms."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from operators.arrays import Floats
from problems.core.errors import InputError, suggest
from problems.core.problem import Problem
from problems.core.verdict import Verdict

OTHERS = "cost"
"""The objective that stands for all terms that no other names."""


@dataclass(frozen=True)
class Terms:
    """The terms of each objective, by its name."""

    groups: dict[str, tuple[str, ...]]

    @classmethod
    def read(cls, text: str, problem: Problem[Any]) -> Self:
        """Read names with commas, such as `cost,shortage+curtailment`."""
        known = problem.priced_terms()
        if not known:
            raise InputError(f"objectives: {problem.name} has no terms to trade. Leave it out.")
        groups = [tuple(map(str.strip, name.split("+"))) for name in text.split(",")]
        named, choices = [term for group in groups for term in group], (OTHERS, *known)
        for term in named:
            if term not in choices:
                hint = suggest(term, choices)
                raise InputError(
                    f"objectives: {problem.name} has no price for a term '{term}'. {hint}"
                )
            if named.count(term) > 1:
                raise InputError(f"objectives: names '{term}' twice. Remove one.")
        if len(groups) < 2:
            example = f"{OTHERS},{known[0] if named == [OTHERS] else text}"
            raise InputError(f"objectives: give two or more with commas, such as {example}.")
        others = tuple(term for term in known if term not in named)
        if OTHERS in named and not others:
            raise InputError(f"objectives: the others leave no term for '{OTHERS}'. Remove it.")
        parts = {term: (term,) for term in known} | {OTHERS: others}
        return cls({"+".join(own): sum((parts[term] for term in own), ()) for own in groups})

    def costs(self, verdicts: Iterable[Verdict]) -> Floats:
        """Return a row of the objectives for each verdict."""
        rows = [
            [sum(verdict.terms.get(term, 0.0) for term in own) for own in self.groups.values()]
            for verdict in verdicts
        ]
        return np.array(rows, float).reshape(-1, len(self.groups))

    def discounts(self, favoured: int, factor: float) -> dict[str, float]:
        """Return the factor for the terms of all objectives but one."""
        groups = (own for place, own in enumerate(self.groups.values()) if place != favoured)
        return {term: factor for own in groups for term in own}
