"""Files as people and programs save them give the clean file's result, or name the cause."""

import csv
import io
import re
import unicodedata

import pytest

from problems import InputError
from problems.core.files.tables import read_table
from problems.core.files.text import read_text
from problems.network import Batch, read_network, read_plan, write_plan
from tests.reading.readers import NETWORK, PLAN, READERS, read

TEXT_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 LE, unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "separate accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "empty lines": lambda text: text.replace("\n", "  \n\n").rstrip().encode(),
}


def table(rows, delimiter=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **options).writerows(rows)
    return buffer.getvalue()


def with_commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def formatted(rows, style):
    """Give every number of up to three decimals a spreadsheet's format."""
    number = re.compile(r"\d+(\.\d{1,3})?")
    return [[style(float(cell)) if number.fullmatch(cell) else cell for cell in r] for r in rows]


TABLE_FORMS = {
    "semicolons": lambda rows: table(with_commas(rows), ";"),
    "sep line": lambda rows: "sep=;\n" + table(with_commas(rows), ";"),
    "tabs": lambda rows: table(with_commas(rows), "\t"),
    "quoted commas": lambda rows: table(with_commas(rows), quoting=csv.QUOTE_ALL),
    "headers": lambda rows: table(
        [[f" {c.upper().replace('_', ' ')} " for c in rows[0]], *rows[1:]]
    ),
    "title": lambda rows: table([['Week 3, "draft"'], [], *rows, [""] * 9]),
    "notes": lambda rows: table([*row[::-1], 'a "b",\nc\n'] for row in rows),
    "row in one cell": lambda rows: "".join(f'"{",".join(row)}";;\n' for row in rows),
    "decimals": lambda rows: table(with_commas(formatted(rows, "{:.4f}".format)), ";"),
    "thousands": lambda rows: table(formatted(rows, "{:,.4f}".format)),
}


@pytest.mark.filterwarnings("ignore:.*guessed to be cp1252")
@pytest.mark.parametrize("name", READERS)
def test_every_reader_takes_every_form_of_text(samples, name):
    clean = read(samples, name)
    for form, save in TEXT_FORMS.items():
        assert read(samples, name, save(READERS[name].sample)) == clean, form


@pytest.mark.filterwarnings("ignore:.*columns are not read. .a .b")
@pytest.mark.parametrize("name", [name for name in READERS if name.endswith(".csv")])
def test_every_table_takes_a_spreadsheets_forms(samples, name):
    clean, rows = read(samples, name), list(csv.reader(READERS[name].sample.splitlines()))
    for form, save in TABLE_FORMS.items():
        assert read(samples, name, save(rows).encode()) == clean, form


def test_morgen_takes_a_title_semicolons_and_other_letter_case(samples):
    clean, rows = read(samples, "morgen.net"), READERS["morgen.net"].sample
    read(samples, "morgen.ini", READERS["morgen.ini"].sample.upper().encode())
    saved = "Network of 2024\n" + rows.replace(",", ";").replace(".", ",").lower()
    assert read(samples, "morgen.net", saved.encode()) == clean
    with pytest.raises(InputError, match="line 2: is not a morgen row"):
        read(samples, "morgen.net", rows.replace("P,", "Pipe,").encode())


NAMES = {
    "cp1250": ("Płock", "Gdańsk", "Świnoujście"),
    "cp1251": ("Самара", "Ярославль", "бензин"),
    "cp1253": ("Θεσσαλονίκη", "Πάτρα", "βενζίνη"),
    "cp932": ("名古屋", "表参道", "ガソリン"),
    "gbk": ("北京", "上海", "汽油"),
}


def renamed(text, names):
    for old, new in zip(("Cádiz", "San Roque", "gasóleo"), names, strict=True):
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_proven_stated_or_guessed_aloud(samples, page, monkeypatch, recwarn):
    network, plan = renamed(NETWORK, NAMES[page]), renamed(PLAN, NAMES[page])
    clean = read(samples, "network.toml", network.encode())
    assert read(samples, "plan.csv", plan.encode(page)) == read(samples, "plan.csv", plan.encode())
    assert read(samples, "network.toml", f"# coding: {page}\n{network}".encode(page)) == clean
    monkeypatch.setenv("ISLANDS_CODE_PAGE", page)
    assert read(samples, "network.toml", network.encode(page)) == clean
    assert not recwarn
    monkeypatch.delenv("ISLANDS_CODE_PAGE")
    with pytest.warns(UserWarning, match=f"guessed.*'{NAMES[page][2]}'.*ISLANDS_CODE_PAGE"):
        assert read(samples, "network.toml") == clean


