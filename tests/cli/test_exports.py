"""The command on files as people export them."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from Orange.data import Domain, StringVariable, Table
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cli.reading import read_file
from orangecontrib.sdc.cli.sheet import FileOptions
from tests.cli.sheets import NUMBERS, as_csv, as_workbook, beside_numbers
from tests.exports import CLASSES, EXPORTS, N, gaps_by_group

SAID = {
    "ticks": "A blank counts as “not ticked”",
    "choices": "read as 9 choices, each a yes/no column: uses",
    "money": "read as per cent: margin",
    "durations": "read as durations",
    "worded ends": "“10 - Extremely” as 10",
    "no answer": "gaps for “",
    "dots": "“.a”",
    "limit": "“<0.17” as 0.165",
    "labels": "no cluster for the row of labels under the header: “How is a?",
    "zeros": "0 in a, 0 in b",
}


def rows_of(frame):
    return [list(frame), *frame.astype(str).replace("nan", "").values.tolist()]


@pytest.mark.parametrize("kind", EXPORTS)
def test_the_right_clusters_and_every_cell_as_typed(kind, back, capsys):
    rows = rows_of(EXPORTS[kind]())
    written = back(rows)
    assert [row[:-1] for row in written] == rows
    assert adjusted_rand_score(CLASSES, [row[-1] for row in written[-N:]]) > 0.9
    assert (written[1][-1] == "") == (kind == "labels")
    assert SAID.get(kind, "") in capsys.readouterr().err


def test_gaps_are_pointed_out_and_used_on_request(back, capsys):
    rows = rows_of(gaps_by_group())
    assert len({row[-1] for row in back(rows)[1:]}) == 2
    assert "Gaps fall into groups" in capsys.readouterr().err
    assert adjusted_rand_score(CLASSES, [row[-1] for row in back(rows, "--use-gaps")[1:]]) > 0.95
    assert "is missing" in capsys.readouterr().out


def test_an_ambiguous_column_is_asked_about_and_an_option_settles_it(back, capsys, tmp_path, run):
    rows = beside_numbers([f"0{i}/02/2024" for i in range(1, 10)], "paid on")
    assert [row[:2] for row in back(rows)] == rows
    assert '--read "paid on=dates-dmy" or --read "paid on=dates-mdy"' in capsys.readouterr().err
    assert run("in.csv", None, "--read", "paid on=dates-mdy", output="out.pkl") == 0
    table = Table(str(tmp_path / "out.pkl"))
    assert (str(table[2]["paid on"]), str(table[2]["paid on (as typed)"])) == (
        "2024-03-02",
        "03/02/2024",
    )
    assert run("in.csv", None, "--read", "paid=choices") == 1
    assert "There is no column paid" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "rating"), [("Max", "5"), ("Average", "3"), ("Min", "1")])
def test_an_ordinary_last_row_is_clustered_whatever_its_name(name, rating, back, capsys):
    rows = [["who", "a", "b"], *([f"n{i}", 1 + i % 5, 5 - i % 5] for i in range(20))]
    assert back([*rows, [name, rating, rating]])[-1][-1].startswith("C")
    assert "clustered like any other, but may hold totals" in capsys.readouterr().err


def test_totals_of_money_are_known_too(back):
    rows = [["who", "paid"], *([f"n{i}", f"${100 * i}"] for i in range(10)), ["Total", "$4,500"]]
    assert back(rows)[-1] == ["Total", "$4,500", ""]


@pytest.mark.parametrize(
    "first",
    [
        ["1.5", "", "2"],
        ["1.5", "", ""],
        ["1.5", "Refused", "2"],
        ["1,5", "2,5", "3"],
        ["1.5", "2", "oak"],
    ],
)
def test_no_row_is_lost_where_there_is_no_header(first, back, capsys):
    mark = first[0][1]
    rows = [[x.replace(".", mark), "7", first[2] or "4"] for x in NUMBERS]
    assert len(back([first, *rows], delimiter=";")) == len(rows) + 2
    assert "pass --header yes" in capsys.readouterr().err
    assert len(back([first, *rows], "--header", "yes", delimiter=";")) == len(rows) + 1


@pytest.mark.parametrize("header", [["2019", "2020", "2021"], ["id", "10", "5"], ["", "0", "1"]])
def test_a_header_of_numbers_is_no_row(header, back, capsys):
    rows = [header, *([x, x, "3"] for x in NUMBERS)]
    assert back(rows)[0] == [*header, "Cluster"]
    assert "pass --header no" in capsys.readouterr().err
    assert back(rows, "--header", "no")[1][:3] == header


def test_a_point_beside_hundreds_is_asked_about(run, capsys):
    assert run("in.csv", as_csv([["a", "b"], ["883", "1"], ["2.862", "5"]], ";")) == 1
    assert "“2.862” could be 2.862, or 2862" in capsys.readouterr().err


@pytest.mark.parametrize("cells", [["+4930100000"], ["1.10", "2.5"], ["1E2", "3"], ["1 200"]])
def test_an_ignored_column_reaches_a_workbook_as_typed(cells, run, tmp_path):
    rows = [[*row, str(i)] for i, row in enumerate(beside_numbers(cells))]
    rows[0][2] = "n"
    assert run("in.csv", as_csv(rows), "--ignore", "c", "--ignore", "n", output="out.xlsx") == 0
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]][
        1:3
    ] == [cells[0], 1]


def test_na_is_a_place_among_places_only(back):
    assert back(beside_numbers(["NA", "EMEA", "APAC"]))[1][1] == "NA"
    assert back(beside_numbers(["NA", "YES", "NO"]))[1][1] == ""


def test_text_does_not_become_a_formula_in_a_csv(run, tmp_path, capsys):
    rows = [
        ["x", "c"],
        *([float(x), "@SUM(A1)" if i % 2 else "-3 + 4"] for i, x in enumerate(NUMBERS)),
    ]
    assert run("in.xlsx", as_workbook(Data=rows)) == 0
    assert pd.read_csv(tmp_path / "out.csv").c[:2].tolist() == ["'-3 + 4", "'@SUM(A1)"]
    assert "takes it for a formula" in capsys.readouterr().err
    assert (
        run(
            "in.csv",
            as_csv(beside_numbers(["=1+1"], "=2+2")),
            "--profiles",
            str(tmp_path / "p.csv"),
        )
        == 0
    )
    assert set(pd.read_csv(tmp_path / "p.csv")["'=2+2"]) == {"'=1+1"}


def test_one_stray_byte_garbles_no_other_cell(run, tmp_path):
    content = as_csv(beside_numbers(["größe", "café"])).replace("café".encode(), b"caf\xe9", 1)
    assert run("in.csv", content) == 0
    assert set(pd.read_csv(tmp_path / "out.csv").c) == {"größe", "café"}


def test_cyrillic_is_right_or_asked_about(run, tmp_path, capsys):
    cities = ["Москва", "Новосибирск", "Нижний Новгород"]
    content = as_csv(beside_numbers(cities, "город")).decode().encode("cp1251")
    if run("in.csv", content):
        assert "cp1251" in capsys.readouterr().err
        assert run("in.csv", None, "--encoding", "cp1251") == 0
    assert set(pd.read_csv(tmp_path / "out.csv", encoding="cp1251")["город"]) == set(cities)


@pytest.mark.parametrize("kind", ["money", "choices", "ticks", "no answer", "votes", "labels"])
@pytest.mark.parametrize("how", [[], ["--as-published"]])
def test_another_file_gets_the_saved_clusters(kind, how, back, tmp_path, capsys):
    rows, model = rows_of(EXPORTS[kind]()), str(tmp_path / "model.pkcls")
    written = back(rows, "--save-model", model, *how)
    assert "a source that you trust" in capsys.readouterr().err
    assert back(rows, "--model", model) == written
    # So few rows would give their columns other types.
    for some in (slice(5, 6), slice(7, 10)):
        few = back([row[::-1] for row in [rows[0], *rows[some]]], "--model", model)
        assert [row[-1] for row in few[1:]] == [row[-1] for row in written[some]]


def test_a_model_says_what_it_cannot_read_and_works_in_orange(back, run, tmp_path, capsys):
    rows, model = rows_of(EXPORTS["money"]()), str(tmp_path / "model.pkcls")
    labels = [int(row[-1][1:]) - 1 for row in back(rows, "--save-model", model)[1:]]
    saved = pickle.loads((tmp_path / "model.pkcls").read_bytes())
    assert np.array_equal(saved(Table(str(tmp_path / "in.csv"))), labels)
    written = back([["revenue", "margin"], ["€5", rows[1][1]]], "--model", model, "--confidence")
    assert written[0][2:] == ["Confidence", "Cluster"] and written[1][3] == f"C{labels[0] + 1}"
    said = capsys.readouterr().err
    assert "count as gaps: weight" in said and "revenue (“€5”)" in said
    assert run("other.csv", b"p,q\n1,2.5\n", "--model", model) == 1
    assert "none of the model's columns" in capsys.readouterr().err
    assert run("other.csv", None, "--model", str(tmp_path / "in.csv")) == 1
    assert "cannot be opened" in capsys.readouterr().err


def test_a_model_knows_its_files_thousands_and_flags(back, tmp_path):
    model = str(tmp_path / "model.pkcls")
    rows = [
        ["sales", "flag"],
        *([f"{815 + i}", "0.0"] for i in range(30)),
        *([f"5.{900 + 3 * i}", "1.0"] for i in range(20)),
    ]
    rows[3][1] = ""
    written = back(rows, "--save-model", model, "--use", "sales", "--decimal", ",", delimiter=";")
    later = [rows[0], ["5.988", ""], ["", "1.0"], ["", "0.0"]]
    labels = [row[-1] for row in back(later, "--model", model, delimiter=";")[1:]]
    assert labels == [written[-1][-1]] * 2 + [written[1][-1]] and len(set(labels)) == 2


def test_labels_reach_oranges_formats(run, tmp_path):
    rows = [
        ["a", "b", "c"],
        ["", "Age?", "Pay?"],
        ["cm", "years", "$"],
        *([x, x, x] for x in NUMBERS),
    ]
    assert (
        run("in.csv", as_csv(rows), output="out.tab") == run("in.csv", None, output="out.pkl") == 0
    )
    assert str(Table(str(tmp_path / "out.tab"))[1]["a"]) == "cm"
    assert Table(str(tmp_path / "out.pkl")).domain["b"].attributes["label"] == "Age? / years"


@pytest.mark.parametrize(
    "title",
    [["", "", "Sales report", ""], ["Sales report", "", "", "printed on Monday"]],
)
@pytest.mark.parametrize(
    "header", [["a", "b", "c", "d"], ["", "b", "c", "d"], ["a", "a", "c", "d"]]
)
def test_a_title_with_holes_names_no_blocks(title, header, tmp_path):
    (tmp_path / "in.csv").write_bytes(as_csv([title, header, *([x] * 4 for x in NUMBERS)]))
    notes = []
    source = read_file(tmp_path / "in.csv", FileOptions(), notes.append)
    assert [column.typed_name for column in source.columns()] == header
    assert len(source.table) == len(NUMBERS) and "above the header: “Sales" in notes[0]


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        ("Buy,,Like,", "a,b,c,d", "Buy: a,Buy: b,Like: c,Like: d"),
        (",,After,", "a,b,a,b", "a,b,After: a,After: b"),
        ("n,Buy,,,", ",a,b,c,d", "n,Buy: a,Buy: b,Buy: c,Buy: d"),
    ],
)
def test_blocks_name_their_columns(upper, lower, names, tmp_path):
    rows = [upper.split(","), lower.split(",")]
    (tmp_path / "in.csv").write_bytes(as_csv([*rows, *([x] * len(rows[0]) for x in NUMBERS)]))
    table = read_file(tmp_path / "in.csv", FileOptions(), print).table
    assert [var.name for var in table.domain.attributes] == names.split(",")


def test_a_model_reads_a_later_file_with_the_reader_of_the_canvas(back, tmp_path):
    model = str(tmp_path / "model.pkcls")
    written = back(
        [["v"], *([f"{20 + i % 2 * 50 + i / 10}%"] for i in range(30))], "--save-model", model
    )
    saved = pickle.loads((tmp_path / "model.pkcls").read_bytes())
    for later in (["0.15", "0.82"], ["15", "82"], ["15%", "82%"]):
        labels = [row[-1] for row in back([["v"], *zip(later)], "--model", model)[1:]]
        typed = Table.from_list(Domain([], metas=[StringVariable("v")]), [*zip(later)])
        assert labels == [f"C{label + 1:.0f}" for label in saved(typed)]
    assert labels == [written[1][-1], written[2][-1]] and len(set(labels)) == 2


def test_what_the_user_settles_goes_before_the_model(back, tmp_path):
    model = str(tmp_path / "model.pkcls")
    rows = [["v"], *([f"2,8{i}"] for i in range(12)), *([f"2.8{i:02},5"] for i in range(11))]
    back(rows, "--save-model", model)
    later = [["v", "w"], ["2.805", "5"]]
    assert back(later, "--model", model, "--decimal", ",", delimiter=";")[1][-1] == "C2"
    assert back(later, "--model", model, "--decimal", ".")[1][-1] == "C1"
    assert back(later, "--model", model, "--read", "v=numbers")[1][-1] == "C1"


def test_a_column_that_a_model_cannot_read_counts_as_gaps(back, run, tmp_path, capsys):
    model = str(tmp_path / "model.pkcls")
    written = back(
        [["x", "paid"], *([x, f"${x}"] for x in NUMBERS)],
        "--save-model",
        model,
        "--use",
        "paid",
        "--use",
        "x",
    )
    later = back([["x", "paid"], [NUMBERS[0], "€9"], [NUMBERS[1], "€1"]], "--model", model)
    assert [row[-1] for row in later] == [row[-1] for row in written[:3]]
    said = capsys.readouterr().err
    assert "as in the first table" in said and "count as gaps, in paid (“€9”)" in said
    assert run("in.csv", None, "--model", model, "--ignore", "x") == 1
    assert "can read no cell" in capsys.readouterr().err


def test_a_model_takes_later_shares_for_per_cent_as_the_canvas_does(back, tmp_path):
    model, values = str(tmp_path / "model.pkcls"), [10 + i % 13 + 60 * (i % 2) for i in range(80)]
    first = back([["share"], *([f"{v}%"] for v in values)], "--save-model", model, "--use", "share")
    later = back([["share"], *([f"{v / 100}"] for v in values)], "--model", model)
    assert [row[-1] for row in later] == [row[-1] for row in first] and first[1][-1] != first[2][-1]
    assert later[1][0] == "0.1"
