"""Between a schedule and a table of batches."""

from problems.pipeline_system.batches.editor import Editor
from problems.pipeline_system.batches.evaluation import Evaluator
from problems.pipeline_system.batches.table import NONE, SECONDS, THOUSAND
from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import HOUR_TOLERANCE, Run, Schedule

_SAME_RATE = 0.002


def schedule_of(system: System, evaluator: Evaluator) -> list[Run]:
    """Return the runs of the table that was scored last."""
    arrays, traces = evaluator.dispatcher.pump.table.arrays, evaluator.dispatcher.pump.traces
    runs: list[Run] = []
    for number in arrays.original.argsort():
        pipe, trace = system.pipes[arrays.original[number]], traces.current[number]
        for start, end, rate, product, side, *_ in traces.flows[
            trace, : traces.totals[trace].runs
        ].tolist():
            inlet = (pipe.source, pipe.target)[side]
            run = Run(pipe.name, inlet, system.products[product], start, end, rate * (start - end))
            if runs and _continues(last := runs[len(runs) - 1], run, 1e-9) and last.end >= start:
                run = runs.pop()._replace(end=end, volume=last.volume + run.volume)
            runs.append(run)
    return [run._replace(volume=_whole_if_near(run.volume)) for run in runs]


def _whole_if_near(volume: float) -> float:
    return float(round(volume)) if volume > 0.5 and abs(volume - round(volume)) < 1e-5 else volume


def _continues(run: Run, later: Run, tolerance: float) -> bool:
    return run[:3] == later[:3] and abs(run.rate - later.rate) <= tolerance * run.rate


def fill_table(system: System, schedule: Schedule, evaluator: Evaluator, editor: Editor) -> None:
    """Hold a schedule as nearly as whole m³ and seconds allow.

    Runs that only wait out a tariff or a closure become one batch. Those at a node without a tank
    follow what arrives there.
    """
    table, arrays = editor.table, editor.table.arrays
    table.clear()
    for number, index in enumerate(arrays.original):
        pipe, row, last = system.pipes[index], NONE, None
        runs = [x for x in schedule if x.pipe == pipe.name and _is_valid(system, pipe, x)]
        for run in sorted(runs, key=lambda run: run.start):
            lane, product = (
                2 * number + (run.source != pipe.source),
                system.products.index(run.product),
            )
            parent = NONE if arrays.has_tank(lane, product) else _parent(editor, lane, product, run)
            known = NONE if parent == NONE else table.follower(parent, lane)
            pauses = not any(
                tariff.hours_within(run.start, run.end) > 1e-6 for tariff in pipe.tariffs
            )
            waits = last is not None and _only_waits(pipe, last, run, system.volume_step)
            if waits and table.leads(row) and parent == NONE and pauses and table.rows[row].pauses:
                assert last is not None
                known = row if _continues(last, run, _SAME_RATE) else NONE
            if known != NONE:
                table.rows[known].volume += round(run.volume)
            elif table.used[number] < arrays.rows_a_pipe:
                row = editor.add(lane, product, parent, round(min(run.volume, 1e9)))
                batch, gap = table.rows[row], run.start - (last.end if last else 0.0)
                batch.start = max(0, round(run.start * SECONDS))
                batch.rate = round(min(run.rate, pipe.max_rate) * THOUSAND)
                batch.pauses, batch.joins = pauses, gap <= HOUR_TOLERANCE or (pauses and waits)
            last = run
        evaluator.dispatcher.dispatch(number)
    table.settle(True)


def _is_valid(system: System, pipe: Pipe, run: Run) -> bool:
    is_known = run.source in pipe.inlets and run.product in system.products
    return is_known and run.volume > 0 and max(run.start, 0) < run.end and run.start < system.hours


def _only_waits(pipe: Pipe, run: Run, later: Run, step: int) -> bool:
    """Tell whether tariffs or closures fill the time between two runs, but for a round volume."""
    blocked = sum(x.hours_within(run.end, later.start) for x in (*pipe.tariffs, *pipe.closed))
    return blocked > 0 and later.start - run.end - blocked <= step / run.rate + HOUR_TOLERANCE


def _parent(editor: Editor, lane: int, product: int, run: Run) -> int:
    arrays, middle = editor.table.arrays, (run.start + run.end) / 2
    node = arrays.inlet[lane]
    for other in arrays.lanes[arrays.first_lane[node] : arrays.first_lane[node + 1]]:
        if other >> 1 < lane >> 1:
            trace = editor.traces.current[other >> 1]
            at = editor.traces.first_flow[trace, other & 1, product]
            while at != NONE:
                flow = editor.traces.flows[trace, at]
                if flow.rate > 0 and flow.start <= middle <= flow.end:
                    return int(flow.row)
                at = flow.next
    return NONE
