"""A faulty model ends the query with a located error, and the trace to it."""

import pytest

from tests.models import answer, process

FAULTS = {
    "v = v + 2": ("the value 4 is out of the range [0, 3] of v", 1),
    "a[v++] = 1": ("the index 2 is out of the range [0, 1] of a", 2),
    "a[0] = 6 / (1 - v++)": ("division by zero", 1),
    "a[0] = 1 << (1 - v++)": ("the shift count -1", 2),
    "x = 1 - v++": ("a clock cannot be set to -1", 2),
    "a[0] = small(v++)": ("the value 2 is out of the range [0, 1] of the parameter n", 2),
    "spin(v++)": ("this loop does not end", 1),
    "a[0] = partial(v++)": ("partial ends without returning a value", 1),
    "a[0] = 2147483647 + v++ - 2147483647": ("does not fit in 32 bits", 1),
}
DECLARATIONS = """
int[0,3] v; int a[2]; clock x;
int small(int[0,1] n) { return n; }
int partial(int n) { if (n == 0) return 1; }
void spin(int n) { while (n) {} }
"""


@pytest.mark.parametrize("update", FAULTS)
def test_an_update(update):
    message, steps = FAULTS[update]
    result = process(DECLARATIONS, "A", f"A -> A {{ assign {update}; }}").verify("A[] true")
    assert result.verdict == "error"
    assert message in result.message
    assert len(result.trace) == steps


@pytest.mark.parametrize("formula", ["A[] v >= 0", "E<> deadlock", "A<> v == 9", "v == 0 --> v == 9", "sup: v"])
def test_every_kind_of_query_reports_it(formula):
    result = process(DECLARATIONS, "A { x <= 1 }", "A -> A { guard a[v] == 0; assign v++; }").verify(formula)
    assert result.verdict == "error"
    assert result.message.startswith("P: edge A -> A: guard: line 1, column 3: the index 2")
    assert result.trace.states[-1].variables["v"] == 2


def test_an_invariant_and_a_query():
    made = process(DECLARATIONS, "A { a[v] == 0 }", "A -> A { assign v++; }")
    assert "invariant: line 1, column 3: the index 2" in made.verify("A[] true").message
    made = process(DECLARATIONS, "A", "A -> A { guard v < 3; assign v++; }")
    result = made.verify("A[] a[v] == 0")
    assert (result.verdict, len(result.trace)) == ("error", 2)


def test_an_update_that_time_rules_out_is_not_run():
    assert (
        answer(process(DECLARATIONS, "A { x <= 1 }", "A -> A { guard x > 1; assign v = 9 + v; }"), "A[] true")
        == "satisfied"
    )


def test_a_meta_variable_that_only_counts_does_not_tell_states_apart():
    made = process("meta int visits; int[0,1] v;", "A", "A -> A { assign visits++, v = 1 - v; }")
    result = made.verify("A[] v < 2", plain=True)
    assert (result.verdict, result.stats.stored) == ("satisfied", 2)


def test_a_meta_variable_can_carry_a_value_to_a_later_step():
    made = process(
        "meta int m; int v;", "A, B, C", "A -> B { select i : int[1,2]; assign m = i; }, B -> C { assign v = m; }"
    )
    assert answer(made, "bounds{P.C}: v") == "[1,2]"
