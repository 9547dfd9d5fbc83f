"""Whatever a file holds, its reader gives a sound object or an InputError.

FUZZ_ROUNDS=5000 pytest tests/reading/test_fuzzing.py searches for longer.
"""

import os
import random
import re

import pytest

from problems import InputError
from tests.reading.readers import READERS, read

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))

# A controller that does not fit its case is reported under the case's name.
TOLD_BY_CASE = ("control.toml", "scenarios.toml")

TOKEN = re.compile(r'"[^"\n]*"|-?\d[\d.e]*|\w+|\[[^][\n]*\]|\{[^{}\n]*\}')
NUMBER = re.compile(r"\b\d[\d.]*")
NUMBERS = [
    *("0", "-1", "1", "2", "0.5", "-0.0", "1e-320", "1e-9", "99", "1e9", "1e308", "-1e308"),
    *("1e999", "nan", "NaN", "inf", "-inf", "Infinity", "9" * 400, "9" * 5000, "0x" + "f" * 5000),
    *(str(2**bits) for bits in (31, 32, 53, 63, 64)),
]
VALUES = [
    *NUMBERS,
    *("true", "null", '""', '" "', '"x"', '"=1"', r'"\u0000"', r'"\ud800"', '"."', '"~x"', "1,5"),
    *("[]", "[[]]", "[1]", '["x"]', "[[1, 2]]", "[{}]", "{}", "{ a = 1 }", '{"a": 1}', "²", "٣"),
    *("9999-12-31T23:59:59Z", "0001-01-01", "07:00:00", f'"{"x" * 300}"', "[" * 500 + "]" * 500),
]
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp1251", "cp932", "cp850")


def replaced(rng, text, pattern, choices):
    found = rng.choice(list(pattern.finditer(text)) or [re.match("", text)])
    return text[: found.start()] + rng.choice(choices) + text[found.end() :]


def with_other_values(rng, text):
    for _ in range(rng.choice((1, 1, 1, 2, 3))):
        lines = text.split("\n")
        at = rng.randrange(len(lines))
        match rng.randrange(6):
            case 0 | 1:
                text = replaced(rng, text, NUMBER, NUMBERS)
            case 2 | 3:
                text = replaced(rng, text, TOKEN, VALUES)
            case 4:
                text = replaced(rng, text, TOKEN, TOKEN.findall(text) or [""])
            case _:
                lines[at : at + 1] = rng.choices(lines, k=rng.randrange(3))
                text = "\n".join(lines)
    return text.encode()


def with_other_bytes(rng, text):
    content = bytearray(text.encode(rng.choice(ENCODINGS + ("utf-8",) * 12), "replace"))
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        filling = rng.choice(
            [b"", rng.randbytes(rng.randint(1, 4)), bytes(rng.choices(b"\0\n\r\t\"',;.-<>&#[{ 09"))]
        )
        content[at : at + rng.choice((0, 0, 1, 1, 8, len(content)))] = filling
    return bytes(content)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("mutate", [with_other_values, with_other_bytes])
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_soundly_or_refused(samples, name, mutate):
    rng, refused = random.Random(name), 0
    read(samples, name)
    for _ in range(ROUNDS):
        content = mutate(rng, READERS[name].sample)
        try:
            result = read(samples, name, content)
        except InputError as error:
            refused, message = refused + 1, str(error)
        else:
            assert not re.search(r"(?<=[=(\[ ])-?(nan|inf)[,)\]}]", unquoted(result)), content
            continue
        assert str(samples) in message or name in TOLD_BY_CASE, content
    assert refused


def unquoted(result):
    return re.sub(r"'[^']*'", "", repr(result))
