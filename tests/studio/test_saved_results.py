"""Results that come back with a model, and the report."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree, html

from engine import files
from studio.core import project
from tests.studio.verifying import card_text, finish, results, start, type_into, verifier

STORED = Path(__file__).parents[1] / "api" / "stored" / "results-1.xml"
TIMER = """int n; clock x; const int LIMIT = 3;
process P() { state Busy { x <= 10 }, Done; init Busy; trans Busy -> Done { guard x >= 2; assign n = 3; }; }
system P;"""


def settled(user):
    view = verifier(user)
    user.wait(lambda: not any(each.startswith("Comparing") for each in results(view)))
    return results(view)


def verify_all(user):
    user.press("Ctrl+F5")
    finish(user)


def saved_and_reopened(user, path):
    if user.project.path is None:
        user.expect(path)
    user.press("Ctrl+S")
    user.menu("File", "New")
    user.open(path)
    return settled(user)


def rewrite(user, old, new):
    document = user.project.document
    user.project.commit("Edit", replace(document, declarations=document.declarations.replace(old, new)))


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copy(STORED, tmp_path))


def test_every_kind_of_decision_comes_back(user, tmp_path):
    formulas = "A[] n < LIMIT", "sup{P.Busy}: n, x", "Pr[<=10; 50](<> P.Done)", "control: A<> P.Done", "E<> typo"
    start(user, TIMER, *formulas)
    verify_all(user)
    safety, extremes, estimate, game, mistake = saved_and_reopened(user, tmp_path / "timer.xml")
    assert (safety, extremes, game, mistake) == ("Saved: Not satisfied", "Saved: ≤ 0, ≤ 10", "Saved: Satisfied", "")
    assert estimate.startswith("Saved: 1 in [0.9") and not user.project.modified
    verify_all(user)
    user.press("Ctrl+S")
    elements = etree.parse(tmp_path / "timer.xml").iter("query")
    assert [[child.tag for child in each] for each in elements][::4] == [
        ["formula", "comment", "result"],
        ["formula", "comment"],
    ]


def test_a_result_is_out_of_date_when_the_model_or_the_formula_changes(user, tmp_path):
    view, path = start(user, TIMER, "A[] n < LIMIT", "E<> P.Done"), tmp_path / "timer.xml"
    verify_all(user)
    saved_and_reopened(user, path)
    rewrite(user, "int n;", "int  n; /* a comment */")
    assert settled(user) == ["Saved: Not satisfied", "Saved: Satisfied"]
    rewrite(user, "LIMIT = 3", "LIMIT = 4")
    assert saved_and_reopened(user, path)[0] == "Out of date: Not satisfied"
    rewrite(user, "LIMIT = 4", "LIMIT = 3")
    view.list.select(1)
    type_into(user, view.page.formula, "E<> false")
    assert saved_and_reopened(user, path) == ["Saved: Not satisfied", "Out of date: Satisfied"]


def test_a_result_under_a_strategy_is_not_saved_for_another_definition(user, tmp_path):
    view = start(user, TIMER, "strategy S = control: A<> P.Done", "A<> P.Done under S")
    verify_all(user)
    view.list.select(0)
    type_into(user, view.page.formula, "strategy S = control: A[] true")
    assert saved_and_reopened(user, tmp_path / "timer.xml")[1] == "Out of date: Satisfied"
    view.list.select(1)
    user.press("F5")
    finish(user)
    assert saved_and_reopened(user, tmp_path / "timer.xml") == ["Saved: Satisfied", "Saved: Satisfied"]


def test_a_result_is_no_undo_step_and_only_a_costly_one_asks_to_be_saved(user, stored, monkeypatch):
    user.open(stored)
    verifier(user)
    rewrite(user, "int n;", "int n, m;")
    user.project.undo()
    document = user.project.document
    verify_all(user)
    assert (user.project.document, user.project.modified, user.project.redo_name) == (document, False, "Edit")
    monkeypatch.setattr(project, "COSTLY_SECONDS", 0)
    verify_all(user)
    assert user.project.modified and user.project.undo_name is None
    user.press("Ctrl+S")
    assert not user.project.modified


def test_the_stored_file_opens_and_uppaals_results_outlast_ours(user, stored):
    user.open(stored)
    assert settled(user) == ["Saved: Not satisfied (UPPAAL differs)", "Saved: ≤ 3", "UPPAAL: 0.5 ± 0.05 (95% CI)", ""]
    assert "UPPAAL’s result on 2024-03-01 10:00: satisfied. Zonewright’s differs." in card_text(
        verifier(user).page.card
    )
    verify_all(user)
    assert saved_and_reopened(user, stored)[2].endswith("confidence (UPPAAL differs)")

    def foreign(path):
        elements = etree.parse(path).iter("result")
        return [etree.tostring(each, with_tail=False) for each in elements if '"version": 1' not in each[0].text]

    assert foreign(stored) == foreign(STORED) and len(foreign(STORED)) == 4


def test_uppaals_result_stays_out_of_date_after_an_edit_is_saved(user, stored):
    user.open(stored)
    rewrite(user, "int n;", "int n = 1;")
    assert settled(user)[2] == "Out of date: UPPAAL: 0.5 ± 0.05 (95% CI)"
    assert saved_and_reopened(user, stored)[2] == "Out of date: UPPAAL: 0.5 ± 0.05 (95% CI)"


def exported(user, path):
    user.expect(path)
    user.menu("File", "Export Report…")
    user.wait(path.exists)
    return [section.text_content() for section in html.parse(path).iter("section")]


def test_a_report_tells_new_saved_and_old_results_apart(user, stored, tmp_path):
    user.open(stored)
    verifier(user)
    user.press("F5")
    finish(user)
    new, saved, uppaal, unchecked = exported(user, tmp_path / "first.html")
    assert "Counter-example: 1 step" in new and "saved with the model" in saved and "out of date" not in saved
    assert "UPPAAL’s result" in uppaal and "not checked" in unchecked
    rewrite(user, "int n;", "int n = 1;")
    new, saved, *_ = exported(user, tmp_path / "second.html")
    assert "out of date: not satisfied" in new and "Counter-example" not in new and "out of date: <=3" in saved


def test_a_report_reads_its_queries_in_words_and_prints_the_steps_of_short_traces(user, tmp_path):
    counter = "int n; process P() { state A; init A; trans A -> A { guard n < 30; assign n++; }; } system P;"
    start(user, counter, "E<> n == 20", "E<> n == 21")
    verify_all(user)
    short, _ = exported(user, tmp_path / "report.html")
    assert "Some run reaches a state where" in short and "n = 7" in short and " 0.00 s" not in short
    assert ["open" in each.attrib for each in html.parse(tmp_path / "report.html").iter("details")] == [True, False]


def test_a_report_is_exported_from_the_editor_and_completed_from_its_notice(user, stored, tmp_path):
    path = tmp_path / "report.html"
    assert "Counter-example" not in exported(user.open(stored), path)[0] and user.window.current_view is user.editor
    user.wait(lambda: user.window.notices.shows("report"))
    user.click_button("Verify and Export Again")
    user.wait(lambda: user.window.notices.shows("report"))
    assert user.window.notices.texts() == ["The report is in report.html."]
    assert "Counter-example" in path.read_text() and "not checked" not in path.read_text()


def test_a_report_does_not_replace_the_model(user, stored, tmp_path):
    from engine.api.interactive.results import write_report

    user.open(stored)
    (tmp_path / "alias.html").symlink_to(stored)
    with pytest.raises(files.DocumentError, match="belongs to the model"):
        write_report(tmp_path / "alias.html", "", stored, user.project.document, user.analysis(), [])
    assert stored.read_bytes() == STORED.read_bytes()
