"""The plot of the selected queries' results, with the choice of its kind, overlays and exports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QToolButton, QWidget

from engine.api.interactive.strategies import is_learning
from studio.core import theme
from studio.core.picture_files import Printable
from studio.core.protocols import Workspace
from studio.verifier.graph_marks import Hit
from studio.verifier.graph_plot import GraphPlot
from studio.verifier.graphs import ESTIMATE, Graphs, Layer, estimate_layer, rows_of
from studio.verifier.learning_curve import learning_graphs
from studio.verifier.queries import Source
from studio.widgets.controls import action, column, combo_box, frame, label, menu, plain_title, row, tool
from studio.widgets.exports import PictureExport, TableExport, offer

_LONGEST_ENTRY = 80


def _graphs(source: Source) -> Graphs:
    task = source.task
    if is_learning(source.formula):
        return learning_graphs(task)
    graphs: Graphs = dict(task.answer.details.graphs) if task.answer else {}
    layer = estimate_layer(source.formula, [*task.samples, *filter(None, [task.stats])])
    if layer and (len(task.samples) > 2 or not graphs):
        graphs[ESTIMATE] = [layer]
    return graphs


class GraphPanel(QWidget):
    run_wanted = Signal(object, int, str)  # a Task, the number of a run, and what is special about it
    overlay_toggled = Signal(int)  # a query's number

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.layers: list[Layer] = []
        self._sources: Sequence[Source] = ()
        self._shown: object = None
        self._preferred = ""  # the kind that the user chose last
        self.plot, self.kind = GraphPlot(), combo_box("Kind of plot")
        self.kind.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.picture = PictureExport(workspace, self, "plot", self._printable)
        self.table = TableExport(workspace, self, "plot", lambda: rows_of(self._visible()))
        self.enlarge = action(self, "Enlarge the Plot", lambda: None, "arrow-expand", checked=False)
        self.overlays = menu(self, "Overlay")
        self._overlay = tool(action(self, "Overlay", lambda: None, "layers-outline"))
        self._overlay.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._overlay.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._overlay.setMenu(self.overlays)
        self._overlay.setToolTip("Draw other queries in the same plot. Selecting several in the list does the same.")
        fit = action(self, "Zoom to Fit", self.plot.fit, "fit-to-screen-outline")
        tools = map(tool, (self.picture.copy, self.picture.save, self.table.save, fit, self.enlarge))
        card = frame("card", column(self.plot, margin=3))
        header = row(label("Plot", "heading"), self.kind, self._overlay, None, *tools, spacing=4)
        self.setLayout(column(header, card, margin=(10, 4, 10, 10), spacing=4, stretch=card))
        offer(self.plot, self.picture, self.table)
        self.kind.textActivated.connect(self._choose)
        self.overlays.aboutToShow.connect(self._list_overlays)
        self.plot.run_chosen.connect(self._open_run)
        theme.themes().changed.connect(self._draw)

    def show_sources(self, sources: Sequence[Source]) -> None:
        """The first is the query in hand. Those of the others that are selected are drawn over it."""
        self._sources = sources
        self._overlay.setEnabled(len(sources) > 1)
        chosen = [each for each in sources if each.selected]
        state = [(each, each.task.stats, each.task.phase, each.task.outdated) for each in chosen], self._preferred
        if state == self._shown:
            return
        self._shown, graphs = state, [_graphs(each) for each in chosen]
        kinds = list(dict.fromkeys(kind for each in graphs for kind in each))
        kind = self._preferred if self._preferred in graphs[0] else next(iter(graphs[0]), kinds[0])
        if self._preferred in kinds and len(chosen) > 1:
            kind = self._preferred
        if kinds != [self.kind.itemText(number) for number in range(self.kind.count())]:
            self.kind.clear()
            self.kind.addItems(kinds)
        self.kind.setCurrentText(kind)
        # Colours go by the order in the list, so they stay when another of the selected queries is taken in hand.
        drawn = sorted(
            ((s, g[kind]) for s, g in zip(chosen, graphs, strict=True) if kind in g), key=lambda p: p[0].number
        )
        self.layers = [_named(layer, source, len(drawn) > 1) for source, layers in drawn for layer in layers]
        self._draw()

    def _draw(self) -> None:
        if self.layers:
            self.plot.show_layers(self.layers, theme.palette())

    def _choose(self, kind: str) -> None:
        self._preferred = kind
        self.show_sources(self._sources)

    def _list_overlays(self) -> None:
        self.overlays.clear()
        for number, formula, _, selected in self._sources[1:]:
            text = plain_title(f"{number + 1}: {formula[:_LONGEST_ENTRY]}")
            toggle = partial(self.overlay_toggled.emit, number)
            self.overlays.addAction(action(self.overlays, text, toggle, checked=selected))

    def _visible(self) -> list[Layer]:
        return [layer for _, layer in self.plot.marks.visible()]

    def _printable(self) -> Printable:
        return self.plot.printable(f"{self.kind.currentText()}: {self._sources[0].formula}")

    def _open_run(self, layer: Layer, hit: Hit) -> None:
        self.run_wanted.emit(layer.owner, hit.run, hit.words and f"with {hit.words}")


def _named(layer: Layer, source: Source, among_others: bool) -> Layer:
    remarks = [f"query {source.number + 1}"] * (among_others and layer.name != source.formula)
    remarks += ["out of date"] * source.task.outdated
    return replace(layer, name=f"{layer.name} ({', '.join(remarks)})" if remarks else layer.name, owner=source.task)
