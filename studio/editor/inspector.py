"""The panel with the properties of what is selected."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QScrollArea, QSizePolicy, QWidget

from engine.document.titles import location_titles
from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.core.settings import Settings
from studio.core.wording import counted
from studio.drawing.parts import LABEL_TITLES, Part, label_kinds
from studio.editor import connecting, inner_names
from studio.editor.canvas import Canvas
from studio.editor.code_for_tests import CodeForTests
from studio.editor.commands import Commands
from studio.editor.label_editor import is_unplaced, write_label
from studio.editor.names import Names
from studio.editor.region_cards import RegionCards
from studio.editor.region_declarations import RegionDeclarations
from studio.editor.texts import Slot
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import button, column, combo_box, label, panel, row, show_text

_EXAMPLES = {
    "invariant": "x <= 5",
    "exponentialrate": "3 or 1 : 20",
    "select": "i : int[0,3]",
    "guard": "x >= 2 && n < 3",
    "synchronisation": "go! or go?",
    "assignment": "x = 0, n++",
    "entry": "region.Location",
    "probability": "3",
}
_HINTS = (
    ("Add a location", "Double-click the sheet."),
    ("Add an edge", "Drag from a location’s rim."),
    ("Bend an edge", "Drag it."),
    ("Draw in a superstate", "Unfold it, and draw as on the sheet. Edges may cross its border."),
    ("Fork or join", "Drag an edge onto a location in another region."),
    ("Edit a label", "Double-click it."),
    ("With the middle button", "Click the sheet for a location, a location for an edge, an edge for a nail."),
    ("Move around", "Scroll, or drag with the right button. Ctrl and the wheel zoom."),
)


class LabelField(QWidget):
    """A label's field, which writes to the model at every keystroke."""

    def __init__(self, canvas: Canvas, kind: str) -> None:
        super().__init__()
        self._canvas, self._kind = canvas, kind
        self._part: Part | None = None
        self._is_new = False
        self.title = label(LABEL_TITLES[kind])
        self.editor = CodeEditor(
            LABEL_TITLES[kind], canvas.project, lines=(1, 8), code=kind not in ("name", "comments")
        )
        self.editor.setPlaceholderText(f"e.g. {_EXAMPLES[kind]}" if kind in _EXAMPLES else "")
        self.editor.edited.connect(self._write)
        self.editor.submitted.connect(canvas.setFocus)
        self.message = label(role="error", wrap=True)
        self.message.hide()
        self.setLayout(column(self.title, self.editor, self.message, spacing=2))
        theme.themes().changed.connect(self._colour)
        self._colour()

    def _colour(self) -> None:
        self.title.setStyleSheet(f"color: {theme.palette().label(self._kind).name()}; font-weight: 600")

    def show_label(self, owner: Part, names: Names, *, newly_selected: bool) -> None:
        canvas = self._canvas
        self._part = part = owner._replace(label=self._kind)
        if newly_selected or not self.editor.hasFocus():
            self._is_new = is_unplaced(canvas, part)
        names.assist(self.editor, Slot(self._kind, canvas.index, owner))
        self.editor.set_text(owner.element(canvas.template).text(self._kind))
        problems = canvas.marks.problems.get(part, ())
        self.editor.set_problems(problems)
        # While the user types, a message would make the fields below jump about.
        if newly_selected or not self.editor.hasFocus() or not problems:
            show_text(self.message, "\n".join(each.message for each in problems if each.severity == "error")[:300])

    def _write(self, text: str) -> None:
        if self._part is not None:
            write_label(self._canvas, self._part, text, is_new=self._is_new)


def _summary(locations: int, edges: int) -> str:
    return f"{counted(locations, 'location')}, {counted(edges, 'edge')}"


def _check_box(source: QAction) -> QCheckBox:
    box = QCheckBox(source.text().replace("&", ""))
    box.clicked.connect(lambda: source.trigger())
    source.toggled.connect(box.setChecked)
    box.setEnabled(source.isEnabled())
    source.enabledChanged.connect(box.setEnabled)
    return box


