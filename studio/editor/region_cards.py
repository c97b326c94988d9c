"""The inspector's part for the regions of a location."""

from __future__ import annotations

from PySide6.QtWidgets import QFormLayout, QFrame, QPushButton, QWidget

from engine.api.interactive.editing import Refusal
from engine.document.model import Region
from studio.core import theme
from studio.drawing.parts import Part
from studio.editor import edits, regions, texts
from studio.editor.canvas import Canvas
from studio.editor.commands import Commands
from studio.editor.names import Names
from studio.editor.region_declarations import RegionDeclarations
from studio.editor.texts import Slot
from studio.widgets.code_editor import CodeEditor
from studio.widgets.controls import column, combo_box, icon_button, label, line_edit, row, show_text

_HISTORIES = {"": "None", "shallow": "Shallow (H)", "deep": "Deep (H*)"}


class RegionCard(QFrame):
    def __init__(self, canvas: Canvas, commands: Commands, names: Names, number: int) -> None:
        super().__init__()
        self._canvas, self._names, self._number = canvas, names, number
        self._slot = Slot("name")
        self.setProperty("role", "card")
        self.name = line_edit("Region name")
        self.template = combo_box("Template", letters=0)
        self.history = combo_box("History", list(_HISTORIES.values()), letters=0)
        self.arguments = CodeEditor("Arguments", canvas.project, lines=(1, 4))
        self.declarations = RegionDeclarations(canvas, names)
        self.enter = icon_button(
            "location-enter", "Enter this region", lambda: commands.region_entered.emit(self._part.number, number)
        )
        self.remove = icon_button("trash-can-outline", "Remove this region", self._remove)
        self.message = label(role="error", wrap=True)
        form = QFormLayout()
        form.setSpacing(4)
        for field in (self.template, self.arguments, self.history):
            form.addRow(label(field.accessibleName(), "muted"), field)
        head = row(self.name, self.enter, self.remove, spacing=2)
        self.setLayout(column(head, form, self.message, self.declarations, margin=7, spacing=4))
        self.name.editingFinished.connect(self._rename)
        self.template.textActivated.connect(lambda name: self._write("template", name))
        self.history.activated.connect(lambda choice: self._write("history", list(_HISTORIES)[choice]))
        self.arguments.edited.connect(lambda text: self._write("arguments", text))
        self.arguments.submitted.connect(canvas.setFocus)

    @property
    def _part(self) -> Part:
        return self._slot.part or Part("location", 0)

    def show_region(self, part: Part, region: Region) -> None:
        canvas = self._canvas
        slot, self._slot = self._slot, Slot("name", canvas.index, part, self._number)
        if slot != self._slot or not self.name.isModified():
            self.name.setText(region.name)
        choices = list(dict.fromkeys([*regions.may_run_in(canvas.project.document, canvas.template), region.template]))
        self.template.clear()
        self.template.addItems(choices)
        self.template.setCurrentIndex(choices.index(region.template))
        self.history.setCurrentIndex(list(_HISTORIES).index(region.history) if region.history in _HISTORIES else -1)
        self.arguments.suggest = self._names.suggester(self._slot._replace(field="arguments"))
        self.arguments.set_text(region.arguments)
        self.declarations.show_template(edits.template_index(canvas.project.document, region.template))
        problems = [each for each in canvas.marks.problems.get(part, ()) if each.span.place.region == self._number]
        show_text(self.message, "\n".join(each.message for each in problems))

    def _write(self, field: str, text: str) -> None:
        slot = self._slot._replace(field=field)
        document = texts.write(self._canvas.project.document, slot, text)
        self._canvas.commit_document(
            f"Edit Region {field.capitalize()}", document, slot if field == "arguments" else None
        )

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            try:
                self._names.rename_declared(self._slot, self.name.text().strip())
            except Refusal as refusal:
                self.name.setText(texts.read(self._canvas.project.document, self._slot))
                show_text(self.message, str(refusal))

    def _remove(self) -> None:
        template = self._canvas.template
        kept = [
            each for number, each in enumerate(template.locations[self._part.number].regions) if number != self._number
        ]
        self._canvas.commit("Remove Region", edits.change(template, self._part, regions=kept))


class RegionCards(QWidget):
    def __init__(self, canvas: Canvas, commands: Commands, names: Names) -> None:
        super().__init__()
        self._canvas, self._commands, self._names = canvas, commands, names
        self.cards: list[RegionCard] = []
        self._list = column()
        self.add = QPushButton(theme.icon("card-multiple-outline"), "")
        self.add.setMenu(commands.region_menu)
        self.setLayout(column(self._list, self.add))

    def show_regions(self, part: Part | None) -> None:
        shown = self._canvas.template.locations[part.number].regions if part else []
        while len(self.cards) < len(shown):
            self.cards.append(RegionCard(self._canvas, self._commands, self._names, len(self.cards)))
            self._list.addWidget(self.cards[-1])
        for number, card in enumerate(self.cards):
            if part and number < len(shown):
                card.show_region(part, shown[number])
            else:
                card.name.setModified(False)
            card.setVisible(number < len(shown))
        self.add.setText("Add Region" if shown else "Make Superstate")
        self.setVisible(part is not None)
