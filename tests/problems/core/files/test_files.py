import pytest

from problems import InputError
from problems.core.files.documents import Document, read_toml, validate
from problems.core.files.tables import read_table, write_table
from problems.core.files.text import read_text


class Tank(Document):
    name: str
    capacity: float = 1


class Depot(Document):
    format_version: int = 1
    tanks: list[Tank]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_text_reads_alike_in_every_unicode_encoding(tmp_path, encoding):
    (tmp_path / "a").write_bytes("name\r\nCádiz\r\n".encode(encoding))
    assert read_text(tmp_path / "a") == "name\nCádiz\n"


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "a").write_bytes("Cádiz".encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252, which gives 'Cádiz'"):
        assert read_text(tmp_path / "a") == "Cádiz"


def test_bad_toml_names_the_line(tmp_path):
    (tmp_path / "a.toml").write_text("a = 1\nb =\n")
    with pytest.raises(InputError, match="line 2"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"tanks": [{"name": "A", "capacty": 2}]}, r"tanks\[1\] \(A\).*Did you mean 'capacity'"),
        ({"tanks": [{"name": "A", "capacity": float("nan")}]}, "capacity: should be a finite"),
        ({}, "'tanks' is missing"),
        ({"format_version": 2, "tanks": []}, "Upgrade"),
    ],
)
def test_a_bad_document_names_the_place_and_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        validate(Depot, data, "depot.toml")


def test_a_table_may_have_a_title_semicolons_and_decimal_commas(tmp_path):
    (tmp_path / "a.csv").write_text("Stock list\n\n Tank Name ;LEVEL\nA;1,5\n;\n")
    (row,) = read_table(tmp_path / "a.csv", ["tank_name", "level"])
    assert (row.text("tank_name"), row.number("level")) == ("A", 1.5)


def test_a_number_that_may_hold_thousands_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("level\n1.000\n")
    with pytest.raises(InputError, match=r"line 2.*thousands"):
        read_table(tmp_path / "a.csv", ["level"])[0].integer("level")


def test_formulas_stay_text_and_read_back_unchanged(tmp_path):
    names = ["=1+1", "-x", "@a", "'=b", "'plain", 'a,"b"']
    write_table(tmp_path / "a.csv", ["name"], [[name] for name in names])
    assert "\n'=1+1\n" in (tmp_path / "a.csv").read_text()
    assert [row.text("name") for row in read_table(tmp_path / "a.csv", ["name"])] == names


def test_a_control_character_in_a_cell_is_refused_and_not_echoed(tmp_path):
    (tmp_path / "a.csv").write_text("name\n\x1b[31mA\n")
    with pytest.raises(InputError, match=r"line 2.*'\\x1b\[31mA'"):
        read_table(tmp_path / "a.csv", ["name"])[0].text("name")