class Inspector(QScrollArea):
    def __init__(self, canvas: Canvas, commands: Commands, names: Names, settings: Settings) -> None:
        super().__init__()
        self._canvas, self._names = canvas, names
        self._shown: tuple[int | None, Part | None] = None, None
        self.heading = label(role="heading")
        self.whereabouts = label(role="muted", wrap=True)
        self.fields = {kind: LabelField(canvas, kind) for kind in LABEL_TITLES}
        self.flags = {name: _check_box(getattr(commands, name)) for name in ("initial", "urgent", "committed")}
        self.source, self.target = self._end_choice("source"), self._end_choice("target")
        self._titles: list[str] = []  # of the locations that these two list
        self.environment = _check_box(commands.environment)
        self.environment.setToolTip("In a game, the controller cannot prevent this edge. It is drawn dashed. (V)")
        self.regions = RegionCards(canvas, commands, names)
        self.test_code = CodeForTests(canvas, settings)
        self.declarations: RegionDeclarations | None = None  # of the region that is worked in; made for the first
        self._declarations_place = column()
        self._problems: Sequence[Diagnostic] = ()
        self._ends = panel(row(self.source, label("→"), self.target))
        self._flags = panel(row(*self.flags.values(), None, spacing=10))
        self._make_region = button("Make Region…", commands.make_region.trigger, "card-multiple-outline")
        hints = [column(label(title), label(text, "muted", wrap=True), spacing=1) for title, text in _HINTS]
        self._hints = panel(column(*hints, spacing=12))
        *labels, comments = self.fields.values()
        top = self.heading, self.whereabouts, self._ends
        middle = self._flags, self.environment, self.regions, comments, self._make_region
        bottom = self._declarations_place, self._hints, self.test_code
        self.setWidget(panel(column(*top, *labels, *middle, *bottom, None, margin=10, spacing=9)))
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(self._flags.sizeHint().width() + 34)

    def _end_choice(self, end: str) -> QComboBox:
        choice = combo_box(end.capitalize(), letters=0)
        choice.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        choice.activated.connect(partial(self._reconnect, end))
        return choice

    def focus_field(self, kind: str) -> None:
        editor = self.fields[kind].editor
        editor.setFocus()
        editor.selectAll()
        self.ensureWidgetVisible(editor)

    def editor_of(self, kind: str) -> CodeEditor | None:
        """The field for one of the selected element's labels, brought into view."""
        field = self.fields.get(kind)
        editor = field.editor if field and not field.isHidden() else self.test_code.revealed(kind)
        if editor is not None:
            # The fields get their places in the next turn.
            QTimer.singleShot(0, self, partial(self.ensureWidgetVisible, editor))
        return editor

    def first_field(self) -> QWidget | None:
        fields = (*(field.editor for field in self.fields.values()), *self.flags.values(), self.test_code.fold)
        return next((field for field in fields if field.isVisible() and field.isEnabled()), None)

    def declarations_in_view(self) -> list[RegionDeclarations]:
        fields = (self.declarations, *(card.declarations for card in self.regions.cards))
        return [field for field in fields if field is not None and field.isVisibleTo(self)]

    def show_problems(self, problems: Sequence[Diagnostic]) -> None:
        """Refresh, with these as the model's problems. Those of labels are in the canvas's marks."""
        self._problems = problems
        self.refresh()

    def refresh(self) -> None:
        canvas, subject = self._canvas, self._canvas.subject
        if subject is not None and not subject.exists_in(canvas.template):
            subject = None
        newly_selected, self._shown = self._shown != (canvas.index, subject), (canvas.index, subject)
        kinds = label_kinds(subject, canvas.template) if subject else []
        for kind, field in self.fields.items():
            if subject and kind in kinds:
                field.show_label(subject, self._names, newly_selected=newly_selected)
            field.setVisible(kind in kinds)
        is_edge = subject is not None and subject.kind == "edge"
        locations = [p for p in canvas.selected("location") if p.exists_in(canvas.template)]
        has_locations = any(not canvas.template.locations[part.number].branch_point for part in locations)
        self.heading.setText(self._title(subject))
        show_text(self.whereabouts, self._region())
        self._ends.setVisible(is_edge)
        self._flags.setVisible(has_locations)
        self._make_region.setVisible(len(locations) > 1)
        self._hints.setVisible(not canvas.selection)
        self.regions.show_regions(subject if has_locations else None)
        self._show_declarations()
        self.test_code.refresh(subject)
        self.environment.setVisible(self.environment.isEnabled())
        if subject and is_edge:
            self._show_edge(subject)

    def _show_declarations(self) -> None:
        canvas = self._canvas
        if canvas.level.path and self.declarations is None:
            self.declarations = RegionDeclarations(canvas, self._names)
            self._declarations_place.addWidget(self.declarations)
        if self.declarations is not None:
            self.declarations.show_template(canvas.index if canvas.level.path else None)
        for field in self.declarations_in_view():
            field.show_problems(self._problems)

    def _region(self) -> str:
        canvas = self._canvas
        if not canvas.level.path:
            return ""
        way, name = ".".join(region.name for region in canvas.level.regions), canvas.template.name
        uses = len(inner_names.hosts_of(canvas.project.document, name))
        return f"In the region {way}, which runs {name}." + f" {uses} regions share that template." * (uses > 1)

    def _title(self, subject: Part | None) -> str:
        canvas = self._canvas
        if subject is None:
            if canvas.selection:
                return "Selected: " + _summary(len(canvas.selected("location")), len(canvas.selected("edge")))
            return _summary(len(canvas.template.locations), len(canvas.template.edges))
        if subject.kind == "edge":
            return "Edge"
        location = canvas.template.locations[subject.number]
        return "Branch point" if location.branch_point else "Superstate" if location.regions else "Location"

    def _show_edge(self, part: Part) -> None:
        template = self._canvas.template
        edge, ids = template.edges[part.number], [location.id for location in template.locations]
        titles = location_titles(template)
        for choice, end in ((self.source, edge.source), (self.target, edge.target)):
            if titles != self._titles:
                choice.clear()
                choice.addItems(titles)
            choice.setCurrentIndex(ids.index(end) if end in ids else -1)
        self._titles = titles

    def _reconnect(self, end: str, location: int) -> None:
        if subject := self._canvas.subject:
            connecting.reconnect(self._canvas, subject, end, self._canvas.level.place(location))
