"""What the command writes opens where its input did."""

import codecs
import errno
import os
import shlex
import subprocess
from unittest.mock import patch

import pytest
from Orange.data import Table

from orangecontrib.sdc.cli.terminal import as_argument
from tests.cli.sheets import NUMBERS, as_csv, as_workbook, beside_numbers

GERMAN = [
    ["größe", "preis"],
    *([x.replace(".", ","), f"1.{200 + i},5"] for i, x in enumerate(NUMBERS)),
]


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-8", b""),
        ("utf-8", codecs.BOM_UTF8),
        ("utf-16-be", codecs.BOM_UTF16_BE),
        ("cp1252", b""),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_csv_has_the_dialect_of_its_input(encoding, mark, line_end, run, tmp_path):
    lines = [";".join(row) for row in GERMAN]
    content = mark + "".join(line + line_end for line in lines).encode(encoding)
    assert run("in.csv", content, "--confidence", "--profiles", str(tmp_path / "p.csv")) == 0
    written = (tmp_path / "out.csv").read_bytes()
    assert written.startswith(mark + "größe;".encode(encoding))
    *rows, end = written[len(mark) :].decode(encoding).split(line_end)
    assert [row.rsplit(";", 2)[0] for row in rows] == lines and end == ""
    assert not any("." in row.split(";")[2] for row in rows)
    profiles = (tmp_path / "p.csv").read_bytes()
    assert profiles.startswith(mark + "Cluster;".encode(encoding))
    assert "." not in (text := profiles.decode(encoding)) and "," in text


def test_a_cell_keeps_its_line_break_whatever_ends_the_lines(run, tmp_path):
    assert run("in.csv", b'a,b\n1.5,"x\ry"\n2.5,z\n') == 0
    assert (tmp_path / "out.csv").read_bytes() == b'a,b,Cluster\n1.5,"x\ry",C1\n2.5,z,C1\n'


def test_a_name_that_the_encoding_lacks_turns_it_to_unicode(run, tmp_path):
    rows, model = beside_numbers(["α", "β"]), str(tmp_path / "model.pkcls")
    assert run("in.csv", as_csv(rows), "--examples", "c", "--save-model", model) == 0
    assert run("later.csv", "x,ö\n0.1,é\n".encode("cp1252"), "--model", model) == 0
    assert (tmp_path / "out.csv").read_bytes() == "x,ö,Cluster\n0.1,é,α\n".encode("utf-8-sig")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_an_overwritten_file_keeps_its_permissions_and_the_draft_lies_beside_it(run, tmp_path):
    (tmp_path / "out.csv").touch()
    (tmp_path / "out.csv").chmod(0o640)
    with patch("os.replace", wraps=os.replace) as replace:
        assert run("in.csv", as_csv(GERMAN, ";")) == run("in.csv", None, output="new.csv") == 0
    assert {call.args[0].parent for call in replace.call_args_list} == {tmp_path.resolve()}
    modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    assert modes == {"out.csv": 0o640, "new.csv": modes["in.csv"], "in.csv": modes["in.csv"]}


@pytest.mark.parametrize(
    "place", ["xlsxwriter.Workbook._store_workbook", "pathlib.Path.write_bytes"]
)
def test_a_full_disk_under_a_workbook_gets_one_line(place, run, tmp_path, capsys):
    (tmp_path / "in.csv").write_bytes(as_csv(GERMAN, ";"))
    with patch(place, side_effect=OSError(errno.ENOSPC, "No space left on device")):
        assert run("in.csv", None, output="out.xlsx") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "No space left on device. Free some space" in line
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.parametrize("text", ["a=b", "paid on=b", "R&D (k$)=b", "it's=b", "größe|x=b"])
def test_suggested_options_paste_into_any_shell(text):
    assert shlex.split(as_argument(text)) == [text] and as_argument(text) in (text, f'"{text}"')


@pytest.mark.skipif(os.name == "nt", reason="it needs sh")
@pytest.mark.parametrize("text", ["$HOME=b", 'a "b"=c', "`x`=b", "a\\"])
def test_what_sh_would_expand_is_quoted_for_it(text):
    assert subprocess.check_output(f"printf %s {as_argument(text)}", shell=True).decode() == text


def test_a_workbooks_escaped_line_breaks_are_decoded(run, tmp_path):
    rows = beside_numbers(["one_x000D_\ntwo", "first_x0020_name"])
    assert run("in.xlsx", as_workbook(Data=rows), output="out.pkl") == 0
    assert set(Table(str(tmp_path / "out.pkl")).domain["c"].values) == {
        "one\r\ntwo",
        "first_x0020_name",
    }


def test_writing_to_a_symbolic_link_keeps_the_link(run, tmp_path):
    (tmp_path / "real.csv").write_text("old")
    (tmp_path / "out.csv").symlink_to(tmp_path / "real.csv")
    assert run("in.csv", as_csv(beside_numbers(["a", "b"]))) == 0
    assert (tmp_path / "out.csv").is_symlink()
    assert (tmp_path / "real.csv").read_text().startswith("x,c,Cluster")


@pytest.mark.parametrize(
    ("cells", "mean"), [(["3", "4"], "3,5"), (["0,1", "0,2"], "0,15"), (["0.1", "0.2"], "0.15")]
)
def test_profiles_have_the_files_decimal_mark_and_no_rounding_errors(cells, mean, back, tmp_path):
    back(
        [["a", "b"], *zip(cells, cells, strict=True)],
        "--profiles",
        str(tmp_path / "p.csv"),
        delimiter=";",
    )
    assert (tmp_path / "p.csv").read_text().split()[1] == f"C1;2;{mean};{mean}"


def test_rows_after_a_stray_quotation_mark_come_once_and_whole(run, tmp_path, capsys):
    lines = [b"\xef\xbb\xbfsep=,", b"a,b", b'1.5,"x\ny"', b'2.5,"Hi" there', b'3.5,"So" long']
    assert run("in.csv", b"\n".join(lines)) == 0
    assert (tmp_path / "out.csv").read_text("utf-8-sig") == (
        'sep=,\na,b,Cluster\n1.5,"x\ny",C1\n2.5,Hi there,C1\n3.5,So long,C1\n'
    )
    assert capsys.readouterr().err.count("text follows a closing quotation mark") == 1
