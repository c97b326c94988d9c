"""The inspector's fields for test code."""

import pytest
from PySide6.QtWidgets import QLineEdit

from engine import files
from engine.document.code_for_tests import setting, with_setting
from engine.document.model import Label
from engine.drawing import layout
from studio.drawing.parts import Part
from studio.editor import texts
from tests.semantics.models import document as parsed
from tests.studio import verifying
from tests.studio.models import lamp, machine
from tests.studio.statecharts import Designer, parallel
from tests.studio.test_schedules import dialog_of
from tests.studio.user import click_button


def field(user, kind):
    return user.editor.inspector.test_code.fields[kind]


def write(user, kind, *lines):
    editor = field(user, kind).editor
    if not editor.isVisible():
        user.click_button("Test code")
    assert editor.isVisible()
    editor.setFocus()
    user.press("Ctrl+A", "Del")
    for number, line in enumerate(lines):
        user.press(*["Shift+Return"] * bool(number))
        user.type(line)


def in_view(user):
    return [kind for kind, each in user.editor.inspector.test_code.fields.items() if each.isVisible()]


def test_the_fields_are_folded_until_asked_for_and_follow_the_selection(user):
    document = lamp()
    document.templates[0].locations[1].labels["testcodeExit"] = Label("bye()")
    user.start(document).click(user.location("Dim"))
    assert not in_view(user) and user.editor.inspector.test_code.fold.text() == "Test code (1)"
    user.click_button("Test code")
    assert in_view(user) == ["testcodeEnter", "testcodeExit"] and field(user, "testcodeExit").editor.text() == "bye()"
    user.click(user.location("Off"))
    assert field(user, "testcodeExit").editor.text() == ""
    user.click(Part("edge", 0))
    assert in_view(user) == ["testcode"]
    user.click((100, 90))
    assert in_view(user) == ["PREFIX", "POSTFIX", "FILENAME", "FILEEXT"] and not user.project.modified


def test_code_is_saved_and_undone_without_leaving_the_sheet_or_outdating_results(user, tmp_path):
    user.start(lamp())
    original, meanings = user.project.document, []
    user.project.meaning_changed.connect(lambda: meanings.append(1))
    write(user, "PREFIX", "def test(): ", "  begin()")
    user.click(user.location("Dim"))
    write(user, "testcodeEnter", "  assert a < $(count) & b")
    user.click(Part("edge", 0))
    write(user, "testcode", "  press()", "  wait()")
    user.expect(tmp_path / "lamp.xml")
    user.press("Ctrl+S")
    saved = files.load(tmp_path / "lamp.xml")
    assert saved.system == "system Lamp, Person;\n/** TEST_PREFIX\ndef test(): \n  begin()\n*/\n"
    assert saved.templates[0].locations[1].text("testcodeEnter") == "  assert a < $(count) & b"
    assert saved.templates[0].edges[0].text("testcode") == "  press()\n  wait()"
    assert not meanings and not user.analysis().diagnostics
    user.click((100, 90))
    while user.project.document is not original:
        user.menu("Edit", "Undo Edit Test Code")
        assert user.editor.page.kind == "drawing"
    assert field(user, "PREFIX").editor.text() == ""


def test_a_prefix_that_would_end_its_comment_is_refused_and_stays_in_the_field(user):
    write(user.start(lamp()), "PREFIX", "/* a */ b")
    assert not user.analysis().diagnostics and setting(user.project.document.system, "PREFIX") == "/* a *"
    assert field(user, "PREFIX").editor.text() == "/* a */ b" and field(user, "PREFIX").message.isVisible()
    user.start(lamp())
    assert field(user, "PREFIX").editor.text() == "" and not field(user, "PREFIX").message.isVisible()


