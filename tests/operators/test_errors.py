import pytest

from operators.errors import CompileError

PLACES = 'File "tour.py", line 12:\nFile "search.py", line 90:'


@pytest.mark.parametrize(
    ("report", "summary"),
    [
        ("\x1b[1mNo dict\x1b[0m\nMore", ": No dict"),
        ("Failed in nopython mode\n\n  Unknown:\n  sorted\nMore", ": Unknown: sorted"),
        (f"No Tour_0123456789abcdef.size\n{PLACES}", " at tour.py, line 12: No Tour.size"),
        ("x" * 400, ": " + "x" * 300),
    ],
)
def test_a_summary_gives_the_cause_the_innermost_place_and_the_cure(report, summary):
    cause, cure = CompileError(report).summary().splitlines()
    assert cause == f"cannot be compiled{summary}"
    assert "compiled = False" in cure
