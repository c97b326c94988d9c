"""The main window: menus, tool bar and tabs around one project."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, cast

from PySide6.QtCore import QByteArray, QMargins, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QStackedWidget, QTabBar, QToolBar

from engine.document.model import Document
from engine.language.diagnostics import Span
from studio.core import theme
from studio.core.paths import RESOURCES
from studio.core.project import Project
from studio.core.protocols import Elements
from studio.core.settings import Settings
from studio.core.workers import Workers, after_painting
from studio.shell import help as help_pages
from studio.shell.files import Files
from studio.shell.tabs import TABS
from studio.shell.welcome import Welcome
from studio.widgets.controls import Entries, action, column, fill, menu, panel, plain_title
from studio.widgets.notices import Notices
from studio.widgets.view import View

if TYPE_CHECKING:
    from engine import Result, Strategy, Trace
    from studio.editor.view import EditorView
    from studio.simulator.view import SimulatorView
    from studio.verifier.view import VerifierView

Key = QKeySequence.StandardKey
STATUS_MS = 6000
MOST_NEW_WINDOWS = 7
# Room for the window manager's frame, whose size is not known until the window is shown.
FRAME = QMargins(4, 36, 4, 8)


class MainWindow(QMainWindow):
    """The views know this window only as a `protocols.Shell`."""

    open_windows: ClassVar[list[MainWindow]] = []

    def __init__(self) -> None:
        super().__init__()
        self.settings = Settings()
        theme.themes().use(self.settings.get("theme", "system"))
        self.workers = Workers(self)
        self.project = Project(self.workers, self)
        self.notices = Notices()
        self.files = Files(self, self._other_paths, self)
        self.files.opened.connect(lambda: self.show_view("Editor"))
        once = Qt.ConnectionType.SingleShotConnection
        self.project.analysed.connect(lambda: after_painting(self, self._import_views), once)
        self.welcome = Welcome(self.files, self.settings)
        self.current_view: View | None = None
        self._views: dict[str, View] = {}
        self._view_menus: dict[View, dict[str, Entries]] = {}
        self._view_tools: dict[View, QToolBar] = {}
        self._menus: dict[str, QMenu] = {}
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self.setCentralWidget(panel(column(self.notices, self._pages, spacing=0)))
        self._create_actions()
        self._create_tool_bar()
        self._arrange_menus()
        self._restore_geometry()
        self.statusBar().setSizeGripEnabled(False)
        self.setWindowIcon(QIcon(str(RESOURCES / "zonewright.svg")))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.project.status_changed.connect(self._show_status)
        self._show_status()
        MainWindow.open_windows.append(self)

    def begin(self, model: Path | None) -> None:
        if model is not None:
            self.files.open(model)
        self.files.offer_recovery()
        self.files.report_newer_files()

    def view(self, title: str) -> View:
        """The tab with this title, without showing it."""
        if title not in self._views:
            view = self._views[title] = next(tab for tab in TABS if tab.title == title).create(self)
            self._pages.addWidget(view)
            self._view_menus[view] = view.menus()
            self._view_tools[view] = self._tool_bar(view.tools())
            self._view_tools[view].hide()
        return self._views[title]

    def show_view(self, title: str) -> View:
        view = self.view(title)
        self._bring_forward(view)
        self.tabs.setCurrentIndex([tab.title for tab in TABS].index(title))
        return view

    def show_welcome(self) -> None:
        self._bring_forward(None)

    @property
    def editor(self) -> EditorView:
        return cast("EditorView", self.view("Editor"))

    @property
    def folder(self) -> Path:
        return self.files.folder

    @property
    def verifier_options(self) -> dict[str, Any]:
        return dict(cast("VerifierView", self.view("Verifier")).options.values)

    def open_file(self, path: Path) -> None:
        self.files.open(path)

    def open_in_new_window(
        self, document: Document, *, modified: bool = True, copy_of: Path | None = None
    ) -> MainWindow:
        """Open a model with no file, for the caller to pick a view. Unless `modified`, it closes without a question."""
        window = MainWindow()
        window.show()
        window.project.reset(document, modified=modified, copy_of=copy_of)
        return window

    def mark_coverage(self, unreached: Elements, untaken: Elements) -> None:
        self.editor.mark_coverage(unreached, untaken)

    def show_trace(self, trace: Trace, about: str) -> None:
        cast("SimulatorView", self.view("Simulator")).show_trace(trace, about)

    def show_run(self, result: Result, number: int, about: str) -> None:
        cast("SimulatorView", self.view("Simulator")).show_run(result, number, about)

    def play_game(self, strategy: Strategy, game: str) -> None:
        cast("SimulatorView", self.view("Simulator")).play_game(strategy, game)

    def show_span(self, span: Span) -> None:
        """Go to the editor and select this piece of the model."""
        self.show_view("Editor")
        self.editor.jump_to(span)

    def show_query(self, number: int, start: int, end: int, field: str, *, switch: bool) -> None:
        """Select a piece of a query's formula or comment. Without `switch`, only say where it is."""
        if not switch:
            self.say(f"This is in query {number + 1}, in the Verifier.")
        elif number < len(self.project.document.queries):
            cast("VerifierView", self.show_view("Verifier")).jump_to(number, start, end, in_comment=field == "comment")

    def say(self, text: str) -> None:
        """A passing remark in the status bar. What must not be missed goes to `notices`."""
        self.statusBar().showMessage(text, STATUS_MS)

    def finish_editing(self) -> None:
        """Make the focused field commit, since some do so only when they lose the focus."""
        if (field := self.focusWidget()) is not None and field.hasFocus():
            field.clearFocus()
            if field.isVisible():
                field.setFocus()

    def report_internal_error(self, summary: str, details: str) -> None:
        text = f"Zonewright met an internal error. Your model is still open and can be saved. {summary}"
        self.notices.post(
            "internal", text, "error", {"Copy Details": lambda: QApplication.clipboard().setText(details)}
        )

    def _other_paths(self) -> list[Path]:
        return [window.project.path for window in self.open_windows if window is not self and window.project.path]

    def _import_views(self) -> None:
        """Importing a view's modules at the first click on its tab would stall the window."""
        for tab in TABS:
            self.workers.load(tab.module, lambda: None)

    def _bring_forward(self, view: View | None) -> None:
        old, self.current_view = self.current_view, view
        if view is old:
            return
        if old is not None:
            self.finish_editing()
            old.deactivated()
            self._view_tools[old].hide()
        self._pages.setCurrentWidget(view or self.welcome)
        self._mark_tabs()
        self._arrange_menus()
        if view is not None:
            self._view_tools[view].setVisible(bool(self._view_tools[view].actions()))
            view.activated()

    def _mark_tabs(self) -> None:
        """A tab bar always has a current tab, but none should look so on the welcome page."""
        self.tabs.setProperty("idle", self.current_view is None)
        self.tabs.style().polish(self.tabs)
        self.tabs.update()

    def _create_actions(self) -> None:
        files = self.files
        self._new = action(self, "&New", files.new, "file-outline", "Ctrl+N")
        self._open = action(self, "&Open…", files.choose_and_open, "folder-open-outline", "Ctrl+O")
        self._save = action(self, "&Save", files.save, "content-save-outline", "Ctrl+S")
        self._undo = action(self, "&Undo", self._go_back, "undo", Key.Undo)
        self._redo = action(self, "&Redo", self._go_forward, "redo", [Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"])
        recent = menu(self, "Open &Recent")
        recent.aboutToShow.connect(lambda: self._list_recent_files(recent))
        new_window = action(self, "New &Window", lambda: MainWindow().show(), "window-restore", "Ctrl+Shift+N")
        save_as = action(self, "Save &As…", files.save_as, "content-save-edit-outline", "Ctrl+Shift+S")
        flat = action(self, "Export &Flat Model for UPPAAL…", files.export_flat, "file-export-outline")
        report = action(self, "E&xport Report…", self._export_report, "file-document-outline")
        recover = action(self, "Recover &Unsaved Work", files.look_for_copies, "backup-restore")
        tabs = [
            action(self, tab.title, partial(self.show_view, tab.title), tab.icon, f"Ctrl+{number}")
            for number, tab in enumerate(TABS, 1)
        ]
        self._first_entries: dict[str, Entries] = {
            "&File": [self._new, new_window, self._open, recent, recover, None, self._save, save_as, flat, report],
            "&Edit": [self._undo, self._redo],
            "&View": tabs,
        }
        self._last_entries: dict[str, Entries] = {
            "&File": [
                action(self, "&Close Window", self.close, keys="Ctrl+W"),
                action(self, "&Quit", QApplication.closeAllWindows, keys="Ctrl+Q"),
            ],
            "&View": [menu(self, "&Theme", self._theme_actions())],
            "&Help": [
                action(
                    self, "&Language Reference", partial(help_pages.show_reference, self), "book-open-outline", "F1"
                ),
                action(self, "&Keyboard Shortcuts", partial(help_pages.show_shortcuts, self), "keyboard-outline"),
                action(self, "&Welcome Page", self.show_welcome, "home-outline"),
                action(self, "&About Zonewright", partial(help_pages.show_about, self), "information-outline"),
            ],
        }

    def _export_report(self) -> None:
        cast("VerifierView", self.view("Verifier")).report.choose_file()

    def _go_back(self) -> None:
        # The change may be in a tab that is not shown.
        self.say(f"Undone: {self.project.undo_name}")
        self.project.undo()

    def _go_forward(self) -> None:
        self.say(f"Redone: {self.project.redo_name}")
        self.project.redo()

    def _theme_actions(self) -> list[QAction]:
        def choose(name: str) -> None:
            self.settings.set("theme", name)
            theme.themes().use(name)

        group = QActionGroup(self)
        for name in theme.THEMES:
            checked = name == theme.themes().choice
            group.addAction(action(self, f"&{name.capitalize()}", partial(choose, name), checked=checked))
        return group.actions()

    def _list_recent_files(self, recent: QMenu) -> None:
        recent.clear()
        for path in self.settings.recent_files():
            recent.addAction(action(recent, plain_title(str(path)), partial(self.files.open, path)))
        if recent.isEmpty():
            recent.addAction("No Recent Files").setEnabled(False)

    def _arrange_menus(self) -> None:
        own = self._view_menus[self.current_view] if self.current_view else {}
        groups = self._first_entries, own, self._last_entries
        for entry in self.menuBar().actions():
            self.menuBar().removeAction(entry)
        for title in dict.fromkeys(title for group in groups for title in group):
            if title not in self._menus:
                self._menus[title] = menu(self, title)
            self._menus[title].clear()
            fill(self._menus[title], [entry for group in groups if title in group for entry in (*group[title], None)])
            self.menuBar().addMenu(self._menus[title])

    def _create_tool_bar(self) -> None:
        self.tabs = QTabBar()
        self.tabs.setObjectName("views")
        self.tabs.setAccessibleName("Views")
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for tab in TABS:
            self.tabs.addTab(theme.icon(tab.icon), tab.title)
        self._mark_tabs()
        self.tabs.currentChanged.connect(self._show_tab)
        self.tabs.tabBarClicked.connect(self._show_tab)
        bar = self._tool_bar([None, self._new, self._open, self._save, None, self._undo, self._redo])
        bar.insertWidget(bar.actions()[0], self.tabs)

    def _show_tab(self, number: int) -> None:
        if number >= 0:
            self._bring_forward(self.view(TABS[number].title))

    def _tool_bar(self, entries: Entries) -> QToolBar:
        bar = QToolBar(self, movable=False, iconSize=QSize(20, 20))
        fill(bar, entries)
        self.addToolBar(bar)
        return bar

    def _restore_geometry(self) -> None:
        stored = QByteArray.fromBase64(self.settings.get("window", "").encode())
        if not self.restoreGeometry(stored):
            self.resize(QSize(1366, 800).boundedTo(self.screen().availableSize().shrunkBy(FRAME)))

    def _show_status(self) -> None:
        project = self.project
        self.setWindowTitle(f"{project.title}[*] — Zonewright")
        self.setWindowModified(project.modified)
        for entry, verb, name in ((self._undo, "&Undo", project.undo_name), (self._redo, "&Redo", project.redo_name)):
            entry.setEnabled(name is not None)
            entry.setText(f"{verb} {plain_title(name)}" if name else verb)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            event.acceptProposedAction()
            # A question asked here would freeze the program that the files came from.
            QTimer.singleShot(0, self, partial(self._open_dropped, paths))

    def _open_dropped(self, paths: list[Path]) -> None:
        # A query file comes with its model.
        first, *others = [path for path in paths if path.suffix.lower() != ".q"] or paths[:1]
        self.files.open(first)
        for path in others[:MOST_NEW_WINDOWS]:
            window = MainWindow()
            window.show()
            window.files.open(path)
        if left_out := others[MOST_NEW_WINDOWS:]:
            self.notices.post("drop", f"Too many files at once. Not opened: {', '.join(p.name for p in left_out)}.")

    def closeEvent(self, event: QCloseEvent) -> None:
        if self not in MainWindow.open_windows:
            return
        # First, so that not even an internal error in saving lets the window go.
        event.ignore()
        if not self.files.may_drop_changes():
            return
        event.accept()
        MainWindow.open_windows.remove(self)
        self.settings.set("window", bytes(self.saveGeometry().toBase64().data()).decode())
        for view in self._views.values():
            view.closing()
        self.workers.shut_down()
        self.files.close()
