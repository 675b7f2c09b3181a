"""`python -m orangecontrib.sdc` on files as people save them."""

import io
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pytest
from Orange.data import Table

from orangecontrib.sdc.cli.command import main
from orangecontrib.sdc.orange.known import was_example
from tests.samples import blobs

X, CLASSES = blobs((40, 30, 20))
FRAME = pd.DataFrame(X.round(2), columns=["größe", "b", "c", "d"])
FRAME.insert(0, "name", ["=1+1", *(f"é {i}" for i in range(1, 90))])
FRAME["code"] = [f"{i:03}" for i in range(90)]
EXPECTED = [f"C{label + 1}" for label in CLASSES]


def csv(**options):
    return FRAME.to_csv(index=False, **options)


def workbook(**options):
    stream = io.BytesIO()
    engine = {"options": {"strings_to_formulas": False}}
    with pd.ExcelWriter(stream, engine="xlsxwriter", engine_kwargs=engine) as writer:
        FRAME.to_excel(writer, index=False, **options)
        if options.get("startrow"):
            writer.book.worksheets()[0].write(0, 0, "Results")
    return stream.getvalue()


FORMS = {
    "clean.csv": csv().encode(),
    "semicolons.csv": csv(sep=";", decimal=",").encode(),
    "quoted commas.csv": csv(decimal=",").encode(),
    "declared.csv": b"sep=|\r\n" + csv(sep="|").encode(),
    "mark.csv": csv().encode("utf-8-sig"),
    "wide.txt": csv(sep="\t").encode("utf-16"),
    "wide unmarked.csv": csv().encode("utf-16-le"),
    "legacy.CSV": csv().encode("cp1252"),
    **{f"gap {i}.csv": csv(na_rep=gap).encode() for i, gap in enumerate(["NA", "n/a", "?", " - "])},
    "empty rows.csv": (csv().replace("\n", "\n\n") + ",,,,,\n").encode(),
    "title.csv": ("Survey, 2024\n\n" + csv()).encode(),
    "padded title.csv": ("Survey;;;;;\n;;;;;\n" + csv(sep=";")).encode(),
    "fenced.csv": f"```csv\n{csv()}```\n".encode(),
    "tabs.tsv": csv(sep="\t").encode(),
    "book.xlsx": workbook(),
    "titled book.xlsx": workbook(startrow=2, startcol=1, na_rep="n/a"),
}


DIALECTS = {
    "semicolons.csv": {"sep": ";", "decimal": ","},
    "quoted commas.csv": {"decimal": ","},
    "declared.csv": {"sep": "|", "skiprows": 1},
    "wide.txt": {"sep": "\t", "encoding": "utf-16"},
    "wide unmarked.csv": {"encoding": "utf-16-le"},
    "legacy.CSV": {"encoding": "cp1252"},
    "padded title.csv": {"sep": ";"},
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_table(name, run, tmp_path):
    assert run(name, FORMS[name]) == 0
    written = pd.read_csv(tmp_path / "out.csv", dtype={"code": str}, **DIALECTS.get(name, {}))
    expected = FRAME.replace("=1+1", "'=1+1") if name.endswith("xlsx") else FRAME
    pd.testing.assert_frame_equal(written, expected.assign(Cluster=EXPECTED), check_dtype=False)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.csv", None, "no such file"),
        ("empty.csv", b"", "empty"),
        ("header.csv", b"a,b\n", "no rows"),
        ("binary.csv", bytes(range(256)), "not a text file"),
        ("broken.xlsx", b"PK", "cannot be read"),
        ("notes.doc", b"text", "cannot be read"),
        ("ragged.csv", b"a,b\n1,2\n1,2,3\n4,5\n", "Row 3 has 3 cells"),
        ("quote.csv", b'a,b\n1,2\n"1,2\n4,5\n6,7\n', "never closed"),
        ("thousands.csv", b'a,b\n"1,234",1\n"2,345",2\n', "--decimal"),
        ("words.csv", "\n".join(["word", *(f"w{i}" for i in range(200))]).encode(), "No column"),
    ],
)
def test_one_line_names_the_cause(name, content, cause, run, tmp_path, capsys):
    assert run(name, content) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert name in line and cause in line
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(("mark", "value"), [(",", 1.234), (".", 1234)])
def test_the_decimal_mark_can_be_given(mark, value, run, tmp_path):
    assert (
        run("a.csv", b'a,b\n"1,234",1e-12\n"2,345",5\n', "--decimal", mark, output="out.pkl") == 0
    )
    assert Table(str(tmp_path / "out.pkl")).X[0].tolist() == [value, 1e-12]


def test_in_a_workbook_text_stays_text_and_numbers_numbers(run, tmp_path):
    assert run("a.csv", csv().encode(), output="out.xlsx") == 0
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in (row[0], row[2], row[5])] == [
        ("=1+1", "s"), (FRAME["b"][0], "n"), ("000", "s"),
    ]  # fmt: skip


