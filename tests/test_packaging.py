"""A wheel built from the sdist works away from the checkout, beside another add-on."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = ("orangecontrib", "icons", "doc", "README.md", "LICENSE", "MANIFEST.in")
CHECK = """
import sys, time
from pathlib import Path
from AnyQt.QtGui import QIcon
from AnyQt.QtTest import QTest
from orangecanvas.help import HelpManager
import orangecontrib.other
from orangecontrib.sdc import tutorials, widgets
from orangecontrib.sdc.tutorials.headless import running, widget_registry

assert Path(widgets.__file__).is_relative_to(sys.argv[1]), widgets.__file__
registry = widget_registry()
found = registry.widgets("SDC")
assert len({widget.icon for widget in found}) == 7
manual = HelpManager()
manual.set_registry(registry)
manual.get_provider(found[0].project_name)
QTest.qWait(1000)
for widget in found:
    assert not QIcon(str(Path(widgets.__file__).parent / widget.icon)).pixmap(48).isNull()
    page = Path(manual.search({"id": widget.qualified_name}).toLocalFile())
    assert f"<title>{widget.name}</title>" in page.read_text(encoding="utf-8")
with running(tutorials.WORKFLOWS[0]) as workflow:
    assert len(workflow.output("Partition Fusion", "Clusters")) == 3
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    work = tmp_path_factory.mktemp("packaging")
    source, site = work / "source", work / "site"
    source.mkdir()
    made = shutil.ignore_patterns("icons", "help", "__pycache__")
    for name in (*SOURCES, "setup.py", "pyproject.toml"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=made)
        else:
            shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], check=True, cwd=work)
    (wheel,) = source.glob("dist/*-py3-none-any.whl")
    install = ["install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, cwd=work)
    return site


def test_widgets_icons_help_and_examples(site, tmp_path):
    assert not (site / "orangecontrib" / "__init__.py").exists()
    (tmp_path / "orangecontrib" / "other").mkdir(parents=True)
    (tmp_path / "orangecontrib" / "other" / "__init__.py").touch()
    settings = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", CHECK, site], check=True, cwd=tmp_path, env=settings)


def test_every_link_in_the_manual_works_offline(site):
    pages = list((site / "orangecontrib" / "sdc" / "help").rglob("*.html"))
    assert len(pages) == len(list((ROOT / "doc").rglob("*.md")))
    for page in pages:
        for link in re.findall(r'(?:href|src)="([^"#]+)', page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
