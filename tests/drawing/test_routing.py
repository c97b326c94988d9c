from engine.document.model import Edge, Location, Point, Region, Template
from engine.drawing.plane import Outline, Rect
from engine.drawing.routing import lanes, route
from engine.drawing.superstates import has_room, superstate

DISC = Outline((0, 0), 30, 30, False)


def measure(kind, text):
    return 10 * len(text), 15


def test_self_loops_without_nails_go_round_their_location():
    edges = [Edge("a", "a"), Edge("a", "a")]
    nails = [route(edges[number], DISC, DISC, lane)[1:-1] for number, lane in lanes(edges).items()]
    assert nails == [[(-22, -55), (22, -55)], [(55, -22), (55, 22)]]


def test_a_nail_under_a_superstate_is_moved_out_of_it():
    box = Outline((200, 0), 100, 60, True)
    assert route(Edge("a", "b", nails=[Point(190, 0)]), DISC, box, 0) == [(15, 0), (122, 0), (150, 0)]


def test_panes_are_rows_that_grow_with_their_drawings():
    host = Location("a", Point(0, 0), regions=[Region("r", "R"), Region("s", "S")])
    assert superstate(host, measure).dividers == [((-42, 12.5), (42, 12.5))]
    unfolded = superstate(host, measure, [Rect(0, 0, 600, 100), None])
    assert [pane.rect[2:] for pane in unfolded.panes] == [(474, 112), (474, 22)]
    for x, expected in ((277, False), (278, True)):
        template = Template("T", locations=[host, Location("b", Point(x, 0))])
        assert has_room(host, unfolded.outline, template, measure, {}) == expected
