"""The sheet on which a template is drawn: what it shows, and what is selected.

The *active* level is the page's template or a region unfolded in it. The selection and all edits belong to that level.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QTransform

from engine.document.model import Document, Point, Template
from studio.core import theme
from studio.core.project import Project
from studio.core.workers import after_painting
from studio.drawing.geometry import to_point
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks, Part
from studio.drawing.picture import Picture
from studio.editor import arranging, edits, room
from studio.editor.inner_names import Renaming
from studio.editor.levels import Hit, Level, Path
from studio.editor.surface import Surface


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
    activated = Signal()  # another level
    edited = Signal(int)  # the template of an active region
    said = Signal(str)  # a passing remark
    warned = Signal(str)  # one that must not be missed

    def __init__(self, project: Project, preferences: Preferences) -> None:
        super().__init__()
        self.project, self.preferences = project, preferences
        self.root_index: int | None = None
        self.index: int | None = None  # of the active level's template
        self.template = Template("")
        self.root = self.level = Level(Picture(), QTransform())
        self.marks = Marks()  # of the active level
        self.renaming = Renaming()
        self._findings: Mapping[int, Marks] = {}  # problems and coverage, by template
        self._hovered: Hit | None = None
        self._before_preview: Picture | None = None  # the sheet, while a region shows a preview
        self.overlay = Overlay()
        self._memory: dict[str, _Memory] = {}
        self.setAccessibleName("Drawing")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setMouseTracking(True)
        theme.themes().changed.connect(self.viewport().update)

    @property
    def picture(self) -> Picture:
        return self.level.picture

    @property
    def root_template(self) -> Template:
        return self.template if self.root_index is None else self.project.document.templates[self.root_index]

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
        self.root_index, document = index, self.project.document
        memory = self._memory.get(self.root_template.name)
        self.root = Level(memory.picture if memory else Picture(), QTransform())
        self.root.picture.show(self.root_template, document)
        self._settle(())
        self.set_content(self.picture.bounds)
        if memory and not memory.keeps_fitting:
            self.look(memory.corner, memory.zoom)
        else:
            self.fit()
        self.selection_changed.emit()

    def close_template(self) -> None:
        if self.root_index is not None:
            sheet = self._before_preview or self.root.picture
            self._memory[sheet.template.name] = _Memory(sheet, self.corner, self.zoom, self.keeps_fitting)
        self.root_index, self.index, self.template, self.marks = None, None, Template(""), Marks()
        self.root = self.level = Level(Picture(), QTransform())
        self.frame, self._hovered, self._before_preview = QTransform(), None, None
        self.closed.emit()

    def forget(self) -> None:
        """The templates that were shown are gone."""
        self.close_template()
        self._memory.clear()
        self.renaming = Renaming()

    def activate(self, path: Path) -> None:
        """Work in another level from now on."""
        if path != self.level.path:
            self._settle(path)
            self._begin_level()

    def _begin_level(self) -> None:
        self.marks = self._findings_in(self.index)
        self.viewport().update()
        self.activated.emit()
        self.selection_changed.emit()

    def _settle(self, path: Path) -> None:
        """Find the active level again. If it is out of view, the nearest one around it takes over."""
        assert self.root_index is not None
        self.level = self.root.levels_to(path)[-1]
        self.frame, self.index = self.level.frame, self.index_of(self.level)
        self.template = self.picture.template

    def index_of(self, level: Level) -> int | None:
        name = level.picture.template.name
        return edits.template_index(self.project.document, name) if level.path else self.root_index

    def level_showing(self, index: int | None) -> Level | None:
        return next((each for each in (self.level, *self.root.descendants()) if self.index_of(each) == index), None)

    def follow(self, index: int) -> None:
        """The document has changed, and the template is now at `index`."""
        old, path, self.root_index, self._hovered = self.template, self.level.path, index, None
        self.redraw()
        if self.template is old or self.level.path != path:
            return
        self.keeps_fitting = False
        if (len(old.locations), len(old.edges)) != (len(self.template.locations), len(self.template.edges)):
            self.marks = Marks(selected=_found_again(self.selection, old, self.template))
            self.viewport().update()
        self.marks = replace(self.marks, selected={part for part in self.selection if part.exists_in(self.template)})
        self.refreshed.emit()

    def redraw(self) -> None:
        """Show the document as it is committed."""
        path, self._before_preview = self.level.path, None
        if self.root_index is not None:
            self._show(self.root_template, self.project.document)
            self._settle(path)
            self.set_content(self.root.picture.bounds)
            if self.level.path != path:
                self._begin_level()

    def fold_where_no_room(self) -> None:
        for level in list(self.root.descendants()):
            level.picture.unfolded = {name: False for name, unfolded in level.picture.unfolded.items() if not unfolded}
        self.redraw()

    def preview(self, template: Template) -> None:
        """Show the active level with a template that is not committed, as while dragging."""
        if not self.level.path or self.root_index is None:
            self._show(template, self.project.document)
            return
        self._before_preview = self._before_preview or self.root.picture.copy()
        document = room.fitted(
            self._before_preview, self.root_index, self.with_template(template), self.level.path, push=False
        )
        self._show(document.templates[self.root_index], document)
        self.level = self.root.levels_to(self.level.path)[-1]
        self.frame = self.level.frame

    def sketch(self, document: Document) -> Picture:
        """A picture of the active level in another document, to try an edit on."""
        assert self.index is not None
        picture = self.picture.copy()
        picture.show(document.templates[self.index], document)
        return picture

    def with_template(self, template: Template, document: Document | None = None) -> Document:
        """A document, by default the present one, with another template at the active level."""
        document = document or self.project.document
        return document if self.index is None else edits.with_template(document, self.index, template)

    def _show(self, template: Template, document: Document) -> None:
        picture = self.root.picture
        changed = picture.show(template, document)
        if picture.is_large and _size(changed) > _size(picture.bounds) / 2:
            # Making most figures anew has taken long, so input gets a turn before they are painted.
            self.viewport().setUpdatesEnabled(False)
            after_painting(self, lambda: self.viewport().setUpdatesEnabled(True))
        self.repaint_sheet(changed)

    def commit(self, name: str, template: Template, merge: Hashable = None) -> None:
        self.commit_document(name, self.with_template(template), merge)

    def commit_document(self, name: str, document: Document, merge: Hashable = None) -> None:
        """Make an undo step, in which the superstates that have grown get their room."""
        index, before = self.index if self.level.path else None, self.project.document
        self.project.commit(name, self._with_room(document), None if merge is None else (self.index, merge))
        if index is not None and document is not before:
            self.edited.emit(index)

    def _with_room(self, document: Document) -> Document:
        if self.root_index is None:
            return document
        document = room.fitted(self._before_preview or self.root.picture, self.root_index, document, self.level.path)
        # The page may be a region of one that was shown before.
        for name, memory in self._memory.items():
            index = edits.template_index(self.project.document, name)
            if memory.picture.hosts and index is not None and index != self.root_index:
                memory.picture.show(self.project.document.templates[index], self.project.document)
                on_sheet = {self.index_of(level) for level in self.root.descendants()}
                if index not in on_sheet:
                    document = room.fitted(memory.picture, index, document, settled=on_sheet)
        return document

    def select(self, parts: Iterable[Part]) -> None:
        chosen = frozenset(parts)
        if chosen != self.selection:
            self.repaint_area(self.picture.area(chosen ^ self.selection))
            self.marks = replace(self.marks, selected=chosen)
            self.selection_changed.emit()

    def hover(self, hit: Hit | None) -> None:
        hit = hit if hit and hit.part else None
        if not (hit.is_at(self._hovered) if hit else self._hovered is None):
            for each in (hit, self._hovered):
                if each and each.part:
                    self.repaint_sheet(each.level.frame.mapRect(each.level.picture.area([each.part])))
            self._hovered = hit

    def mark(self, findings: Mapping[int, Marks]) -> None:
        """Show problems and coverage, which go by template."""
        old, self._findings = self._findings, findings
        before, self.marks = self.marks, replace(self._findings_in(self.index), selected=self.marks.selected)
        covered = [(each.unreached, each.untaken) for each in (before, self.marks)]
        if covered[0] != covered[1] or (self.root.picture.hosts and old != findings):
            self.viewport().update()
        elif (was := before.problems) != (now := self.marks.problems):
            self.repaint_area(self.picture.area([part for part in {*was, *now} if was.get(part) != now.get(part)]))
        self.marked.emit()

    def _findings_in(self, index: int | None) -> Marks:
        return Marks() if index is None else self._findings.get(index, Marks())

    def marks_of(self, level: Level) -> Marks:
        is_active, hovered = level.path == self.level.path, self._hovered
        return replace(
            self.marks if is_active else self._findings_in(self.index_of(level)),
            hovered=hovered.part if hovered and hovered.level.path == level.path else None,
            regions={child.regions[-1].name: self.marks_of(child) for child in level.children()},
            active=is_active,
            foldable=True,
        )

    def snapped(self, point: QPointF, *, finely: bool = False) -> Point:
        step = self.preferences.grid / (8 if finely else 2)
        return arranging.snapped(to_point(point), step) if self.preferences.snap else to_point(point)

    def hit(self, on_sheet: QPointF) -> Hit:
        return self.root.hit(on_sheet, self.zoom, self.preferences.hidden)

    def paintEvent(self, event: QPaintEvent) -> None:
        preferences = self.preferences
        with QPainter(self.viewport()) as painter:
            self.paint_sheet(painter, event.rect(), preferences.grid if preferences.show_grid else 0)
            if not self.root.picture.nodes:
                painter.setPen(theme.palette().muted)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "Double-click to add a location")
            painter.setTransform(self.sheet_transform())
            area = self.sheet_transform().inverted()[0].mapRect(QRectF(event.rect()))
            paint_picture(
                painter, self.root.picture, theme.palette(), self.marks_of(self.root), area, preferences.hidden
            )
            painter.setTransform(self.transform())
            self.overlay.paint(painter)


def _size(area: QRectF) -> float:
    return area.width() * area.height()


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
