"""Long runs through strict bounds have delays that are quick to find and easy to read."""

import engine
from engine.document.xta.reader import read_xta


def model(text):
    return engine.Model(read_xta(text, []))


def test_many_strict_bounds_share_little_slack():
    hurried = model("""
        clock x, t; int n;
        process P() { state A { t < 1 }; init A; trans A -> A { guard n < 300; assign t = 0, n++; }; }
        system P;""")
    trace = hurried.verify("E<> n == 300 && x > 300", trace="some").trace
    delays = [*(step.delay for step in trace), trace.final_delay]
    assert sum(delays) > 300
    assert max(delay.denominator for delay in delays) <= 302


def test_bounds_go_on_through_a_location_that_takes_no_time():
    blinking = model("""
        clock x, t;
        process P() { state A { t < 1 }, B; urgent B; init A; trans A -> B { assign t = 0; }, B -> A { }; }
        system P;""")
    assert blinking.verify("bounds{P.A}: x").values == ["[0,inf)"]