def test_a_mistake_is_mended_while_the_test_cases_stay_open(user, tmp_path):
    user.start(lamp()).click(Part("edge", 0))
    write(user, "testcode", "at($(cuont))")
    user.click_button("Test code")
    verifying.verifier(user)
    dialog = dialog_of(user, "Verifier", "Test Cases…")
    user.expect(tmp_path)
    click_button(dialog, "Save Test Cases…")
    user.wait(lambda: "Nothing was saved" in dialog.message.text())
    assert "line 1, column 4" in dialog.message.text()
    dialog.activateWindow()
    user.wait(dialog.isActiveWindow)
    click_button(dialog, "Show the Mistake")
    user.wait(field(user, "testcode").editor.hasFocus)
    assert field(user, "testcode").editor.textCursor().selectedText() == "$(cuont)"
    user.type("$(count)")
    user.click((100, 90))
    write(user, "FILEEXT", ".py")
    user.expect(tmp_path)
    click_button(dialog, "Save Test Cases…")
    user.wait(lambda: "Saved" in dialog.message.text())
    assert (tmp_path / "testcase0.py").read_text().startswith("at(0)\n")


def test_renaming_a_region_leaves_the_code_of_another_language_alone():
    top = machine().templates[0]
    top.edges[0].labels["testcode"] = Label("pump.start()")
    edge = texts.rename_member(top, "pump", "motor").edges[0]
    assert (edge.text("entry"), edge.text("testcode")) == ("motor.Fast", "pump.start()")


@pytest.mark.parametrize(
    ("system", "text", "expected"),
    [
        ("system P; // end", "a", "system P; // end\n/** TEST_FILENAME a */\n"),
        ("/**TEST_FILENAME a*/ system P;", "b*", "/** TEST_FILENAME b* */ system P;"),
        ("system P;\n  /** TEST_FILENAME a */\n// b", " ", "system P;\n// b"),
        ("system/** TEST_FILENAME a */P;\n/** TEST_FILENAME b */\n", "", "system P;\n"),
    ],
)
def test_a_setting_changes_only_its_own_comment(system, text, expected):
    assert with_setting(system, "FILENAME", text) == expected and setting(expected, "FILENAME") == text.strip()


NAMED = """int n, i; process P() { int own; state A, B; init A; trans A -> B { select i : int[0,1]; }; } system P;"""
CODE = "n own($(n), $(P.own + n), $(own), $(i), $(i + 1), $(P.A)) \\$(n) // $(n"


def rename(user, slot, word, name):
    start = texts.read(user.project.document, slot).index(word)
    user.editor.show_stretch(texts.Stretch(slot, start, start))

    def answer(dialog):
        dialog.findChild(QLineEdit).setText(name)
        click_button(dialog, "Rename")

    user.expect(answer)
    user.press("F2")


@pytest.mark.parametrize(
    ("slot", "word", "expected"),
    [
        (texts.Slot("declarations"), "n,", CODE.replace("($(n)", "($(k)").replace("+ n", "+ k")),
        (texts.Slot("declarations"), "i;", CODE.replace("i + 1", "k + 1")),
        (texts.Slot("declarations", 0), "own", CODE.replace(".own", ".k").replace("$(own", "$(k")),
        (texts.Slot("select", 0, Part("edge", 0)), "i", CODE.replace("$(i)", "$(k)")),
        (texts.Slot("name", 0, Part("location", 0)), "A", CODE.replace("P.A", "P.k")),
        (texts.Slot("name", 0), "P", CODE.replace("P.", "k.")),
    ],
    ids=["global", "hidden", "local", "select", "location", "template"],
)
def test_renaming_follows_the_values_in_code_that_was_just_typed(user, slot, word, expected):
    model = parsed(NAMED)
    layout.complete(model.templates[0])
    user.start(model).analysis()
    user.click(Part("edge", 0))
    write(user, "testcode", CODE)
    rename(user, slot, word, "k")
    assert user.project.document.templates[0].edges[0].text("testcode") == expected


def test_code_follows_the_name_of_a_location_in_a_region(user):
    model = parallel()
    model.templates[0].locations[1].labels["testcodeExit"] = Label("a.A2($(Top.a.A2), $(a.A2))")
    Designer(user.start(model)).drag("a.A2")
    user.fill("name", "End")
    assert user.project.document.templates[0].locations[1].text("testcodeExit") == "a.A2($(Top.a.End), $(a.End))"
