"""What the editor does for someone who writes code: problems, completion, definitions, renaming, finding."""

import pytest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit

from engine.language.diagnostics import Place, Span
from studio.core import theme
from studio.drawing.parts import Part
from studio.editor.navigator import Page
from studio.widgets.highlighter import in_comment
from tests.studio import models
from tests.studio.user import click_button, underlined_in

GUARD = Part("edge", 1, "guard")


@pytest.fixture
def user(user):
    user.start(models.lamp()).analysis()
    return user


def offered(editor):
    popup = editor.completions
    return [popup.topLevelItem(row).text(0) for row in range(popup.topLevelItemCount())] if popup.isVisible() else []


def pixels_of(widget, colour):
    image = widget.grab().toImage()
    near = lambda pixel: abs(pixel.hue() - colour.hue()) < 8 and pixel.saturation() > 110  # noqa: E731
    return sum(near(image.pixelColor(x, y)) for x in range(0, image.width(), 2) for y in range(image.height()))


def renaming_to(*names):
    def answer(dialog):
        for name in names:
            dialog.findChild(QLineEdit).setText(name)
            click_button(dialog, "Rename")
            answer.said.append(" ".join(each.text() for each in dialog.findChildren(QLabel)))

    answer.said = []
    return answer


def test_an_error_in_a_text_is_underlined_and_listed_until_it_is_mended(user):
    assert user.editor.lists.tabText(0) == "No problems"
    user.go_to("declarations")
    user.press("Ctrl+End")
    user.type("/* 🕐 */ int late = nothing;")
    user.analysis()
    assert underlined_in(user.editor.source) == ["nothing"]
    assert user.editor.lists.tabText(0) == "1 error"
    user.go_to("drawing", 1)
    user.click_row(user.editor.problems, user.editor.problems.topLevelItem(0))
    assert user.editor.source.textCursor().selectedText() == "nothing"
    user.type("7")
    user.analysis()
    assert [(row.severity, "late" in row.text) for row in user.editor.problems.rows] == [("warning", True)]


def test_an_error_in_a_label_is_underlined_on_the_canvas(user):
    red = theme.palette().error
    assert pixels_of(user.canvas.viewport(), red) == 0
    user.click(GUARD)
    user.fill("guard", "x < missing")
    user.analysis()
    assert pixels_of(user.canvas.viewport(), red) > 5
    user.go_to("system")
    user.press("F8")
    assert user.editor.page == Page("drawing", 0) and user.canvas.selection == {GUARD}
    assert QApplication.focusWidget().textCursor().selectedText() == "missing"


def test_slips_are_warned_of(user):
    user.add_location((340, 85), "Lost")
    user.analysis()
    [row] = user.editor.problems.rows
    assert row.severity == "warning" and "Lost" in row.text


def test_completion_knows_the_scope_and_stays_out_of_comments(user):
    user.click(GUARD)
    field = user.editor.inspector.fields["guard"].editor
    field.setFocus()
    user.press("End")
    user.type(" && LI")
    assert offered(field) == ["LIMIT"]
    user.press("Tab")
    user.type(" > ")
    assert user.template.edges[1].text("guard") == "x < 2 && LIMIT > "
    user.press("Ctrl+Space")
    assert {"x", "count"} <= set(offered(field))
    user.press("Esc")
    user.go_to("declarations", 1)
    user.press("Ctrl+Space")
    assert "count" in offered(user.editor.source) and "x" not in offered(user.editor.source)
    user.press("Esc")
    user.type("// cou")
    user.press("Ctrl+Space")
    assert offered(user.editor.source) == []


@pytest.mark.parametrize(
    ("text", "inside"),
    [
        ("a // b|", True),
        ("a // b\n|", False),
        ("/* a |*/", True),
        ("/* a */|", False),
        ("/* a|", True),
        ("|// a", False),
    ],
)
def test_where_comments_end(text, inside):
    assert in_comment(text.replace("|", ""), text.index("|")) == inside


