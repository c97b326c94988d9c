"""What can be done to the selection on the canvas, as actions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QPoint, QPointF, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog

from engine.document.model import Document, Point, Template
from engine.document.titles import location_titles
from studio.core.wording import counted
from studio.drawing import geometry
from studio.drawing.parts import LABEL_TITLES, Part, label_kinds
from studio.editor import arranging, clipboard, connecting, edits, inner_names, regions
from studio.editor.canvas import Canvas
from studio.editor.pointer import Pointer, add_location
from studio.editor.texts import Slot
from studio.widgets.controls import Entries, action, menu, plain_title, pop_up

MAKE_ROOM = "Make Room"
COLOURS = {
    "Red": "#f08080",
    "Orange": "#ffa500",
    "Yellow": "#f0d040",
    "Green": "#60c070",
    "Cyan": "#50c8d8",
    "Blue": "#6098f0",
    "Purple": "#b080e8",
}
_ARROWS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}


class Commands(QObject):
    label_wanted = Signal(object)  # a Part to edit in place
    properties_wanted = Signal(object)
    region_wanted = Signal()  # from the selection
    region_entered = Signal(int, int)

    def __init__(self, canvas: Canvas, pointer: Pointer) -> None:
        super().__init__(canvas)
        self._canvas, self._pointer = canvas, pointer
        self._visited: Part | None = None
        self._room_made: dict[str, Document] = {}  # for a superstate, by its id
        key = self.key_action
        self.properties = key("&Edit", self._open, "pencil-outline", ["Return", "Enter"])
        self.initial = key("&Initial", self._toggle_initial, keys="I", checked=False)
        self.urgent = key("&Urgent", partial(self._toggle, "urgent", "committed"), keys="U", checked=False)
        self.committed = key("&Committed", partial(self._toggle, "committed", "urgent"), keys="C", checked=False)
        self.environment = key("En&vironment’s Edge", self._toggle_environment, keys="V", checked=False)
        self.add_location = key("&Add Location", self._add_location, "plus-circle-outline", "A")
        self.add_branch_point = key(
            "Add Branch &Point", partial(self._add_location, branch_point=True), "source-branch", "Shift+A"
        )
        self.add_edge = key("Add Edge &To…", self._choose_target, "arrow-top-right", "T")
        self.straighten = key("&Straighten Edge", self._straighten, "vector-line")
        self.duplicate = key("&Duplicate", self._duplicate, "content-duplicate", "Ctrl+D")
        self.make_region = key("&Make Region from Selection…", self.region_wanted.emit, "group", "Ctrl+G")
        self.fold = key("&Fold or Unfold", self._fold_selected, "unfold-more-horizontal", "F")
        self.enter = key("E&nter Region", self._enter, "location-enter", "Alt+Down")
        self.next = key("Select Ne&xt", partial(self._visit, 1), keys="PgDown")
        self.previous = key("Select Previous", partial(self._visit, -1), keys="PgUp")
        key("Add Next to Selection", partial(self._visit, 1, extend=True), keys="Shift+PgDown")
        key("Add Previous to Selection", partial(self._visit, -1, extend=True), keys="Shift+PgUp")
        for name, way in _ARROWS.items():
            key(f"Move {name}", partial(self._nudge, way, finely=False), keys=name)
            key(f"Move {name} Finely", partial(self._nudge, way, finely=True), keys=f"Shift+{name}")
        self.region_menu = menu(canvas, "Add &Region")
        self.region_menu.aboutToShow.connect(self._list_region_templates)
        self.colour_menu = menu(canvas, "C&olour", self._colour_actions())
        self.align_menu = menu(canvas, "A&lign", self._align_actions())

    def key_action(
        self,
        text: str,
        run: Callable[[], object],
        icon: str = "",
        keys: str | Sequence[str] = (),
        checked: bool | None = None,
    ) -> QAction:
        """An action whose keys count only while the canvas has the focus."""
        return action(self, text, run, icon, keys, checked=checked, within=self._canvas)

    def entries(self) -> Entries:
        return [
            *(self.add_location, self.add_branch_point, self.add_edge, self.properties, None),
            *(self.initial, self.urgent, self.committed, self.environment, None),
            *(self.colour_menu, self.align_menu, self.straighten, None),
            *(self.region_menu, self.make_region, self.fold, self.enter, None, self.next, self.previous),
        ]

    def show_menu(self, where: QPoint, extra: Entries) -> None:
        unwanted = [self.next, self.previous]
        if self._canvas.selection:
            unwanted += [self.add_location, self.add_branch_point]
        usable = [each for each in self.entries() if each is None or (each.isEnabled() and each not in unwanted)]
        popup = menu(self._canvas, "", [*usable, None, *extra])
        if subject := self._canvas.subject:
            parts = [subject._replace(label=kind) for kind in label_kinds(subject, self._canvas.template)]
            labels = [action(popup, LABEL_TITLES[part.label], partial(self.label_wanted.emit, part)) for part in parts]
            popup.insertMenu(self.properties, menu(popup, "Edit La&bel", labels))
        pop_up(popup, where)

    def refresh(self, *, drawing: bool) -> None:
        """Enable what suits the selection. While a text is shown, the canvas is empty."""
        template, selection = self._canvas.template, self._canvas.selection
        locations = [template.locations[part.number] for part in self._locations()]
        edges = [template.edges[part.number] for part in self._canvas.selected("edge") if part.exists_in(template)]
        choices = [template.edges[part.number] for part in self._choices()]
        single = len(locations) == 1
        for entry, enabled in (
            (self.properties, self._canvas.subject),
            (self.initial, single),
            (self.urgent, locations),
            (self.committed, locations),
            (self.environment, choices),
            (self.add_location, drawing),
            (self.add_branch_point, drawing),
            (self.add_edge, len(self._canvas.selected("location")) == 1),
            (self.straighten, any(edge.nails for edge in edges)),
            (self.duplicate, any(part.is_whole for part in selection)),
            (self.make_region, locations),
            (self.fold, any(location.regions for location in locations)),
            (self.enter, single and locations[0].regions),
            (self.region_menu, single),
            (self.colour_menu, selection),
            (self.align_menu, len(selection) > 1),
            (self.next, drawing),
            (self.previous, drawing),
        ):
            entry.setEnabled(bool(enabled))
        self.initial.setChecked(single and locations[0].id == template.initial)
        self.urgent.setChecked(bool(locations) and all(location.urgent for location in locations))
        self.committed.setChecked(bool(locations) and all(location.committed for location in locations))
        self.environment.setChecked(bool(choices) and not any(edge.controllable for edge in choices))

    def _choices(self) -> list[Part]:
        """The selected edges that a player takes. Chance takes those that leave a branch point."""
        template = self._canvas.template
        branch_points = {location.id for location in template.locations if location.branch_point}
        edges = [(p, template.edges[p.number]) for p in self._canvas.selected("edge") if p.exists_in(template)]
        return [part for part, edge in edges if edge.source not in branch_points or not edge.controllable]

    def _locations(self) -> list[Part]:
        template = self._canvas.template
        return [part for part in self._canvas.selected("location") if not template.locations[part.number].branch_point]

    def delete(self) -> None:
        canvas, parts, document = self._canvas, self._canvas.selection, self._canvas.project.document
        if canvas.index is None:
            return
        names = [part for part in parts if part.label == "name" and part.owner not in parts]
        if needed := {
            part for part in names if inner_names.is_mentioned(document, Slot("name", canvas.index, part.owner))
        }:
            canvas.said.emit("A name that outer edges or queries use is kept.")
        locations = {part.number for part in parts if part.is_whole and part.kind == "location"}
        document, removed = inner_names.without_mentions(document, canvas.index, locations)
        canvas.select([])
        canvas.commit_document("Delete", canvas.with_template(edits.delete(canvas.template, parts - needed), document))
        if removed:
            canvas.warned.emit(
                f"That also removed {counted(removed, 'edge')} out of a superstate. Undo brings all back."
            )

    def select_all(self) -> None:
        self._canvas.select(part for part, _ in self._canvas.picture.figures())

    def copy(self) -> bool:
        """Copy the selected elements, or else the text of the selected labels."""
        canvas = self._canvas
        piece = clipboard.excerpt(canvas.template, canvas.selection)
        written = [part.element(canvas.template).text(part.label) for part in sorted(canvas.selection) if part.label]
        if piece.locations:
            clipboard.put(canvas.project, piece)
        elif written:
            QGuiApplication.clipboard().setText("\n".join(written))
        return bool(piece.locations or written)

    def cut(self) -> None:
        if self.copy():
            self.delete()

    def paste(self, copied: clipboard.Copied) -> None:
        """Paste under the pointer if that is on the sheet, or else in the middle of the view."""
        if points := [each.position for each in copied.piece.locations if each.position]:
            middle = sum(map(geometry.to_qt, points), QPointF()) / len(points)
            self._insert("Paste", copied, self._canvas.snapped(self._go_to_spot() - middle))

    def _duplicate(self) -> None:
        piece = clipboard.excerpt(self._canvas.template, self._canvas.selection)
        self._insert("Duplicate", clipboard.Copied(piece), Point(0, 0))

    def _insert(self, name: str, copied: clipboard.Copied, step: Point) -> None:
        canvas = self._canvas
        points = [each.position for each in copied.piece.locations if each.position]
        taken = {location.position for location in canvas.template.locations}
        while any(edits.shifted(point, step) in taken for point in points):
            step = edits.shifted(step, Point(34, 34))
        if canvas.index is not None:
            document, parts = clipboard.paste(canvas.project.document, canvas.index, copied, step)
            canvas.commit_document(name, document)
            canvas.select(parts)
            canvas.reveal(canvas.picture.area(parts))

    def _go_to_spot(self) -> QPointF:
        """Where something new goes. The level under the pointer becomes the active one."""
        canvas, position = self._canvas, self._pointer.position
        if position is None:
            return (
                canvas.level.local(canvas.level.area.center()) if canvas.level.area else canvas.visible_area().center()
            )
        canvas.activate(canvas.root.location_at(canvas.to_sheet(position), 0).level.path)
        return canvas.to_frame(position)

    def _add_location(self, *, branch_point: bool = False) -> None:
        point = self._go_to_spot()
        while self._canvas.picture.location_at(point, geometry.RADIUS) is not None:
            point += QPointF(136, 0)
        add_location(self._canvas, point, branch_point=branch_point)
        self._canvas.reveal(self._canvas.picture.area(self._canvas.selection))

    def _choose_target(self) -> None:
        canvas, source = self._canvas, self._canvas.selected("location")[0].number
        popup = menu(canvas, "")
        for level in canvas.root.descendants():
            for number, name in enumerate(location_titles(level.picture.template)):
                connect = partial(connecting.connect, canvas, canvas.level.place(source), level.place(number))
                title = ".".join([*(region.name for region in level.regions), name])
                popup.addAction(action(popup, plain_title(title), connect))
        centre = canvas.transform().map(canvas.picture.nodes[source].centre)
        pop_up(popup, canvas.viewport().mapToGlobal(centre.toPoint()))

    def _open(self) -> None:
        parts = self._canvas.selection
        if len(parts) == 1 and (part := next(iter(parts))).label:
            self.label_wanted.emit(part)
        elif subject := self._canvas.subject:
            self.properties_wanted.emit(subject)

    def _toggle_initial(self) -> None:
        template = self._canvas.template
        chosen = template.locations[self._locations()[0].number].id
        self._canvas.commit("Change Initial", replace(template, initial=None if template.initial == chosen else chosen))

    def _toggle(self, flag: str, excluded: str) -> None:
        template = self._canvas.template
        value = not all(getattr(part.element(template), flag) for part in self._locations())
        self._change_all(
            f"Change {flag.capitalize()}", self._locations(), {flag: value} | ({excluded: False} if value else {})
        )

    def _toggle_environment(self) -> None:
        edges = self._canvas.template.edges
        controllable = not any(edges[part.number].controllable for part in self._choices())
        self._change_all("Change Player", self._choices(), {"controllable": controllable})

    def _change_all(self, name: str, parts: Sequence[Part], values: dict[str, object]) -> None:
        template = self._canvas.template
        for part in parts:
            template = edits.change(template, part, **values)
        self._canvas.commit(name, template)

    def _colour_actions(self) -> Entries:
        def paint(colour: str | None) -> None:
            self._change_all(
                "Change Colour", sorted({part.owner for part in self._canvas.selection}), {"color": colour}
            )

        def choose() -> None:
            if (colour := QColorDialog.getColor(parent=self._canvas)).isValid():
                paint(colour.name())

        swatches = [action(self, name, partial(paint, colour)) for name, colour in COLOURS.items()]
        for swatch, colour in zip(swatches, COLOURS.values(), strict=True):
            pixmap = QPixmap(14, 14)
            pixmap.fill(QColor(colour))
            swatch.setIcon(QIcon(pixmap))
        return [action(self, "&Default", partial(paint, None)), *swatches, action(self, "&Other…", choose)]

    def _align_actions(self) -> Entries:
        def arrange(name: str, how: Callable[[Template, frozenset[Part], int], Template], axis: int) -> None:
            # Labels follow their owners unless they are all that is selected.
            parts = frozenset(part for part in self._canvas.selection if not part.label) or self._canvas.selection
            self._canvas.commit(name, how(self._canvas.template, parts, axis))

        return [
            self.key_action(text, partial(arrange, name, how, axis), icon, keys)
            for text, name, how, axis, icon, keys in (
                ("In a &Row", "Align", arranging.align, 1, "align-vertical-center", "-"),
                ("In a &Column", "Align", arranging.align, 0, "align-horizontal-center", "|"),
                ("Space Evenly &Across", "Distribute", arranging.distribute, 0, "distribute-horizontal-center", ()),
                ("Space Evenly &Down", "Distribute", arranging.distribute, 1, "distribute-vertical-center", ()),
            )
        ]

    def _straighten(self) -> None:
        template = self._canvas.template
        for part in self._canvas.selected("edge"):
            template = edits.reroute(template, part, nails=[])
        self._canvas.commit("Straighten Edge", template)

    def _nudge(self, way: tuple[int, int], *, finely: bool) -> None:
        canvas, size = self._canvas, 1 if finely else self._canvas.preferences.grid // 2
        if canvas.selection:
            moved = edits.move(canvas.template, canvas.selection, Point(way[0] * size, way[1] * size))
            canvas.commit("Move", moved, merge=canvas.selection)
        else:
            canvas.pan(QPointF(*way) * -40)

    def _visit(self, way: int, *, extend: bool = False) -> None:
        """Go through the locations and then the edges, each followed by its labels and nails."""
        canvas, order = self._canvas, []
        for part, figure in canvas.picture.figures():
            order.append(part)
            if not extend:
                order += [part._replace(label=each.kind) for each in figure.captions if each.movable]
                nails = len(canvas.template.edges[part.number].nails) if part.kind == "edge" else 0
                order += [part._replace(nail=number) for number in range(nails)]
        if order:
            here = self._visited if self._visited in canvas.selection else min(canvas.selection, default=None)
            position = order.index(here) + way if here in order else min(way, 0)
            self._visited = order[position % len(order)]
            canvas.select({self._visited, *(canvas.selection if extend else ())})
            canvas.reveal(canvas.picture.area([self._visited]))

    def _list_region_templates(self) -> None:
        def add(name: str | None) -> None:
            if canvas.index is not None:
                number = self._locations()[0].number
                canvas.picture.unfolded[canvas.template.locations[number].id] = True
                canvas.commit_document(
                    "Add Region", regions.add_region(canvas.project.document, canvas.index, number, name)
                )
                canvas.reveal(canvas.picture.nodes[number].body)

        canvas, popup = self._canvas, self.region_menu
        popup.clear()
        popup.addAction(action(popup, "With a &New Template", partial(add, None), "plus"))
        popup.addSeparator()
        for name in regions.may_run_in(canvas.project.document, canvas.template):
            popup.addAction(action(popup, plain_title(name), partial(add, name), "state-machine"))

    def _enter(self) -> None:
        self.region_entered.emit(self._locations()[0].number, 0)

    def _fold_selected(self) -> None:
        """Fold or unfold all selected superstates alike. They fold in reverse order, so each can give back its room."""
        nodes = self._canvas.picture.nodes
        numbers = [part.number for part in self._locations() if nodes[part.number].panes]
        folding = all(nodes[number].unfolded for number in numbers)
        for number in reversed(numbers) if folding else numbers:
            if self._canvas.picture.nodes[number].unfolded == folding:
                self.toggle_fold(number)

    def toggle_fold(self, number: int) -> None:
        canvas, project = self._canvas, self._canvas.project
        before, document = canvas.picture.nodes[number], project.document
        unfolded = canvas.picture.unfolded | {before.location.id: not before.unfolded}
        if self._room_made.pop(before.location.id, None) is document and before.unfolded and project.modified:
            # A look inside leaves the model as it was.
            project.undo()
        canvas.picture.unfolded = unfolded
        canvas.commit_document(MAKE_ROOM, project.document)
        canvas.redraw()
        if not before.unfolded and project.document is not document:
            self._room_made[before.location.id] = project.document
