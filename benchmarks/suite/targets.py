"""Every target, judged on the saved figures."""

from collections.abc import Callable
from functools import partial

from benchmarks.suite import functions
from benchmarks.suite.figures import Figure, column, least, median, most, show, table
from benchmarks.suite.run import Figures

Finding = tuple[str, bool]
"""The measured figure in words, and whether it meets the target."""


def _within(seconds: Figure, limit: float) -> Finding:
    if seconds is None:
        return "not reached", False
    return f"{seconds:.2f} s", seconds <= limit


def _reached(race: Figures) -> Figure:
    return median(column(race["runs"], "reached"))


def best_known(name: str, limit: float, saved: Figures) -> Finding:
    return _within(_reached(saved["plans"]["best_known"][name]), limit)


def sooner_than_cpsat(saved: Figures) -> Finding:
    ours, cpsat = _reached(saved["plans"]["best_known"]["large"]), saved["cpsat"]
    # A run that crashed shows nothing about the time that CP-SAT needs.
    runs = [run for run in cpsat["runs"]["large"] if run["status"] != "crashed"]
    if ours is None or not runs:
        return "not reached" if runs else "CP-SAT crashed", False
    theirs = median(column(runs, "reached"))
    over, theirs = ("over ", cpsat["seconds"]) if theirs is None else ("", theirs)
    return f"{over}{theirs / ours:.1f} times ({over}{theirs:.1f} s)", theirs >= 5 * ours


def peers_result(name: str, saved: Figures) -> Finding:
    race = saved["plans"]["peers"][name]
    text, met = _within(_reached(race), 1)
    return f"{text}, to {show(race['target'], absent='a first plan')}", met


def peers_results_on_fresh(saved: Figures) -> Finding:
    races = saved["plans"]["peers"]
    times = [_reached(race) for name, race in races.items() if name.startswith("generated")]
    if not times:
        raise KeyError("peers")
    met = sum(_within(seconds, 1)[1] for seconds in times)
    return f"{met} of {len(times)}; slowest {_within(most(times), 1)[0]}", met == len(times)


def _slot_rate(saved: Figures, kind: str) -> float:
    return median(column(saved["slots"]["runs"], kind))


def slots_against_pygmo(saved: Figures) -> Finding:
    theirs = max(median(column(runs["one_island"], "rate")) for runs in saved["pygmo"].values())
    ratio = _slot_rate(saved, "moves") / theirs
    return f"{ratio:.1f} times", ratio >= 50


def slots_against_rescoring(saved: Figures) -> Finding:
    ratio = _slot_rate(saved, "moves") / _slot_rate(saved, "rescores")
    return f"{ratio:.1f} times", ratio >= 20


def qap_against_c(saved: Figures) -> Finding:
    ratios = {
        name: median(column(runs["ours"], "rate"))
        / max(median(column(runs[form], "rate")) for form in ("textbook", "permuted"))
        for name, runs in saved["qap"]["instances"].items()
    }
    text = ", ".join(f"{ratio:.2f} on {name}" for name, ratio in ratios.items())
    return text, min(ratios.values()) >= 0.8


def tours_against_plain(saved: Figures) -> Finding:
    races = saved["tours"]["races"]
    above = {kind: sum(runs["ours"]) / sum(runs["plain"]) - 1 for kind, runs in races.items()}
    text = ", ".join(f"{share:+.1%} on {kind}" for kind, share in above.items())
    return text, max(above.values()) <= 0


def tour_gap(name: str, limit: float, saved: Figures) -> Finding:
    gaps = saved["tours"]["tsplib"][name]
    return f"{median(gaps):.2%}; worst {max(gaps):.2%}", max(gaps) <= limit


def two_workers(saved: Figures) -> Finding:
    one, two = (median(column(saved["workers"][count], "rate")) for count in ("one", "two"))
    return f"{two / one:.2f} times", two >= 1.8 * one


def overhead(saved: Figures) -> Finding:
    share = median(column(saved["workers"]["two"], "overhead"))
    return f"{share:.1%}", share <= 0.05


def wait(kind: str, limit: float, saved: Figures) -> Finding:
    seconds = median(saved["start"][kind])
    return ("no notice", False) if seconds is None else _within(seconds, limit)


def _growth(saved: Figures, figure: Callable[[Figures], float]) -> dict[str, float]:
    return {name: figure(big) / figure(small) for name, (small, big) in saved["scale"].items()}


def _times(growth: dict[str, float]) -> str:
    return ", ".join(f"{ratio:.1f} times on {name}" for name, ratio in growth.items())


def move_growth(saved: Figures) -> Finding:
    growth = _growth(saved, lambda size: median(size["microseconds"]))
    return _times(growth), max(growth.values()) <= 3


def memory_growth(saved: Figures) -> Finding:
    growth = _growth(saved, lambda size: size["array_bytes"])
    linear = max(_growth(saved, lambda size: size["cells"]).values())
    return f"{_times(growth)}; the size, {linear:.1f}", max(growth.values()) <= linear


