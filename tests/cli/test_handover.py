"""The command's doubts, workbook, and comparison with a saved model's table."""

import numpy as np
import pandas as pd
import pytest

from tests.exports import gaps_by_group
from tests.samples import one_telling_column

DOUBTS = "--probabilities", "--next-to-measure"


def as_file(X):
    return pd.DataFrame(X, columns=["=hemo", "b", "c", "d"]).round(3).to_csv(index=False).encode()


def test_then_and_now(run, tmp_path, capsys):
    X, classes = one_telling_column()
    model, book = str(tmp_path / "model.pkcls"), str(tmp_path / "all.xlsx")
    assert run("in.csv", as_file(X), *DOUBTS, "--save-model", model, "--workbook", book) == 0
    said, first = capsys.readouterr().out, pd.read_csv(tmp_path / "out.csv")
    assert "Measuring =hemo for" in said and "complete rows puts" in said
    assert [*first][4:] == [
        "Probability of C1",
        "Probability of C2",
        "Runner-up",
        "Measure next",
        "Cluster",
    ]
    sheets = pd.read_excel(book, sheet_name=None)
    assert sheets["Rows"]["Cluster"].tolist() == first["Cluster"].tolist()
    assert {*sheets["Doubts"]["Measure next"]} == {"=hemo"}
    assert sheets["Clusters"]["Share"].sum() == pytest.approx(1)

    profiles = "--profiles", str(tmp_path / "profiles.csv"), "--indexed"
    assert run("in.csv", None, *DOUBTS, "--model", model, *profiles) == 0
    assert pd.read_csv(profiles[1])["Cluster"].tolist() == ["C1", "C2", "Whole table"]
    assert "Shifted since they were found: no used feature," in capsys.readouterr().out
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out.csv"), first)

    later = (X + [0, 0, 2, 0])[40:][(classes[40:] == 0) | (np.arange(260) < 40)]
    assert run("later.csv", as_file(later), "--model", model, "--workbook", book) == 0
    said, name = capsys.readouterr().out, first["Cluster"][40]
    assert f"{name}: 130 rows; share 87%, then {(first['Cluster'] == name).mean():.0%}" in said
    assert "Shifted since they were found: c (" in said
    assert [*pd.read_excel(book, sheet_name=None)] == [
        "Rows",
        "Clusters",
        "Profiles",
        "How it was made",
    ]


def test_the_option_for_gaps_is_named_with_what_it_would_change(run, capsys):
    assert run("in.csv", gaps_by_group().to_csv(index=False).encode()) == 0
    assert "would give 3 clusters in place of 2" in (notes := capsys.readouterr().err)
    assert "Pass --use-gaps only to" in notes


@pytest.mark.parametrize(
    "options",
    [("--workbook", "all.csv"), ("--method", "cuts", DOUBTS[0]), ("--as-published", DOUBTS[1])],
)
def test_options_that_cannot_be_met(run, options, capsys):
    with pytest.raises(SystemExit):
        run("in.csv", b"", *options)
    assert (
        options[0] if options[1] == "all.csv" else options[-1]
    ) in capsys.readouterr().err.split("error:")[1]


def test_the_workbook_profiles_ignored_columns_too_and_is_a_file_of_its_own(run, tmp_path, capsys):
    book = "--workbook", str(tmp_path / "all.xlsx")
    content = as_file(one_telling_column(100)[0])
    assert run("in.csv", content, *book, "--ignore", "d", "--no-stability") == 0
    assert "d" in pd.read_excel(book[1], "Profiles").iloc[:, 0].tolist()
    with pytest.raises(SystemExit):
        run("in.csv", None, *book, output="all.xlsx")
    assert "--workbook" in capsys.readouterr().err.split("error:")[1]
