"""A window for one widget's report, where Orange has no web engine to show it with."""

from html import escape
from pathlib import Path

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


class PlainReport(QDialog):
    def __init__(self, parent: QWidget, title: str, body: str) -> None:
        super().__init__(parent, windowTitle=f"Report: {title}")
        # Orange ends its lines with a tag that only a web engine takes.
        self.page = _PAGE.format(title=escape(title), body=body.replace("</br>", "<br>"))
        self.browser = QTextBrowser(openLinks=False, styleSheet="background: white; color: black")
        self.browser.setHtml(self.page)
        QVBoxLayout(self).addWidget(self.browser)
        add_label(self, "To gather several widgets’ reports in one, install PyQt’s WebEngine.")
        self.buttons = QDialogButtonBox(QDialogButtonBox.Save | QDialogButtonBox.Close)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.close)
        self.layout().addWidget(self.buttons)
        self.resize(900, 660)

    def _save(self) -> None:
        name = QFileDialog.getSaveFileName(self, "Save Report", "report.html", "HTML (*.html)")[0]
        try:
            if name:
                Path(name).write_text(self.page, encoding="utf-8")
        except OSError as error:
            QMessageBox.critical(self, "Not Saved", f"{error.strerror}. Choose another folder.")
