"""Drawing inside superstates and across their borders."""

from itertools import pairwise

import pytest
from PySide6.QtCore import QLineF, QPointF, QRectF

from engine import files
from engine.document.model import Document, Edge, Label
from engine.drawing.scene import Polygon, shapes
from studio.core import paths
from studio.drawing import geometry
from studio.drawing.picture import Picture
from tests.studio.models import location
from tests.studio.statecharts import Designer, chain, nested, parallel
from tests.studio.user import underlined_in


@pytest.fixture
def designer(user):
    return Designer(user.start(parallel()))


@pytest.fixture
def forked(designer):
    designer.drag(designer.rim("Off"), "a.A1")
    designer.drag(designer.edge(0), "b.B1")
    designer.drag(designer.rim("a.A2"), "Done")
    designer.drag(designer.rim("b.B2"), designer.edge(1))
    return designer


def test_a_region_is_edited_in_place_at_any_depth_step_by_step(user):
    designer, original = Designer(user.start(nested())), user.project.document
    designer.double_click(designer.at("b.c", 204, 34))
    user.type("Deep\n")
    designer.drag(designer.rim("b.c.A2"), "b.c.Deep")
    user.fill("guard", "n > 0")
    designer.drag("b.c.Deep", designer.at("b.c", 272, 68))
    inner = user.project.document.templates[1]
    assert (inner.locations[2].position, inner.edges[1].text("guard")) == ((272, 68), "n > 0")
    assert len(designer.level("a").picture.nodes) == 3 and not user.analysis().diagnostics
    assert user.window.notices.texts() == [
        "The regions Top.a, B.c share the template A, so an edit in one changes all."
    ]
    user.press("Del")
    for name in ("Delete", "Move", "Edit Guard", "Add Edge", "Edit Name", "Add Location"):
        user.menu("Edit", f"Undo {name}")
        assert user.editor.page.template == 0
    assert user.project.document is original


def test_a_growing_superstate_pushes_its_neighbours_and_leaves_the_drawing_in_place(user, designer):
    before = [designer.pixel(name) for name in ("Off", "a.A1")]
    designer.drag("a.A2", designer.at("a", 612, 0))
    assert [designer.pixel(name) for name in ("Off", "a.A1")] == before
    _, on, done = Picture.of(user.project.document.templates[0], user.project.document).nodes
    assert on.unfolded and on.body.right() > 340 and done.body.left() > on.body.right() + 100
    user.press("Ctrl+Z")
    assert not user.project.modified


def test_a_fork_and_a_join_are_drawn_as_labels_and_shown_as_bars(user, forked):
    assert forked.ends() == [("off", "", "on", "a.A1, b.B1"), ("on", "a.A2 && b.B2", "done", "")]
    assert not user.analysis().diagnostics
    document = user.project.document
    assert [len(arrow.solids) for arrow in Picture.of(document.templates[0], document).arrows.values()] == [3, 2]
    assert sum(isinstance(each, Polygon) for each in shapes(document.templates[0], document)) == 5


def test_legs_are_moved_and_removed_by_their_ends(forked):
    forked.drag(forked.handle(0, "a.A1"), "a.A2")
    forked.drag(forked.handle(1, "b.B2"), "On")
    assert forked.ends() == [("off", "", "on", "b.B1, a.A2"), ("on", "a.A2", "done", "")]
    forked.drag(forked.handle(0, "b.B1"), "Done")
    assert forked.ends()[0] == ("off", "", "done", "")


def test_edges_reach_any_depth_and_belong_to_the_template_that_holds_both_ends(user):
    designer = Designer(user.start(nested()))
    designer.drag(designer.rim("Off"), "b.c.A2")
    designer.drag(designer.rim("a.A2"), "b.B1")
    designer.drag(designer.rim("b.c.A2"), "b.B1")
    assert designer.ends() == [("off", "", "on", "b.c.A2"), ("on", "a.A2", "on", "b.B1")]
    assert user.project.document.templates[2].edges[1].text("guard") == "c.A2"
    designer.drag(designer.edge(0), "b.B1")
    assert designer.ends()[0][3] == "b.B1" and not user.analysis().diagnostics


def test_a_nameless_inner_location_gets_a_name_for_the_label(user, designer):
    designer.double_click(designer.at("a", 204, 34))
    user.press("Esc")
    designer.drag(designer.rim("Off"), designer.at("a", 204, 34))
    assert designer.ends() == [("off", "", "on", "a.L1")] and not user.analysis().diagnostics


def test_labels_and_queries_follow_a_name_through_empty_and_taken_ones(user, forked):
    forked.drag("a.A2")
    user.fill("name", "")
    user.fill("name", "A1x")
    assert forked.ends() == [("off", "", "on", "a.A1, b.B1"), ("on", "a.A1x && b.B2", "done", "")]
    assert user.project.document.queries[0].formula == "E<> Top.a.A1x"


