"""The phases of the engine's work, each with a model that stays in it for long."""

from itertools import product
from typing import NamedTuple


class Phase(NamedTuple):
    name: str
    within: str  # a function that runs for as long as the phase lasts
    model: str
    query: str = "A[] true"  # or a specification
    options: dict = {}  # noqa: RUF012
    job: str = "verify"
    native: bool = False  # it is all one call of native code


def network(declarations, states="A, B", edges="A -> B {}", flags=""):
    return f"{declarations} process P() {{ state {states}; {flags} init A; trans {edges}; }} system P;"


COUNTER = network(
    "int[0,1000000000] a, b;",
    "A",
    "A -> A { assign a = (a + 1) % 1000000000; }, A -> A { assign b = (b + 1) % 1000000000; }",
)
FAR_EDGE = network("int[0,2000000000] a;", "A", "A -> A { assign a++; }, A -> A { guard a == 1999999999; }")
SLOW = "int slow(int32_t n) { int32_t i, s; for (i = 0; i < n; i++) s = (3 * s + i) % 1007; return s; }"
# Each round copies 100,000 cells, so the limit on rounds is far away.
HEAVY = "int a[100000], b[100000]; void heavy() { while (true) a = b; }"
# No two statements have the same operators, so they cannot share their code.
_STATEMENTS = (f"s = v {' v '.join(operators)} s;" for operators in product("+-*/%", repeat=4))
LONG_FUNCTION = f"int v = 1; int f() {{ int s = 1; {' '.join(_STATEMENTS)} return s; }}"

PAIRS = 12
# The clocks are set 10 apart, give or take 1. So each of these tests can be true or false, whatever the others are.
HIGH = [f"x[{n}] > {10 * (2 * PAIRS - n)}" for n in range(2 * PAIRS)]
BOTH_HIGH = [f"{one} && {other}" for one, other in zip(HIGH[::2], HIGH[1::2], strict=True)]
SPLITTING = " && ".join(f"({test} || !({test}))" for test in HIGH)


def scattered(edges, declarations=""):
    """A process that reaches the urgent location `U` with a zone that the tests in HIGH cut into millions of pieces."""
    windows = [f"t >= {10 * n + 9} && t <= {10 * n + 11}" for n in range(2 * PAIRS)]
    chain = [f"S{n} -> S{n + 1} {{ guard {window}; assign x[{n}] = 0; }}" for n, window in enumerate(windows)]
    last = f"S{2 * PAIRS} -> U {{ guard t == {20 * PAIRS + 10}; }}"
    states = ", ".join(["A, B, U", *(f"S{n}" for n in range(2 * PAIRS + 1))])
    edges = ", ".join(["A -> S0 {}", *chain, last, *edges])
    return network(f"clock x[{2 * PAIRS}], t; {declarations}", states, edges, "urgent U;")


def guarded_by_pairs(synchronisation=""):
    return [f"U -> B {{ select k : int[0,999]; guard {test}; {synchronisation} }}" for test in BOTH_HIGH]


BROADCAST = """
broadcast chan c;
process Sender() { state A; init A; trans A -> A { sync c!; }; }
process Receiver(const int[1,40] id) { state A, B; init A; trans A -> A { sync c?; }, A -> B { sync c?; }; }
process Busy() { state A; commit A; init A; }
system Sender, Receiver, Busy;
"""
HANDSHAKES = """
chan c[2];
process Sender() { state A; init A; trans A -> A { select i : int[0,299999]; sync c[0]!; }; }
process Receiver() { state A; init A; trans A -> A { select i : int[0,299999]; sync c[i < 0 ? 0 : 1]?; }; }
system Sender, Receiver;
"""
PRIORITIES = scattered(
    [*guarded_by_pairs("sync high!;"), "U -> B { sync high!; }", "U -> A { select k : int[0,999]; }"],
    "broadcast chan high; chan priority default < high;",
)
INDEPENDENT = """
process P(const int[1,6] id) {
    clock x; int[0,99] n; state A, B; init A;
    trans A -> B { assign x = 0; }, B -> A { guard x >= id && x <= 9; assign n = (n + 1) % 99; };
}
system P;
"""
COIN = network("int n; clock x;", "A { x <= 1 }", "A -> A { assign n = 1 - n, x = 0; }")
# No time can pass after the first step, so an eager run does not get to `x > 0`.
LONG_PATH = network("int32_t n; clock x;", "A, B", "A -> B {}, B -> B { guard n < 30000; assign n++; }", "urgent B;")
SLOW_PATH = network(f"{SLOW} int n, v;", "A", "A -> A { guard n < 600; assign n++, v = slow(19000); }")
SLOW_STEPS = network(f"{SLOW} const int32_t ROUNDS = 45000000; int v;", edges="A -> B { assign v = slow(ROUNDS); }")
LATE_COUNTER = "clock x;" + COUNTER.replace("{ assign", "{ guard x > 6; assign")
ANNOUNCING = "broadcast chan c[16];" + COUNTER.replace("{ assign", "{ select i : int[0,15]; sync c[i]!; assign")
LISTENING = network("broadcast chan c[16];", "A", "A -> A { select i : int[0,15]; sync c[i]!; }")
TOGGLES = """
broadcast chan c[16];
process T(const int[0,15] i) { state A, B; init A; trans A -> B { sync c[i]!; }, B -> A { sync c[i]!; }; }
system T;
"""