def test_go_to_definition_and_back(user):
    user.click(Part("edge", 0, "synchronisation"))
    user.press("F12")
    assert user.editor.page == Page("declarations")
    assert user.editor.source.textCursor().selectedText() == "press"
    user.press("Shift+F12")
    assert [row.text for row in user.editor.search.results.rows] == ["chan press;", "press?", "press?", "press!"]
    user.press("Alt+Left")
    assert user.canvas.selection == {Part("edge", 0, "synchronisation")}


def test_rename_reaches_labels_and_queries_but_not_comments(user):
    original = user.project.document
    user.click(Part("edge", 2, "assignment"))
    answer = renaming_to("x", "while", "presses")
    user.expect(answer)
    user.press("F2")
    assert "already means" in answer.said[0] and "reserved" in answer.said[1]
    document = user.project.document
    assert "count the presses" in document.declarations and "int presses;" in document.declarations
    assert document.templates[1].edges[0].text("assignment") == "presses++"
    assert document.queries[0].formula == "E<> Lamp.Bright && presses == 2"
    user.press("Ctrl+Z")
    assert user.project.document is original


def test_a_location_is_renamed_in_a_query_that_is_newer_than_the_analysis(user):
    user.project.edit_query(1, formula="A<> Lamp.Bright")
    user.click(user.location("Bright"))
    user.expect(renaming_to("Full"))
    user.press("F2")
    assert [each.formula for each in user.project.document.queries] == ["E<> Lamp.Full && count == 2", "A<> Lamp.Full"]


def test_find_and_replace(user):
    search = user.editor.search
    user.press("Ctrl+F")
    user.type("press\n")
    assert len(search.results.rows) == 2 and user.canvas.selection == {Part("edge", 0, "synchronisation")}
    user.press("Ctrl+Shift+R")
    user.type("press")
    user.wait(lambda: len(search.results.rows) == 5)
    user.click_button("Whole words")
    search.replacement.setFocus()
    user.type("push\n\n")
    assert "chan push;" in user.project.document.declarations
    assert user.project.document.templates[0].edges[0].text("synchronisation") == "press?"
    user.click_button("Replace All")
    assert "presses" in user.project.document.declarations and search.summary.text() == "3 replaced"
    assert user.analysis().network is not None


def test_typing_is_undone_in_one_step_and_undo_shows_where(user):
    user.go_to("declarations", 0)
    user.press("Ctrl+End")
    user.type("void f() {\nx = 0;\n}")
    assert user.project.document.templates[0].declarations == "clock x;\nvoid f() {\n    x = 0;\n}"
    user.press("Ctrl+A", "Ctrl+/")
    assert user.editor.source.text().count("// ") == 4
    user.go_to("drawing", 1)
    while user.project.undo_name:
        user.press("Ctrl+Z")
    assert user.editor.page == Page("declarations", 0) and user.editor.source.text() == "clock x;\n"


def test_other_views_can_point_at_the_model(user):
    user.window.show_welcome()
    user.window.show_span(Span(Place("", "guard", 1, edge=0), 0, 5))
    assert user.editor.isVisible() and user.template.name == "Person"
    assert user.editor.inspector.fields["guard"].editor.textCursor().selectedText() == "count"
    user.window.show_span(Span(Place("of an older model", "guard", 1, edge=7)))
    assert user.canvas.selection == {Part("edge", 0, "guard")}


def test_coverage_marks_outlast_a_move_but_not_a_change_of_meaning(user):
    user.editor.mark_coverage([(0, 2)], [(0, 1), (1, 0)])
    assert pixels_of(user.canvas.viewport(), theme.palette().warning) > 20
    assert user.editor.legend.text.text() == "Dotted: 1 location never reached, 1 edge never taken"
    user.drag(user.location("Bright"), (255, 170))
    assert user.canvas.marks.unreached == {2}
    user.press("U")
    assert not user.canvas.marks.unreached and not user.editor.legend.isVisible()
