import math
import shutil
import subprocess

import pytest
from scipy import stats

from engine.concrete.runner import RunError
from engine.document.xta.reader import read_xta
from engine.language import ir
from engine.language.checker import reals
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.frontend import analyse
from tests.concrete.runs import alone, automaton, updating


@pytest.mark.parametrize("arguments", [(0.375, 2.0, -1.5), (2.5, -3.25, 0.1), (-2.5, 0.5, 7.0), (0.0, 1e-310, 1.0)])
def test_every_built_in_function_agrees_with_python(arguments):
    expected = {}
    for name, (count, compute) in reals.FUNCTIONS.items():
        try:
            if compute and not math.isnan(value := float(compute(*arguments[:count]))):
                expected[name] = value
        except (ValueError, OverflowError):
            continue
    declarations = "double a = {}, b = {}, c = {};".format(*arguments) + "".join(f"double r_{n};" for n in expected)
    calls = (f"r_{name} = {name}({', '.join('abc'[: reals.FUNCTIONS[name][0]])})" for name in expected)
    values = updating(declarations, ", ".join(calls)).last(1)
    assert len(expected) > 35
    assert {name: values[f"r_{name}"] for name in expected} == pytest.approx(expected, rel=1e-13, abs=0)


def test_doubles_live_in_arrays_structs_and_functions():
    declarations = """
        typedef struct { int n; double d[2]; } S;
        const double K[3] = {0.5, 1.5, 2.5};
        S s = {1, {0.25, -0.0}}, t, u = {1, {0.25, 0.0}};
        double total, old, picked; bool same, differs; int whole;
        S doubled(S given) { given.d[0] *= 2; given.n++; return given; }
        void add(double &into, const double what) { double local[2] = {what, 1}; into += local[0] / local[1]; }
        double largest() { double best = -1; for (i : int[0,2]) best = best >? K[i]; return best; }
    """
    update = """t = doubled(s), add(t.d[1], largest()), total = sum (i : int[0,2]) K[i] ** 2, old = total++,
        same = s == u, differs = s != t, whole = fint(-total), picked = whole < 0 ? K[t.n] : 0"""
    values = updating(declarations, update).last(1)
    wanted = {"t.n": 2, "t.d[0]": 0.5, "t.d[1]": 2.5, "s.d[0]": 0.25, "old": 8.75, "total": 9.75, "whole": -9}
    assert values.items() >= (wanted | {"same": 1, "differs": 1, "picked": 2.5}).items()


def test_a_long_chain_may_compare_doubles_and_clocks():
    states = "A { forall (i : int[0,599]) x[i] <= 7.5 + i }, B"
    made = alone("clock x[600];", states, "A -> B { guard forall (i : int[0,599]) x[i] >= 7.5; }")
    assert made.outcome(10, goal="P.B")["time"] == 7.5


DISTRIBUTIONS = {
    "random(3)": stats.uniform(0, 3),
    "normal(2, 3)": stats.norm(2, 3),
    "random_normal(-1, 0.5)": stats.norm(-1, 0.5),
    "random_arcsine(1, 4)": stats.arcsine(1, 3),
    "random_beta(0.5, 3)": stats.beta(0.5, 3),
    "random_gamma(0.3, 2)": stats.gamma(0.3, scale=2),
    "random_gamma(7, 0.5)": stats.gamma(7, scale=0.5),
    "random_weibull(2, 3)": stats.weibull_min(2, scale=3),
    "random_tri(1, 2, 5)": stats.triang(0.25, 1, 4),
    "random_poisson(3) + random(1)": stats.poisson(3),
    "random_poisson(5000) + random(1)": stats.poisson(5000),
}


