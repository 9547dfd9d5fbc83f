import openpyxl
import pytest

from problems import InputError
from problems.core.files.workbooks.archive import Archive, Merge


@pytest.fixture
def archive(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["tank", 2.5, " ", "=1+1", "#REF!"])
    book.active.merge_cells("A1:A3")
    book.save(tmp_path / "a.xlsx")
    return Archive(tmp_path / "a.xlsx")


def test_the_installed_openpyxl_gives_values_merges_and_unusable_cells(archive):
    rows, merges = archive.grid("Sheet")
    assert (list(rows), list(rows[1]), merges) == ([1], [1, 2, 4, 5], [Merge(1, 1, 1, 3)])
    assert (rows[1][1], rows[1][2]) == ("tank", 2.5)
    assert "was not saved" in rows[1][4].cause
    assert "#REF!" in rows[1][5].cause


@pytest.mark.parametrize(
    "name", ["_reader.WorkSheetParser", "_read_only.ReadOnlyWorksheet._get_source"]
)
def test_a_missing_private_name_is_blamed_on_openpyxl_and_not_the_file(archive, monkeypatch, name):
    monkeypatch.delattr(f"openpyxl.worksheet.{name}")
    with pytest.raises(InputError, match=f"^Workbooks cannot.*{name.split('.')[-1]}.*Install"):
        archive.grid("Sheet")
