from pathlib import Path

from engine import Model
from tests.semantics.models import document

SAMPLES = Path(__file__).parents[2] / "samples"

# A press must be held for over 1 and under 2, which takes fractions. After two of them nothing can happen.
LAMP = """
chan press[2]; int[0,2] count; bool lit;
process User() {
    clock x;
    state Idle, Held { x < 2 };
    init Idle;
    trans Idle -> Held { guard count < 2; assign x = 0; },
          Held -> Idle { select side : int[0,1]; guard x > 1; sync press[side]!; };
}
process Lamp() {
    clock y;
    state Off, On;
    init Off;
    trans Off -> On { sync press[0]?; assign lit = true, count++, y = 0; },
          Off -> On { sync press[1]?; assign lit = true, count++; },
          On -> Off { sync press[0]?; assign lit = false, count++; };
}
system User, Lamp;
"""

TICKER = """
clock x; int[0,3] n;
process P() { state Start, A { x <= 2 }, B { x <= 3 }; init Start;
    trans Start -> A { assign x = 0; }, A -> B { guard x >= 1; }, B -> A { guard x >= 2; assign x = 0; }; }
system P;
"""

OVERFLOW = """
int[0,1] n;
process P() { state A, B; init A; trans A -> A { assign n++; }, A -> B { guard n == 1; }; }
system P;
"""


def model(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return Model(document(text))


def lamp_trace():
    simulator = model(LAMP).simulator()
    for choice in (0, 1, 0, 0):
        simulator.step(choice)
    return simulator.trace()
