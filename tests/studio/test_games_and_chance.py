"""Drawing what games and random runs need: the environment's edges, rates, branch points and weights."""

from itertools import groupby

import pytest
from PySide6.QtGui import QImage, QPainter

from engine.document.xml.format import parse_xml, write_xml
from engine.drawing.export import to_svg, to_tikz
from engine.drawing.scene import COLOURS
from studio.core.theme import load_palette
from studio.drawing.painter import paint_picture
from studio.drawing.parts import Marks, Part
from studio.simulator.thumbnails import Thumbnails
from tests.studio import models
from tests.studio.user import CTRL, RIGHT

FIRST, SECOND = Part("edge", 0), Part("edge", 1)


def test_one_key_gives_edges_to_the_environment(user):
    user.start(models.lamp()).click(FIRST)
    user.press("V")
    assert user.editor.inspector.environment.isChecked()
    assert to_svg(user.template).count("dasharray") == to_tikz(user.template).count("dashed") == 1
    assert [edge.controllable for edge in user.analysis().network.processes[0].edges] == [False, True, True]
    user.click(SECOND, modifiers=CTRL)
    user.press("V")
    saved = parse_xml(write_xml(user.project.document)).templates[0]
    assert [edge.controllable for edge in saved.edges] == [False, False, True]
    user.click_button("Environment’s Edge")
    assert all(edge.controllable for edge in user.template.edges)


@pytest.mark.parametrize(("scale", "marks"), [(1, Marks()), (1, Marks(chosen={0})), (0.2, Marks())])
def test_a_tile_shows_the_environments_edge_dashed(user, scale, marks):
    def strokes(controllable):
        document = models.lamp()
        document.templates[0].edges[0].controllable = controllable
        image = QImage(300, 20, QImage.Format.Format_RGB32)
        image.fill("white")
        with QPainter(image) as painter:
            painter.translate(0, 10.5)
            painter.scale(scale, scale)
            paint_picture(painter, Thumbnails(document).of(0).picture, load_palette("light"), marks)
        inked = [image.pixelColor(x, 10).lightness() < 200 for x in range(round(25 * scale), round(175 * scale))]
        return sum(is_ink for is_ink, _ in groupby(inked))

    assert strokes(True) == 1 and strokes(False) > 3


def test_a_new_model_gets_a_rate_a_branch_point_and_weights(user):
    user.press("Ctrl+N")
    user.click(user.location("Start"))
    user.fill("exponentialrate", "1 : 4")
    user.add_location((272, -68), "Won")
    user.add_location((272, 68), "Lost")
    user.hover((136, 0))
    user.press("Shift+A")
    user.add_edge("Start", "")
    for target, weight in (("Won", "1"), ("Lost", "3")):
        user.add_edge("", target)
        user.press("Return")
        user.type(f"{weight}\n")
    assert [edge.text("probability") for edge in user.template.edges] == ["", "1", "3"]
    assert not user.can_choose("Draw", "Environment’s Edge")
    user.click(Part("edge", 2), RIGHT)
    assert user.can_choose("Edit Label", "Probability weight")
    with pytest.raises(ValueError, match="not enough values"):
        user.can_choose("Edit Label", "Guard")
    user.press("Esc")
    assert user.analysis().full_network.processes[0].locations[0].exponential_rate is not None


def test_each_kind_of_label_has_a_colour_of_its_own_and_exports_use_it(user):
    for name in ("light", "dark"):
        assert len({load_palette(name).label(kind).name() for kind in COLOURS}) == len(COLOURS)
    assert {kind: load_palette("light").label(kind).name() for kind in COLOURS} == COLOURS
