"""Updates whose meaning the analyses could lose."""

import pytest

from tests.models import answer, process


@pytest.mark.parametrize(
    ("declaration", "first", "second"),
    [
        ("meta int[0,3] m = 3;", "m--", "m++"),
        ("meta int[0,3] m = 3;", "m = 0", "m += 2"),
        ("meta int[0,3] m;", "m++", "--m"),
        ("meta int[0,9] m = 9;", "m = 2", "m *= 3"),
    ],
)
def test_a_meta_variable_that_stays_in_its_range_is_no_error(declaration, first, second):
    made = process(declaration, "A, B, C", f"A -> B {{ assign {first}; }}, B -> C {{ assign {second}; }}")
    assert answer(made, "E<> P.C") == answer(made, "A[] true") == "satisfied"


@pytest.mark.parametrize(
    ("declaration", "update"), [("meta int m;", "m++"), ("meta int m;", "m -= 2"), ("meta int32_t m;", "++m")]
)
def test_a_meta_variable_that_only_counts_is_not_stored(declaration, update):
    result = process(declaration, "A", f"A -> A {{ assign {update}; }}").verify("A[] true")
    assert (result.verdict, result.stats.stored) == ("satisfied", 1)


@pytest.mark.parametrize(
    ("update", "values"),
    [
        ("x = y = 0", "<=0,<=0,<=5,<=1"),
        ("x = y = z = n + 1", "<=2,<=2,<=2,<=1"),
        ("n = x = 3", "<=3,<=5,<=5,<=3"),
        ("x = y = n += 2", "<=3,<=3,<=5,<=3"),
        ("x = n = y = 4", "<=4,<=4,<=5,<=4"),
    ],
)
def test_a_chain_of_assignments_passes_through_clocks(update, values):
    made = process("clock x, y, z; int n = 1;", "A, B", f"A -> B {{ guard x == 5; assign {update}; }}", "urgent B;")
    assert answer(made, "sup{P.B}: x, y, z, n", trace="some") == values
