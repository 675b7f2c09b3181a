"""A window for one widget's report, where Orange has no web engine to show it with."""

from html import escape
from pathlib import Path

from AnyQt.QtCore import QSize, Qt
from AnyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QMessageBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from .controls import add_label

_PAGE = """<!DOCTYPE html>
<html><head><meta charset="utf-8"><title>{title}</title><style>
body {{ font-family: sans-serif; color: black; background: white; }}
th, td {{ padding: 2px 8px; text-align: left; }}
img {{ max-width: 100%; }}
</style></head><body>{body}</body></html>
"""


def show_plain_report(parent: QWidget, title: str, body: str) -> None:
    # Orange ends its lines with a tag that only a web engine takes.
    page = _PAGE.format(title=escape(title), body=body.replace("</br>", "<br>"))
    window = QDialog(parent, windowTitle=f"Report: {title}", size=QSize(900, 660))
    window.setAttribute(Qt.WA_DeleteOnClose)
    browser = QTextBrowser(openLinks=False, styleSheet="background: white; color: black", html=page)
    QVBoxLayout(window).addWidget(browser)
    add_label(window, "To gather several widgets’ reports in one, install PyQt’s WebEngine.")
    buttons = QDialogButtonBox(
        QDialogButtonBox.Save | QDialogButtonBox.Close,
        accepted=lambda: _save(window, page),
        rejected=window.close,
    )
    window.layout().addWidget(buttons)
    window.show()


def _save(window: QWidget, page: str) -> None:
    name = QFileDialog.getSaveFileName(window, "Save Report", "report.html", "HTML (*.html)")[0]
    try:
        if name:
            Path(name).write_text(page, encoding="utf-8")
    except OSError as error:
        QMessageBox.critical(window, "Not Saved", f"{error.strerror}. Choose another folder.")
