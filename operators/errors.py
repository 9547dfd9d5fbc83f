"""The errors of code that cannot be compiled, and of Python that compiled code calls."""

import re
import threading
import traceback

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PREAMBLES = ("Failed in nopython", "- Resolution failure", "Internal error")
_PLACE = re.compile(r'File "(.+)", line (\d+)')


class CallbackError(Exception):
    """Carries the `pending` error of a callback, as its cause, out through compiled code."""

    pending = threading.local()

    def __init__(self, cause: BaseException | None = None) -> None:
        self.__cause__ = cause or getattr(self.pending, "error", None)

    def __reduce__(self) -> tuple[type, tuple[BaseException | None]]:
        """Pickling would drop the cause, and its traceback."""
        if cause := self.__cause__:
            cause.add_note("".join(traceback.format_tb(cause.__traceback__)))
        return CallbackError, (cause,)


class CompileError(Exception):
    """Numba could not compile a function. The message is Numba's, and runs to pages."""

    def summary(self) -> str:
        """Return the cause, the innermost place and the cure."""
        report = _COLOUR.sub("", str(self))
        lines = [line.strip() for line in report.splitlines()]
        telling = [line for line in lines if line and not line.startswith(_PREAMBLES)]
        cause = " ".join(telling[:2]) if telling[0].endswith(":") else telling[0]
        cause = re.sub(r"_[0-9a-f]{16}\b", "", cause)
        place = _PLACE.search(report)
        where = f" at {place[1]}, line {place[2]}" if place else ""
        return (
            f"cannot be compiled{where}: {cause[:300]}\n"
            "Compiled code may use NumPy arrays of numbers, fields declared as int, float or bool, "
            "and plain functions. To use any Python, more slowly, add `compiled = False` to the "
            "class."
        )
