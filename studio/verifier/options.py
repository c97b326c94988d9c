"""The engine's options, each with its meaning. The panel is built from their dataclass."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import Field, fields
from typing import Any, Literal, get_args, get_origin

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel, QLineEdit, QScrollArea, QWidget

from engine.api.interactive.verification import Options, meaning
from studio.core.settings import Settings
from studio.core.wording import quoted
from studio.widgets.controls import Item, button, column, combo_box, frame, label, line_edit, panel, plain_tip, row

_SETTING = "verifier.options"
# Someone at a window wants to see the trace, and asks one model many questions.
_PREFERRED: dict[str, Any] = {"trace": "some", "reuse": True}
# The first needs a launcher of its own. The second is asked for each model, and must not outlast it.
_NOT_OFFERED = ("mpi", "allow_import")
_TITLES = {
    "time_limit": "Time limit (s)",
    "memory_limit": "Memory limit (MB)",
    "order": "Search order",
    "alpha": "Alpha (α)",
    "beta": "Beta (β)",
    "epsilon": "Epsilon (ε)",
    "delta": "Delta (δ)",
}
# An option that is not listed comes last.
_GROUPS = {
    "Answers": ("trace", "divergent"),
    "Limits": ("time_limit", "memory_limit", "threads"),
    "Statistics": ("epsilon", "alpha", "beta", "delta", "ratio_bounds", "step", "tolerance", "score"),
    "Learning": ("max_iterations", "good_runs", "total_runs", "runs_per_state", "eval_runs"),
    "Search": ("explore", "walk_depth", "order", "seed", "extrapolation", "reuse", "plain"),
    "Reductions": ("symmetry", "sweep_line"),
    "Memory": ("storage", "table_bits", "store"),
}
_COVERAGE_SETTING = "verifier.marks_coverage"
_COVERAGE = "After a query that searched everything, mark in the editor what is never reached or taken."
_UNITS = {"time_limit": " s", "memory_limit": " MB"}
_CHOICES = {"bfs": "Breadth first", "dfs": "Depth first", "best": "Best first", "lu": "LU", "cdd": "CDD"}


def title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def _offered() -> list[Field[Any]]:
    return [field for field in fields(Options) if field.name not in _NOT_OFFERED]


def defaults() -> dict[str, Any]:
    return {field.name: _PREFERRED.get(field.name, field.default) for field in _offered()}


def unusual(options: dict[str, Any]) -> str:
    """The options that differ from the defaults, in words."""
    usual = defaults()
    spoken = {"True": "on", "False": "off", "None": "none"}
    changed = ((name, _written(value)) for name, value in options.items() if value != usual.get(name, value))
    return ", ".join(
        f"{name.replace('_', ' ')} {spoken.get(value, value)}{_UNITS.get(name, '')}" for name, value in changed
    )


def _is_text(field: Field[Any]) -> bool:
    """Such an option is an expression of the open model, so it is not remembered for the next."""
    return str in get_args(field.type)


def _written(value: object) -> str:
    return ", ".join(map(_written, value)) if isinstance(value, tuple) else str(value).removesuffix(".0")


def _number_type(field: Field[Any]) -> type:
    return float if float in (field.type, *get_args(field.type)) else int


def _is_valid(field: Field[Any], value: object) -> bool:
    if get_origin(field.type) is Literal:
        return value in get_args(field.type)
    if value is None or isinstance(field.default, bool):
        return type(value) is type(field.default)
    return not _is_text(field) and _is_numeric(field, value) and not _objection(field, value)


def _is_numeric(field: Field[Any], value: Any) -> bool:
    parts = value if isinstance(value, tuple) else [value]
    return all(type(each) in (int, _number_type(field)) and -math.inf < each < math.inf for each in parts)


def _objection(field: Field[Any], value: Any) -> str:
    try:
        Options(**{field.name: value})
    except ValueError as error:
        return str(error)
    return ""


class OptionsPanel(QScrollArea):
    changed = Signal()

    def __init__(self, settings: Settings) -> None:
        super().__init__(widgetResizable=True)
        self._settings = settings
        self._fields = {field.name: field for field in _offered()}
        stored: dict[str, Any] = settings.get(_SETTING, {})
        stored = {name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}
        kept = {
            name: stored[name]
            for name, each in self._fields.items()
            if name in stored and _is_valid(each, stored[name])
        }
        self.values = defaults() | kept
        self.controls: dict[str, QWidget] = {}  # this and the notes are filled by `lay_out`
        self.notes: dict[str, QLabel] = {}
        self._reset = button("Reset", self.reset)
        self.marks_coverage = QCheckBox("Coverage")
        self.marks_coverage.setAccessibleDescription(_COVERAGE)
        self.marks_coverage.setChecked(settings.get(_COVERAGE_SETTING, True))
        self.marks_coverage.toggled.connect(self._store_coverage)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(270)

    def lay_out(self) -> Iterator[None]:
        self.controls = {name: self._control(field) for name, field in self._fields.items()}
        self.notes = {name: label(role="muted", wrap=True) for name in self._fields}
        self._show_values()
        yield
        heading = row(label("Options", "heading"), None, self._reset)
        content = panel(column(heading, *self._groups(), None, margin=10, spacing=10))
        yield
        self.setWidget(content)

    def reset(self) -> None:
        self.marks_coverage.setChecked(True)
        self._store(defaults())

    def forget_model(self) -> None:
        self._store({name: None for name, field in self._fields.items() if _is_text(field)})

    def _groups(self) -> Iterator[Item]:
        rows = {name: column(self._row(name), self.notes[name], spacing=2) for name in self._fields}
        for number, (group, names) in enumerate(_GROUPS.items()):
            if number:
                yield frame("bar", row(label(group, "heading"), margin=(0, 6, 0, 3)))
            yield from map(rows.pop, names)
            if not number:
                yield column(self.marks_coverage, label(_COVERAGE, "muted", wrap=True), spacing=2)
        yield from rows.values()

    def _store_coverage(self, marks: bool) -> None:
        self._settings.set(_COVERAGE_SETTING, marks)
        self._show_values()
        self.changed.emit()

    def _row(self, name: str) -> Any:
        control = self.controls[name]
        if isinstance(control, QCheckBox):
            return control
        control.setFixedWidth(118)
        return row(label(title(name)), None, control)

    def _control(self, field: Field[Any]) -> QWidget:
        name = field.name
        if isinstance(field.default, bool):
            box = QCheckBox(title(name))
            box.clicked.connect(lambda checked: self._store({name: checked}))
            return box
        if get_origin(field.type) is Literal:
            choice, values = combo_box(title(name)), get_args(field.type)
            for number, value in enumerate(values):
                choice.addItem(_CHOICES.get(value, str(value).capitalize()))
                choice.setItemData(number, plain_tip(quoted(meaning(name, str(value)))), Qt.ItemDataRole.ToolTipRole)
            choice.activated.connect(lambda number: self._store({name: values[number]}))
            return choice
        hint = "" if field.default is not None else "none" if name.endswith("limit") or _is_text(field) else "auto"
        line = line_edit(title(name), hint=hint)
        line.editingFinished.connect(lambda: self._read(field, line.text().strip()))
        return line

    def _read(self, field: Field[Any], text: str) -> None:
        if _is_text(field):
            self._store({field.name: text or None})
            return
        kind = _number_type(field)
        is_pair = isinstance(field.default, tuple)
        try:
            numbers = tuple(map(kind, text.split(",") if is_pair else [text])) if text else None
            value = field.default if numbers is None else numbers if is_pair else numbers[0]
        except ValueError:
            value = text
        if _is_valid(field, value):
            self._store({field.name: value})
            return
        self._show_values()
        wanted = "a whole number" if kind is int else "a number"
        above = "" if _is_valid(field, 0) else " above 0"
        reason = "this needs two numbers with a comma between" if is_pair else f"this needs {wanted}{above}"
        if _is_numeric(field, value) and (limits := _objection(field, value).partition(" must be ")[2]):
            reason = reason if limits.startswith("above 0,") else f"this must be {limits.rpartition(', not')[0]}"
        self._note(field.name, f"'{text[:20]}' was not taken: {reason}.", "error")

    def _store(self, changes: dict[str, Any]) -> None:
        old, self.values = self.values, self.values | changes
        self._show_values()
        if self.values != old:
            usual = defaults()
            lasting = (name for name, field in self._fields.items() if not _is_text(field))
            self._settings.set(_SETTING, {n: self.values[n] for n in lasting if self.values[n] != usual[n]})
            self.changed.emit()

    def _show_values(self) -> None:
        for name, control in self.controls.items():
            value, note = self.values[name], meaning(name)
            if isinstance(control, QCheckBox):
                control.setChecked(value)
            elif isinstance(control, QComboBox):
                control.setCurrentIndex(get_args(self._fields[name].type).index(value))
                note = f"{note} {meaning(name, str(value))}".strip()
            elif isinstance(control, QLineEdit):
                control.setText("" if value is None else _written(value))
            control.setAccessibleDescription(note)
            control.setEnabled(name != "table_bits" or self.values["storage"] == "bitstate")
            self._note(name, note, "muted")
        self._reset.setEnabled(self.values != defaults() or not self.marks_coverage.isChecked())

    def _note(self, name: str, text: str, role: str) -> None:
        note = self.notes[name]
        note.setText(quoted(text))
        if note.property("role") != role:
            note.setProperty("role", role)
            note.style().polish(note)
