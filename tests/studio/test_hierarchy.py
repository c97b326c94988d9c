"""Superstates in the editor."""

from itertools import combinations

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QLabel, QLineEdit

from engine.api.interactive.parameter_capture import Refusal
from engine.document.model import Edge, Query
from engine.document.xml.format import parse_xml, write_xml
from engine.language.frontend import analyse
from engine.semantics.semantics import Semantics
from studio.drawing.parts import Part
from tests.studio import models
from tests.studio.models import labels
from tests.studio.user import CTRL, click_button

ON = Part("location", 1)


def test_a_two_level_model_is_drawn(user):
    user.press("Ctrl+N")
    user.add_location((238, 0), "On")
    user.menu("Draw", "Add Region", "With a New Template")
    card = user.editor.inspector.regions.cards[0]
    card.name.setFocus()
    user.press("Ctrl+A")
    user.type("pump\n")
    card.history.setFocus()
    user.press("Down")
    user.double_click(user.canvas.picture.nodes[1].panes[0].topLeft() + QPointF(30, 10))
    assert user.template.name == "Pump" and [crumb.title for crumb in user.editor.breadcrumbs.trail] == ["On.pump"]
    user.add_location((136, 0), "Fast")
    user.add_edge("Start", "Fast")
    user.click_button("Template")
    assert user.canvas.selection == {ON} and not user.editor.breadcrumbs.isVisible()
    [(_, miniature)] = user.canvas.picture.interiors(1)
    assert len(miniature.nodes) == 2, "the region is shown in place"
    user.analysis()
    user.add_edge("Start", "On")
    user.editor.inspector.focus_field("entry")
    user.type("pu\n.F\n")
    assert user.canvas.picture.caption(Part("edge", 0, "entry")).lines == ("↳ pump.Fast",)
    top, region = analyse(parse_xml(write_xml(user.project.document))).network.processes
    assert (region.name, region.history, top.edges[0].entries) == ("Process.pump", "shallow", {1: 1})


def test_unfolding_makes_room_and_folding_after_an_edit_keeps_it(user):
    user.start(models.machine())
    assert not user.canvas.picture.nodes[1].unfolded
    user.click(user.canvas.picture.nodes[1].fold_button.center())
    picture = user.canvas.picture
    others = [picture.nodes[0].body, *(each.box for arrow in picture.arrows.values() for each in arrow.captions)]
    assert picture.nodes[1].unfolded and not any(picture.nodes[1].body.intersects(box) for box in others)
    user.click(ON)
    user.press("U")
    roomy = user.project.document
    user.press("F")
    assert not picture.nodes[1].unfolded
    user.press("F")
    assert picture.nodes[1].unfolded and user.project.document is roomy


def test_regions_are_entered_and_left_by_keyboard(user):
    user.start(models.machine())
    user.click(ON)
    user.press("Alt+Down")
    assert user.template.name == "Pump"
    user.press("Alt+Up")
    assert user.template.name == "Machine"


def test_renaming_knows_about_regions(user):
    user.start(models.machine()).click(ON)
    user.editor.inspector.regions.cards[0].name.setFocus()
    user.press("End")
    user.type("er\n")
    user.go_to("drawing", 1)
    user.menu("Edit", "Rename Template")
    user.type("Motor\n")
    top = user.project.document.templates[0]
    assert (top.edges[0].text("entry"), top.edges[1].text("guard")) == ("pumper.Fast", "pumper.Slow")
    assert top.locations[1].regions[0].template == "Motor"
    assert user.project.document.queries[0].formula == "E<> Machine.pumper.Slow"


def test_a_copied_superstate_gets_regions_of_its_own(user):
    user.start(models.machine()).press("Ctrl+A", "Ctrl+D")
    assert user.template.locations[3].regions[0].name == "pump2"
    assert [edge.text("guard") for edge in user.template.edges[1::2]] == ["pump.Slow", "pump2.Slow"]
    assert not user.analysis().diagnostics
    user.click(Part("location", 3))
    user.click_button("Remove this region")
    assert not user.canvas.picture.nodes[3].panes
    assert [each.span.place.label for each in user.analysis().diagnostics] == ["entry", "guard"]


def test_a_recursive_model_is_drawn_and_its_error_found(user):
    document = models.machine()
    document.templates[0].locations[1].regions[0].template = "Machine"
    document.templates[0].locations[0].position = models.Point(-5000, 0)
    user.start(document).analysis()
    user.click(user.canvas.picture.nodes[1].fold_button.center())
    user.press("F8")
    assert user.editor.problems.rows[0].severity == "error" and user.canvas.subject is not None
    assert not user.canvas.grab().isNull()