def test_each_random_function_has_its_distribution():
    assert {call.split("(")[0] for call in DISTRIBUTIONS} == set(ir.RANDOM_FUNCTIONS)
    made = alone("".join(f"double d{n} = {call};" for n, call in enumerate(DISTRIBUTIONS)), "A")
    for number, (call, law) in enumerate(DISTRIBUTIONS.items()):
        drawn = made.runner(0, f"d{number}").play(0, 10_000)["low"]
        shares = law.cdf(drawn // 1 - 1) + drawn % 1 * law.pmf(drawn // 1) if "poisson" in call else law.cdf(drawn)
        assert stats.kstest(shares, "uniform").pvalue > 1e-4, call


def test_constants_and_clocks_may_start_at_random_values():
    values = alone("const double c = 1 + random(1); double d = 2 * c; clock x = c; hybrid clock h = 0.5;", "A").last(1)
    assert 2 < values["d"] < 4
    assert (values["x"], values["h"]) == pytest.approx((values["d"] / 2 + 1, 1.5))


@pytest.mark.parametrize(
    ("update", "message"),
    [
        ("n = fint(1 / d)", "inf does not fit in an integer"),
        ("d = random_gamma(d, 1)", "random_gamma needs a positive shape and scale"),
        ("x = d / d", "a clock cannot be set to"),
        ("d = f()", "f ends without returning a value"),
        ("n = 1 / n", "division by zero"),
    ],
)
def test_an_invalid_evaluation_is_located_and_names_its_run(update, message):
    with pytest.raises(RunError, match=message) as caught:
        updating("double d; int n; clock x; double f() { if (n) return 1; }", update).runner(1).play(7, 2)
    assert caught.value.run == 7
    assert "run 7" in caught.value.message
    assert caught.value.where in ("P: edge A -> B: update", "global declarations")


@pytest.mark.parametrize(
    ("states", "edges", "message"),
    [
        ("A", "A -> A { assign d %= 2; }", "'%' works only on integers"),
        ("A", "A -> A { assign h <<= 2; }", "'<<' works only on integers"),
        ("A { !(h' == 2) }", "", "cannot be negated"),
        ("A { x' == 2 imply d > 1 }", "", "cannot be negated"),
        ("A { !(x > 1 || h' == 2) }", "", "cannot be negated"),
    ],
)
def test_the_checker_refuses_what_no_run_could_do(states, edges, message):
    text = f"double d; hybrid clock h; clock x; {automaton('P', states, edges)} system P;"
    (mistake,) = analyse(read_xta(text, [])).diagnostics
    assert message in mistake.message
    assert mistake.span.end > mistake.span.start


IMPORT = """import "libown" { double scaled(double d, int n, bool negated); void fill(int[0,9] &a[2], double &d);
    int length(const string s); }; double d; int[0,9] a[2]; int n;"""


def test_a_library_is_refused_by_name_unless_it_is_allowed():
    with pytest.raises(UnsupportedError, match="libown"):
        updating(IMPORT, "d = scaled(1, 2, true)")
    with pytest.raises(ModelError, match='"libown" was not found'):
        updating(IMPORT, "d = scaled(1, 2, true)", allow_import=True)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_library_gets_values_references_and_strings(tmp_path):
    (tmp_path / "own.c").write_text(
        """#include <string.h>
        double scaled(double d, int n, _Bool negated) { return negated ? -d * n : d * n; }
        void fill(int *a, double *d) { a[1] = a[0] + 5; *d += 0.5; }
        int length(const char *s) { return strlen(s); }"""
    )
    subprocess.run(["cc", "-shared", "-fPIC", "own.c", "-o", "libown.so"], cwd=tmp_path, check=True)
    options = {"allow_import": True, "directory": tmp_path}
    made = updating(IMPORT, 'd = scaled(1.5, 2, true), a[0] = 2, fill(a, d), n = length("four")', **options)
    assert made.last(1) == {"d": -2.5, "a[0]": 2, "a[1]": 7, "n": 4}
    assert made.program.imports == ["libown"]
    with pytest.raises(RunError, match="the value 14 is out of the range"):
        updating(IMPORT, "a[0] = 9, fill(a, d)", **options).last(1)
