"""Planning a pipeline system again, from the middle of a schedule."""

from problems.pipeline_system.state import runs_after, runs_before, state_at

__all__ = ["runs_after", "runs_before", "state_at"]