def test_a_region_is_made_from_a_selection(user):
    def name_it(dialog):
        region, template = dialog.findChildren(QLineEdit)
        for name in ("x", "lit"):
            region.setText(name)
            template.setText("Lit")
            click_button(dialog, "Make Region")
        assert any("in use" in each.text() for each in dialog.findChildren(QLabel))

    original = user.start(models.lamp()).project.document
    user.click(user.location("Dim"))
    user.click(user.location("Bright"), modifiers=CTRL)
    user.expect(name_it)
    user.press("Ctrl+G")
    top, _, child = user.project.document.templates
    assert [each.name for each in child.locations] == ["Dim", "Bright"] and child.parameters == "clock &x"
    assert top.locations[1].regions[0].arguments == "x" and top.edges[1].text("guard") == "lit.Bright"
    assert user.project.document.queries[1].formula == "A[] Lamp.lit.Dim imply Lamp.x <= LIMIT"
    user.press("Ctrl+Z")
    assert user.project.document is original


def busy_lamp():
    """With local constants, functions and variables, a loose guard, a superstate, and itself inside another."""
    document = models.machine()
    document.templates[0].declarations = "const int TOP = 2; int[0,TOP] n; bool seen[2];"
    document.templates[0].declarations += "void bump() { n = (n + 1) % TOP; }"
    document.templates[0].locations.append(models.location("Rest", 0, 170))
    document.templates[0].edges += [
        Edge("on", "rest", labels(0, 0, guard="pump.Fast || n == 1 // either", assignment="bump()")),
        Edge("rest", "on", labels(0, 0, assignment="seen[n] = true")),
        Edge("rest", "off", labels(0, 0, guard="seen[1]")),
    ]
    outer = [models.location("Out", 0, 0), models.location("In", 99, 0, [models.Region("m", "Machine")])]
    edges = [Edge("out", "in", labels(0, 0, entry="m.Rest")), Edge("in", "out", labels(0, 0, guard="m.pump.Slow"))]
    document.templates.append(models.Template("Top", locations=outer, edges=edges, initial="out"))
    document.system = "system Top;"
    tests = ("Off", "On", "Rest", "pump.Fast", "pump.Slow", "n == 1", "seen[0]", "seen[1]")
    document.queries = [Query(f"Top.m.{test}") for test in tests]
    return document


def observed_steps(document):
    """Each step of an untimed model, as the truth of the document's queries before and after it."""
    analysis = analyse(document)
    assert not analysis.diagnostics
    semantics, probes = Semantics(analysis.network), [analysis.expression(each.formula) for each in document.queries]
    seen, waiting, steps = {semantics.initial()}, [semantics.initial()], set()
    while waiting:
        state = waiting.pop()
        for transition in semantics.transitions(state):
            after = semantics.fire(state, transition)
            steps.add(tuple(semantics.holds(probe, each) for each in (state, after) for probe in probes))
            if after not in seen:
                seen.add(after)
                waiting.append(after)
    return steps


def test_making_a_region_keeps_the_behaviour(user):
    expected = observed_steps(busy_lamp())
    user.start(busy_lamp())
    assert len(expected) > 15
    for numbers in (set(chosen) for size in (1, 2, 3) for chosen in combinations(range(3), size)):
        assert observed_steps(user.editor.names.make_region(0, numbers, "r", "Part")) == expected, numbers


def commit_bright(document):
    document.templates[0].locations[2].committed = True


def broadcast_two_ways(document):
    document.declarations = document.declarations.replace("chan", "broadcast chan")
    document.templates[0].edges.append(Edge("dim", "off", labels(0, 0, synchronisation="press?")))


def local_type(document):
    document.templates[0].declarations += "typedef int[0,1] bit; bit b;"
    document.templates[0].edges[1].labels["guard"].text = "b == 0"


@pytest.mark.parametrize(
    ("change", "reason"), [(commit_bright, "committed"), (broadcast_two_ways, "receives press"), (local_type, "bit")]
)
def test_a_region_that_would_behave_differently_is_refused(user, change, reason):
    document = models.lamp()
    change(document)
    with pytest.raises(Refusal, match=reason):
        user.start(document).editor.names.make_region(0, {1, 2}, "lit", "Lit")


def test_a_superstate_folds_when_its_room_is_undone_and_gets_more_when_its_region_grows(user):
    user.start(models.machine()).click(ON)
    user.press("F")
    assert user.canvas.picture.nodes[1].unfolded
    user.press("Ctrl+Z")
    assert not user.canvas.picture.nodes[1].unfolded
    user.press("F", "Alt+Down")
    user.add_location((900, 500))
    user.press("Alt+Up")
    off, on = user.canvas.picture.nodes
    assert on.unfolded and on.body.width() > 700 and not on.body.intersects(off.body)
