"""A question, with a button for each answer and a few lines under each."""

from collections.abc import Mapping, Sequence

from AnyQt.QtCore import Qt, Signal
from AnyQt.QtWidgets import QFrame, QPushButton, QVBoxLayout, QWidget
from Orange.widgets import gui

from .controls import add_label

_LONGEST_LINE = 48


class QuestionBox(QFrame):
    """Emits the key of the answer that was clicked."""

    answered = Signal(str)

    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.StyledPanel)
        QVBoxLayout(self)
        self.label = add_label(self, bold=True)
        self.buttons: dict[str, QPushButton] = {}
        self._row: QWidget | None = None

    def ask(
        self, question: str, answers: Mapping[str, tuple[str, Sequence[str]]], chosen: str
    ) -> None:
        """`answers` holds a title and the lines for each key. With none, the box is hidden."""
        self.label.setText(question)
        if self._row:
            self._row.hide()
            self._row.deleteLater()  # later, as one of its buttons may be handling a click
        self._row, self.buttons = gui.hBox(self), {}
        for key, (title, lines) in answers.items():
            button = QPushButton(title, checkable=True, checked=key == chosen, autoDefault=False)
            button.clicked.connect(lambda _, key=key: self.answered.emit(key))
            self.buttons[key], box = button, gui.vBox(self._row)
            box.layout().addWidget(button)
            text = "\n".join(" ".join(line.split())[:_LONGEST_LINE] for line in lines)
            add_label(box, text).setAlignment(Qt.AlignHCenter | Qt.AlignTop)
        self.setVisible(bool(answers))
