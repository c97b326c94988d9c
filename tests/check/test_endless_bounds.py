"""`bounds` of a clock that grows for ever, and is seen for only a part of each round."""

import pytest

from tests.models import answer, process


def by_arithmetic(least, most, seen, strict):
    """Round n starts between n * least and n * most."""
    intervals = [[0, seen]]
    for n in range(1, 200):
        low, high = n * least, n * most + seen
        if low < intervals[-1][1] or (low == intervals[-1][1] and not (strict and len(intervals) + (n > 1) > 1)):
            intervals[-1][1] = high
        else:
            intervals.append([low, high])
    texts = [f"({low},{high})" if strict and low else f"[{low},{high}]" for low, high in intervals]
    return " ".join([*texts[:-1], texts[-1].split(",")[0] + ",inf)"])


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("least", "most", "seen"), [(2, 3, 1), (5, 6, 0), (7, 9, 2), (20, 21, 3), (300, 400, 10)])
def test_rounds_of_varying_length_close_the_gaps(least, most, seen, strict):
    equal = "" if strict else "="
    made = process("clock x, t;", f"A {{ x <{equal} {most} }}", f"A -> A {{ guard x >{equal} {least}; assign x = 0; }}")
    assert answer(made, f"bounds{{x <= {seen}}}: t") == by_arithmetic(least, most, seen, strict)


def test_a_round_through_several_locations_with_data_and_a_clock_that_stops_mattering():
    made = process(
        "clock x, boot, t; int[0,1] n;",
        "A { boot <= 4 }, B { x <= 3 }, C { x <= 4 }",
        """A -> B { guard boot == 4; assign x = 0; }, B -> C { guard x == 3; assign x = 0; },
        C -> B { guard x >= 3 && boot > 2; assign x = 0, n = 1 - n; }""",
    )
    # Every second visit to B begins 12 to 14 after the one before, and lasts for 3.
    assert answer(made, "bounds{P.B && n == 0}: t") == "[4,7] [16,21] [28,35] [40,49] [52,63] [64,inf)"


def test_gaps_that_never_close_are_not_hidden():
    made = process("clock x, t;", "A { x <= 3 }", "A -> A { guard x == 3; assign x = 0; }")
    assert answer(made, "bounds{x <= 1}: t") == "maybe"
    assert answer(made, "bounds{x > 0 && x < 3}: t") == "maybe"
