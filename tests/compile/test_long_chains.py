"""Long chains, such as the copies of a quantifier over clocks, become loops in generated code."""

import random

import pytest

from engine.compile.codegen import assembly, chains, generator
from tests.models import answer, model, process


@pytest.fixture
def assemblies(monkeypatch):
    """The text of each module that LLVM is given."""
    texts, load = [], assembly._load
    monkeypatch.setattr(assembly, "_load", lambda text: texts.append(text) or load(text))
    return texts


@pytest.fixture(params=["straight", "loops"])
def form(request, monkeypatch):
    """With `loops`, every chain is one, however short."""
    if request.param == "loops":
        monkeypatch.setattr(chains, "_LONG", 1)
        monkeypatch.setattr(chains, "_LONG_IN_A_LINK", 1)
        monkeypatch.setattr(generator, "_MANY_STATEMENTS", 2)


def test_the_code_of_a_wide_guard_or_invariant_does_not_grow_with_it(assemblies):
    made = process(
        "clock x, w[2]; int[0, 1] runs;",
        "A { forall (i : int[0, 2999]) x <= 9000 - i && w[i % 2]' == (i % 2 || runs) }, B",
        "A -> B { select s : int[1, 2]; guard forall (i : int[1, 3000]) x >= i * s; }",
    )
    assert answer(made, "inf{P.B}: x") == ">=3000"
    assert answer(made, "sup{P.A}: x") == "<=6001"
    assert answer(made, "E<> P.A && w[0] > 0") == "not_satisfied"
    assert max(map(len, assemblies)) < 50_000


def test_the_code_of_a_query_over_all_pairs_of_processes_stays_small(assemblies):
    made = model("""
        typedef int[1, 60] T; int n;
        process P(const T k) { state A, B; init A; trans A -> B { guard k > 58 && n < 2; assign n++; }; }
        system P;""")
    assert answer(made, "A[] forall (i : T) forall (j : T) P(i).B && P(j).B imply i == j") == "not_satisfied"
    assert answer(made, "A[] forall (i : T) forall (j : T) P(i).B && P(j).B imply i - j < 2") == "satisfied"
    assert answer(made, "sup: sum (i : T) sum (j : T) P(i).B * P(j).B * j") == "<=238"
    assert max(map(len, assemblies)) < 100_000
    assert answer(made, "A[] forall (i : T) P(i).A || exists (j : T) j < i && P(j).A") == "satisfied"


def test_the_code_that_chooses_among_many_processes_stays_small(assemblies):
    made = model("""
        typedef int[0, 1023] T; T v = 700;
        process P(const T k) { int own = 2 * k; state A; init A; } system P;""")
    assert answer(made, "sup: P(v).own") == "<=1400"
    assert max(map(len, assemblies)) < 100_000


def test_a_long_function_is_a_loop_and_keeps_its_locals_and_returns(assemblies):
    steps = "t = (t + k) % 1000; " * 1500
    made = process(
        f"int n; int f(int k) {{ int t = 1; {steps} if (k == 3) return t; {steps} return t; }}",
        "A, B, C",
        "A -> B { assign n = f(3); }, A -> C { assign n = f(7); }",
    )
    assert answer(made, "sup{P.B}: n") == "<=501"
    assert answer(made, "sup{P.C}: n") == "<=1"
    assert max(map(len, assemblies)) < 50_000


def test_a_chain_ends_at_its_first_decisive_or_invalid_link(form):
    made = process(
        "clock x; int a[3] = {1, 0, 1}; int n;",
        "A, B",
        "A -> B { guard forall (i : int[0, 5]) a[i + n] && x >= i; }",
    )
    assert answer(made, "E<> P.B") == "not_satisfied"
    result = made.verify("E<> forall (i : int[0, 5]) P.A && a[i + n] >= 0 && x >= 0")
    assert result.verdict == "error"
    assert "the index 3 is out of the range" in result.message


def test_a_sum_overflows_where_the_evaluator_says(form):
    def total(*terms):
        values = ", ".join(map(str, terms))
        return model(f"""
            typedef int[0, 3] T; const int v[T] = {{{values}}};
            process P(const T k) {{ state A; init A; }} system P;""").verify("E<> (sum (i : T) P(i).A * v[i]) == 0")

    big = 2_000_000_000
    assert total(big, -big, big, -big).verdict == "satisfied"
    assert total(big, 0, big // 2, -big).verdict == "not_satisfied"
    assert "does not fit in 32 bits" in total(-big, 0, big, big).message


@pytest.mark.parametrize("seed", range(4))
def test_random_chains_have_the_value_that_python_gives(seed, form):
    choose = random.Random(seed)
    values = [choose.randint(-3, 3) for _ in range(6)]

    def term(depth):
        if not depth:
            index = choose.randrange(6)
            return choose.choice([(f"g[{index}]", values[index]), ("k", 2), ("r", values[0])])
        operator = choose.choice(["&&", "||", "+", "^", "|", "&"])
        count = 40 if depth == 1 and choose.random() < 0.3 else choose.randint(2, 4)
        texts, parts = zip(*(term(depth - 1) for _ in range(count)), strict=True)
        value = {"&&": all, "||": any}.get(operator, lambda parts: eval(operator.join(map(str, parts))))(parts)
        return f"({f' {operator} '.join(texts)})", int(value)

    texts, parts = zip(*(term(2) for _ in range(5)), strict=True)
    body = " ".join(f"t += {text};" for text in texts)
    made = process(
        f"int g[6] = {{{', '.join(map(str, values))}}}, n; int f(int k, int &r) {{ int t; {body} return t; }}",
        "A, B",
        "A -> B { assign n = f(2, g[0]); }",
    )
    assert answer(made, "sup{P.B}: n") == f"<={sum(parts)}"
