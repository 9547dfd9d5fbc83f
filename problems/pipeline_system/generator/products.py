"""The products of synthetic systems, and which of them may touch."""

import random
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from problems.core.interfaces import Interfaces

DIESEL, PETROL = "diesel", "petrol"


class Grade(NamedTuple):
    name: str
    carrier: str
    """The main product of its family, which goes before and after it in a pipe."""
    daily: int
    """The demand of a usual depot, in m³."""
    delicate: bool = False
    """Whether it may only touch its own family."""

    @property
    def is_main(self) -> bool:
        return self.name == self.carrier


GRADES = (
    Grade(DIESEL, DIESEL, 1500),
    Grade(PETROL, PETROL, 1200),
    Grade("jet", DIESEL, 520, delicate=True),
    Grade("premium", PETROL, 350),
    Grade("lpg", PETROL, 330, delicate=True),
    Grade("heating oil", DIESEL, 450),
    Grade("naphtha", PETROL, 300),
    Grade("kerosene", DIESEL, 250, delicate=True),
)


def draw_interfaces(rng: random.Random, grades: Sequence[Grade]) -> Interfaces:
    """Price a contact within a family below one between families."""
    usual = rng.randrange(6000, 24_001, 1000)
    pairs, forbidden = [], []
    for one, other in combinations(grades, 2):
        both_ways = [(one.name, other.name), (other.name, one.name)]
        if one.carrier == other.carrier:
            share = rng.uniform(0.35, 0.7) if one.delicate or other.delicate else 0.2
            cost = 500 * round(usual * share / 500)
            pairs += [{"first": first, "then": then, "cost": cost} for first, then in both_ways]
        elif one.delicate or other.delicate:
            forbidden += both_ways
    return Interfaces.model_validate({"cost": usual, "pairs": pairs, "forbidden": forbidden})


def sequence(grades: Sequence[Grade], volumes: Mapping[str, int]) -> list[tuple[str, int]]:
    """Order a cycle's volumes so that no contact is forbidden, even if minor products drop out."""
    batches = []
    for main in (grade.name for grade in grades if grade.is_main):
        family = [grade.name for grade in grades if grade.carrier == main and not grade.is_main]
        minor = [(name, volumes[name]) for name in family if volumes.get(name)]
        ahead = volumes[main] // 20 * 10
        batches += [(main, ahead), *minor, (main, volumes[main] - ahead)]
    return batches
