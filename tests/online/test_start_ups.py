"""A start-up's tree and its saved model answer as their source does from that state, whatever features meet."""

from copy import deepcopy
from dataclasses import replace

import pytest

import engine
from engine.api.from_state import verify_from
from engine.check.dispatch import verify
from engine.compile.program import Program
from engine.document.model import Document, Query
from engine.language.building import conjunction
from engine.language.network import Extremes
from engine.online.state_reconstruction import start_up_for
from engine.search.control import Control
from engine.search.options import Options
from tests.language.models import edge, location, template
from tests.mixed.inquiry import inquiry
from tests.mixed.spelling import spelt
from tests.models import answer, process
from tests.online.test_random_runs import METHODS
from tests.oracle.cases import seeds

MIXES = [["scalars", "hooks", "chains"], ["meta", "shadowing", "process priorities"], ["set", "channel priorities"]]
LIMITS = {"time_limit": 10, "memory_limit": 50}


def answer_of(result):
    assert result.verdict not in ("error", "unsupported"), result.message
    return None if result.verdict in ("maybe", "stopped") else (result.verdict, result.values)


def on_the_tree(start_up, program, query):
    """None for a query that is neither `E<> p` nor about extremes."""
    if isinstance(query, Extremes):
        query = replace(query, predicate=conjunction(start_up.started, query.predicate))
    elif getattr(formula := getattr(query, "formula", None), "operator", "") == "E<>" and not formula.bound:
        query = replace(query, formula=replace(formula, second=conjunction(start_up.started, formula.second)))
    else:
        return None
    return None if getattr(query, "clocks", ()) else answer_of(verify(program, query, Control(Options(**LIMITS))))


def compared(document, formulas, seed, steps, method, path):
    """How many answers of the saved model were compared. Each agrees with the source's and the tree's."""
    document.queries = [Query(formula) for formula in formulas]
    source = engine.Model(document)
    assert source.errors == []
    simulator = source.simulator(seed=seed)
    simulator.run(steps)
    trace, analysis, count = simulator.trace(), source._analysis, 0
    engine.reconstruct(source, trace, method=method).model.save(path)
    saved, (start_up, *_) = engine.load(path), start_up_for(analysis, trace._run, method, lambda: None)
    tree = Program(start_up.network)
    for formula, translated in zip(formulas, saved.queries, strict=True):
        wanted = answer_of(verify_from(analysis, trace._run, formula, Control(Options(**LIMITS))))
        found = answer_of(saved.verify(translated, **LIMITS))
        answers = [each for each in (wanted, found, on_the_tree(start_up, tree, analysis.query(formula))) if each]
        assert all(each == answers[0] for each in answers), (formula, answers)
        count += bool(wanted and found)
    return count


@pytest.mark.parametrize("mix", range(len(MIXES)))
@pytest.mark.parametrize("seed", seeds(1))
def test_random_mixtures(seed, mix, tmp_path):
    asked = inquiry(seed, MIXES[mix], ["regions", "stopwatches", "overflow"])
    formulas = [asked.safety(), asked.reachable(), asked.extreme(), asked.extreme(), asked.liveness(), asked.timed()]
    steps, method = asked.random.choice([1, 4, 15]), METHODS[(seed + mix) % 2]
    document, formulas = deepcopy(asked.model._analysis.document), list(map(spelt, formulas))
    assert compared(document, formulas, seed, steps, method, tmp_path / "new.xml")


