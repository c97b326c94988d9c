"""The sheet on which a template is drawn: what it shows, and what is selected."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent

from engine.document.model import Document, Point, Template
from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.core.project import Project
from studio.drawing.geometry import to_point
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks, Part
from studio.drawing.picture import Picture
from studio.editor import arranging, edits
from studio.editor.surface import Surface

BREATH_MS = 8


@dataclass
class Preferences:
    grid: int = 34  # as in UPPAAL's files
    show_grid: bool = True
    snap: bool = True
    hidden: set[str] = field(default_factory=set)  # kinds of label


class Overlay:
    """Something painted over the drawing while the mouse works on it."""

    def paint(self, painter: QPainter) -> None:
        pass


class _Memory(NamedTuple):
    picture: Picture
    corner: QPointF
    zoom: float
    keeps_fitting: bool


class Canvas(Surface):
    selection_changed = Signal()
    closed = Signal()  # the template is no longer shown
    marked = Signal()  # with other problems
    refreshed = Signal()  # the template has changed

    def __init__(self, project: Project, preferences: Preferences) -> None:
        super().__init__()
        self.project, self.preferences = project, preferences
        self.index: int | None = None
        self.template = Template("")
        self.picture = Picture()
        self.marks = Marks()
        self.overlay = Overlay()
        self._memory: dict[str, _Memory] = {}
        self.setAccessibleName("Drawing")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setMouseTracking(True)
        theme.themes().changed.connect(self.viewport().update)

    @property
    def selection(self) -> frozenset[Part]:
        return frozenset(self.marks.selected)

    @property
    def subject(self) -> Part | None:
        """The one location or edge that all the selected parts belong to."""
        first = next(iter(self.marks.selected), None)
        return first.owner if first and all(part.owner == first.owner for part in self.marks.selected) else None

    def selected(self, kind: Literal["location", "edge"]) -> list[Part]:
        """The locations or the edges that are selected, or have a part that is."""
        return [Part(kind, number) for number in sorted({p.number for p in self.marks.selected if p.kind == kind})]

    def open(self, index: int) -> None:
        """Show another template, as it was last seen."""
        self.close_template()
        self.index, self.template = index, self.project.document.templates[index]
        memory = self._memory.get(self.template.name)
        self.picture = memory.picture if memory else Picture()
        self.picture.show(self.template, self.project.document)
        self.set_content(self.picture.bounds)
        if memory and not memory.keeps_fitting:
            self.look(memory.corner, memory.zoom)
        else:
            self.fit()
        self.selection_changed.emit()

    def close_template(self) -> None:
        if self.index is not None:
            self._memory[self.template.name] = _Memory(self.picture, self.corner, self.zoom, self.keeps_fitting)
        self.index, self.template, self.picture, self.marks = None, Template(""), Picture(), Marks()
        self.closed.emit()

    def forget(self) -> None:
        """The templates that were shown are gone."""
        self.close_template()
        self._memory.clear()

    def follow(self, index: int) -> None:
        """The document has changed, and the template is now at `index`."""
        old, self.index, self.template = self.template, index, self.project.document.templates[index]
        self.redraw()
        if self.template is old:
            return
        self.keeps_fitting = False
        if (len(old.locations), len(old.edges)) != (len(self.template.locations), len(self.template.edges)):
            self.marks = Marks(selected=_found_again(self.selection, old, self.template))
            self.viewport().update()
        self.marks = replace(self.marks, selected={part for part in self.selection if part.exists_in(self.template)})
        self.refreshed.emit()

    def redraw(self) -> None:
        self.preview(self.template)
        self.set_content(self.picture.bounds)

    def fold_where_crowded(self) -> None:
        self.picture.unfolded = {name: False for name, unfolded in self.picture.unfolded.items() if not unfolded}
        self.redraw()

    def preview(self, template: Template) -> None:
        """Show a template that is not committed, as while dragging."""
        changed = self.picture.show(template, self.project.document)
        if self.picture.is_large and changed.contains(self.picture.bounds):
            # Making all the figures anew has taken long, so input gets a turn before they are painted.
            self.viewport().setUpdatesEnabled(False)
            QTimer.singleShot(BREATH_MS, self, lambda: self.viewport().setUpdatesEnabled(True))
        self.repaint_area(changed)

    def commit(self, name: str, template: Template, merge: Hashable = None) -> None:
        if self.index is not None:
            self.commit_document(name, edits.with_template(self.project.document, self.index, template), merge)

    def commit_document(self, name: str, document: Document, merge: Hashable = None) -> None:
        self.project.commit(name, document, None if merge is None else (self.index, merge))

    def select(self, parts: Iterable[Part]) -> None:
        chosen = frozenset(parts)
        if chosen != self.selection:
            self.repaint_area(self.picture.area(chosen ^ self.selection))
            self.marks = replace(self.marks, selected=chosen)
            self.selection_changed.emit()

    def hover(self, part: Part | None) -> None:
        if part != self.marks.hovered:
            self.repaint_area(self.picture.area([each for each in (part, self.marks.hovered) if each]))
            self.marks = replace(self.marks, hovered=part)

    def mark(self, problems: Mapping[Part, Sequence[Diagnostic]], unreached: set[int], untaken: set[int]) -> None:
        old, self.marks = self.marks, replace(self.marks, problems=problems, unreached=unreached, untaken=untaken)
        if (old.unreached, old.untaken) != (unreached, untaken):
            self.viewport().update()
        elif old.problems != problems:
            changed = [part for part in {*old.problems, *problems} if old.problems.get(part) != problems.get(part)]
            self.repaint_area(self.picture.area(changed))
        self.marked.emit()

    def snapped(self, point: QPointF, *, finely: bool = False) -> Point:
        step = self.preferences.grid / (8 if finely else 2)
        return arranging.snapped(to_point(point), step) if self.preferences.snap else to_point(point)

    def part_at(self, point: QPointF) -> Part | None:
        return self.picture.part_at(point, min(4 / self.zoom, 7), self.preferences.hidden)

    def paintEvent(self, event: QPaintEvent) -> None:
        preferences = self.preferences
        with QPainter(self.viewport()) as painter:
            self.paint_sheet(painter, event.rect(), preferences.grid if preferences.show_grid else 0)
            if not self.template.locations:
                painter.setPen(theme.palette().muted)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "Double-click to add a location")
            painter.setTransform(self.transform())
            area = self.transform().inverted()[0].mapRect(QRectF(event.rect()))
            marks = replace(self.marks, foldable=True)
            paint_picture(painter, self.picture, theme.palette(), marks, area, preferences.hidden)
            self.overlay.paint(painter)


def _found_again(parts: Iterable[Part], old: Template, new: Template) -> set[Part]:
    """The same parts after elements were added or removed."""
    locations = {location.id: number for number, location in enumerate(new.locations)}
    edges = {edge: number for number, edge in enumerate(new.edges)}
    found = set()
    for part in parts:
        if part.kind == "location":
            number = locations.get(old.locations[part.number].id)
        else:
            number = edges.get(old.edges[part.number])
        if number is not None:
            found.add(part._replace(number=number))
    return found
