"""Gets icons/ and the manual, as HTML, into the package. The metadata is in pyproject.toml."""

import re
import shutil
from html import escape
from pathlib import Path

import markdown
from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"/><title>{title}</title><style>{style}</style></head>
<body><p><a href="{home}">Orange3-SDC manual</a></p>
{body}
</body></html>
"""


def build_help(target: Path) -> None:
    doc = ROOT / "doc"
    shutil.copytree(doc / "images", target / "images")
    style = (doc / "style.css").read_text(encoding="utf-8")
    for source in doc.rglob("*.md"):
        text, path = source.read_text(encoding="utf-8"), source.relative_to(doc)
        body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
        body = re.sub(r'(href="[^":]*)\.md\b', r"\1.html", body)
        # Orange finds the widgets' pages in the element with this id.
        body = body.replace(
            '<h2 id="widgets">Widgets</h2>\n<ul>', '<h2>Widgets</h2><ul id="widgets">'
        )
        page = PAGE.format(
            title=escape(text.splitlines()[0].lstrip("# ")),
            style=style,
            home="../" * (len(path.parts) - 1) + "index.html",
            body=body,
        )
        (target / path).parent.mkdir(exist_ok=True)
        (target / path).with_suffix(".html").write_text(page, encoding="utf-8")


class BuildWithAssets(build_py):
    def run(self) -> None:
        super().run()
        package = (ROOT if self.editable_mode else Path(self.build_lib)) / "orangecontrib" / "sdc"
        for made in ("widgets/icons", "help"):
            shutil.rmtree(package / made, ignore_errors=True)
        shutil.copytree(ROOT / "icons", package / "widgets" / "icons")
        build_help(package / "help")


setup(cmdclass={"build_py": BuildWithAssets})
