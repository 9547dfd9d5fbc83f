"""The file in which each call of a function is saved as it ends, one JSON object a line."""

import json
import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

from experiments.store.folders import JOURNAL
from islands.master_slave.calls import Call
from operators.encoding import UNDEFINED
from problems.core.errors import InputError
from problems.function.calling import UserObjective

# Waiting for the disk is worth it only if the call was dear.
_SECONDS_WORTH_SYNCING = 1.0


def append_call(folder: Path, objective: UserObjective, call: Call) -> None:
    values, repeat = np.split(np.frombuffer(call.point), [len(objective.variables)])
    *costs, violation = np.frombuffer(call.scores).tolist()
    line = {"solution": objective.space.as_data(values), "value": None, "violation": None}
    if violation < UNDEFINED:
        results = [sign * cost for sign, cost in zip(objective.signs, costs, strict=True)]
        line |= {"value": results if len(results) > 1 else results[0], "violation": violation}
    extra = {"seconds": round(call.seconds, 6), "repeat": int(repeat.sum()), "error": call.error}
    with (folder / JOURNAL).open("ab", buffering=0) as file:
        file.write(json.dumps(line | extra).encode() + b"\n")
        if call.seconds > _SECONDS_WORTH_SYNCING:
            os.fsync(file.fileno())


def read_calls(folder: Path, objective: UserObjective) -> Iterator[Call]:
    """Yield the saved calls. A last line that a kill cut short is removed."""
    path = folder / JOURNAL
    with path.open("a+b") as file:
        file.seek(0)
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n"):
                file.truncate(file.tell() - len(line))
                return
            yield _call(line, objective, f"{path}, line {number}")


def _call(line: bytes, objective: UserObjective, place: str) -> Call:
    try:
        data = json.loads(line)
        values = objective.space.values(data["solution"], place)
        scores = np.append(np.zeros(objective.objectives), UNDEFINED)
        if data["value"] is not None:
            scores[:] = *np.reshape(data["value"], -1) * objective.signs, data["violation"]
        point = np.append(values, [float(data["repeat"])] * bool(data["repeat"]))
        if np.isfinite(scores).all():
            return Call(point.tobytes(), scores.tobytes(), float(data["seconds"]), data["error"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        pass
    raise InputError(f"{place}: is damaged. Remove that line, and its call is made again.")


def set_aside(folder: Path) -> None:
    """Keep the calls of a function that has changed, under a name that is not read again."""
    path = folder / JOURNAL
    if path.exists():
        names = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
        path.rename(next(name for name in names if not name.exists()))