def test_deleting_inner_locations_takes_their_legs(user, forked):
    for name in ("a.A1", "b.B2"):
        forked.drag(name)
        user.press("Del")
    assert forked.ends() == [("off", "", "on", "b.B1"), ("on", "a.A2", "done", "")]
    forked.drag("a.A2")
    user.press("Del")
    assert len(forked.ends()) == 1 and "removed 1 edge" in user.window.notices.texts()[0]


def test_escape_goes_from_a_region_to_its_superstate(user, designer):
    designer.drag(designer.pixel("a.A1") + QPointF(30, 25))
    assert user.template.name == "A" and user.editor.header.name.text() == "Top"
    user.press("Esc")
    assert user.canvas.selection == {user.location("On")}


def test_the_first_save_offers_the_flat_model_which_never_replaces_the_original(user, forked, tmp_path):
    model, flat, notices = tmp_path / "model.xml", tmp_path / "flat.xml", user.window.notices
    user.expect(model)
    user.press("Ctrl+S")
    user.expect(flat)
    user.click_button("Export Flat Model…")
    user.wait(flat.exists)
    assert "<region" not in flat.read_text() and "Top_a" in [each.name for each in files.load(flat).templates]
    user.press("Ctrl+S")
    assert not notices.texts()
    user.expect(model)
    user.menu("File", "Export Flat Model for UPPAAL…")
    assert "would replace" in notices.texts()[0] and "<region" in model.read_text()
    forked.drag(forked.edge(0))
    user.fill("guard", "nonsense")
    user.expect(flat)
    user.menu("File", "Export Flat Model for UPPAAL…")
    user.wait(lambda: "nonsense" in "".join(notices.texts()))


def test_the_editor_calls_a_nameless_location_after_its_neighbour(user, designer):
    designer.double_click(designer.at("a", 204, 34))
    user.press("Esc")
    designer.drag(designer.rim("a.A2"), designer.at("a", 204, 34))
    user.fill("guard", "nonsense")
    user.analysis()
    assert user.editor.inspector.target.currentText() == "(after A2)"
    assert any("A2 → (after A2)" in row.where for row in user.editor.problems.rows)


def covered(user, edge):
    """The other locations that an edge of the sheet runs through."""
    picture = user.canvas.root.picture
    arrow = picture.arrows[edge]
    points = [arrow.path.pointAtPercent(share / 200) for share in range(201)]
    others = [node for node in picture.nodes if node.location.id not in (arrow.edge.source, arrow.edge.target)]
    return [node.location.name for node in others if any(node.depth(point) > 0 for point in points)]


def test_edges_back_go_round_the_superstate_each_on_a_way_of_its_own(user, forked):
    for number in (2, 3, 4):
        forked.drag(forked.rim("Done"), "Off")
        assert not covered(user, number)
    assert len({tuple(edge.nails) for edge in user.template.edges[2:]}) == 3


@pytest.mark.parametrize("step", [(136, 0), (0, 102), (-102, 102)])
def test_an_edge_along_a_row_goes_round_the_locations_between(user, step):
    places = [location(f"L{number}", number * step[0], number * step[1]) for number in range(4)]
    user.start(Document("", [chain("T", *places)], "system T;"))
    for number, (source, target) in enumerate([("L3", "L0"), ("L0", "L2"), ("L1", "L2")], 1):
        user.add_edge(source, target)
        assert not covered(user, number)
    assert [len(edge.nails) for edge in user.template.edges] == [0, 2, 1, 0]


def test_an_edge_to_an_inner_location_goes_round_the_outer_ones(user):
    document = parallel()
    document.templates[0].locations.append(location("Far", -500, 10))
    designer = Designer(user.start(document))
    designer.drag(designer.rim("Far"), "b.B1")
    assert designer.ends() == [("far", "", "on", "b.B1")] and not covered(user, 0)


def test_a_superstate_that_grows_over_an_edge_leads_it_round(user):
    places = [location("Off", -272, 0), location("On", 0, 0), location("Done", 272, 0)]
    user.start(Document("", [chain("Top", *places)], "system Top;")).add_edge("Done", "Off")
    drawn = user.project.document
    for _ in range(3):
        user.click(user.location("On"))
        user.menu("Draw", "Add Region", "With a New Template")
        assert not covered(user, 1) and len(user.template.edges[1].nails) <= 2
        assert [each.position for each in user.template.locations] == [each.position for each in places]
    user.press(*["Ctrl+Z"] * 3)
    assert user.project.document is drawn


def test_labels_stay_by_their_edges_when_room_is_made(user):
    user.open(paths.SAMPLES / "infusion-pump.xml")
    user.press("Ctrl+A", "F")
    picture = user.canvas.picture
    assert sum(node.unfolded for node in picture.nodes) == 2 and user.project.modified
    for arrow in picture.arrows.values():
        block = geometry.united(caption.box for caption in arrow.captions)
        assert arrow.path.intersects(geometry.grown(block, 45))
        assert not any(node.body.intersects(block) for node in picture.nodes)


