"""Go to a definition, list the uses of a name, rename it."""

from __future__ import annotations

from typing import Protocol

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from studio.core.protocols import Workspace
from studio.core.wording import counted
from studio.drawing.parts import Part
from studio.editor import texts
from studio.editor.canvas import Canvas
from studio.editor.findings import Search
from studio.editor.header import Header
from studio.editor.inspector import Inspector
from studio.editor.label_editor import LabelEditor
from studio.editor.names import Names
from studio.editor.navigator import Navigator, Page
from studio.editor.source_editor import SourceEditor
from studio.editor.texts import Slot, Stretch
from studio.widgets import dialogs
from studio.widgets.controls import Entries, action, label, line_edit

_NO_NAME = "Put the cursor on a name, or select a location or a label."


class NameFields(Protocol):
    """The editor's widgets in which the user can point at a name, and its ways to show where a name stands."""

    page: Page
    navigator: Navigator
    source: SourceEditor
    header: Header
    canvas: Canvas
    label_editor: LabelEditor
    inspector: Inspector
    search: Search

    def slot_of(self, part: Part) -> Slot: ...
    def show_stretch(self, stretch: Stretch) -> None: ...
    def show_list(self, which: QWidget) -> None: ...


class SymbolActions(QObject):
    def __init__(self, workspace: Workspace, view: NameFields, names: Names, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self._view, self._names, self._parent = workspace, view, names, parent
        self._way_back: list[Stretch] = []
        self._entries = [
            action(self, "Go to &Definition", self._go_to_definition, "code-tags", "F12"),
            action(self, "Go &Back", self._go_back, "arrow-left", "Alt+Left"),
            action(self, "Find &Uses", self._find_uses, "format-list-bulleted", "Shift+F12"),
            action(self, "&Rename Everywhere…", self._rename, "rename-box", "F2"),
        ]
        view.source.definition_wanted.connect(self._go_to_definition)
        workspace.project.replaced.connect(self._way_back.clear)
        for editor in (view.source, view.header.parameters, *(each.editor for each in view.inspector.fields.values())):
            editor.menu_entries = self._entries

    def entries(self) -> Entries:
        return self._entries

    def _cursor(self) -> tuple[Slot, int] | None:
        """The text that the user points at, and where in it."""
        view, focus = self._view, self._parent.focusWidget()
        index, subject = view.page.template, view.canvas.subject
        if focus is view.label_editor:
            offset = view.label_editor.offset()
            part = view.label_editor.finish()
            return (view.slot_of(part), offset) if part else None
        if focus in (view.header.name, view.navigator) and index is not None:
            view.header.finish()
            return Slot("name", index), 0
        if view.page.kind != "drawing":
            return view.page.slot, view.source.offset()
        if focus is view.header.parameters:
            return Slot("parameters", index), view.header.parameters.offset()
        for field in view.inspector.declarations_in_view():
            if focus is field.editor:
                return field.slot, field.editor.offset()
        if not view.canvas.selection:
            return Slot("name", index), 0
        return self._cursor_in(Slot("name", view.canvas.index, subject)) if subject else None

    def _cursor_in(self, element: Slot) -> tuple[Slot, int]:
        view, focus = self._view, self._parent.focusWidget()
        for kind, field in view.inspector.fields.items():
            if focus is field.editor:
                return element._replace(field=kind), field.editor.offset()
        for number, card in enumerate(view.inspector.regions.cards):
            if focus is card.arguments:
                return element._replace(field="arguments", region=number), card.arguments.offset()
        slot = element._replace(field=max(part.label for part in view.canvas.selection) or "name")
        text = texts.read(self._workspace.project.document, slot)
        return slot, len(text) - len(text.lstrip())

    def _go_to_definition(self) -> None:
        cursor = self._cursor()
        if cursor and (found := self._names.definition(*cursor)):
            self._way_back.append(Stretch(cursor[0], cursor[1], cursor[1]))
            self._view.show_stretch(found)
        else:
            self._workspace.say(_NO_NAME)

    def _go_back(self) -> None:
        if self._way_back:
            self._view.show_stretch(self._way_back.pop())

    def _uses(self, cursor: tuple[Slot, int] | None) -> tuple[str, list[Stretch]]:
        uses = self._names.uses(*cursor) if cursor else []
        if not uses:
            self._workspace.say(_NO_NAME)
            return "", []
        return texts.read(self._workspace.project.document, uses[0].slot)[uses[0].start : uses[0].end], uses

    def _find_uses(self) -> None:
        name, uses = self._uses(self._cursor())
        if uses:
            self._view.show_list(self._view.search)
            self._view.search.show_uses(name, uses)

    def _rename(self) -> None:
        cursor = self._cursor()
        name, uses = self._uses(cursor)
        if cursor is None or not uses:
            return
        field = line_edit("New name", name)
        field.selectAll()
        note = label(f"{name} stands in {counted(len(uses), 'place')}, queries included.", "muted")

        def carry_out() -> None:
            if field.text().strip() != name:
                self._names.rename(*cursor, field.text().strip())

        dialogs.Form(self._parent, "Rename Everywhere", "Rename", note, field).confirmed(carry_out)
