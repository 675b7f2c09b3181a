"""Questions, with a button for each answer."""

from collections.abc import Mapping, Sequence

from AnyQt.QtCore import Qt, Signal
from AnyQt.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget
from Orange.widgets import gui

from ...explain.questions import Question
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


class QuestionBar(QWidget):
    """One line, for a question on the columns. Emits it, and whether it was answered with yes."""

    answered = Signal(object, bool)

    def __init__(self, box: QWidget) -> None:
        super().__init__()
        QHBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.label = add_label(self)
        self.layout().setStretch(0, 1)
        self.yes, self.no = (QPushButton("No, Leave It", autoDefault=False) for _ in range(2))
        for button in (self.yes, self.no):
            button.clicked.connect(
                lambda _, yes=button is self.yes: self.answered.emit(self._asked, yes)
            )
            self.layout().addWidget(button)
        box.layout().addWidget(self)

    def ask(self, question: Question | None) -> None:
        self._asked = question
        self.label.setText(question.text if question else "")
        answer = self.fontMetrics().elidedText(
            question.answer if question else "", Qt.ElideRight, 220
        )
        self.yes.setText(answer.replace("&", "&&"))
        self.setVisible(question is not None)
