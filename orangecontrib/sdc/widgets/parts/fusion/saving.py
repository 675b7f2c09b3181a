"""Saving the workbook in the background, beside the widget's own work."""

from pathlib import Path

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QFileDialog, QProgressDialog
from Orange.widgets.utils.concurrent import ConcurrentMixin

from ....orange.fusion.sheets import workbook_sheets
from ....orange.workbook import write_workbook
from ....utils.progress import Progress
from ..base import SdcWidget
from ..tasks import start_task
from .work import FusionOutput


def _save(result: FusionOutput, notes: list[str], path: Path, progress: Progress) -> str:
    sheets = workbook_sheets(result, result.table, result.model.domain.class_var, notes)
    write_workbook(path, sheets, progress, len(result.table))
    return path.name


class WorkbookSaver(QProgressDialog, ConcurrentMixin):
    """It shows itself if the saving takes long."""

    def __init__(self, widget: SdcWidget) -> None:
        QProgressDialog.__init__(self, "Saving the workbook…", "Cancel", 0, 100, widget)
        ConcurrentMixin.__init__(self)
        self.setWindowModality(Qt.WindowModal)
        self.setMinimumDuration(500)
        self.canceled.connect(lambda: ConcurrentMixin.cancel(self))
        self.reset()
        self._folder = Path.home()

    def save(self, result: FusionOutput) -> None:
        widget = self.parent()
        dialog = QFileDialog(
            widget, "Save Workbook", str(self._folder / "clusters.xlsx"), "Excel workbook (*.xlsx)"
        )
        dialog.setAcceptMode(QFileDialog.AcceptSave)
        dialog.setDefaultSuffix("xlsx")  # before it asks whether to overwrite
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            self._folder = path.parent
            widget.Warning.not_saved.clear()
            widget.Information.saved.clear()
            self.setValue(0)
            start_task(self, _save, result, widget.notes(), path)
            self.task.progress_changed.connect(self._advance)
        dialog.deleteLater()

    def _advance(self, done: float) -> None:
        if self.task is not None:  # a report that follows Cancel would show the dialog again
            self.setValue(min(int(done), 99))

    def on_done(self, name: str) -> None:
        self.reset()
        self.parent().Information.saved(name)

    def on_exception(self, ex: Exception) -> None:
        self.reset()
        why = (
            f"{ex.strerror}. Close the file, or choose another folder."
            if isinstance(ex, OSError)
            else ex
        )
        self.parent().Warning.not_saved(why)