PHASES = [
    Phase("reading the model", "read_xta", network("int v; void f() {" + "v = v + 1;" * 300_000 + "}"), job="load"),
    Phase(
        "analysing the model",
        "analyse",
        f"{SLOW} process P(const int[0,8999] id) {{ const int K = slow(10000 + id); state A; init A; }} system P;",
        job="load",
    ),
    Phase(
        "analysing the query",
        "Analysis.query",
        network(SLOW),
        "E<> " + " && ".join(["(forall (i : int[0, slow(40000000)]) i >= 0)"] * 500),
    ),
    Phase(
        "static analysis",
        "limits",
        network("clock x[3000]; int i, j;", edges="A -> B { guard x[i] - x[j] < 3; assign i++, j++; }"),
    ),
    Phase("generating code", "EdgeTables.build", network(LONG_FUNCTION, edges="A -> B { guard f() > 0; }")),
    Phase("LLVM on the model", "_output_of", network(LONG_FUNCTION, edges="A -> B { guard f() > 0; }")),
    Phase("LLVM on the query", "_output_of", network(LONG_FUNCTION), "E<> f() > 1"),
    Phase("reachability", "Reachability.run", COUNTER, options={"threads": 1}),
    Phase("reachability in threads", "Reachability.run", COUNTER, options={"threads": 2}),
    Phase("local time", "_Trial.ending", INDEPENDENT),
    Phase("bit-state hashing", "Reachability.run", COUNTER, options={"storage": "bitstate"}),
    Phase("bounds", "check_extremes", COUNTER, "sup: a + b"),
    Phase("liveness", "check_liveness", COUNTER, "a < 0 --> b < 0"),
    Phase("a loop of the model", "slice", network(HEAVY, edges="A -> B { assign heavy(); }"), native=True),
    Phase("a broadcast", "slice", BROADCAST, native=True),
    Phase("handshakes", "slice", HANDSHAKES, native=True),
    Phase("priorities", "slice", PRIORITIES, native=True),
    Phase("deadlock", "slice", scattered(guarded_by_pairs()), "E<> P.U && deadlock && t < 0", native=True),
    Phase("a predicate", "slice", scattered([]), f"E<> P.U && {SPLITTING} && t < 0", native=True),
    Phase("a predicate of liveness", "slice", scattered([]), f"P.U --> !({SPLITTING})", native=True),
    Phase("an operation on sets", "_apply", scattered(guarded_by_pairs()), "A[] (E[] true)", native=True),
    Phase("a fixpoint", "_solve", scattered(guarded_by_pairs()), "A[] (E<> P.B)", native=True),
    Phase("the search of a game", "Solving._search", COUNTER, "control: A<> a < 0"),
    Phase("solving a game", "GameSolver.attract", scattered(guarded_by_pairs()), "control: A<> P.B", native=True),
    Phase("building a trace", "Concretiser.follow", LONG_PATH, "E<> n == 30000 && x > 0", {"trace": "fastest"}),
    Phase("an eager run", "EagerRuns._follow", SLOW_PATH, "E<> n == 600", {"trace": "some", "explore": "exhaustive"}),
    Phase("replaying a trace", "_replay", SLOW_STEPS, "E<> P.B"),
    Phase("random runs", "_feed", COIN, "Pr[<=9; 2000000000](<> n < 0)", {"threads": 1}),
    Phase("random runs in threads", "_feed", COIN, "Pr[<=9; 2000000000](<> n < 0)", {"threads": 2}),
    Phase("training", "_iterate", COIN, "minE(n)[<=9] : <> n < 0", {"total_runs": 10**9}),
    Phase("evaluating a strategy", "_evaluate", COIN, "minE(n)[<=9] : <> n < 0", {"eval_runs": 10**9, "threads": 2}),
    Phase("one long trajectory", "_recorded", COIN, "simulate [<=1e15] {n}"),
    Phase("coverage", "_taken_edges", COUNTER, job="cover"),
    Phase("test cases", "_take_turn", FAR_EDGE, job="test cases"),
    Phase("a specification's product", "product", ANNOUNCING, TOGGLES, job="refine"),
    Phase("the search for refinement", "Reachability.run", ANNOUNCING, LISTENING, job="refine"),
    Phase("reconstruction", "load_trace", SLOW_STEPS, job="reconstruct"),
    Phase("a step of the simulator", "count_round", SLOW_STEPS, job="simulate"),
    Phase("the monitor's tracking", "follow", COUNTER, job="monitor"),
    Phase("the monitor's check", "slice", LATE_COUNTER, "A[] a >= 0", job="monitor"),
]
