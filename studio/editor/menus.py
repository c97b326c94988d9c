"""The editor's menus and tool bar, and the actions that go to whatever has the focus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtCore import QObject, QPoint
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from studio.core.protocols import Workspace
from studio.editor import clipboard
from studio.editor.appearance import Appearance
from studio.editor.breadcrumbs import Breadcrumbs
from studio.editor.commands import Commands
from studio.editor.pointer import Pointer, Tool
from studio.editor.symbol_actions import NameFields, SymbolActions
from studio.editor.templates import TemplateActions
from studio.widgets.controls import Entries, action, menu, on_context_menu

Key = QKeySequence.StandardKey
_TOOLS = {
    Tool.SELECT: ("cursor-default-outline", "S"),
    Tool.LOCATION: ("circle-outline", "L"),
    Tool.BRANCH: ("source-branch", "B"),
    Tool.EDGE: ("arrow-top-right", "E"),
    Tool.NAIL: ("vector-polyline-plus", "N"),
}


class MenuTargets(NameFields, Protocol):
    """What the editor's menu entries act on."""

    breadcrumbs: Breadcrumbs
    pointer: Pointer
    commands: Commands
    templates: TemplateActions
    appearance: Appearance
    symbols: SymbolActions

    @property
    def has_coverage(self) -> bool: ...
    def clear_coverage(self) -> None: ...
    def check(self) -> None: ...
    def show_next_problem(self) -> None: ...
    def find_text(self, *, everywhere: bool, replacing: bool = False) -> None: ...
    def focus_next_pane(self) -> None: ...


class EditorActions(QObject):
    def __init__(self, workspace: Workspace, view: MenuTargets, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self._view, self._parent, commands = workspace, view, parent, view.commands
        self.templates, self.appearance, self.symbols = view.templates, view.appearance, view.symbols
        self.tools = self._tool_actions()
        self._clipboard = [
            action(self, "Cu&t", partial(self._on_focus, "cut", commands.cut), "content-cut", Key.Cut),
            action(self, "&Copy", partial(self._on_focus, "copy", commands.copy), "content-copy", Key.Copy),
            action(self, "&Paste", self._paste, "content-paste", Key.Paste),
            commands.duplicate,
            commands.key_action("De&lete", self._delete, "delete-outline", ["Del", "Backspace"]),
            action(self, "Select &All", partial(self._on_focus, "selectAll", commands.select_all), keys=Key.SelectAll),
        ]
        self._comment = action(self, "Toggle C&omment", view.source.toggle_comment, keys="Ctrl+/")
        self._leave = action(self, "Leave Re&gion", view.breadcrumbs.go_back, "location-exit", "Alt+Up")
        self._check = action(self, "&Check Syntax", view.check, "spellcheck", "F7")
        self._uncover = action(self, "Clear Co&verage Marks", view.clear_coverage)
        view.pointer.menu_wanted.connect(self._show_canvas_menu)
        commands.region_wanted.connect(self.templates.make_region)
        tree_menu = menu(parent, "", [*self.templates.entries(), None, self.templates.import_, self.templates.export])
        on_context_menu(view.navigator, tree_menu.popup)

    def menus(self) -> dict[str, Entries]:
        view, templates = self._view, self.templates
        finding = [
            action(self, "&Find…", partial(view.find_text, everywhere=False), "magnify", "Ctrl+F"),
            action(self, "Find in &Model…", partial(view.find_text, everywhere=True), keys="Ctrl+Shift+F"),
            action(self, "Find Ne&xt", view.search.step, keys="F3"),
            action(self, "Find Pre&vious", partial(view.search.step, -1), keys="Shift+F3"),
            action(
                self,
                "R&eplace…",
                partial(view.find_text, everywhere=False, replacing=True),
                "find-replace",
                ["Ctrl+R", "Ctrl+H"],
            ),
            action(
                self, "Replace in Model…", partial(view.find_text, everywhere=True, replacing=True), keys="Ctrl+Shift+R"
            ),
        ]
        checking = [self._check, action(self, "&Next Problem", view.show_next_problem, keys="F8")]
        panes = action(self, "Next Pane", view.focus_next_pane, keys="F6")
        tools = menu(self._parent, "Tool", list(self.tools.values()))
        return {
            "&File": [templates.import_, templates.export],
            "&Edit": [*self._clipboard, None, *finding, self._comment, None, *templates.entries()],
            "&View": [*self.appearance.entries(), None, panes, self._uncover],
            "&Draw": [tools, None, *view.commands.entries(), self._leave],
            "&Tools": [*checking, None, *self.symbols.entries(), None, templates.lay_out, templates.to_grid],
        }

    def tool_bar(self) -> Entries:
        looks = self.appearance
        zooming = looks.fit, looks.zoom_in, looks.zoom_out
        return [
            None,
            *zooming,
            None,
            *self.tools.values(),
            None,
            self.templates.lay_out,
            self.templates.add,
            self._check,
        ]

    def refresh(self) -> None:
        drawing = self._view.page.kind == "drawing"
        for entry in (*self.tools.values(), self.appearance.fit):
            entry.setEnabled(drawing)
        self._comment.setEnabled(not drawing)
        self._leave.setEnabled(bool(self._view.breadcrumbs.trail))
        self._uncover.setEnabled(self._view.has_coverage)
        self.templates.refresh()
        self._view.commands.refresh(drawing=drawing)

    def _tool_actions(self) -> dict[Tool, QAction]:
        view, group = self._view, QActionGroup(self)

        def use(tool: Tool) -> None:
            view.pointer.use(tool)
            view.canvas.setFocus()

        tools = {
            tool: group.addAction(
                view.commands.key_action(f"{tool.value} Tool", partial(use, tool), icon, key, tool is Tool.SELECT)
            )
            for tool, (icon, key) in _TOOLS.items()
        }
        view.pointer.tool_changed.connect(lambda: tools[view.pointer.tool].setChecked(True))
        return tools

    def _on_focus(self, method: str, on_canvas: Callable[[], object]) -> None:
        field = self._parent.focusWidget()
        if isinstance(field, QLineEdit | QPlainTextEdit):
            getattr(field, method)()
        elif self._view.page.kind == "drawing":
            self._view.canvas.setFocus()
            on_canvas()

    def _paste(self) -> None:
        view, field = self._view, self._parent.focusWidget()
        if isinstance(field, QLineEdit | QPlainTextEdit):
            field.paste()
        elif (copied := clipboard.take(self._workspace.project)) is None:
            self._workspace.say("The clipboard holds no drawing. To paste text into a label, edit the label.")
        elif copied.is_whole:
            self.templates.paste()
        elif view.page.kind == "drawing":
            view.canvas.setFocus()
            view.commands.paste(copied)

    def _delete(self) -> None:
        field = self._parent.focusWidget()
        if isinstance(field, QLineEdit):
            field.del_()
        elif isinstance(field, QPlainTextEdit):
            field.textCursor().removeSelectedText()
        elif self._view.page.kind == "drawing":
            self._view.commands.delete()

    def _show_canvas_menu(self, where: QPoint) -> None:
        paste, select_all = self._clipboard[2], self._clipboard[-1]
        background = [paste, select_all, None, self.appearance.fit, self.templates.lay_out, self.templates.export]
        self._view.commands.show_menu(where, self._clipboard[:-1] if self._view.canvas.selection else background)
