"""Writing out a `forall` over clocks."""

import pytest

from engine.language import ir
from engine.language.traversal import walk
from tests.store.models import model


def waiting(invariant):
    return model(f"""
        typedef int[0,4] id_t; clock x[id_t], y[id_t], t; const int limit[id_t] = {{9, 8, 3, 7, 6}};
        int same(int n) {{ return n; }}
        process P() {{ state A {{ {invariant} }}; init A; }} system P;""")


@pytest.mark.parametrize(
    ("invariant", "bounds", "longest"),
    [
        ("forall (i : id_t) x[i] <= 9 && forall (i : id_t) y[i] <= limit[i]", 10, 3),
        ("forall (i : id_t) t <= 2 && x[i] <= limit[i]", 6, 2),
        ("forall (i : id_t) t <= 5 && x[0] <= 4", 2, 4),
        ("forall (i : id_t) x[i] <= 9 && forall (j : id_t) y[j] <= limit[i] - j / 2", 30, 1),
        ("forall (i : id_t) x[i] <= 9 && t <= same(4)", 10, 4),
    ],
)
def test_a_conjunct_without_the_variable_is_written_once(invariant, bounds, longest):
    made = waiting(invariant)
    written = made._analysis.network.processes[0].locations[0].invariant
    assert sum(isinstance(node, ir.ClockBound) for node in walk(written)) == bounds
    assert made.verify("sup: t").values == [f"<={longest}"]
