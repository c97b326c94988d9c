"""Gantt charts: their checking, and their bars for a run."""

import pytest

from engine.api.model import Model
from engine.language.network import Move
from engine.simulation.gantt import Gantt, gantt_of
from engine.trace.run import Run
from tests.semantics.models import document

MODEL = """int n; int a[2]; clock x, held; bool second() { return n == 2; }
process P() { state A { held' == 0 }, B; init A; trans A -> B { assign n = 2; }, B -> B { }; } system P;"""


def chart(block):
    model = Model(document(f"{MODEL} gantt {{ {block} }}"))
    run = Run(model._program(), [(Move(0, 0),), (Move(0, 1),)], [5, 2, 3])
    gantt = gantt_of(model._analysis, run)
    return {row.name: [stretch[:3] for stretch in row.stretches] for row in gantt.rows}, gantt.problems


@pytest.mark.parametrize(
    ("block", "rows"),
    [
        ("G: P.A -> 1, P.B -> n + 1;", {"G": [(0, 5, 1), (5, 10, 3)]}),
        ("G: true -> n;", {"G": [(0, 5, 0), (5, 10, 2)]}),
        ("G: x > 1 && x < 3 || x >= 6 -> 0;", {"G": [(1, 3, 0), (6, 10, 0)]}),
        ("G: second() -> 4, !second() -> 5;", {"G": [(0, 5, 5), (5, 10, 4)]}),
        ("G: held > 1 -> 0;", {"G": [(6, 10, 0)]}),
        ("G(i : int[1,2]): for (j : int[0,1]) n == i + j -> j;", {"G(1)": [(5, 10, 1)], "G(2)": [(5, 10, 0)]}),
    ],
)
def test_bars(block, rows):
    assert chart(block) == (rows, [])


def test_a_bar_ends_where_its_evaluation_is_invalid():
    rows, [problem] = chart("G: a[n] == 0 -> 1, P.B -> 2;")
    assert rows == {"G": [(0, 5, 1), (5, 10, 2)]} and "index" in problem.message


@pytest.mark.parametrize(
    "bad",
    ["Bad: Q.A -> 1;", "Bad: n++ -> 1;", "Bad: true -> a;", "Bad(i : clock): true -> 1;", "Bad(i : int): n -> i;"],
)
def test_a_mistake_is_a_warning_and_costs_one_activity(bad):
    model = Model(document(f"{MODEL} gantt {{ {bad} G: P.B -> 1; }}"))
    assert not model.errors and sum("leaves out Bad" in str(each) for each in model.warnings) == 1
    assert chart(f"{bad} G: P.B -> 1;")[0] == {"G": [(5, 10, 1)]}


def test_a_long_chart_is_read_in_parts():
    short, long = (Gantt([], [time // 2 for time in range(2 * end + 1)], []) for end in (900, 5000))
    assert short.legible_part(7) == (0, 900)
    assert [long.legible_part(step) for step in (0, 4000, -1)] == [(0, 150), (1925, 2075), (4850, 5000)]
