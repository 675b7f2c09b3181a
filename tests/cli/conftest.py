import csv

import pytest

from orangecontrib.sdc.cli.command import main
from tests.cli.sheets import as_csv


@pytest.fixture
def run(tmp_path):
    def run(name, content, *options, output="out.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        return main([str(tmp_path / name), "-o", str(tmp_path / output), *options])

    return run


@pytest.fixture
def back(run, tmp_path):
    """The rows that the command writes for these."""

    def back(rows, *options, delimiter=","):
        assert run("in.csv", as_csv(rows, delimiter), "--no-stability", *options) == 0
        with open(tmp_path / "out.csv", newline="", encoding="utf-8") as stream:
            return list(csv.reader(stream, delimiter=delimiter))

    return back
