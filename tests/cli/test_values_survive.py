"""Every row, header and cell comes back from the command."""

import gzip
from datetime import date, datetime
from unittest.mock import patch

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from Orange.data import Table

from orangecontrib.sdc.utils import limits
from tests.cli.sheets import NUMBERS, N, as_csv, as_workbook, beside_numbers
from tests.samples import seeds


def test_rows_with_no_value_stay(back, capsys):
    rows = [["a", "b"], ["1.5", "2"], ["NA", "NA"], ["3.5", "4"], ["", ""], ["5.5", "6"]]
    assert back(rows)[1:] == [
        ["1.5", "2", "C1"], ["", "", ""], ["3.5", "4", "C1"], ["", "", ""], ["5.5", "6", "C1"],
    ]  # fmt: skip
    said = capsys.readouterr().err
    assert "no cluster for 2 rows" in said and "NA in a, NA in b" in said


def test_empty_rows_under_the_header_are_not_oranges_annotations(back):
    assert len(back([["a", "b"], ["", ""], ["", ""], ["1.5", "2"], ["3", "4"]])) == 5


def test_a_blank_line_in_a_single_column_is_a_row(run, tmp_path):
    assert run("in.csv", b"a\n1.5\n\n2.5\n") == 0
    assert (tmp_path / "out.csv").read_text().split() == ["a,Cluster", "1.5,C1", ",", "2.5,C1"]


@pytest.mark.parametrize(
    "codes", [["00501", "NA", "01234"], ["12345678901234567890", "NA", "12345678901234567891"]]
)
def test_codes_stay_as_typed_and_are_not_used(codes, back, capsys):
    assert [row[1] for row in back(beside_numbers(codes))[1:4]] == [codes[0], "", codes[2]]
    assert "not used, being text or metas: c." in capsys.readouterr().err


@pytest.mark.parametrize("delimiter", ",;\t")
def test_choices_do_not_make_a_decimal_point_mean_thousands(delimiter, back):
    rows = [["price", "ticked"], *([f"11.76{i}", c] for i, c in enumerate(["1,2", "3", "2,3"] * 3))]
    assert [row[:2] for row in back(rows, delimiter=delimiter)] == rows


def test_a_point_means_thousands_beside_decimal_commas_and_that_is_said(run, tmp_path, capsys):
    rows = [["a", "b"], ["11.760", "0,25"], ["950", "1,75"]]
    assert run("in.csv", as_csv(rows, ";"), output="out.pkl") == 0
    assert Table(str(tmp_path / "out.pkl")).X[0].tolist() == [11760, 0.25]
    assert "“11.760” is read as thousands" in capsys.readouterr().err


@pytest.mark.parametrize(
    "cells",
    [
        ["Na", "K", "Cl"],
        ["EU", "NA", "APAC"],
        ["+", "-"],
        ["2024-01", "2024-02", ""],
        ["2024-01-31", "", "2024-02-01T10:00:00"],
        ["1.10", "1e3", "+5", "0.1234567890123456789"],
        [" padded ", "two\nlines", '"quoted" words'],
    ],
)
def test_cells_stay_as_typed(cells, back):
    rows = beside_numbers(cells)
    assert [row[:2] for row in back(rows)] == rows


def test_infinity_stays_and_is_noted(back, capsys):
    assert back(beside_numbers(["inf", "2.5", "3.5"]))[1][1] == "inf"
    assert "Infinite values count as missing in c" in capsys.readouterr().err


def test_headers_stay_as_typed(back):
    header = ["", "C#", "x", "x", "m#note", "Cluster", " y "]
    rows = [header, *([number] * len(header) for number in NUMBERS)]
    assert back(rows)[0] == [*header, "Cluster (1)"]


def test_rival_spellings_are_named(back, capsys):
    back(beside_numbers(["Male", "male", "male.", "Female"]))
    assert "“Male” / “male” / “male.” in c" in capsys.readouterr().err


@pytest.mark.parametrize("label", ["Total", "Yhteensä", ""])
def test_a_row_of_totals_is_named_and_left_unclustered(label, back, capsys):
    rows = [["name", "a", "b"], *([f"n{i}", x, str(i)] for i, x in enumerate(NUMBERS))]
    totals = [label, f"{sum(map(float, NUMBERS)):.1f}", str(sum(range(N)))]
    assert back([*rows, totals]) == [*back(rows), [*totals, ""]]
    assert (
        f"row of totals under the table: “{', '.join(totals).lstrip(', ')}"
        in capsys.readouterr().err
    )


