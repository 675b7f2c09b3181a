import pytest

from orangecontrib.sdc.__main__ import main


@pytest.fixture
def run(tmp_path):
    def run(name, content, *options, output="out.csv"):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        return main([str(tmp_path / name), "-o", str(tmp_path / output), *options])

    return run
