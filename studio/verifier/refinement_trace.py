"""A counter-example to refinement: its steps in both models, over their drawings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QMarginsF, QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QTreeWidgetItem, QWidget

from engine.document.model import Document
from studio.core import theme
from studio.core.protocols import Workspace
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks
from studio.drawing.picture import Picture
from studio.widgets.controls import column, frame, label, plain_tip, row
from studio.widgets.exports import TableExport, offer, rows_of
from studio.widgets.lists import ItemList

if TYPE_CHECKING:
    from engine.api.interactive.verification import Comparison, Mark

_TITLE, _MARGIN, _LARGEST_SCALE, _MOST_DRAWINGS = 22, 10, 1.25, 3
_LIST_HEIGHT = 150


class Drawings(QWidget):
    """The processes that take part in a step, side by side."""

    def __init__(self, name: str) -> None:
        super().__init__(accessibleName=name, minimumHeight=190)
        self.shown: list[tuple[str, Picture, Marks]] = []

    def show_marks(self, document: Document, marks: Sequence[Mark]) -> None:
        self.shown = []
        for process in list(dict.fromkeys(mark.process for mark in marks))[:_MOST_DRAWINGS]:
            own = [mark for mark in marks if mark.process == process]
            if (number := own[0].span.place.template) is not None:
                current = {mark.location for mark in own if mark.location is not None}
                marked = Marks(current, {edge for mark in own for edge in mark.edges})
                self.shown.append((process, Picture.of(document.templates[number], document), marked))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width = self.width() / max(1, len(self.shown))
        for number, (process, picture, marks) in enumerate(self.shown):
            box, bounds = QRectF(number * width, 0, width, self.height()), picture.bounds
            room = box.marginsRemoved(QMarginsF(_MARGIN, _TITLE, _MARGIN, _MARGIN))
            scale = min(_LARGEST_SCALE, room.width() / max(1, bounds.width()), room.height() / max(1, bounds.height()))
            with QPainter(self) as painter:
                painter.setPen(theme.palette().muted)
                painter.drawText(box.adjusted(_MARGIN, 2, 0, 0), process)
                painter.translate(room.center())
                painter.scale(scale, scale)
                painter.translate(-bounds.center())
                paint_picture(painter, picture, theme.palette(), marks)


class RefinementTrace(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._comparison: Comparison | None = None
        self._marks: list[tuple[list[Mark], list[Mark]]] = []  # by row: the implementation's and the specification's
        self.steps = ItemList("Steps of the counter-example", ["Time", "Event", "Implementation", "Specification"])
        self.steps.setFixedHeight(_LIST_HEIGHT)
        self.implementation, self.specification = Drawings("Implementation"), Drawings("Specification")
        offer(self.steps, TableExport(workspace, self, "counter-example", lambda: rows_of(self.steps.model())))
        sides = (
            _card(label(each.accessibleName(), "heading"), each) for each in (self.implementation, self.specification)
        )
        self.setLayout(column(_card(self.steps), row(*sides)))
        self.steps.currentItemChanged.connect(self._draw)
        self.hide()

    def show_comparison(self, comparison: Comparison | None) -> None:
        if comparison is self._comparison:
            return
        self._comparison, self._marks = comparison, []
        self.steps.clear()
        self.setVisible(comparison is not None)
        if comparison is None:
            return
        steps, end, obstacles = comparison.counter_example
        fails_on_event = bool(steps) and steps[-1].event is not None and steps[-1].time == end
        for step in steps:
            is_last = fails_on_event and step is steps[-1]
            taken = step.specification
            self._add(step.time, step.event or "", step.implementation, [*taken, *obstacles] if is_last else taken)
        if not fails_on_event:
            self._add(end, "time passes", [], obstacles)
        last = self.steps.topLevelItem(len(self._marks) - 1)
        assert last
        last.setIcon(3, theme.icon("close-circle", "error"))
        for number in range(3):
            self.steps.setColumnWidth(number, min(360, max(80, self.steps.sizeHintForColumn(number) + 24)))
        self.steps.setCurrentItem(last)

    def _add(self, time: object, event: str, *sides: list[Mark]) -> None:
        texts = ["; ".join(f"{mark.process}: {mark.text}" for mark in marks) for marks in sides]
        item = QTreeWidgetItem(self.steps, [str(time), event, *texts])
        for number, text in enumerate(texts, 2):
            item.setToolTip(number, plain_tip(text))
        # A model that takes no part in a step is drawn where its last one left it.
        before = self._marks[-1] if self._marks else ([], [])
        stays = ([mark._replace(edges=()) for mark in marks[::-1][:1]] for marks in before)
        implemented, specified = (now or earlier for now, earlier in zip(sides, stays, strict=True))
        self._marks.append((implemented, specified))

    def _draw(self) -> None:
        number = self.steps.currentIndex().row()
        if self._comparison and 0 <= number < len(self._marks):
            self.implementation.show_marks(self._comparison.implementation, self._marks[number][0])
            self.specification.show_marks(self._comparison.specification, self._marks[number][1])


def _card(*widgets: QWidget) -> QFrame:
    return frame("card", column(*widgets, margin=6, spacing=0, stretch=widgets[-1]))