CASES = {
    "clocks in arrays and structs": (
        """typedef struct { clock c; int[0,9] n; } timer_t; timer_t all[int[-1,0]];
        process P(const int[1,2] id) { timer_t own[id]; clock late[2] = {3, 1};
          state A { own[0].c <= 2 }; init A;
          trans A -> A { guard own[0].c >= 1 && own[id - 1].n < 3;
            assign own[0].c = all[id - 2].c = 0, own[id - 1].n++, all[id - 2].n = id; }; }
        system P;""",
        ["bounds: P(2).own[1].c, P(1).late[0], all[-1].c", "inf: P(2).own[1].n, all[0].n, P(1).own[0].n"],
    ),
    "shadowed names": (
        """int n; clock x; int started, StartUp; const int start_number = 2;
        process P(int &r, clock &c, int Ready) { int n; clock x; state Starting { x <= 2 }; init Starting;
          trans Starting -> Starting { guard x >= 1 && n < 5; assign x = 0, n++, r += start_number, Ready++, c = 1; }; }
        process G() { state A; init A; trans A -> A { guard n < 3 && x > 1;
          assign n++, x = 0, started = StartUp = 4; }; }
        int32_t wide; int m; clock y;
        One = P(m, y, 7);
        system G, One;""",
        ["inf: n, One.n, m, One.Ready, started", "bounds: x, One.x, y", "A<> One.n == 5"],
    ),
    "cells of the system declarations": (
        """typedef scalar[2] id_t; typedef struct { int32_t big; id_t who; bool on[2]; clock c; } box_t;
        process P(box_t &box, int &m) { state A; init A;
          trans A -> A { select i : id_t; guard box.big < 500000 && box.c > 1;
            assign box.big += 100000, box.who = i, box.on[1] = true, box.c = 0, m = 2; }; }
        box_t box; meta int m;
        One = P(box, m);
        system One;""",
        ["inf: box.big, m, box.c", "A[] box.on[1]", "E[] box.big < 500000"],
    ),
    "hooks and constructors": (
        """int[0,50] before, after, made; clock x; meta int count, passed;
        void __ON_CONSTRUCT__() { made = 5; x = 2; }
        before_update { before = (before + 1) % 9, passed = before }
        after_update { after = passed, count++ }
        process P() { int[0,9] own; void __ON_BEGIN__() { own = 3; }
          state A { x <= 3 }; init A; trans A -> A { guard x >= 2; assign made = own = 0, x = 1; }; }
        system P;""",
        ["bounds: made, P.own, x, after", "A[] before == after", "A<> before == 0", "A[] not deadlock"],
    ),
    "priorities": (
        """chan a, b; chan priority a < default < b; int[0,3] turn; clock x;
        process S(const int[0,1] id) { clock y; state A { y <= 3 }, B; commit B; init A;
          trans A -> B { guard y >= 1; sync a!; assign y = 0; }, A -> B { guard y >= 2; sync b!; assign turn = id; },
            B -> A { assign y = 1; }; }
        process R() { state A; init A; trans A -> A { sync a?; assign x = 0; }, A -> A { sync b?; }; }
        system R < S;""",
        ["bounds: S(0).y, S(1).y, turn", "E<> S(0).B && S(1).y > 2", "A<> S(1).B", "E<> deadlock"],
    ),
}


@pytest.mark.parametrize(("method", "steps", "name"), [("direct", 5, "new.xml"), ("use-def", 4, "new.xta")])
@pytest.mark.parametrize("case", CASES)
def test_features(case, method, steps, name, tmp_path):
    text, formulas = CASES[case]
    (tmp_path / "source.xta").write_text(text)
    document = engine.load(tmp_path / "source.xta")._analysis.document
    assert compared(document, formulas, 3, steps, method, tmp_path / name) == len(formulas)


def test_the_system_declarations_may_hide_global_names(tmp_path):
    step = edge("A", "A", guard="x >= 1 && n < 9", update="n++, r += 2, x = 0, copied = n")
    process = template("P", "int &r, clock &c", "", [location("A", invariant="x <= 2")], [step])
    document = Document("int n, copied; clock x;", [process], "int n; clock x; One = P(n, x); system One;")
    formulas = ["bounds: n, x, copied", "A[] n == 2 * copied"]
    assert compared(document, formulas, 1, 3, "direct", tmp_path / "new.xml") == len(formulas)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("steps", [1, 2])
def test_a_clock_that_starts_above_zero_and_is_reset_at_once(method, steps):
    edges = "A -> B { guard x <= 1; assign x = 0; }, B -> C { guard x >= 2; assign x = 0; }"
    model = process("clock x = 1, t;", "A, B, C", edges)
    simulator = model.simulator(seed=0)
    simulator.run(steps)
    rebuilt = engine.reconstruct(model, simulator.trace(), method=method).model
    assert answer(rebuilt, "inf{started}: t, x") == f">={2 * (steps - 1)},>=0"