def driver_costs(saved: Figures) -> Finding:
    """This target is only that the figures exist."""
    topologies = saved["driver"]["topologies"]
    ring, mesh = (topologies[name][len(topologies["mesh"]) - 1] for name in ("ring", "mesh"))
    times = f"ring {median(ring['seconds']):.2f} s, mesh {median(mesh['seconds']):.2f} s"
    return f"at {ring['islands']}: {times}, {ring['bytes'] / 1e6:.1f} MB", True


def busy_workers(saved: Figures) -> Finding:
    figures = saved["slow_calls"]
    runs = [run for each in figures["cases"].values() for run in each]
    least, calls = min(column(runs, "busy")), set(column(runs, "calls"))
    is_exact = calls == {figures["calls"]} and figures["killed"]["is_same"]
    return f"{least:.1%} at least, {min(calls)} to {max(calls)} calls", least >= 0.9 and is_exact


def fronts_against_pymoo(saved: Figures) -> Finding:
    """Our front is cut to the size of the peer's."""
    leads = [
        median(column(runs["ours"], "cut")) >= median(column(runs["pymoo"], "returned"))
        for runs in saved["fronts"]["problems"].values()
    ]
    return f"on {sum(leads)} of {len(leads)}", all(leads)


def beside_peers(kind: str, saved: Figures) -> Finding:
    """Each row has our figure and then the peers', and less is better."""
    rows = functions.medians(saved["functions"], kind)
    met = sum(ours is not None and least([ours, *peers]) == ours for ours, *peers in rows.values())
    return f"as good or better in {met} of {len(rows)}", met == len(rows)


def bbob_shares(saved: Figures) -> Finding:
    rows = saved["functions"]["bbob"].values()
    text = ", ".join(f"{row['default']:.2f} to {row['pycma']:.2f}" for row in rows)
    return text, all(row["default"] >= row["pycma"] for row in rows)


TARGETS: dict[str, Callable[[Figures], Finding]] = {
    "`large`: 182,050 within 1 s": partial(best_known, "large", 1),
    "`large`: 5 times sooner than CP-SAT": sooner_than_cpsat,
    "`regional`: the best known within 60 s": partial(best_known, "regional", 60),
    "`national`: the best known within 60 s": partial(best_known, "national", 60),
    "`regional`: the peers' 60 s result within 1 s": partial(peers_result, "regional"),
    "`national`: the peers' 60 s result within 1 s": partial(peers_result, "national"),
    "Ten fresh instances: the peers' 60 s result within 1 s": peers_results_on_fresh,
    "Slot encoding: 50 times pygmo's evaluations a second": slots_against_pygmo,
    "Slot encoding: 20 times our full re-evaluation": slots_against_rescoring,
    "QAP: 0.8 of the moves a second of the faster C": qap_against_c,
    "A plug-in's tour: no longer than a plain annealer's": tours_against_plain,
    "`pcb442`: within 1% in 20 s": partial(tour_gap, "pcb442", 0.01),
    "`pr1002`: within 2% in 20 s": partial(tour_gap, "pr1002", 0.02),
    "Two workers: 1.8 times the evaluations of one": two_workers,
    "Ray and migration: at most 5% of search time": overhead,
    "Search starts within 2 s inline": partial(wait, "inline", 2),
    "Search starts within 10 s on embedded Ray": partial(wait, "ray", 10),
    "The first compilation is announced, and takes under 30 s": partial(wait, "compiling", 30),
    "`islands --help` within 0.7 s": partial(wait, "help", 0.7),
    "`islands check` within 0.7 s": partial(wait, "check", 0.7),
    "Ten times the size: a move takes at most 3 times as long": move_growth,
    "Ten times the size: the arrays grow at most linearly": memory_growth,
    "Driver time and bytes for each epoch are measured": driver_costs,
    "ZDT, DTLZ and WFG: at least the hypervolume of pymoo's NSGA-II": fronts_against_pymoo,
    "A function of 50 ms: workers busy 90% of the time, and exactly the budget": busy_workers,
    "bbob: at least the share of targets of pycma's BIPOP": bbob_shares,
    "Mixed variables at 500 calls: as good as Optuna": partial(beside_peers, "mixed"),
    "Constrained problems: as good as pymoo": partial(beside_peers, "constrained"),
    "Overhead for each call: below SciPy's and pymoo's": partial(beside_peers, "overhead"),
}


def describe(saved: Figures, judge: bool) -> str:
    rows = []
    for target, find in TARGETS.items():
        try:
            text, met = find(saved)
        except KeyError:
            rows.append([target, "not measured", "UNKNOWN" if judge else "not judged"])
        else:
            rows.append([target, text, ("met" if met else "MISSED") if judge else "not judged"])
    return "## Targets\n\n" + table(["Target", "Measured", "Verdict"], rows, texts=3)
