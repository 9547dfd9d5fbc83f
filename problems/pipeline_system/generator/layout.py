"""The places of a synthetic system, what they need, and how pipes join them."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Literal

from problems.pipeline_system.generator.products import DIESEL, Grade

_STEMS = (
    "Alder Ansel Birken Brack Carn Corve Darrow Dun Elm Esker Fallow Fern Garth Glim Harrow Hazel "
    "Isen Kestle Lark Linden Marl Mistle Nether Orrin Pell Quarren Rook Sallow Tarn Ulver Wend Yarl"
)
_ENDINGS = "bridge by combe cote dale field ford gate haven holm hurst mere moor stead wick worth"
_LONGEST_LINE = 5


@dataclass(eq=False)
class Place:
    """Volumes are those of one cycle, in whole tens of m³.

    A refinery or a hub pumps from its tanks, at its own times. A depot or a junction sends a
    batch on while it arrives.
    """

    town: str
    role: Literal["refinery", "hub", "depot", "junction"]
    onward: list["Place"] = field(default_factory=list)
    demand: Counter[str] = field(default_factory=Counter)
    exports: Counter[str] = field(default_factory=Counter)
    imports: Counter[str] = field(default_factory=Counter)
    tankless: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.town if self.role in ("hub", "depot") else f"{self.town} {self.role.title()}"

    @property
    def handled(self) -> Counter[str]:
        """All that it sells or sends on."""
        return sum((place.intake for place in self.onward), self.demand + self.exports)

    @property
    def intake(self) -> Counter[str]:
        """What its own refinery must make for it."""
        return self.handled - self.imports

    def tree(self) -> Iterator["Place"]:
        yield self
        for place in self.onward:
            yield from place.tree()


@dataclass(frozen=True)
class Link:
    """A reversible pipe, with what each end sends in a cycle. A spare one carries nothing."""

    ends: tuple[Place, Place]
    loads: tuple[Counter[str], Counter[str]]


@dataclass(frozen=True)
class Layout:
    refineries: list[Place]
    links: list[Link]

    @property
    def places(self) -> list[Place]:
        return [place for refinery in self.refineries for place in refinery.tree()]

    @property
    def pipe_count(self) -> int:
        return len(self.places) - len(self.refineries) + len(self.links)


def pipe_name(source: Place, target: Place) -> str:
    return f"{source.town}-{target.town}"


def lay_out(
    rng: random.Random, refineries: int, depots: int, grades: Sequence[Grade], cycle_days: int
) -> Layout:
    """Give each refinery a tree of depots, and join the trees at their first hubs."""
    towns = [stem + ending for stem, ending in product(_STEMS.split(), _ENDINGS.split())]
    rng.shuffle(towns)
    layout = Layout([Place(towns.pop(), "refinery") for _ in range(refineries)], [])
    for number, refinery in enumerate(layout.refineries):
        count = depots // refineries + (number < depots % refineries)
        region = [Place(towns.pop(), "depot") for _ in range(count)]
        if refineries > 1 or (count > 1 and rng.random() < 0.3):
            region[0].role = "hub"
        refinery.onward.append(region[0])
        _grow_tree(rng, region, towns)
        _add_demand(rng, region, grades, cycle_days)
    for one, other in pairwise(refinery.onward[0] for refinery in layout.refineries):
        loads = _trade(rng, one, other, grades), _trade(rng, other, one, grades)
        layout.links.append(Link((one, other), loads))
    _add_spares(rng, layout, (depots + 2) // 10)
    for place in layout.places:
        if place.role in ("depot", "junction"):
            passing = (name for name in place.handled if name not in place.demand)
            place.tankless = {x for x in passing if place.role == "junction" or rng.random() < 0.7}
    return layout


def _grow_tree(rng: random.Random, region: list[Place], towns: list[str]) -> None:
    branching = rng.choice([0.0, 0.25, 0.4, 0.6])
    for number, place in enumerate(region[1:], 1):
        branches = rng.random() < branching or number % 12 == 0
        (rng.choice(region[:number]) if branches else region[number - 1]).onward.append(place)
    forks = [place for place in region if len(place.onward) > 1]
    if forks and rng.random() < 0.5:
        fork = rng.choice(forks)
        fork.onward[:2] = [Place(towns.pop(), "junction", fork.onward[:2])]
    _place_hubs(rng, region[0], 1)


def _place_hubs(rng: random.Random, place: Place, pipes_in_line: int) -> None:
    """Break out into tanks at most forks, and where a line has grown long."""
    forks = len(place.onward) > 1 and rng.random() < 0.7
    if place.role == "depot" and place.onward and (forks or pipes_in_line >= _LONGEST_LINE):
        place.role = "hub"
    for following in place.onward:
        _place_hubs(rng, following, 1 if place.role == "hub" else pipes_in_line + 1)


def _add_demand(
    rng: random.Random, region: list[Place], grades: Sequence[Grade], cycle_days: int
) -> None:
    """Each depot sells the main products, and one sells all. Many depots are smaller ones."""
    scale = rng.uniform(0.7, 1.3) * min(1.0, (10 / len(region)) ** 0.5)
    sells_all = rng.choice(region)
    for place in region:
        size = scale * rng.uniform(0.7, 1.3) * cycle_days
        for grade in grades:
            if grade.is_main or place is sells_all or rng.random() < 0.7:
                place.demand[grade.name] = (
                    round(size * grade.daily * rng.uniform(0.7, 1.3) / 10) * 10
                )


def _trade(
    rng: random.Random, seller: Place, buyer: Place, grades: Sequence[Grade]
) -> Counter[str]:
    """Let the buyer's refinery lack a product, which diesel may push through a link."""
    choices = [
        grade.name
        for grade in grades
        if not grade.is_main
        and (grade.carrier == DIESEL or not grade.delicate)
        and grade.name not in seller.imports + buyer.imports + buyer.exports
    ]
    if not choices or rng.random() < 0.15:
        return Counter()
    lacking = rng.choice(choices)
    load = Counter({lacking: buyer.handled[lacking]})
    seller.exports += load
    buyer.imports += load
    return load


def _add_spares(rng: random.Random, layout: Layout, count: int) -> None:
    """Join depots that no pipe joins yet, in different trees if there are several."""
    trees = [[place for place in root.tree() if place.demand] for root in layout.refineries]
    for _ in range(count):
        home, away = rng.sample(trees, 2) if len(trees) > 1 else trees * 2
        joined = [set(link.ends) for link in layout.links]
        free = [
            (one, other)
            for one, other in product(home, away)
            if one is not other and one not in other.onward and other not in one.onward
            if {one, other} not in joined
        ]
        if free:
            layout.links.append(Link(rng.choice(free), (Counter(), Counter())))
