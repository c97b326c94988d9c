"""What serves large models, long lists and long paths: against the region graph, and against the plain ways."""

from random import Random

import pytest

from engine.compile.analysis import abstraction
from engine.compile.predicates import QueryCode
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.options import Options
from engine.search.reductions import choose_reductions
from engine.store import pwlist, selective_store
from engine.trace.concretiser import Concretiser
from tests.large import as_if_large
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check, grid
from tests.oracle.generate import FLAT, HIERARCHY, SETS
from tests.oracle.questions import EXTREMES, LIVENESS, SAFETY
from tests.search.reductions.models import fischer
from tests.store.models import model, offsets, stages

OPTIONS = grid(
    storage=["shared", "minimal"],
    store=["all", "all", "aggressive"],
    threads=[1, 2],
    reuse=[False, True],
    trace=["some", "shortest"],
)


@pytest.mark.parametrize("seed", seeds(8))
def test_agrees_with_the_region_graph(seed, monkeypatch):
    monkeypatch.setattr(selective_store, "FEWEST_BETWEEN_COLLECTIONS", 2)
    if seed % 4 == 2:
        case = random_case(seed, ["hierarchy"], FLAT | HIERARCHY)
    else:
        case = random_case(seed, [sorted(SETS)[seed // 4 % len(SETS)]] if seed % 4 == 3 else [])
    with as_if_large():
        assert check(case, (*SAFETY, *EXTREMES, *LIVENESS, "nested"), Random(seed).sample(OPTIONS, 3))


def counts(made, **options):
    stats = made.verify("A[] true", **options).stats
    return stats.stored, stats.explored


def widening():
    """B gets thousands of zones, many of which cover earlier ones."""
    return model("""
        clock x, y, z;
        process P() {
            state A, A2, B; init A;
            trans A -> A2 { select i : int[0,30], w : int[0,2]; guard y >= 3 * i && y <= 3 * i + 2 * w; assign x = 0; },
                A2 -> B { select i : int[0,20], w : int[0,2]; guard x >= 3 * i && x <= 3 * i + 2 * w; assign z = 0; },
                B -> B { guard x == 200 && y == 300 && z == 400; };
        }
        system P;""")


@pytest.mark.parametrize("options", [{"plain": True}, {"threads": 1}, {"threads": 1, "storage": "minimal"}])
@pytest.mark.parametrize("make", [offsets, widening])
def test_a_tree_keeps_the_zones_that_a_list_keeps(make, options, monkeypatch):
    indexed = make().verify("A[] true", **options).stats
    monkeypatch.setattr(pwlist, "INDEXED_LIST", 10**6)
    listed = make().verify("A[] true", **options).stats
    assert (indexed.stored, indexed.explored) == (listed.stored, listed.explored)
    assert indexed.stored > 500 and indexed.store_bytes != listed.store_bytes


@pytest.mark.parametrize("make", [offsets, widening])
def test_threads_share_a_tree(make):
    made = make()
    assert {counts(made, threads=2)[0] for _ in range(5)} == {counts(made, threads=1)[0]}


def ring(size):
    """A token goes round. Only its holder and the one before have clocks."""
    return model(f"""
        typedef int[0,{size - 1}] id_t; broadcast chan pass[id_t]; urgent chan rest; int[0,2] rounds[id_t];
        process Node(const id_t id) {{
            clock x; state Start, Idle, Hold {{ x <= 3 }}, Cool {{ x <= 2 }}, Tired; commit Start; init Idle;
            trans Idle -> Hold {{ sync pass[id]?; assign x = 0, rounds[id] = (rounds[id] + 1) % 2; }},
                Hold -> Cool {{ guard x > 1; sync pass[(id + 1) % {size}]!; assign x = 0; }},
                Cool -> Tired {{ guard x >= 1; }}, Tired -> Idle {{ sync rest!; }};
        }}
        process Watch() {{
            id_t last; state Off, On; urgent Off; init Off;
            trans Off -> On {{ sync pass[0]!; }}, On -> On {{ sync rest?; }},
                On -> On {{ select e : id_t; guard e != 1; sync pass[e]?; assign last = e; }};
        }}
        system Node, Watch;""")


def test_a_large_network_has_the_states_that_looking_at_every_process_gives(monkeypatch):
    made = ring(150)
    listed = counts(made, plain=True)
    assert made.verify("E<> Watch.last == 149 && Node(149).Hold && Node(148).Cool && rounds[0] == 0").satisfied
    assert not made.verify("E<> Watch.last == 1").satisfied
    monkeypatch.setattr(abstraction, "MANY_PROCESSES", 10**6)
    monkeypatch.setattr(abstraction, "_MOST_DENSE_BITS", 10**9)
    assert counts(made, plain=True) == listed


def test_pieces_are_found_again_after_a_compaction(monkeypatch):
    monkeypatch.setattr(selective_store, "FEWEST_BETWEEN_COLLECTIONS", 2)
    with as_if_large():
        assert stages(40).verify("sup: log[2]", store="aggressive").values == ["<=280"]


@pytest.mark.parametrize(
    ("guard", "verdict"), [("e != 2", "satisfied"), ("e >= 0 && x >= 0", "satisfied"), ("6 / (e - 2) < 9", "error")]
)
def test_a_selected_channel_hides_no_invalid_guard(guard, verdict):
    made = model(f"""
        clock x; chan c[2][int[1,3]]; int[0,3] got;
        process S() {{ state A, B; init A; trans A -> B {{ sync c[1][3]!; }}; }}
        process R() {{ state A; init A;
            trans A -> A {{ select e : int[2,3]; guard {guard}; sync c[1][e]?; assign got = e; }}; }}
        system S, R;""")
    assert made.verify("E<> got == 3", explore="exhaustive").verdict == verdict


@pytest.mark.parametrize(("explored", "steps"), [(1, 1), (2, 2)])
def test_only_one_of_several_twins_is_moved(explored, steps):
    """At first all twelve are idle. Then one requests, and it or one of the other eleven goes on."""
    code, control = QueryCode(fischer(12)._program()), Control(Options(threads=1))
    search = Reachability(Plan(code, "lu", reductions=choose_reductions(code, control)), control)
    search.run(explored)
    assert search.space.pipe.step_count == steps


def rounds(first, second):
    return model(f"""
        clock x, y, t; int[0,400] n;
        process P() {{
            state A {{ x <= 5 }}, B {{ x <= 5 }}; init A;
            trans A -> B {{ guard n < 400 && {first}; assign y = 0; }}, B -> A {{ guard {second}; assign x = 0, n++; }};
        }}
        system P;""")


@pytest.mark.parametrize(
    ("first", "second", "query", "end", "in_zones"),
    [
        ("x >= 1", "y >= 2", "E<> n == 400", 1200, False),
        ("x >= 1", "y >= 2", "E<> n == 400 && x >= 4", 1204, False),
        ("x > 1", "y >= 2", "E<> n == 400", 1400, False),
        ("x >= 1", "y >= 2", "sup{n == 400}: x", 1205, False),
        # The first edge has to wait for the sake of the second.
        ("x >= 1", "x >= 4 && y <= 1", "E<> n == 400", 1600, True),
        # The end asks for more time than eagerness has used.
        ("x >= 1", "y >= 2", "E<> n == 400 && t >= 1300", 1300, True),
    ],
)
def test_a_long_trace_needs_zones_only_where_eagerness_fails(first, second, query, end, in_zones, monkeypatch):
    followed, follow = [], Concretiser.follow
    monkeypatch.setattr(Concretiser, "follow", lambda self, path: followed.append(path) or follow(self, path))
    trace = rounds(first, second).verify(query, trace="some", explore="exhaustive").trace
    assert (len(trace), trace.final.time, bool(followed)) == (800, end, in_zones)


def test_a_trace_through_a_large_network_is_timed_in_small_zones(monkeypatch):
    sizes, follow = [], Concretiser.follow

    def measured(self, path):
        ends = follow(self, path)
        sizes.extend(len(end.state.clocks) for end in ends)
        return ends

    monkeypatch.setattr(Concretiser, "follow", measured)
    trace = ring(60).verify("E<> Node(40).Hold && Node(40).x == 3", trace="fastest").trace
    assert 43 < trace.final.time < 44 and trace.final.clocks["Node(40).x"] == 3
    assert max(sizes) <= 4


def test_witnesses_that_begin_alike_keep_their_own_steps():
    made = model("""
        clock x; int[0,700] n, a, b;
        process P() {
            state A { x <= 1 }, B, C; init A;
            trans A -> A { guard x == 1 && n < 700; assign x = 0, n++; },
                A -> B { guard n == 600; assign a = 1; }, A -> C { guard n == 650; assign b = 1; };
        }
        system P;""")
    result = made.verify("sup: n, a, b, n", trace="some")
    assert [(len(each), each.final.locations["P"]) for each in result.traces] == [
        *((700, "A"), (601, "B"), (651, "C"), (700, "A"))
    ]