def test_xml_is_read_in_the_encoding_that_it_declares(samples, recwarn):
    for name in ("gaslib.net", "gaslib.scn"):
        text = READERS[name].sample.replace("UTF-8", "KOI8-R").replace("Köln", "Уфа")
        (samples / name).write_bytes(text.encode("koi8_r"))
    assert read(samples, "gaslib.net").node_names[-1] == "Уфа"
    assert not recwarn


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Cádiz, León, Málaga".encode() + "\nGijón".encode("cp1252"), "line 2.*mixes UTF-8"),
        ("name\n北京 上海 大连".encode()[:-1], "cut short"),
        ("name\nCádiz".encode("utf-16")[:-1], "cut short"),
        (b"name\nA" + bytes(500), "damaged"),
        (b"# coding: cp9999\nC\xe1diz", "no code page 'cp9999'"),
        (b"PK\x03\x04", "is a workbook"),
    ],
)
def test_damaged_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def network_with(samples, *names):
    (samples / "network.toml").write_bytes(renamed(NETWORK, names).encode())
    return read_network(samples / "network.toml")


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("=A1", "=A1"),
        ("-north", "=-north"),
        ("+34", "34"),
        ("007", "7"),
        ("1.50", "1,5"),
        ("1E3", "1,00E+03"),
        ("true", "TRUE"),
        ("'s Hertogenbosch", "s  hertogenbosch"),
        ("Málaga", "MÃ¡laga"),
    ],
)
def test_a_name_that_a_spreadsheet_changed_is_recognised(samples, name, saved):
    network, plan = network_with(samples, name, "B", "@oil"), [Batch(name, "B", "@oil", 1, 5)]
    write_plan(plan, path := samples / "plan.csv")
    assert read_plan(path) == plan
    path.write_bytes(f"from;to;product;first_slot;packages\n{saved};B;@oil;1.0;5,00\n".encode())
    assert read_plan(path, network=network) == plan


@pytest.mark.parametrize(
    ("saved", "cause"),
    [("#NAME?", "formula"), ("02-Jan", "date"), ("?ód?", "code page"), ("7", "'007' or '07'")],
)
def test_a_name_that_a_spreadsheet_destroyed_is_explained(samples, saved, cause):
    network = network_with(samples, "007", "07", "oil")
    (samples / "plan.csv").write_bytes(renamed(PLAN, (saved, "07", "oil")).encode())
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        read_plan(samples / "plan.csv", network=network)


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ("a,b\n1.234,1", 1.234),
        ("a;b\n1,234;1", 1.234),
        ("a;b\n1.234;0.5", 1.234),
        ("a;b\n1.234;0,5", 1234),
        ('a,b\n"1,234",0.5', 1234),
        ("a;b\n1.234,5;1", 1234.5),
        ("a;b\n1\u202f234,5;1", 1234.5),
        ("a;b\n1'234.5;1", 1234.5),
        ("a;b\n1.234;1", "decimals or thousands"),
        ("a\tb\n1,234\t1", "decimals or thousands"),
        ("a;b\n1,234;0.5", "decimals or thousands"),
        ("a,b\n1_0,1", "not a number"),
        ("a,b\n1,5,1", "more cells"),
        ("a,b,\n1,5,1", "more cells"),
        ("a,b,A\n1,2,3", "'a' twice"),
        ('a,b\n1,"big\n2,small\n', "line 2.*not closed"),
        ('a,b\n1,"big\n2,"small" one\n', "line 2.*not closed"),
    ],
)
def test_a_number_is_read_only_if_the_table_settles_it(tmp_path, rows, value):
    (path := tmp_path / "a.csv").write_bytes(rows.encode())
    if isinstance(value, str):
        with pytest.raises(InputError, match=value):
            read_table(path, ["a", "b"])[0].number("a")
    else:
        assert read_table(path, ["a", "b"])[0].number("a") == value


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("network.toml", '"coast"', "“coast”", "straight quotes"),
        ("network.toml", "1250.5", "1250,5", "decimal point"),
        ("network.toml", '"gasóleo" = 4', "gasóleo = 4", "quotes round a key"),
        ("network.toml", "true", "TRUE", "small letters"),
        ("network.toml", "6]]\n", "", "cut short"),
        ("network.toml", "capacity = 1500", "capacity = -1", r"^[^\n]*capacity[^\n]*$"),
        ("network.toml", "version = 1", 'version = "2"', "format_version is '2'"),
        ("gas.toml", "series.csv", r"C:\Users\series.csv", "backslash"),
        ("gaslib.net", 'unit="km"', 'Unit="km"', "Did you mean 'unit'"),
        ("gaslib.net", "</pipe>", '<length value="5"/></pipe>', "two values of <length>"),
        ("gaslib.net", 'value="18"', 'value="1e-320"', "molarMass must be from"),
        ("gaslib.scn", '"both"', '"all"', "lower, upper or both"),
        ("gaslib.scn", "</node>", '</node><node id="Köln"/>', "nominated twice"),
        ("result.json", "10.5", "NaN", "not a finite number"),
    ],
)
def test_a_slip_is_named(samples, name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(samples, name, READERS[name].sample.replace(old, new).encode())
