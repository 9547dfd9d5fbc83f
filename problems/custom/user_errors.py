"""Turns what goes wrong in a user's own code into a message that points at the line."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from operators.errors import CallbackError, CompileError
from operators.ownership import NOT_THE_USERS, PACKAGES
from problems.core.errors import InputError

_FRAME = re.compile(r'^  File "(.+)", line (\d+), in (.+)$', re.MULTILINE)
_HINTS = {
    "__init__() got an unexpected": "Does the class have @dataclass(kw_only=True), and this field?",
    "has no attribute 'genes'": "A __post_init__ must begin with super().__post_init__().",
}


@contextmanager
def blamed_on(source: str, doing: str, *spared: type[Exception]) -> Iterator[None]:
    """Raise any error but the `spared` as an InputError. The original stays as its cause."""
    try:
        yield
    except SyntaxError as error:
        place = f"{error.filename}, line {error.lineno}" if error.filename else source
        raise InputError(f"{place}: is not valid Python: {error.msg}.") from error
    except CompileError as error:
        raise InputError(f"{source}: {error.summary()}") from error
    except (Exception, SystemExit) as error:
        cause = (isinstance(error, CallbackError) and error.__cause__) or error
        if isinstance(cause, (InputError, KeyboardInterrupt, *spared)):
            raise cause from cause.__cause__
        raise InputError(_describe(cause, source, doing)) from cause


def describe_score(score: tuple[float, float]) -> str:
    return f"a cost of {score[0]:.15g} and a violation of {score[1]:.15g}"


def compiled_differently(compiled: tuple[float, float], plain: tuple[float, float]) -> str:
    return (
        f"a solution has {describe_score(compiled)} compiled, even afresh, but "
        f"{describe_score(plain)} as plain Python. Look for overflow in narrow arrays, which "
        "np.int64 or np.float64 cures, and for a global that changed after a Numba function of "
        "yours had frozen it. `compiled = False` rules out compiling."
    )


def _frames(error: BaseException) -> list[traceback.FrameSummary]:
    """An error from a worker has lost its traceback, but brings the text of it as a note."""
    noted = _FRAME.findall("".join(getattr(error, "__notes__", ())))
    remote = [traceback.FrameSummary(file, int(line), name) for file, line, name in noted]
    return [*traceback.extract_tb(error.__traceback__), *remote]


def _describe(error: BaseException, source: str, doing: str) -> str:
    own = [frame for frame in _frames(error) if not frame.filename.startswith(NOT_THE_USERS)]
    place = f"{own[-1].filename}, line {own[-1].lineno}" if own else source
    lines = [f"{place}: {doing} raised {type(error).__name__}: {error}"]
    if own and own[-1].line:
        lines.append(f"    {own[-1].line}")
    lines += [x for x in getattr(error, "__notes__", ()) if not _FRAME.search(x)]
    if isinstance(error, SystemExit):
        lines.append('Put what should run only as a script under `if __name__ == "__main__":`.')
    if isinstance(error, ImportError) and (name := str(error.name).split(".")[0]) in PACKAGES:
        lines.append(f"'{name}' is a package of pipeline-islands. If you mean your own, rename it.")
    elif isinstance(error, ModuleNotFoundError):
        lines.append("Install it; or if it is a file of yours, import it at the top of the file.")
    return "\n".join([*lines, *(hint for sign, hint in _HINTS.items() if sign in str(error))])
