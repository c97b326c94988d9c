"""Works the Simulator tab with mouse and keyboard."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.drawing import layout
from studio.drawing import geometry
from studio.simulator.time_chart import LANE_HEIGHT, TOP
from tests.semantics.models import document
from tests.studio.user import LEFT


def point_of(chart, position, lane):
    """Where a moment of a lane is in the plot of a timeline or a Gantt chart."""
    return QPointF(chart._x(position, chart.plot.width()), TOP + (lane - chart.scroller.value() + 0.5) * LANE_HEIGHT)


def drawn(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    result = document(text)
    for template in result.templates:
        layout.complete(template)
    return result


def rows(listing):
    return [listing.row(number) for number in range(listing.count)]


def texts(listing):
    return [row.text for row in rows(listing)]


class Simulating:
    """Every action waits until its result is on the screen."""

    def __init__(self, user, model):
        self.user = user
        user.project.reset(drawn(model)) if isinstance(model, str) else user.open(model)
        self.view = user.window.show_view("Simulator")
        self.settle()

    def settle(self):
        for _ in range(2):
            self.user.wait(lambda: not self.user.window.workers.busy)
            QApplication.processEvents()
        # Painting is part of what is tested.
        self.view.grab()
        assert not self.user.window.notices.texts()

    def press(self, *keys):
        for key in keys:
            self.user.press(key)
            self.settle()

    def click(self, text):
        self.user.click_button(text)
        self.settle()

    def menu(self, *titles):
        self.user.menu(*titles)
        self.settle()

    def type_into(self, field, text):
        field.setFocus()
        self.user.press("Ctrl+A", "Del")
        self.user.type(text)
        self.settle()

    def click_row(self, listing, number):
        index = listing.model().index(number, 0)
        listing.scrollTo(index)
        QTest.mouseClick(listing.viewport(), LEFT, pos=listing.visualRect(index).center())
        self.settle()

    def pick(self, box, text):
        self.user.activate()
        box.setFocus()
        QTest.keyClick(box, Qt.Key.Key_End if box.currentIndex() == 0 else Qt.Key.Key_Home)
        while box.currentText() != text:
            assert box.findText(text) >= 0
            QTest.keyClick(box, Qt.Key.Key_Down if box.findText(text) > box.currentIndex() else Qt.Key.Key_Up)
        self.view.transitions.list.setFocus()
        self.settle()

    def show_detail(self, title):
        bar = self.view.details.tabBar()
        number = [bar.tabText(tab) for tab in range(bar.count())].index(title)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(number).center())
        self.settle()

    def edit(self, text, *replacements):
        self.user.window.show_view("Editor")
        self.user.project.commit("Edit", drawn(text, *replacements))
        self.user.window.show_view("Simulator")
        self.settle()

    def edge_point(self, process, edge):
        tiles = self.view.processes.tiles
        [tile] = [tile for tile in tiles.tiles if tile.process == process]
        points = tiles.picture(process).picture.arrows[edge].points
        return tiles.transform(tile).map(geometry.Foot(0, 0, 0.5).on(points)).toPoint()

    def click_edge(self, process, edge, double=False):
        viewport, point = self.view.processes.tiles.viewport(), self.edge_point(process, edge)
        QTest.mouseClick(viewport, LEFT, pos=point)
        if double:
            QTest.mouseDClick(viewport, LEFT, pos=point)
        self.settle()

    def tile_menu(self, process, edge, title):
        viewport, point = self.view.processes.tiles.viewport(), self.edge_point(process, edge)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, viewport.mapToGlobal(point))
        QApplication.sendEvent(viewport, event)
        self.menu(title)

    def click_card(self, process):
        tiles = self.view.processes.tiles
        [box] = [card.box for card in tiles.cards if card.process == process]
        tiles.verticalScrollBar().setValue(box.top())
        QTest.mouseClick(tiles.viewport(), LEFT, pos=box.center() - QPoint(0, tiles.verticalScrollBar().value()))
        self.settle()

    def click_chart(self, step):
        chart = self.view.details.chart
        QTest.mouseClick(chart.viewport(), LEFT, pos=QPoint(100, chart.top_of(step) + 20))
        self.settle()

    @property
    def snapshot(self):
        return self.view.simulation.snapshot

    @property
    def enabled(self):
        return texts(self.view.transitions.list)

    @property
    def steps(self):
        return texts(self.view.trace.list)[1:]

    @property
    def values(self):
        return {row.text: row.value for row in rows(self.view.variables.list)}

    @property
    def tiles(self):
        return [self.snapshot.network.processes[tile.process].name for tile in self.view.processes.tiles.tiles]

    @property
    def notices(self):
        return " ".join(self.view.notices.texts())

    @property
    def explanation(self):
        return self.view.details.why_not.text.toPlainText()
