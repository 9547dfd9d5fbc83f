"""Who won, in plain sentences, or that the data cannot tell."""

import math
from collections.abc import Sequence

from experiments.statistics.comparison import Comparison, Contest
from experiments.statistics.measures import is_same_cost
from experiments.statistics.racing import Race
from experiments.statistics.ranking import LEVEL, Ranking
from islands.stopping import Budget
from problems.core.verdict import format_cost

_MOST_NAMED = 3


def verdict(comparison: Comparison) -> list[str]:
    if not comparison.has_feasible_run():
        sentences = ["No run found a feasible solution, so the data cannot tell who wins."]
    else:
        terms = equal_terms(comparison.rules.budget)
        if comparison.rules.is_family:
            terms += " and over the generated family"
        race = comparison.race
        lead = (
            who_won_race(race, terms)
            if race
            else who_won(comparison.ranking, terms, comparison.unit)
        )
        sentences = [lead, *_against_milp(comparison)]
    return sentences + failure_note(comparison)


def equal_terms(budget: Budget) -> str:
    limits = " ".join(budget.model_dump(exclude={"target"}, exclude_none=True))
    usual = {"evaluations": "At equal evaluations", "seconds": "At equal time"}
    return usual.get(limits, f"Within {budget.describe()}")


def failure_note(comparison: Comparison) -> list[str]:
    runs, failed = len(comparison.records), sum(x.error is not None for x in comparison.records)
    return [f"{failed:,} of {runs:,} runs failed. A failed run ranks last."] * bool(failed)


def who_won(ranking: Ranking, terms: str, unit: str = "run") -> str:
    names = list(ranking.mean_ranks)
    if len(names) < 2:
        return "There is no second variant to compare with."
    if not ranking.blocks:
        return "No seed has been run with every variant yet, so the data cannot tell who wins."
    leader, others = names[0], names[1:]
    beaten = [name for name in others if ranking.beats(leader, name)]
    evidence = _evidence(ranking, unit)
    if beaten == others:
        rivals = listed(others) if len(others) == 1 else f"all {len(others)} other variants"
        return f"{terms}, '{leader}' wins: it beats {rivals} ({evidence})."
    if beaten:
        level = [name for name in others if name not in beaten]
        return (
            f"{terms}, '{leader}' ranks first and beats {listed(beaten)}, but the data cannot "
            f"tell it from {listed(level)} ({evidence})."
        )
    sentence = f"{terms}, the data cannot tell which variant is best ({evidence})."
    if ranking.p_value is not None and ranking.p_value < LEVEL:
        sentence += f" They do differ, and '{leader}' ranks first, but it is shown to beat none."
    if ranking.blocks < (needed := ranking.blocks_needed()):
        sentence += f" To tell {len(names)} variants apart takes at least {needed} {unit}s of each."
    return sentence


def who_won_race(race: Race, terms: str) -> str:
    if not race.steps:
        return f"The race has no finding yet: it first looks after {_steps(race, race.looks[0])}."
    names, after = race.standings(), f"after {_steps(race, race.steps)}"
    best, dropped = names[: len(race.survivors)], names[len(race.survivors) :]
    if len(best) == 1:
        _, mean, low, high = race.difference(dropped[0], best[0])
        return (
            f"{terms}, '{best[0]}' wins the race {after}. The nearest rival, '{dropped[0]}', is "
            f"dearer by {mean:.2%} ({low:.2%} to {high:.2%})."
        )
    if race.is_settled:
        sentence = f"{terms}, {listed(best)} are equal within {100 * race.margin:g}% {after}."
    else:
        state = "has not finished" if race.next_look else "is not settled"
        sentence = f"{terms}, the race between {listed(best)} {state} {after}."
    if dropped:
        sentence += f" {listed(dropped)} {'were' if dropped[1:] else 'was'} dropped as dearer."
    return sentence


def _steps(race: Race, count: int) -> str:
    return f"{count:,} {race.unit}{'s' * (count > 1)}"


def _evidence(ranking: Ranking, unit: str) -> str:
    test, p_value = "Friedman", ranking.p_value
    if p_value is None:
        test, p_value = "Wilcoxon", ranking.pairs[0].p_value
    runs = f"{ranking.blocks:,} {unit}{'s' * (ranking.blocks > 1)} of each"
    return f"{test} p = {p_value:.2g}, {runs}"


def listed(names: Sequence[str]) -> str:
    shown = [f"'{name}'" for name in names]
    if len(shown) > _MOST_NAMED + 1:
        shown[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _against_milp(comparison: Comparison) -> list[str]:
    contests = [
        contest
        for contest in comparison.contests.values()
        if contest.milp and not contest.milp.error and contest.horizon and contest.searches
    ]
    if len(contests) <= _MOST_NAMED:
        return [_duel(comparison, contest) for contest in contests]
    costs = [_equal_time_costs(comparison, contest) for contest in contests]
    wins = sum(ours < theirs and not is_same_cost(ours, theirs) for ours, theirs in costs)
    losses = sum(ours > theirs and not is_same_cost(ours, theirs) for ours, theirs in costs)
    return [
        f"At equal time, the first variant's median is below the MILP's cost on {wins} of "
        f"{len(contests)} instances, and above it on {losses}."
    ]


def _equal_time_costs(comparison: Comparison, contest: Contest) -> tuple[float, float]:
    assert contest.milp
    leader = comparison.ranked(contest)[0]
    return contest.cost_at_equal_time(leader), contest.cost_at_equal_time([contest.milp])


def _duel(comparison: Comparison, contest: Contest) -> str:
    assert contest.milp
    leader = comparison.ranked(contest)[0]
    ours, theirs = _equal_time_costs(comparison, contest)
    search = "no solution in most runs" if math.isinf(ours) else f"a median of {format_cost(ours)}"
    milp = "no solution" if math.isinf(theirs) else format_cost(theirs)
    later = ""
    if contest.milp.cost < theirs:
        later = f" ({format_cost(contest.milp.cost)} after {contest.milp.seconds:.3g} s)"
    return (
        f"On {contest.instance} after {contest.equal_seconds:.3g} s, '{leader[0].variant}' has "
        f"{search} on {_cores(max(run.cores for run in leader))}, and the MILP has {milp} on "
        f"{_cores(contest.milp.cores)}{later}."
    )


def _cores(count: int) -> str:
    return f"{count} core{'s' * (count > 1)}"
