from tests.problems.core.workbooks import edited, repacked, written  # noqa: F401
