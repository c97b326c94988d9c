"""The Editor tab: the project tree, a drawing or a text, the inspector, and problems below."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from engine.document.model import Document
from engine.language.diagnostics import Diagnostic, Span
from studio.core import theme
from studio.core.protocols import Elements, Notifier, Shell
from studio.core.wording import counted
from studio.drawing.parts import Marks, Part, label_kinds, part_at, title_of
from studio.editor import inner_names, texts
from studio.editor.appearance import Appearance, stored_preferences
from studio.editor.breadcrumbs import Breadcrumbs, Crumb
from studio.editor.canvas import Canvas
from studio.editor.commands import MAKE_ROOM, Commands
from studio.editor.findings import RowList, Search, problem_rows
from studio.editor.header import Header, Legend
from studio.editor.inspector import Inspector
from studio.editor.label_editor import LabelEditor
from studio.editor.menus import EditorActions
from studio.editor.names import Names
from studio.editor.navigator import Navigator, Page, changed_page
from studio.editor.pointer import Pointer
from studio.editor.source_editor import SourceEditor
from studio.editor.status import Status
from studio.editor.symbol_actions import SymbolActions
from studio.editor.templates import TemplateActions
from studio.editor.texts import Slot, Stretch
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import Entries, Splitter, column
from studio.widgets.view import View

READABLE_ZOOM = 0.8


class EditorView(View):
    def __init__(self, studio: Shell) -> None:
        super().__init__(studio)
        self.page = Page("declarations")
        self._document = self.project.document
        self._cursors: dict[Page, tuple[int, int]] = {}
        self._unreached: set[tuple[int, int]] = set()
        self._untaken: set[tuple[int, int]] = set()
        self._told_shared: set[str] = set()
        self._problems_height = 0
        self._wants_inspector = True
        self._create_parts()
        self._arrange()
        self._create_actions()
        self._connect()
        self._begin()

    def _create_parts(self) -> None:
        self.names = Names(self.project)
        self.navigator, self.source, self.breadcrumbs = Navigator(), SourceEditor(self.project), Breadcrumbs()
        self.canvas = Canvas(self.project, stored_preferences(self.settings))
        self.pointer = Pointer(self.canvas)
        self.commands = Commands(self.canvas, self.pointer)
        self.label_editor = LabelEditor(self.canvas, lambda part: self.names.suggester(self.slot_of(part)))
        self.header = Header(self.canvas, self.names, self.studio.notices)
        self.legend = Legend(self.clear_coverage)
        self.inspector = Inspector(self.canvas, self.commands, self.names, self.settings)
        self.problems, self.search = RowList("Problems"), Search(self.project)
        self.status = Status(self, self.canvas, self.source)
        self.studio.statusBar().addPermanentWidget(self.status)
        self.status.hide()

    def _create_actions(self) -> None:
        self.templates = TemplateActions(self.studio, self, self.canvas, self.names)
        self.appearance = Appearance(self, self.canvas, self.source, self.lists, self.settings)
        self.symbols = SymbolActions(self.studio, self, self.names, self)
        self.entries = EditorActions(self.studio, self, self)

    def _refresh_actions(self) -> None:
        self.entries.refresh()
        self.status.refresh()

    def _arrange(self) -> None:
        # A widget is styled again whenever an ancestor gets a parent, so the frames are nested before they are filled.
        self._sheet, self._side, self.lists, self._pages = QWidget(), QWidget(), QTabWidget(), QStackedWidget()
        self._pages.addWidget(self._sheet)
        self._work = Splitter(self.settings, "editor.rows", {self._pages: 540, self.lists: 120}, vertical=True)
        right = Splitter(self.settings, "editor.drawing", {self._work: 870, self._side: 275})
        self.setLayout(column(Splitter(self.settings, "editor.columns", {self.navigator: 220, right: 1145})))
        self._sheet.setLayout(column(self.breadcrumbs, self.header, self.legend, self.canvas, spacing=0))
        self._side.setLayout(column(self.inspector))
        self._pages.addWidget(self.source)
        self.lists.addTab(self.problems, "Problems")
        self.lists.addTab(self.search, theme.icon("magnify"), "Find")
        self.lists.setMinimumHeight(60)

    def _connect(self) -> None:
        project, canvas = self.project, self.canvas
        project.replaced.connect(self._begin)
        project.changed.connect(self._follow)
        project.undone_or_redone.connect(self._show_change)
        project.meaning_changed.connect(self.clear_coverage)
        project.analysed.connect(self._show_analysis)
        self.appearance.changed.connect(self.status.refresh)
        self.navigator.chosen.connect(self.show_page)
        self.navigator.entered.connect(lambda: self._main_widget().setFocus())
        self.source.edited.connect(self._write_source)
        canvas.selection_changed.connect(self._show_selection)
        canvas.said.connect(self.studio.say)
        canvas.warned.connect(partial(self.studio.notices.post, "drawing"))
        canvas.edited.connect(self._tell_if_shared)
        self.pointer.opened.connect(self._edit)
        self.pointer.fold_clicked.connect(self.commands.toggle_fold)
        self.commands.label_wanted.connect(self.label_editor.begin)
        self.commands.properties_wanted.connect(self._edit)
        for signal in (self.pointer.entered, self.commands.region_entered):
            signal.connect(self.enter_region)
        self.breadcrumbs.left.connect(self._leave_region)
        self.problems.chosen.connect(self.show_stretch)
        self.search.results.chosen.connect(self.show_stretch)
        self.search.stepped.connect(lambda stretch: self.show_stretch(stretch, focus=False))
        self.search.listed.connect(self._mark_matches)
        self.search.dismissed.connect(self._end_search)
        self.lists.currentChanged.connect(self._make_room_for_search)

    def menus(self) -> dict[str, Entries]:
        return self.entries.menus()

    def tools(self) -> Entries:
        return self.entries.tool_bar()

    def activated(self) -> None:
        self._main_widget().setFocus()
        self.status.show()

    def deactivated(self) -> None:
        self.pointer.cancel()
        self.status.hide()

    def jump_to(self, span: Span) -> None:
        """Select a piece of the model. `Shell.show_span` also brings this tab to the front."""
        self.show_stretch(texts.stretch_of(span))

    def mark_coverage(self, unreached: Elements, untaken: Elements) -> None:
        """Mark (template, location) and (template, edge) pairs until the model's meaning changes."""
        self._unreached, self._untaken = set(unreached), set(untaken)
        self._show_marks()
        self._refresh_actions()

    def clear_coverage(self) -> None:
        if self.has_coverage:
            self.mark_coverage((), ())

    @property
    def has_coverage(self) -> bool:
        return bool(self._unreached or self._untaken)

    def slot_of(self, part: Part) -> Slot:
        return Slot(part.label, self.canvas.index, part.owner)

    def show_page(self, page: Page, trail: Sequence[Crumb] = ()) -> None:
        if page != self.page:
            self.header.finish()
            self.label_editor.finish()
            if self.page.kind != "drawing":
                self._cursors[self.page] = self.source.offset(), self.source.verticalScrollBar().value()
            self._open(page, trail)

    def _open(self, page: Page, trail: Sequence[Crumb] = ()) -> None:
        had_focus = any(pane.isAncestorOf(self.focusWidget() or self) for pane in (self._pages, self._side))
        self.page = page
        self.breadcrumbs.show_trail(list(trail))
        self._pages.setCurrentWidget(self._sheet if page.kind == "drawing" else self.source)
        self.show_inspector(self._wants_inspector)
        if page.kind == "drawing" and page.template is not None:
            self.canvas.open(page.template)
            self.header.refresh()
        else:
            self.canvas.close_template()
            text = texts.read(self.project.document, page.slot)
            # What is typed at once must not land in front of the comment that opens a new page.
            offset, scrolled = self._cursors.get(page, (len(text) if text.count("\n") <= 1 else 0, 0))
            self.source.load(text)
            self.source.select(offset, offset)
            self.source.verticalScrollBar().setValue(scrolled)
            self.names.assist(self.source, page.slot)
        self.navigator.show_page(page)
        self.search.set_page(page)
        self._mark_matches()
        self._show_marks()
        self._refresh_actions()
        if had_focus:
            self._main_widget().setFocus()

    def show_stretch(self, stretch: Stretch, *, focus: bool = True) -> None:
        slot = stretch.slot
        if slot.query is not None:
            self.studio.show_query(slot.query, stretch.start, stretch.end, slot.field, switch=focus)
            return
        if not texts.exists(self.project.document, slot):
            return
        level = self.canvas.level_showing(slot.template) if slot.part and self.page.kind == "drawing" else None
        if level is None:
            self.show_page(Page.of(slot))
        else:
            self.canvas.activate(level.path)
        field: CodeEditor | None = self.source
        if slot.part is not None:
            field = self._show_part(slot.part, slot)
        elif self.page.kind == "drawing":
            field = self.header.parameters if slot.field == "parameters" else None
        if field is not None:
            field.select(stretch.start, stretch.end)
        if focus:
            (field or (self.header.name if (slot.field, slot.part) == ("name", None) else self.canvas)).setFocus()

    def _show_part(self, owner: Part, slot: Slot) -> CodeEditor | None:
        label = owner._replace(label=slot.field)
        self.canvas.select([label if slot.region is None and self.canvas.picture.caption(label) else owner])
        if not (area := self.canvas.picture.area([owner])).isNull():
            self.canvas.reveal(area, min(READABLE_ZOOM, self.canvas.viewport().width() / area.width()))
        if self._side.isHidden():
            return None
        if slot.region is not None:
            return self.inspector.regions.cards[slot.region].arguments if slot.field == "arguments" else None
        return self.inspector.editor_of(slot.field)

    def enter_region(self, location: int, number: int) -> None:
        host = self.canvas.template.locations[location]
        region, names = host.regions[number], [template.name for template in self.project.document.templates]
        if region.template not in names:
            self.studio.say(f"There is no template called {region.template}.")
            return
        way = self.canvas.root.levels_to(self.canvas.level.path)
        steps = [(outer, outer.host_of(inner.path), inner.regions[-1]) for outer, inner in pairwise(way)]
        trail = list(self.breadcrumbs.trail)
        for level, place, entered in [*steps, (way[-1], location, region)]:
            parent = level.picture.template
            title = f"{title_of(Part('location', place), parent)}.{entered.name}"
            trail.append(Crumb(parent.name, parent.locations[place].id, title))
        self.show_page(Page("drawing", names.index(region.template)), trail)

    def _tell_if_shared(self, index: int) -> None:
        name = self.project.document.templates[index].name
        hosts = inner_names.hosts_of(self.project.document, name)
        if len(hosts) > 1 and name not in self._told_shared:
            self._told_shared.add(name)
            self.studio.notices.post(
                "drawing", f"The regions {', '.join(hosts)} share the template {name}, so an edit in one changes all."
            )

    def _leave_region(self, crumb: Crumb) -> None:
        trail = self.breadcrumbs.trail[: self.breadcrumbs.trail.index(crumb)]
        for index, template in enumerate(self.project.document.templates):
            for number, location in enumerate(template.locations):
                if location.id == crumb.location and template.name == crumb.template:
                    self.show_page(Page("drawing", index), trail)
                    self.canvas.select([Part("location", number)])
                    return
        self.breadcrumbs.show_trail([])

    def show_inspector(self, shown: bool) -> None:
        self._wants_inspector = shown
        self._side.setVisible(shown and self.page.kind == "drawing")

    def show_list(self, which: QWidget) -> None:
        self.appearance.lists.setChecked(True)
        self.lists.show()
        self.lists.setCurrentWidget(which)

    def _mark_matches(self) -> None:
        if self.page.kind != "drawing":
            self.source.mark_matches(self.search.matches_in(self.page.slot))

    def focus_name(self) -> None:
        self.show_page(Page("drawing", self.page.template))
        self.header.name.setFocus()
        self.header.name.selectAll()

    def focus_next_pane(self) -> None:
        stops: dict[QWidget | Notifier, QWidget | None] = {
            self.navigator: self.navigator,
            self._pages: self._main_widget(),
            self._side: self.inspector.first_field(),
            self.lists: self.problems if self.lists.currentWidget() is self.problems else self.search.text,
            self.studio.notices: self.studio.notices.first_button(),
        }
        panes = [(pane, stop) for pane, stop in stops.items() if stop is not None and stop.isVisible()]
        focus = self.window().focusWidget() or self
        here = next((number for number, (pane, _) in enumerate(panes) if pane.isAncestorOf(focus)), 0)
        panes[(here + 1) % len(panes)][1].setFocus()

    def find_text(self, *, everywhere: bool, replacing: bool = False) -> None:
        field = self.focusWidget()
        seed = field.textCursor().selectedText() if isinstance(field, CodeEditor) else ""
        self.show_list(self.search)
        self.search.begin("" if "\u2029" in seed else seed, everywhere=everywhere, replacing=replacing)

    def check(self) -> None:
        self.studio.finish_editing()
        self.show_list(self.problems)
        self.project.when_analysed(lambda _: self.studio.say(self.lists.tabText(0)))

    def show_next_problem(self) -> None:
        if self.problems.rows:
            number = (self.problems.currentIndex().row() + 1) % len(self.problems.rows)
            self.show_list(self.problems)
            self.problems.setCurrentIndex(self.problems.model().index(number, 0))
            self.show_stretch(self.problems.rows[number].stretch)

    def _main_widget(self) -> QWidget:
        return self.canvas if self.page.kind == "drawing" else self.source

    def _end_search(self) -> None:
        self.lists.setCurrentWidget(self.problems)
        self._main_widget().setFocus()

    def _make_room_for_search(self) -> None:
        above, below = self._work.sizes()
        if self.lists.currentWidget() is self.search:
            self._problems_height, wanted = below, max(below, self.search.minimumSizeHint().height() + 110)
        else:
            wanted = self._problems_height
        self._work.setSizes([above + below - wanted, wanted])

    def _edit(self, part: Part) -> None:
        kinds = label_kinds(part, self.canvas.template)
        first = next(kind for kind in ("name", "probability", "guard", "comments") if kind in kinds)
        if part.label or self._side.isHidden():
            self.label_editor.begin(Part(part.kind, part.number, part.label or first))
        else:
            self.canvas.select([part.owner])
            self.inspector.focus_field(first)

    def _write_source(self, text: str) -> None:
        if self.page.kind != "drawing":
            self.project.commit("Typing", texts.write(self.project.document, self.page.slot, text), merge=self.page)

    def _begin(self) -> None:
        self._document = self.project.document
        self._cursors.clear()
        self._told_shared.clear()
        self.studio.notices.dismiss("drawing")
        self.canvas.forget()
        self.lists.setCurrentWidget(self.problems)
        self.navigator.show_document(self._document)
        self._open(Page("drawing", 0) if self._document.templates else Page("declarations"))
        self._show_analysis()

    def _follow(self) -> None:
        old, new = self._document, self.project.document
        if old is new:
            return
        self._document = new
        self.navigator.show_document(new)
        page = self.page.found_again(old, new)
        if page is None:
            self.canvas.close_template()
            nearest = min(self.page.template or 0, len(new.templates) - 1)
            self._open(Page("drawing", nearest) if new.templates else Page("declarations"))
            return
        self.page = page
        self.navigator.show_page(page)
        if page.kind == "drawing" and page.template is not None:
            self.canvas.follow(page.template)
            self.header.refresh()
        else:
            self.source.set_text(texts.read(new, page.slot))
        self._refresh_actions()
        if page.kind == "drawing":
            self._show_marks()

    def _show_change(self, left: Document) -> None:
        """Undo and redo must not work out of sight."""
        page = changed_page(left, self.project.document, self.page)
        in_view = bool(page and page.kind == self.page.kind == "drawing" and self.canvas.level_showing(page.template))
        if page == Page("system"):
            in_view = self.inspector.test_code.shows_change(left, self.project.document)
        elif page and page.kind == "declarations" and self.inspector.isVisible():
            in_view = any(field.slot == page.slot for field in self.inspector.declarations_in_view())
        if page is not None and page != self.page and not in_view:
            self.show_page(page)
        if self.project.redo_name == MAKE_ROOM:
            self.canvas.fold_where_no_room()

    def _show_selection(self) -> None:
        self.commands.refresh(drawing=self.page.kind == "drawing")
        self.inspector.refresh()

    def _show_analysis(self) -> None:
        problems = self.project.problems
        errors = sum(problem.severity == "error" for problem in problems)
        numbers = [counted(n, noun) for n, noun in ((errors, "error"), (len(problems) - errors, "warning")) if n]
        if self.project.analysis is None:
            title, icon = "Checking…", theme.icon("timer-sand", "muted")
        elif problems:
            title, icon = ", ".join(numbers), theme.severity_icon("error" if errors else "warning")
        else:
            title, icon = "No problems", theme.icon("check-circle-outline", "success")
        self.lists.setTabText(0, title)
        self.lists.setTabIcon(0, icon)
        self.problems.show_rows(problem_rows(problems))
        self.navigator.show_problems(problems)
        self._show_marks()

    def _show_marks(self) -> None:
        problems = [each for each in self.project.problems if self._still_holds(each)]
        here = [each for each in problems if each.span.place.template == self.page.template]
        if self.page.kind != "drawing":
            self.source.set_problems(each for each in here if texts.slot_of(each.span.place) == self.page.slot)
            return
        by_part: dict[int | None, dict[Part, list[Diagnostic]]] = defaultdict(dict)
        for problem in problems:
            if part := part_at(problem.span.place):
                by_part[problem.span.place.template].setdefault(part, []).append(problem)
        findings = {
            index: Marks(
                problems=by_part[index],
                unreached={number for template, number in self._unreached if template == index},
                untaken={number for template, number in self._untaken if template == index},
            )
            for index in range(len(self.project.document.templates))
        }
        self.canvas.mark(findings)
        own = findings[self.page.template or 0]
        self.legend.show_counts(len(own.unreached), len(own.untaken), visible=self.has_coverage)
        self.header.parameters.set_problems(each for each in here if each.span.place.label == "parameters")
        self.inspector.show_problems(problems)

    def _still_holds(self, problem: Diagnostic) -> bool:
        """Whether the problem's text is still where it was when the model was analysed."""
        then, now, slot = self.project.analysis, self.project.document, texts.slot_of(problem.span.place)
        if self.project.analysis_is_current or then is None:
            return True
        return texts.exists(now, slot) and texts.read(then.document, slot) == texts.read(now, slot)