def test_the_long_label_of_a_fork_or_a_join_is_broken_and_stays_beside_its_edge(user):
    document = parallel()
    for region, name in zip(document.templates[0].locations[1].regions, ("water_heater", "bean_grinder"), strict=True):
        region.name = name
    designer = Designer(user.start(document))
    designer.drag(designer.rim("Off"), "water_heater.A1")
    designer.drag(designer.edge(0), "bean_grinder.B1")
    designer.drag(designer.rim("water_heater.A2"), "Done")
    designer.drag(designer.rim("bean_grinder.B2"), designer.edge(1))
    assert designer.ends() == [
        ("off", "", "on", "water_heater.A1,\nbean_grinder.B1"),
        ("on", "water_heater.A2 &&\nbean_grinder.B2", "done", ""),
    ]
    off, _, done = user.canvas.root.picture.nodes
    for arrow in user.canvas.root.picture.arrows.values():
        box = arrow.captions[0].box
        assert off.centre.x() < box.left() and box.right() < done.centre.x() and abs(box.center().y()) < 40
    assert not user.analysis().diagnostics


def test_a_label_with_no_room_on_a_short_edge_is_not_put_behind_its_source(user):
    document = parallel()
    document.templates[0].locations[0] = location("Off", -210, 0)
    document.templates[0].locations[1].regions[0].name = "water_heater"
    designer = Designer(user.start(document))
    designer.drag(designer.rim("Off"), "water_heater.A1")
    designer.drag(designer.edge(0), "b.B1")
    off, on, _ = user.canvas.root.picture.nodes
    box = user.canvas.root.picture.arrows[0].captions[0].box
    assert box.width() > on.body.left() - off.body.right() and box.right() > off.body.right()
    assert not box.intersects(on.body) and not box.intersects(off.body)
    for _ in range(2):
        designer.drag(designer.rim("Done"), "Off")
    fork, *back = user.canvas.root.picture.arrows.values()
    lines = [QLineF(*ends) for arrow in back for ends in pairwise(arrow.points)]
    assert not any(geometry.crosses(line, geometry.grown(fork.captions[0].box, -4)) for line in lines)


@pytest.mark.parametrize(("name", "template"), [("water", "Water"), ("off", "DoneRegion"), ("Water", "DoneRegion")])
def test_a_template_made_for_a_region_is_named_after_it_once_if_the_name_is_free(user, designer, name, template):
    designer.drag("Done")
    user.menu("Draw", "Add Region", "With a New Template")
    for each in (name, "_other"):
        user.editor.inspector.regions.cards[0].name.setFocus()
        user.press("Ctrl+A")
        user.type(f"{each}\n")
        [region] = user.template.locations[2].regions
        assert (region.name, region.template, user.project.document.templates[3].name) == (each, template, template)
    assert not user.analysis().diagnostics


def test_a_regions_names_are_declared_without_leaving_the_sheet(user, designer):
    inspector = user.editor.inspector
    assert not inspector.declarations_in_view()
    designer.drag(designer.at("a", 68, 0))
    user.fill("guard", "x > 2")
    assert user.analysis().diagnostics
    [field] = inspector.declarations_in_view()
    field.editor.setFocus()
    user.type("clock x;\n")
    assert not user.analysis().diagnostics
    designer.drag("On")
    first, second = inspector.declarations_in_view()
    assert (first.editor.text(), second.title.text()) == ("clock x;", "Declarations of B")
    second.editor.setFocus()
    user.type("int k = zz;\n")
    user.analysis()
    assert (underlined_in(first.editor), underlined_in(second.editor)) == ([], ["zz"])
    user.press("Ctrl+Z")
    assert [each.declarations for each in user.project.document.templates] == ["", "clock x;", ""]
    assert second.editor.text() == "" and user.editor.page == ("drawing", 0)


@pytest.mark.parametrize("entry", ["a.A1, b.B1", "a.A2, b.c.A1", "b.B1", "b.c.A2"])
def test_legs_keep_off_the_titles_from_every_side(entry):
    for degrees in range(0, 360, 10):
        document, way = nested(), QLineF.fromPolar(900, degrees).p2().toPoint()
        top = document.templates[0]
        top.locations[0], top.locations[2] = location("Off", way.x(), way.y()), location("Done", 2000, 0)
        top.edges += (
            Edge("off", "on", {"entry": Label(entry)}),
            Edge("on", "done", {"guard": Label(entry.replace(",", " &&"))}),
        )
        picture = Picture.of(top, document)
        titles = [QRectF(*each) for each in picture.nodes[1].superstate.texts]
        lines = [line for arrow in picture.arrows.values() for line in arrow.course.lines]
        stretches = [QLineF(*start, *end) for line in lines for start, end in pairwise(line)]
        assert picture.nodes[1].unfolded and len(titles) == 3
        assert not any(geometry.crosses(stretch, title) for stretch in stretches for title in titles), degrees
