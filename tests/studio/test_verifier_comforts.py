"""Working on queries: the clipboard, definitions, the model's errors, and values as a table."""

from dataclasses import replace

from PySide6.QtGui import QGuiApplication

from studio.drawing.parts import Part
from studio.verifier.query_list import COMMENT, FORMULA
from tests.studio.simulating import drawn
from tests.studio.verifying import card_text, click_in, finish, start

COUNTER = """int[0,3] count; clock x;
process P() { state A { x <= 2 }; init A; trans A -> A { guard count < 3; assign count++, x = 0; }; }
system P;"""
LONG = "E<> " + " && ".join(["count >= 0"] * 60)


def listed(user):
    return [(query.formula, query.comment) for query in user.project.document.queries]


def test_queries_are_copied_and_pasted_whole(user):
    view = start(user, COUNTER, LONG, "A[] true // why\n  && true")
    user.project.edit_query(1, comment="Two\nlines")
    before = listed(user)
    view.list.setFocus()
    user.press("Ctrl+C")
    assert QGuiApplication.clipboard().text() == LONG
    user.press("Ctrl+A", "Ctrl+C", "Ctrl+V")
    assert listed(user) == before * 2
    user.press("Ctrl+Z", "Ctrl+A", "Ctrl+X")
    assert listed(user) == []
    user.press("Ctrl+V")
    assert listed(user) == before


def test_text_from_elsewhere_is_pasted_as_queries(user):
    start(user, COUNTER, "A[] true").list.setFocus()
    QGuiApplication.clipboard().setText("// Full\r\nE<> count == 3\r\nsup: x")
    user.press("Ctrl+V")
    assert listed(user)[1:] == [("E<> count == 3", "Full"), ("sup: x", "")]
    QGuiApplication.clipboard().setText("/* never closed")
    user.press("Ctrl+V")
    assert len(listed(user)) == 3 and "never closed" in user.window.notices.texts()[0]


def test_f12_goes_from_a_formula_to_the_declaration(user):
    view = start(user, COUNTER, "E<> count == 3")
    view.page.formula.setFocus()
    user.press("End", "F12")
    assert user.window.current_view is view and "Put the cursor on a name" in user.window.statusBar().currentMessage()
    view.page.formula.select(6, 6)
    user.press("F12")
    assert user.window.current_view is user.editor and user.editor.source.textCursor().selectedText() == "count"


def test_an_error_of_the_model_shows_before_anything_is_verified(user):
    view = start(user, COUNTER, "E<> nothing")
    user.analysis()
    assert view.notices.texts() == []
    user.project.commit("Edit", replace(user.project.document, declarations="int count = missing; clock x;"))
    user.analysis()
    assert "The model has an error" in view.notices.texts()[0] and "missing" in view.notices.texts()[0]
    click_in(view.notices, "Show in Editor")
    assert user.editor.source.textCursor().selectedText() == "missing" and view.notices.texts()
    user.project.undo()
    user.analysis()
    assert view.notices.texts() == []


def test_a_formula_takes_the_room_that_comments_leave(user):
    view = start(user, COUNTER, LONG, "A[] true")
    user.project.edit_query(1, comment="Short")
    assert view.list.columnWidth(COMMENT) < view.list.columnWidth(FORMULA) / 4
    cell = view.list.visualRect(view.list.model().index(0, COMMENT)).adjusted(2, 3, -2, -3)
    image = view.list.viewport().grab(cell).toImage()
    assert len({image.pixel(x, y) for x in range(image.width()) for y in range(image.height())}) > 5


def test_many_values_copy_and_save_as_a_table(user, tmp_path):
    view = start(user, COUNTER, "sup: count, -count + 1, x")
    user.press("F5")
    finish(user)
    click_in(view.page.card, "Copy Table")
    assert QGuiApplication.clipboard().text().splitlines()[1] == "count\t<=\t3"
    user.expect(path := tmp_path / "values.csv")
    click_in(view.page.card, "Save Table…")
    assert path.read_text() == "Expression,Relation,Value\ncount,<=,3\n'-count + 1,<=,1\nx,<=,2\n"


def test_the_reasons_for_a_deadlock_tell_edges_apart_and_point_at_them(user):
    source = drawn("""int n; process P() { state A, Hidden, C; init A;
        trans A -> Hidden { }, Hidden -> C { guard n == 1; }, Hidden -> C { guard n == 2; }; } system P;""")
    del source.templates[0].locations[1].labels["name"]
    view = start(user, source, "A[] not deadlock")
    user.press("F5")
    finish(user)
    assert "P: (after A) → C [n == 2]: n == 2 is false: n = 0." in card_text(view.page.card)
    click_in(view.page.card, "Show in Editor", 1)
    assert user.window.current_view is user.editor and user.canvas.selected("edge") == [Part("edge", 2)]
    user.project.commit("Edit", replace(user.project.document, declarations="int n = m;"))
    user.analysis()
    assert not any(line.span and line.verb for line in view.page.card.report.lines)