def test_totals_may_be_labelled_among_numbers_and_a_name_alone_makes_none(back):
    rows = [["id", "a"], *([str(i * i), x] for i, x in enumerate(NUMBERS))]
    assert back([*rows, ["Mean", "5.05"]])[-1] == ["Mean", "5.05", ""]
    assert back([*beside_numbers(["Shell", "BP"]), ["3.3", "Total"]])[-1][-1].startswith("C")


def test_a_workbook_keeps_its_dates_and_gives_the_sheet_with_the_table(run, tmp_path, capsys):
    days = [None if i == 3 else datetime(2024, 1, 1 + i, 9 * (i == 0)) for i in range(N)]
    rows = [("x", "day", "ok"), *zip(map(float, NUMBERS), days, [True, False] * 6, strict=True)]
    book = as_workbook(About=[["Read me"], ["x", "a length"], ["day", "when"]], Data=rows)
    assert run("in.xlsx", book, output="out.xlsx") == 0
    assert [row[:3] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values] == rows
    assert "only the sheet “Data” is read" in capsys.readouterr().err
    assert run("in.xlsx", book) == 0
    written = [line.split(",")[1] for line in (tmp_path / "out.csv").read_text().splitlines()]
    assert written[1:5] == ["2024-01-01 09:00:00", "2024-01-02", "2024-01-03", ""]
    assert run("in.xlsx", book, "--sheet", "Other") == 1
    assert "there are About, Data" in capsys.readouterr().err
    assert run("in.xlsx", as_workbook(A=rows, B=rows[:5]), "--sheet", "B") == 0
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 5


def test_dates_in_text_become_date_cells(run, tmp_path):
    assert run("in.csv", as_csv(beside_numbers(["2024-01-31", "NA"])), output="out.xlsx") == 0
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["B2"].value.date(), sheet["B3"].value) == (date(2024, 1, 31), None)


@pytest.mark.parametrize("suffix", ["tab", "pkl", "csv"])
def test_every_digit_and_row_reaches_oranges_formats(suffix, run, tmp_path):
    X = np.random.RandomState(0).normal(size=(N, 2))
    X[5] = np.nan
    Table.from_numpy(None, X).save(str(tmp_path / "in.pkl"))
    assert run("in.pkl", None, output=f"out.{suffix}") == 0
    kept = X if suffix == "pkl" else np.delete(X, 5, axis=0)  # Orange's reader skips empty rows
    assert np.array_equal(Table(str(tmp_path / f"out.{suffix}")).X[:, :2], kept, equal_nan=True)


COLUMN_KINDS = [
    lambda r: repr(r.normal() * 10.0 ** r.randint(-5, 5)),
    lambda r: f"{r.uniform(100):.3f}",
    lambda r: f"{r.randint(2000):05}",
    lambda r: "".join(map(str, r.randint(1, 10, 20))),
    lambda r: str(r.randint(2)),
    lambda r: r.choice(["Na", "K", "C#", "Nan", "a,b", "a;b", "é", "=1+1", 'say "x"', "None"]),
    lambda r: r.choice(["1,2", "3", "2,5,7"]),
    lambda r: f"2024-{r.randint(1, 13):02}",
    lambda r: f"name {r.randint(1000)}",
]


def test_any_file_comes_back(back):
    @given(seeds)
    def check(seed):
        random = np.random.RandomState(seed)
        kinds = random.permutation(
            [0, *random.randint(len(COLUMN_KINDS), size=random.randint(1, 6))]
        )
        header = [str(random.choice(["a", "a", "C#", "b c", "größe", "x,y"])) for _ in kinds]
        cells = np.array(
            [[COLUMN_KINDS[kind](random) for kind in kinds] for _ in range(random.randint(20, 50))],
            dtype=object,
        )
        is_gap = random.uniform(size=cells.shape) < random.choice([0, 0.2, 0.5])
        is_gap[random.randint(len(cells), size=2)], is_gap[-1] = True, False
        typed = np.where(is_gap, random.choice(["", "NA", "?", "n/a"]), cells)
        written = back([header, *typed], delimiter=str(random.choice(list(",;\t"))))
        assert [row[:-1] for row in written] == [header, *np.where(is_gap, "", cells).tolist()]

    check()


