import pytest

from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.evaluator import constant_cells
from tests.semantics.models import Subject

DECLARATIONS = """
typedef int[-2147483647 - 1, 2147483647] wide;
typedef struct { int[0,5] n; bool on; } item;
wide r, most = 2147483647, least = -2147483647 - 1;
int zero, one = 1, seven = 7, a[3] = {10, 20, 30}, b[3], shifted[int[2,3]] = {4, 5};
int[0,5] small;
bool flag;
item first = {2, true}, items[2];
const int table[2][2] = {{1, 2}, {3, 4}};
clock x, y;
int bump() { return ++one; }
int minus(int p, int q) { return p - q; }
int[0,5] narrow(int[0,6] p) { return p; }
void swap(int &p, int &q) { int t = p; p = q; q = t; }
void fill(int &p[3]) { for (i : int[0,2]) p[i] = i; }
int spoil(int p[3]) { p[0] = 0; return p[1]; }
item make(int n) { item made = {n, n}; return made; }
int fresh() { int i, total; for (i = 0; i < 3; i++) { int t; total += t; t = 5; } return total; }
int jumps() {
    int i, total;
    while (true) { i++; if (i == 2) continue; if (i > 4) break; total += i; }
    do total *= 2; while (false);
    return total;
}
int find(int v) { for (i : int[0,2]) { if (a[i] == v) return i; } return -1; }
void spin() { while (one) { } }
"""


def updated(update):
    subject = Subject(
        f"{DECLARATIONS} process P() {{ state A; init A; trans A -> A {{ assign {update}; }}; }} system P;",
        loop_limit=1000,
    )
    return subject, subject.after("P:0")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-seven / 2", -3),
        ("-seven % 2", -1),
        ("seven % -2", 1),
        ("least % -one", 0),
        ("-seven >> 1", -4),
        ("-one << 31", -(2**31)),
        ("(seven & 5) + (seven ^ 5) + (seven | 8)", 22),
        ("(seven <? 3) + (seven >? 3)", 10),
        ("(seven && seven) + (zero || seven) + !seven", 2),
        ("zero && 1 / zero", 0),
        ("one ? seven : 1 / zero", 7),
        ("one + bump() * one", 5),
        ("one++ + one", 3),
        ("minus(seven, minus(one, 3))", 9),
        ("shifted[3 - zero] + table[one][zero]", 8),
        ("sum (i : int[0,2]) a[i]", 60),
        ("forall (i : int[0,3]) a[i] < 20", 0),
        ("exists (i : int[0,3]) a[i] == 30", 1),
        ("spoil(a) + a[0]", 30),
        ("(make(2) == first) + 2 * (make(one) != make(seven - 4)) + 4 * (a == b)", 3),
        ("fresh()", 0),
        ("jumps()", 16),
        ("find(20 * one) + 10 * find(one)", -9),
    ],
)
def test_values(expression, expected):
    subject, state = updated(f"r = {expression}")
    assert subject.value("r", state) == expected


@pytest.mark.parametrize(
    ("update", "fact"),
    [
        ("flag = seven", "flag == 1"),
        ("r = (flag = seven)", "r == 1"),
        ("swap(a[0], seven)", "a[0] == 7 && seven == 10"),
        ("fill(b), a = b", "a[2] == 2"),
        ("items[one] = first, first.n = 0", "items[1].n == 2 && items[0].n == 0"),
        ("(zero ? one : seven) = 3", "seven == 3 && one == 1"),
        ("a[one] = bump()", "a[1] == 2 && a[2] == 30"),
        ("one += bump()", "one == 3"),
        ("seven <<= 2, seven %= 5", "seven == 3"),
        ("x = seven", "x == 7 && x - y == 7"),
    ],
)
def test_effects(update, fact):
    subject, state = updated(update)
    assert subject.holds(fact, state)


@pytest.mark.parametrize(
    ("update", "message"),
    [
        ("small = seven", "7 is out of range [0,5] for small"),
        ("small--", "-1 is out of range [0,5] for small"),
        ("items[one].n = seven", "7 is out of range [0,5] for items[1].n"),
        ("r = a[seven]", "index 7 is out of range [0,2] for a"),
        ("r = table[one][-one]", "index -1 is out of range [0,1] for table[1]"),
        ("r = shifted[one]", "index 1 is out of range [2,3] for shifted"),
        ("r = narrow(seven)", "7 is out of range [0,6] for p"),
        ("r = narrow(seven - 1)", "6 is out of range [0,5] for the result of narrow()"),
        ("first = make(seven)", "7 is out of range [0,5] for made.n"),
        ("r = one / zero", "division by zero"),
        ("r = one % zero", "division by zero"),
        ("r = most + one", "overflow"),
        ("r = least / -one", "overflow"),
        ("r = -least", "overflow"),
        ("r = one << 31", "overflow"),
        ("r = one >> -one", "shift count -1"),
        ("r = zero << 31 + one", "shift count 32"),
        ("x = -one", "-1 is out of range [0,1073741823] for the clock x"),
        ("x = most", "for the clock x"),
        ("spin()", "does not end"),
    ],
)
def test_invalid_evaluations(update, message):
    with pytest.raises(ModelError) as caught:
        updated(update)
    assert message in caught.value.diagnostic.message


def test_an_error_points_at_its_expression():
    with pytest.raises(ModelError) as caught:
        updated("r = 1, r = 2 + a[seven]")
    span = caught.value.diagnostic.span
    assert (span.place.edge, "r = 1, r = 2 + a[seven]"[span.start : span.end]) == (0, "seven")


def test_a_clock_bound_beyond_the_limit():
    subject, state = updated("r = 0")
    with pytest.raises(ModelError, match="beyond the limit"):
        subject.holds("x < most", state)


def test_a_rate_of_two_is_unsupported():
    subject = Subject("clock x; int k = 2; process P() { state A { x' == k }; init A; } system P;")
    with pytest.raises(UnsupportedError):
        subject.semantics.initial()


def test_constants_do_not_read_the_state():
    subject, _ = updated("r = 0")
    assert constant_cells(subject.expression("sum (i : int[0,1]) table[i][i] * minus(i, 3)")) == (-11,)
    with pytest.raises(ModelError, match="seven is not a constant"):
        constant_cells(subject.expression("seven + 1"))
