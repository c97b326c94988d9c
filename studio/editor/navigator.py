"""The project tree."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple, Protocol

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from engine.document.model import Document
from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.editor.texts import Slot, slot_of
from studio.widgets.controls import plain_tip
from studio.widgets.lists import ItemList


class Page(NamedTuple):
    kind: Literal["declarations", "drawing", "system"]
    template: int | None = None

    @classmethod
    def of(cls, slot: Slot) -> Page:
        if slot.template is None:
            return cls("system" if slot.field == "system" else "declarations")
        return cls("declarations" if slot.field == "declarations" else "drawing", slot.template)

    @property
    def slot(self) -> Slot:
        """Where the text of this page is kept. A drawing has no such place."""
        return Slot(self.kind, self.template)

    def found_again(self, old: Document, new: Document) -> Page | None:
        """This page after an edit, which may have added, moved, renamed or removed templates."""
        if self.template is None:
            return self
        template, names = old.templates[self.template], [each.name for each in new.templates]
        if template in new.templates:
            return self._replace(template=new.templates.index(template))
        if len(old.templates) == len(new.templates):
            return self
        return self._replace(template=names.index(template.name)) if template.name in names else None


def changed_page(old: Document, new: Document, preferred: Page) -> Page | None:
    """A page that differs between the documents."""
    pages = [Page(kind) for kind in ("declarations", "system") if getattr(old, kind) != getattr(new, kind)]
    by_name = {template.name: template for template in old.templates}
    for index, template in enumerate(new.templates):
        if template not in old.templates:
            before = by_name.get(template.name)
            only_text = before is not None and before.declarations != template.declarations
            pages.append(Page("declarations" if only_text else "drawing", index))
            if only_text and before and (before.edges, before.locations) != (template.edges, template.locations):
                pages.append(Page("drawing", index))
    return preferred if preferred in pages else next(iter(pages), None)


class Pages(Protocol):
    """The editor, as far as it shows one page at a time."""

    page: Page

    def show_page(self, page: Page) -> None: ...
    def focus_name(self) -> None: ...
    def show_inspector(self, shown: bool) -> None: ...


class Navigator(ItemList):
    chosen = Signal(object)  # a Page
    entered = Signal()  # the user means to work on the page, not to browse on

    def __init__(self) -> None:
        super().__init__("Project", 2, lambda: self.entered.emit())
        self._items: dict[Page, QTreeWidgetItem] = {}
        self._outline: object = None
        self.setProperty("role", "side")
        self.ensurePolished()  # or the first rows would set their height without the style sheet
        self.setRootIsDecorated(True)
        # Long names tend to differ at their ends.
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setIndentation(16)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(24)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, 24)
        self.currentItemChanged.connect(self._choose)

    def show_document(self, document: Document) -> None:
        names = [template.name for template in document.templates]
        regions = {r.template for template in document.templates for each in template.locations for r in each.regions}
        if self._outline == (names, regions, document.charts):
            return
        self._outline = names, regions, document.charts
        folded = {item.text(0) for item in self._items.values() if not item.isExpanded()}
        self.blockSignals(True)
        self.clear()
        self._items = {}
        self._add(self, Page("declarations"), "Declarations", "code-braces")
        for index, name in enumerate(names):
            icon = "card-multiple-outline" if name in regions else "state-machine"
            item = self._add(self, Page("drawing", index), name or "(unnamed)", icon)
            self._add(item, Page("declarations", index), "Declarations", "code-braces")
            item.setExpanded(name not in folded and len(names) <= 10)
        self._add(self, Page("system"), "System declarations", "lan")
        for name in document.charts:
            chart = QTreeWidgetItem(self, [name])
            chart.setIcon(0, theme.icon("chart-gantt", "muted"))
            chart.setToolTip(0, "A live sequence chart. It is kept in the file, but cannot be edited here.")
            chart.setDisabled(True)
        self.blockSignals(False)

    def show_page(self, page: Page) -> None:
        self.blockSignals(True)
        self.setCurrentItem(self._items[page])
        self.blockSignals(False)

    def show_problems(self, problems: Iterable[Diagnostic]) -> None:
        worst: dict[Page, str] = {}
        for problem in sorted(problems, key=lambda each: each.severity == "error"):
            worst[Page.of(slot_of(problem.span.place))] = problem.severity
        for page, item in self._items.items():
            severity = worst.get(page)
            if page.kind == "drawing" and not item.isExpanded() and severity != "error":
                severity = worst.get(Page("declarations", page.template), severity)
            item.setData(1, Qt.ItemDataRole.DecorationRole, theme.severity_icon(severity) if severity else None)
            item.setToolTip(1, f"Has {severity}s" if severity else "")

    def _add(self, parent: QTreeWidget | QTreeWidgetItem, page: Page, title: str, icon: str) -> QTreeWidgetItem:
        item = self._items[page] = QTreeWidgetItem(parent, [title])
        item.setIcon(0, theme.icon(icon, "accent" if page.kind == "drawing" else "muted"))
        item.setToolTip(0, plain_tip(title))
        return item

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self.entered.emit()

    def _choose(self, current: QTreeWidgetItem | None) -> None:
        for page in [page for page, item in self._items.items() if item is current]:
            self.chosen.emit(page)
