import random
from contextlib import suppress

import pytest

import engine
from engine.language import limits
from engine.language.diagnostics import ModelError
from engine.language.frontend import analyse
from engine.language.places import all_places, set_text, text_at
from engine.language.printing import show
from engine.language.symbols import completions, references
from engine.language.syntax.lexer import scan
from engine.language.traversal import children
from engine.language.warnings import warnings
from tests.language import large
from tests.language.models import errors, initial_values, model, network
from tests.language.test_labels import NAMES
from tests.language.test_symbols import sample


def calls(count, body):
    functions = "".join(f"int f{n + 1}() {{ return {body.format(f'f{n}()')}; }}" for n in range(count))
    return model("int v; int f0() { return v; }" + functions)


@pytest.mark.parametrize(
    ("document", "limit"),
    [
        (model(guard="(" * 5000 + "1" + ")" * 5000), limits.NESTING),
        (model("void f() " + "{" * 5000 + "}" * 5000), limits.NESTING),
        (model("int n;", guard="n" + " * n" * 5000), limits.NESTING),
        (model("int a" + "[1]" * 5000 + ";"), limits.NESTING),
        (model("int a[100000][100000];"), limits.ARRAY_CELLS),
        (model("int a[1000000], b[1000000], c[1000000], d[1000000], e;"), limits.TOTAL_CELLS),
        (model("clock x[100000];"), limits.CLOCKS),
        (model(parameters="int[0,999] a, int[0,999] b"), limits.PROCESSES),
        (model(select="a : int, b : int"), limits.SELECT_WIDTH),
        (model("clock x;", guard="forall (a : int) forall (b : int) x > a + b"), limits.UNROLLING),
        (model("int n;", parameters="int[0,9000] a", guard="n" + " + n" * 500), limits.EXPANSION),
        (calls(200, "{0}"), limits.CALL_DEPTH),
        (calls(60, "{0} + {0}"), limits.CALL_STEPS),
        (large.calls(30, 50), limits.HEIGHT),
        (large.nested_products(30, 200), limits.HEIGHT),
        (large.branches(100, 101), limits.BRANCHES),
        (large.branches(*[1] * 251), limits.NESTING),
        (large.regions(limits.REGION_DEPTH + 1), limits.REGION_DEPTH),
    ],
)
def test_refusals(document, limit):
    assert f"limit of {limit:,}" in errors(document)[0][1]


@pytest.mark.parametrize("form", large.NESTED)
def test_nesting_is_counted_as_stated(form):
    build = large.NESTED[form]
    assert engine.Model(build(limits.NESTING)).verify("E<> P.B").verdict == "satisfied"
    assert f"limit of {limits.NESTING}" in errors(build(limits.NESTING + 1))[0][1]


@pytest.mark.parametrize(
    "document", [large.else_ifs(600), large.calls(limits.CALL_DEPTH, 10), large.regions(limits.REGION_DEPTH)]
)
def test_large_models_are_verified(document):
    assert engine.Model(document).verify("E<> P.B").verdict == "satisfied"


def test_only_whole_ways_through_branch_points_count(monkeypatch):
    monkeypatch.setattr(limits, "BRANCHES", 64)
    assert len(network(large.branches(*[2] * 6)).processes[0].edges) == 64


def test_copies_of_copies_count(monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION", 10_000)
    assert "limit of 10,000" in errors(model("clock x;", guard="(x < 1)" + " == (x < 1)" * 40))[0][1]


def depth(code):
    return 1 + max(map(depth, children(code)), default=0)


@pytest.mark.parametrize("symbol", ["&&", "||", "+", "-", "|"])
def test_long_chains_are_shallow(symbol):
    assert depth(network(model("int n;", guard=symbol.join(["n"] * 3000))).processes[0].edges[0].guard) < 20


def test_a_long_difference_keeps_its_value():
    assert initial_values(model("int v = 500" + " - 3 + 1" * 100 + ";")) == {"v": (300,)}


def test_a_chain_of_else_if_is_not_nesting():
    branches = "".join(f"if (n == {n}) return {n}; else " for n in range(1000))
    assert initial_values(model(f"int f(int n) {{ {branches} return -1; }} int v = f(200);")) == {"v": (200,)}


def test_nested_quantifiers_over_clocks():
    assert network(model("clock x;", guard="forall (i : int[0,0]) " * 100 + "x > i")).processes[0].edges[0].guard


_WORDS = """x n a b d h c u N T P One pump cells count id_t twice next ask fill 0 1 2.5 -1 ( ) [ ] { } , ; . : ? ! ' =
    == != < + - * / ** ++ && || & imply forall sum int const clock chan void double struct typedef scalar
    return if for deadlock E<> --> U in "s" abs fint"""


def mutated(generator):
    """A model in order, with a few tokens replaced, dropped or added."""
    document = sample()
    document.declarations += NAMES
    document.templates[0].edges[1].labels["guard"].text = "pump.Fast && (b ? x - y : d) <= twice(T[n]) + abs(-a[0])"
    place = generator.choice(list(all_places(document)))
    words = [token.text for token in scan(text_at(document, place), place.label == "query")]
    for _ in range(generator.randint(1, 2)):
        at = generator.randrange(len(words) + 1)
        words[at : at + generator.randint(0, 1)] = generator.choices(_WORDS.split(), k=generator.randint(0, 1))
    set_text(document, place, " ".join(words))
    return document, place


def exercise(seed):
    generator = random.Random(seed)
    document, place = mutated(generator)
    analysis = analyse(document)
    assert (analysis.network is None) == bool(analysis.diagnostics)
    for found in (*analysis.diagnostics, *warnings(analysis)):
        assert 0 <= found.span.start <= found.span.end <= len(text_at(document, found.span.place))
    offset = generator.randint(0, len(text_at(document, place)))
    completions(analysis, place, offset)
    references(analysis, place, offset)
    if analysis.network:
        with suppress(ModelError):
            assert show(analysis.query(document.queries[0].formula).formula, analysis.network)


def test_damaged_models_get_located_errors_and_never_a_crash():
    for seed in range(300):
        exercise(seed)