@pytest.mark.parametrize("name", ["big.csv", "big.csv.gz", "big.xlsx"])
def test_a_file_past_the_limits_is_refused_before_its_end(name, run, capsys):
    rows = [["a", "b"], *([i, i] for i in range(3000))]
    content = as_csv(rows) + b'"a fault that only reading on would meet'
    content = {"csv": content, "gz": gzip.compress(content)}.get(name.split(".")[-1])
    with patch.object(limits, "MAX_ROWS", 1000):
        assert run(name, content or as_workbook(Data=rows)) == 1
    assert "too large (over 1,000 rows × 2 columns)" in capsys.readouterr().err


def test_blank_lines_do_not_count_against_the_limits(run):
    with patch.object(limits, "MAX_ROWS", N):
        assert run("a.csv", as_csv(beside_numbers(["a", "b"])).replace(b"\n", b"\n" * 50)) == 0


def test_a_count_that_cannot_be_met_is_said(back, capsys):
    back([["a", "b"], *[["1.5", "2.5"], ["7.5", "9.5"]] * 4], "--clusters", "5")
    assert "--clusters 5 cannot be met: the rows allow only 2 clusters" in capsys.readouterr().err


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(is_terminal, back, capsys):
    with (
        patch("sys.stderr.isatty", return_value=is_terminal),
        patch("orangecontrib.sdc.cli.terminal.QUIET_SECONDS", 0),
    ):
        back(beside_numbers(["a", "b"]))
    said = capsys.readouterr().err
    assert [f"\r{step}: " in said for step in ("Reading", "Clustering", "Writing")] == [
        is_terminal
    ] * 3


def test_rs_row_names_have_no_header(run, tmp_path):
    assert run("r.txt", b'"a" "b"\n"x" 1.5 2.5\n"y" 3.5 4.5\n"z" 5.5 6.5\n') == 0
    assert (tmp_path / "out.csv").read_text().split()[:2] == [",a,b,Cluster", "x,1.5,2.5,C1"]


def test_text_after_a_closing_quote_loses_no_row(run, tmp_path, capsys):
    assert run("q.csv", b'a,b\n1.5,"Hi" she said\n2.5,no\n3.5,no\n') == 0
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 4
    assert "in line 2, text follows a closing quotation mark" in capsys.readouterr().err


def test_oranges_formats_get_the_values_roles_and_order_of_categories(run, tmp_path):
    header = "sex\tsize\tx\tnote\n\tsmall big\tc\tc\n\t\t\tignore\n"
    rows = "".join(f"{1 + i % 2}\tbig\t−{x}\t{x}\n" for i, x in enumerate(NUMBERS))
    for output in ("out.pkl", "out.tab"):
        assert run("in.tab", (header + rows).encode(), output=output) == 0
        table = Table(str(tmp_path / output))
        assert [str(row["sex"]) for row in table[:2]] == ["1", "2"]
        assert table.domain["size"].values == ("small", "big")
        assert table[1]["x"] == -9.1
        assert [var.name for var in table.domain.metas] == ["note", "Cluster"]


def test_a_last_row_of_zeros_under_zeros_is_no_total(back):
    assert back([["a", "b", "x"], *(["0", "0", x] for x in NUMBERS)])[-1][-1].startswith("C")


@pytest.mark.parametrize("form", ["192.168.102.1{:02}", "214 691 8{:02}"])
def test_addresses_and_phone_numbers_stay_as_typed_and_are_not_used(form, run, tmp_path, capsys):
    cells = [form.format(i) for i in range(N)]
    assert run("in.csv", as_csv(beside_numbers(cells)), output="out.xlsx") == 0
    assert [row[1] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values][
        1:
    ] == cells
    assert "not used, being text or metas: c." in capsys.readouterr().err


def test_a_workbooks_numbers_are_never_thousands(run, tmp_path):
    model, rows = str(tmp_path / "model.pkcls"), [["v", "w"], [883, 1], [2.862, 5], [2.951, 7]]
    assert run("in.xlsx", as_workbook(Data=rows), output="out.pkl") == 0
    assert Table(str(tmp_path / "out.pkl")).X[:, 0].tolist() == [883, 2.862, 2.951]
    first = [["v"], *([f"2,8{i}"] for i in range(N)), *([f"2.8{i:02},5"] for i in range(N - 1))]
    assert run("in.csv", as_csv(first), "--save-model", model) == 0
    assert run("in.xlsx", as_workbook(Data=rows), "--model", model) == 0
    assert (tmp_path / "out.csv").read_text().split()[2] == "2.862,5,C1"
    assert run("later.csv", b"v,w\n2.805,5\n", "--model", model) == 0
    assert (tmp_path / "out.csv").read_text().split()[1] == "2.805,5,C2"
