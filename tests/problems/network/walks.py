"""Seeded walks in plain Python, which record all that an encoding shows of itself."""

from operators import Rng


def walk(encoding, genes, donor, seed, steps=30):
    """Load `genes`, then move, copy, repair and build at random. Return each step's outcome."""
    rng, saved, moves, seen = Rng.seeded(seed), genes.copy(), len(encoding.moves), []
    advice = encoding.advice()
    unit = advice.hot or 1.0
    encoding.penalty = advice.penalty or 1.0
    encoding.load(genes)
    cost, violation = encoding.score()
    for _ in range(steps):
        encoding.save(saved)
        seen.append((cost / unit, violation, encoding.loci(), saved.tolist()))
        kind = rng.below(10)
        if kind < 2:
            if kind == 0:
                encoding.build(rng, rng.chance(0.5))
            encoding.repair(rng)
            cost, violation = encoding.score()
            continue
        encoding.allowance = 3 * unit * rng.exponential()
        if kind < 5:
            cost, violation = encoding.try_copy(donor, rng.below(encoding.loci()), rng)
        else:
            cost, violation = encoding.try_move(rng.below(moves), rng)
        is_kept = cost + encoding.penalty * violation < encoding.allowance
        encoding.keep() if is_kept else encoding.undo()
    return seen


def built(encoding, seed):
    """Return the genes of a random solution."""
    genes, rng = encoding.genes.copy(), Rng.seeded(seed)
    encoding.penalty = encoding.advice().penalty or 1.0
    encoding.build(rng, False)
    encoding.repair(rng)
    encoding.save(genes)
    return genes


def assert_forgets_its_past(problem, name, steps=30):
    """One encoding serves many islands, so what it did before must not show in what it does."""
    used = problem.encoding(name)
    one, other = built(used, 1), built(used, 2)
    for seed in range(2):
        walk(used, other, one, seed + 10, steps)
        used.score()
        used.try_move(0, Rng.seeded(seed))  # An interrupted search leaves a move open.
        fresh = problem.encoding(name)
        assert walk(used, one, other, seed, steps) == walk(fresh, one, other, seed, steps)