def test_the_input_is_never_overwritten(run, tmp_path):
    (tmp_path / "link.csv").symlink_to(tmp_path / "a.csv")
    for output in ("a.csv", "link.csv"):
        assert run("a.csv", csv().encode(), output=output) == 1
    assert (tmp_path / "a.csv").read_bytes() == csv().encode()


def test_a_failed_write_leaves_the_old_output(run, tmp_path, capsys):
    (tmp_path / "out.csv").write_text("old")
    with patch("orangecontrib.sdc.cli.writing.islice", side_effect=OSError(28, "No space left")):
        assert run("a.csv", csv().encode()) == 1
    assert "No space left" in capsys.readouterr().err
    assert {path.name: path.stat().st_size for path in tmp_path.glob("[!a]*")} == {"out.csv": 3}


def test_options(run, tmp_path, capsys):
    assert run("a.csv", csv().encode(), "--ignore", "b", "--clusters", "2", "--confidence") == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert list(written) == [*FRAME, "Confidence", "Cluster"]
    assert set(written["Cluster"]) == {"C1", "C2"}
    assert "Used: größe, c, d." in capsys.readouterr().out


def in_a_new_process(arguments):
    return subprocess.call([sys.executable, "-m", "orangecontrib.sdc", *arguments])


@pytest.mark.parametrize(("suffix", "command"), [("tab", in_a_new_process), ("pkl", main)])
def test_oranges_own_formats_keep_the_roles(suffix, command, tmp_path):
    source, output = (str(tmp_path / f"{name}.{suffix}") for name in ("in", "out"))
    zoo = Table("zoo")
    zoo.save(source)
    assert command([source, "-o", output]) == 0
    written = Table(output)
    assert written.domain.class_var.name == "type"
    assert [var.name for var in written.domain.metas] == ["name", "Cluster"]
    assert np.array_equal(written.X, zoo.X)


def test_it_prints_the_essentials_and_writes_profiles(run, tmp_path, capsys):
    assert (
        run("in.csv", csv().encode(), "--profiles", str(tmp_path / "profiles.csv"), "--outliers")
        == 0
    )
    printed = capsys.readouterr().out
    for words in (
        "3 clear clusters: they lie apart, and are very stable.",
        "90 rows and 4 features",
        "stability 1.00",
        "With --clusters 2: joins",
        "Scores by count:\n   Clusters      Votes  Stability",
        "\n          3          2       1.00       1.00          3",
        "2 of 2 searches chose 3 clusters.",
    ):
        assert words in printed
    rows, profiles = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(tmp_path / "profiles.csv")
    assert profiles["Size"].tolist() == [40, 30, 20] and set(rows["Outlier"]) == {"no"}
    assert np.allclose(profiles["größe"], rows.groupby("Cluster")["größe"].mean())
    assert run("in.csv", None, "--profiles", str(tmp_path / "in.csv")) == 1
    assert run("in.csv", None, "--no-stability") == 0
    assert "stability" not in capsys.readouterr().out


def test_a_column_of_examples_names_the_clusters(run, tmp_path, capsys):
    frame = FRAME.assign(known=np.where(np.arange(90) < 20, np.array(["a", "b", ""])[CLASSES], ""))
    assert run("in.csv", frame.to_csv(index=False).encode(), "--examples", "known") == 0
    written = pd.read_csv(tmp_path / "out.csv")
    assert written["Cluster"].tolist() == np.array(["a", "b", "C3"])[CLASSES].tolist()
    assert (written["Example"] == "given").tolist() == written["known"].notna().tolist()
    assert "New, with no example: C3." in capsys.readouterr().out
    assert was_example(Table(str(tmp_path / "out.csv"))).sum() == written["known"].count()
    assert run("out.csv", None, "--examples", "known", output="again.csv") == 0
    assert "earlier result: Example, Cluster" in capsys.readouterr().err
    assert run("in.csv", None, "--examples", "nowhere") == 1
    assert "There is no column nowhere" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (["--method", "cuts"], "by the cuts alone"),
        (["--as-published"], "by the cuts alone"),
        (["--method", "paper"], "by the paper’s method"),
        (["--as-published", "--valleys-only"], "by the paper’s method"),
    ],
)
def test_each_method_has_its_name(options, name, run, capsys):
    assert run("in.csv", csv().encode(), *options) == 0
    assert name in capsys.readouterr().out
    with pytest.raises(SystemExit):
        run("in.csv", None, *options, "--confidence")
    assert "goes by the cuts alone: leave out --confidence" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--as-published --method refined", "cuts alone: leave out --method refined"),
        ("--model m.pkcls --method refined", "saved clusters: leave out --method"),
        ("--model m.pkcls --no-gravity", "saved clusters: leave out --no-gravity"),
        ("--profiles a.csv -o a.csv", "--profiles and -o need different files"),
    ],
)
def test_options_that_clash_are_named(options, cause, capsys):
    with pytest.raises(SystemExit):
        main(["in.csv", *options.split()])
    assert cause in capsys.readouterr().err
