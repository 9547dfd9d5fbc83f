"""Stored pipeline systems and schedules keep their meaning. The samples are never made anew."""

from pathlib import Path

import pytest

from problems.pipeline_system import check_schedule, read_schedule, read_system

FOLDER = Path(__file__).with_name("pipeline-system-1")


@pytest.mark.parametrize("names", [("system.toml", "plan.csv"), ("system.xlsx", "plan.xlsx")])
def test_version_1_opens_whole(names):
    system = read_system(FOLDER / names[0])
    verdict = check_schedule(system, read_schedule(FOLDER / names[1], system))
    assert system.previous.frozen_hours == 24
    assert verdict.feasible
    assert verdict.cost == pytest.approx(299_407.74, abs=0.01)
