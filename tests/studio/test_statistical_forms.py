"""The builder, the wording and the options know the statistical queries."""

import pytest
from PySide6.QtCore import Qt

from engine.api.interactive.random_runs import compared_probabilities, imported_libraries, is_statistical
from engine.api.interactive.verification import read_formula
from engine.language.frontend import analyse
from studio.verifier.options import OptionsPanel
from studio.verifier.patterns import GROUPS
from tests.semantics.models import document
from tests.studio.verifying import start

MODEL = "int n; clock x; process P() { state A, B; init A; } system P;"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (
            "Pr[<=5](<> P.B)",
            "Estimate the probability that a random run of 5 time units reaches a state where P is in B.",
        ),
        ("Pr[#<=1; 9]([] n < 2)", "Estimate the probability that a random run of 1 step stays in states where n < 2."),
        ("Pr[x<=5](P.A U n > 1)", "run up to x = 5 reaches a state where n > 1, and until then P is in A."),
        ("Pr[<=5](<> P.B) <= 0.2", "where P is in B is at most 0.2."),
        ("Pr[<=5](<> P.B) >= Pr[<=5](<> P.A)", "P is in B is at least the probability that a random run of 5"),
        ("E[<=5; 9](min: n)", "Estimate the mean of the least value of n in a random run of 5 time units."),
        ("simulate 3 [<=5] {n, x}", "Plot n and x over 3 random runs of 5 time units."),
        ("simulate [<=5; 9] {n} : 2 : P.B", "and keep only up to 2 that reach a state where P is in B."),
        ("Pr (P.A U[1,2] ([][0,3] P.B))", "at some moment from 1 to 2 time units later, (at every moment from 0 to 3"),
        ("Pr (X P.B)", "on a random run, in the next state, P is in B."),
    ],
)
def test_a_formula_is_read_back(formula, words):
    assert words in read_formula(formula, analyse(document(MODEL))).words


@pytest.mark.parametrize("span", ["10", "x<=10", "#<=10"])
@pytest.mark.parametrize("runs", ["", "50"])
def test_every_statistical_pattern_makes_a_valid_query(span, runs):
    analysis = analyse(document(MODEL))
    for pattern in GROUPS["Statistics"]:
        formula = pattern.formula({"p": "P.A", "q": "n > 0", "e": "n", "a": "0.5", "b": "2", "t": span, "n": runs})
        assert is_statistical(formula) and read_formula(formula, analysis).problem is None, formula


def test_the_builder_adds_an_estimate(user):
    def build(builder):
        builder.kinds.setCurrentItem(builder.kinds.findItems("Chance that it happens", Qt.MatchFlag.MatchRecursive)[0])
        for letter, text in (("p", "P.B"), ("t", "100")):
            assert not builder.go.isEnabled()
            builder.fields[letter].insertPlainText(text)
        builder.go.click()

    start(user, MODEL, "A[] true")
    user.expect(build)
    user.press("Ctrl+B")
    assert user.project.document.queries[1].formula == "Pr[<=100](<> P.B)"


def test_the_statistical_parameters_are_checked_and_remembered(user):
    options = start(user, MODEL).options

    def enter(name, text):
        options.controls[name].setFocus()
        user.press("Ctrl+A")
        user.type(text + "\n")
        return options.notes[name].text()

    assert "was not taken: this must be above 0 and below 0.5" in enter("alpha", "0.7")
    assert "two numbers" in enter("ratio_bounds", "0.8")
    assert "one above 1" in enter("ratio_bounds", "0.8, 0.9")
    enter("ratio_bounds", "0.8, 1.25")
    enter("epsilon", "1e-2")
    again = OptionsPanel(user.window.settings).values
    assert (again["alpha"], again["epsilon"], again["ratio_bounds"]) == (0.05, 0.01, (0.8, 1.25))


def test_leave_to_import_is_never_a_setting(user):
    user.window.settings.set("verifier.options", {"allow_import": True})
    assert "allow_import" not in start(user, MODEL).options.values


def test_libraries_are_found_wherever_they_are_declared():
    model = document(MODEL)
    model.declarations += 'import /* c */ "a.so" { int f(); }; // import "no.so"'
    model.templates[0].declarations = 'import "b.so" { int g(); };'
    assert imported_libraries(model) == ["a.so", "b.so"]


def test_the_greater_side_of_a_comparison_is_named_first():
    sides = ["Pr[<=5](<> P.B)", "Pr[<=5](<> P.A)"]
    assert compared_probabilities(" >= ".join(sides)) == sides == compared_probabilities(" <= ".join(sides[::-1]))
    assert compared_probabilities(f"{sides[0]} >= 0.5") == []
