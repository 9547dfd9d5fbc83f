"""HiGHS itself. A `Child` runs `work`, so this file imports nothing of the project."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np


def load(arrays: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
    """Return a silent HiGHS that holds the model.

    Only a process of its own may set `threads`: HiGHS refuses to run with another number than
    the first that the process used.
    """
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
    sizes = (len(arrays[name]) for name in ("costs", "row_lowest", "entries"))
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    names = "offset costs lowest highest row_lowest row_highest starts rows entries integer"
    status = highs.passModel(*sizes, *layout, *(arrays[name] for name in names.split()))
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the model")
    return highs


def set_start(highs: Any, start: Mapping[int, float]) -> None:
    """Give the values of some columns, which HiGHS completes to its first solution."""
    columns, values = np.array(list(start), np.int32), np.array(list(start.values()), float)
    highs.setSolution(len(start), columns, values)


def run_for(highs: Any, seconds: float) -> bool:
    """Solve a loaded linear programme, and tell whether its optimum was found in time."""
    if seconds <= 0:
        return False
    # HiGHS counts its time over all the solves of a model.
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def work(job: Mapping[str, Any], send: Callable[[str, Any], None]) -> None:
    highs, proven = load(job["arrays"], job["options"]), -np.inf
    if job["start"]:
        set_start(highs, job["start"])

    def tell_bound(event: Any) -> None:
        nonlocal proven
        if proven < event.data_out.mip_dual_bound < np.inf:
            proven = event.data_out.mip_dual_bound
            send("bound", proven)

    highs.cbMipInterrupt.subscribe(tell_bound)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: send("values", np.array(event.data_out.mip_solution))
    )
    began = time.process_time()
    highs.run()
    status, info = highs.getModelStatus().name, highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        send("values", np.array(highs.getSolution().col_value))
    if status in ("kOptimal", "kTimeLimit") and job["arrays"]["integer"].any():
        send("bound", info.mip_dual_bound)
    elif status == "kOptimal":
        send("bound", info.objective_function_value)
    send("end", (status, time.process_time() - began))
