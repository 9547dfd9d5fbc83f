"""Flow shop instances, from the files of Taillard (1993)."""

from collections import Counter
from pathlib import Path

from operators.arrays import Counts
from problems.core.errors import InputError
from problems.core.files.numbers import NumberFile

MAX_JOBS = 1000
MAX_MACHINES = 100
MAX_TOTAL_TIME = 2 * 10**9


def read_taillard(path: Path) -> Counts:
    """Return the processing times, with a row for each machine and a column for each job.

    The seed and the bounds may be left out of the heading. OR-Library's layout is read too:
    a row for each job, in which each time follows the number of its machine.
    """
    file = NumberFile(path)
    beside = len(file.heading()) - 2
    jobs = file.count("the number of jobs", MAX_JOBS)
    machines = file.count("the number of machines", MAX_MACHINES)
    file.read(beside if 0 < beside <= 3 else 0)
    wanted = jobs * machines
    numbers = file.read(2 * wanted + 1)
    if len(numbers) == 2 * wanted and numbers[::2] == [*range(machines)] * jobs:
        times = _times(file, numbers)[1::2].reshape(jobs, machines).T
    elif len(numbers) == wanted:
        _refuse_rows_of_jobs(file, jobs, machines)
        times = _times(file, numbers).reshape(machines, jobs)
    else:
        found = "more" if len(numbers) > wanted else f"only {len(numbers):,}"
        raise InputError(
            f"{path}: {jobs} jobs on {machines} machines take {wanted:,} times, but it has "
            f"{found}. A file holds one instance, with a row of whole numbers for each machine."
        )
    if times.sum() > MAX_TOTAL_TIME:
        raise InputError(
            f"{path}: the times add up to more than the limit of {MAX_TOTAL_TIME:,}. "
            "Use a larger unit."
        )
    return times


def _times(file: NumberFile, numbers: list[float]) -> Counts:
    return file.whole(numbers, "each time", 0, MAX_TOTAL_TIME)


def _refuse_rows_of_jobs(file: NumberFile, jobs: int, machines: int) -> None:
    lengths = set(Counter(file.lines[-jobs * machines :]).values())
    if lengths == {machines} and 1 not in (jobs, machines) and jobs != machines:
        raise InputError(
            f"{file.path}: has {jobs} rows of {machines} times, which looks like a row for each "
            f"job. Give a row for each machine: {machines} rows of {jobs}."
        )
