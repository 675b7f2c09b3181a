"""What goes into a workbook comes out of it the same."""

import tempfile
from datetime import UTC, date, datetime, time
from unittest.mock import patch

import numpy as np
import openpyxl
import pytest
from Orange.data import ContinuousVariable, DiscreteVariable, StringVariable, Table, TimeVariable

from orangecontrib.sdc.orange.arrays import assembled
from orangecontrib.sdc.orange.workbook import rows_of, write_workbook
from orangecontrib.sdc.utils.limits import UnusableData


@pytest.fixture
def path(tmp_path, monkeypatch):
    """Temporary files lie beside it, where any that is left shows."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "out.xlsx"


def written(path, rows):
    write_workbook(path, {"Data": rows})
    assert list(path.parent.iterdir()) == [path]
    return openpyxl.load_workbook(path)["Data"]


def test_text_stays_text(path):
    texts = ("=1+1", "{=A1}", "http://example.org", "007", " a ", "<r>a & b</r>", "<r>", "#N/A")
    sheet = written(path, [texts, texts])
    assert list(sheet.values) == [texts, texts]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet[2]} == {("s", None)}


def test_other_cells_keep_their_kind_if_excel_has_it(path):
    kept = (1.5, 2, np.int64(3), np.float32(4), True, datetime(2024, 1, 31, 8, 30), time(8, 30))
    zoned = datetime(2024, 1, 31, tzinfo=UTC)
    others = (None, np.nan, np.inf, -np.inf, date(1850, 1, 2), zoned)
    _, row = written(path, [["a"], kept + others]).values
    assert row == (*kept, None, None, "inf", "-inf", "1850-01-02", "2024-01-31 00:00:00+00:00")


def test_the_header_stands_out_and_columns_are_wide_enough(path):
    rows = [["a rather long name", "b", "c"], *[[1.0, "x" * 500]] * 300]
    sheet = written(path, [*rows, [1.0, "", datetime(2024, 1, 31, 8)]])
    assert sheet.freeze_panes == "A2" and sheet["A1"].font.b and not sheet["A2"].font.b
    assert [int(sheet.column_dimensions[name].width) for name in "ABC"] == [20, 60, 21]


def test_progress_runs_through_all_sheets(path):
    seen = []
    write_workbook(path, {"B": [[1.0]] * 500, "A": [[2.0]] * 600, "C": []}, seen.append, 1000)
    assert openpyxl.load_workbook(path).sheetnames == ["B", "A", "C"]
    assert seen == sorted(seen) and 0.9 < seen[-1] <= 1


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[]] * 1_048_576 + [[1.0]], "1,048,576 rows"),
        ([[1.0] * 16_385], "16,384 columns"),
        ([["a"], ["", "x" * 32_768]], "cell B2 of “Data”"),
        ([["<r>" + "x" * 32_768]], "32,767 characters"),
    ],
)
def test_what_does_not_fit_is_refused(rows, cause, path):
    with pytest.raises(UnusableData, match=f"{cause}.*CSV"):
        write_workbook(path, {"Data": rows})
    assert not list(path.parent.iterdir())


def test_cancelling_or_a_full_disk_leaves_the_old_file_and_nothing_else(path):
    def cancel(done):
        if done > 0.5:
            raise KeyboardInterrupt

    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_workbook(path, {"Data": [[1.0]] * 1000}, cancel, 1000)
    full = patch("zipfile.ZipFile.write", side_effect=OSError)
    with full, pytest.raises(OSError):
        write_workbook(path, {"Data": [[1.0]]})
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "old"


def test_a_tables_rows_are_as_orange_shows_them():
    texts = ["1950-01-31", "2024-01-31 08:30:00+02:00", "08:30:00"]
    times = [TimeVariable(name) for name in ("day", "moment", "hour")]
    table = assembled(
        [(ContinuousVariable("x"), [np.inf, np.nan])]
        + [(var, [var.parse(text), np.nan]) for var, text in zip(times, texts, strict=True)],
        [(DiscreteVariable("y", ("a", "b")), [1, np.nan])],
        [(StringVariable("note"), ["007", ""])],
    )
    assert list(rows_of(table)) == [
        ["x", "day", "moment", "hour", "y", "note"],
        [np.inf, date(1950, 1, 31), datetime(2024, 1, 31, 8, 30), time(8, 30), "b", "007"],
        [None] * 6,
    ]


def test_sparse_rows_and_blocks_make_no_difference():
    zoo = Table("zoo")
    rows = list(rows_of(zoo))
    with patch("orangecontrib.sdc.orange.workbook._BLOCK_CELLS", 100):
        assert list(rows_of(zoo.to_sparse())) == rows and len(rows) == len(zoo) + 1
