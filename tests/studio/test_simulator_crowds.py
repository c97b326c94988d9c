"""The simulator with more processes than it has room to draw."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from engine.document.model import Label, Point
from tests.studio.simulating import Simulating, rows
from tests.studio.user import LEFT
from tests.trace.models import LAMP

RING = """typedef int[0,49] id_t; chan pass[id_t];
process Node(const id_t id) { state Start, Idle, Busy, Done; init Start;
    trans Start -> Busy { guard id == 0; }, Start -> Idle { sync pass[id]?; }, Idle -> Busy { },
          Busy -> Done { sync pass[(id + 21) % 50]!; }; }
system Node;"""


@pytest.fixture
def ring(user):
    return Simulating(user, RING)


def in_view(tiles, box):
    return tiles.viewport().rect().contains(box.translated(0, -tiles.verticalScrollBar().value()))


def test_only_those_that_move_are_drawn_and_they_are_in_view(ring):
    tiles = ring.view.processes.tiles
    assert (ring.view.processes.mode.currentText(), ring.tiles) == ("Moving", ["Node(0)"])
    ring.press("N", "N", "N")
    assert ring.tiles == ["Node(21)", "Node(42)"] and all(in_view(tiles, tile.box) for tile in tiles.tiles)
    assert rows(ring.view.trace.list)[2].remark == "Node(0).Done, Node(21).Idle"
    ring.click_edge(42, 1, double=True)
    assert ring.steps[-1] == "pass[42]: Node(21) → Node(42)"


def test_the_overview_has_fifty_on_one_screen_and_leads_to_each_drawing(ring):
    tiles = ring.view.processes.tiles
    ring.pick(ring.view.processes.mode, "Overview")
    boxes = [card.box for card in tiles.cards]
    assert len(boxes) == 50 and not ring.tiles and all(in_view(tiles, box) for box in boxes)
    assert not any(a.intersects(b) for n, a in enumerate(boxes) for b in boxes[:n])
    ring.click_card(7)
    ring.press("N", "N", "N")
    assert "Node(7)" in ring.tiles and 7 in ring.view.details.chart.columns
    [box] = [tile.box for tile in tiles.tiles if tile.process == 7]
    QTest.mouseClick(tiles.viewport(), LEFT, pos=box.topRight() + QPoint(-12, 12 - tiles.verticalScrollBar().value()))
    assert ring.tiles == ["Node(21)", "Node(42)"]


def test_a_filter_that_leaves_few_draws_them_all(ring):
    ring.type_into(ring.view.processes.filter, "(7) (8)")
    assert (ring.view.processes.mode.currentText(), ring.tiles) == ("All Drawings", ["Node(7)", "Node(8)"])


def test_the_chart_has_lifelines_for_the_steps_in_view_or_names_the_partners_that_are_not(ring):
    chart = ring.view.details.chart
    ring.press(*"N" * 12)
    assert {5, 26} <= set(chart.columns) and 0 not in chart.columns and chart.caption(12) == "pass[26]"
    chart.verticalScrollBar().setValue(0)
    assert chart.columns == [0, 21, 42]
    ring.press("1", "F", "A", "A")
    assert len(chart.columns) == 50 and chart.caption(2) == "pass[21] to Node(21)"


def test_the_timeline_scrolls_to_what_moved(ring):
    ring.press(*"N" * 5)
    ring.show_detail("Timeline")
    scroller = ring.view.details.timeline.scroller
    assert scroller.value() <= 42 < scroller.value() + scroller.pageStep()


def test_either_pane_on_the_right_can_have_the_room_of_both(user):
    lamp = Simulating(user, LAMP)
    processes, details = lamp.view.processes, lamp.view.details
    both = processes.height() + details.height()
    lamp.press("Shift+M")
    assert details.height() >= both and not processes.isVisible()
    lamp.press("N", "M")
    assert processes.height() >= both and not details.isVisible() and processes.tiles.moved == [0]
    lamp.press("Y")
    assert processes.isVisible() and details.isVisible() and lamp.explanation


def test_a_long_comment_takes_no_room_in_a_tile(user):
    lamp = Simulating(user, LAMP)
    tiles, (first, *others) = lamp.view.processes.tiles, user.project.document.templates
    boxes, (start, *rest) = [tile.box for tile in tiles.tiles], first.locations
    start = replace(start, labels=start.labels | {"comments": Label("a remark " * 40, Point(0, 0))})
    templates = [replace(first, locations=[start, *rest]), *others]
    user.project.commit("Comment", replace(user.project.document, templates=templates))
    lamp.settle()
    assert lamp.view.document.templates == templates and [tile.box for tile in tiles.tiles] == boxes


@pytest.mark.parametrize("zoom", [1.0, 0.2])
def test_the_current_location_and_the_chosen_edge_are_red(user, zoom):
    two = Simulating(user, "process P() { state A, B, C; init A; trans A -> B { }, B -> C { }; } system P;")
    tiles = two.view.processes.tiles
    tiles.set_zoom(zoom)

    def red():
        image, nodes = tiles.viewport().grab().toImage(), tiles.picture(0).picture.nodes
        points = [tiles.transform(tiles.tiles[0]).map(node.centre).toPoint() for node in nodes]
        points += [two.edge_point(0, edge) for edge in (0, 1)]
        near = [QPoint(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
        colours = [[image.pixelColor(point + offset) for offset in near] for point in points]
        return [any(each.red() > each.blue() + 60 for each in group) for group in colours]

    assert red() == [True, False, False, True, False]
    two.press("N")
    assert red() == [False, True, False, False, True]
