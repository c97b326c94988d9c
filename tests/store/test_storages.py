import pytest

from engine.search.options import Options
from tests.store.models import gap, halves, model, offsets, relay, stages


def test_a_diagram_drops_a_zone_that_only_a_union_covers():
    listed, united = (halves().verify("A[] true", storage=each, order="bfs") for each in ("shared", "cdd"))
    assert united.satisfied and united.reductions == ["clock difference diagrams"]
    assert united.stats.explored == listed.stats.explored - 1


def test_diagrams_grow_and_are_compacted():
    many = offsets()
    for formula, holds in [("y == 140 && x == 60", True), ("y == 139 && x == 60", False), ("x == 59", False)]:
        result = many.verify(f"E<> P.C && z == 0 && {formula}", storage="cdd")
        assert result.satisfied is holds
    assert result.stats.stored == 1 + 41 + 41 * 21


def test_hulls_decide_only_what_is_certain():
    def ask(formula):
        return gap().verify(formula, storage="hull", trace="some")

    assert [ask(f"E<> P.{name}").verdict for name in ("Never", "Between", "Beside")] == [
        "not_satisfied",
        "maybe",
        "satisfied",
    ]
    assert ask("A[] not P.Between").verdict == "maybe" and ask("A[] not P.Never").satisfied
    assert ask("E<> P.Beside").trace and "hull" in ask("E<> P.Between").message


def test_a_hull_does_not_hide_a_real_state():
    late = model("""
        clock x, y;
        process P() {
            state A, B, D1, D2; urgent D1, D2; init A;
            trans A -> B { guard y == 1; assign x = 0; }, A -> B { guard y == 3; assign x = 0; },
                A -> D1 { guard y == 2; assign x = 0; }, D1 -> D2 {}, D2 -> B {};
        }
        system P;""")
    assert late.verify("E<> P.B && x == 2 && y == 4", storage="hull").satisfied


def test_an_error_that_only_a_hull_reaches_is_no_error():
    faulty = model("""
        clock x, y; int[0,1] n;
        process P() {
            state A, B; init A;
            trans A -> B { guard y == 1; assign x = 0; }, A -> B { guard y == 3; assign x = 0; },
                B -> B { guard x == 2 && y == 4; assign n = n + 2; };
        }
        system P;""")
    assert faulty.verify("A[] true", storage="hull").verdict == "maybe" and faulty.verify("A[] true").satisfied


def test_bit_state_hashing_decides_only_with_a_trace():
    ring = relay()
    assert ring.verify("E<> n == 19", storage="bitstate", trace="some").trace
    assert ring.verify("A[] n < 19", storage="bitstate").satisfied is False
    whole = ring.verify("A[] n < 20", storage="bitstate")
    assert (whole.verdict, whole.stats.stored) == ("maybe", 800)
    crowded = ring.verify("E<> n == 19", storage="bitstate", table_bits=6)
    assert crowded.verdict == "maybe" and crowded.stats.stored <= 64
    assert whole.stats.store_bytes > 2**24 > 100 * crowded.stats.store_bytes
    assert "shortest" in ring.verify("E<> n == 2", storage="bitstate", trace="shortest").message


@pytest.mark.parametrize("bits", [2, 41, 1.5])
def test_table_sizes_are_checked(bits):
    with pytest.raises(ValueError, match="table_bits"):
        Options(table_bits=bits)


@pytest.mark.parametrize("storage", ["bitstate", "hull"])
def test_bounds_are_never_approximated(storage):
    result = gap().verify("inf{P.Between}: y", storage=storage, table_bits=3)
    assert result.satisfied is False and not result.reductions


def test_conservative_drops_committed_states():
    ring = relay(committed=True)
    counts = [ring.verify("A[] n < 20", store=store).stats.stored for store in ("all", "conservative")]
    assert counts == [800, 20]
    assert not relay().verify("A[] n < 20", store="conservative").reductions


def test_aggressive_keeps_a_state_on_each_cycle(eager):
    result = relay().verify("A[] n < 20", store="aggressive")
    assert result.satisfied and result.reductions == ["aggressive storing"] and 0 < result.stats.stored <= 20


@pytest.mark.parametrize("store", ["conservative", "aggressive"])
def test_a_cycle_of_committed_states_ends(store, eager):
    spinning = model("""
        int[0,50] n;
        process P() { state A; commit A; init A; trans A -> A { assign n = (n + 1) % 50; }; }
        system P;""")
    assert spinning.verify("A[] n < 50", store=store, time_limit=20).satisfied


@pytest.mark.parametrize("options", [{"store": "aggressive"}, {"storage": "cdd"}, {"storage": "hull"}])
def test_traces_lead_through_states_that_were_forgotten(options, eager):
    result = relay(rounds=6).verify("E<> n == 5 && P.L3", trace="shortest", **options)
    assert len(result.trace.steps) == 5 * 40 + 3


@pytest.mark.parametrize("order", ["bfs", "dfs", "random"])
def test_long_lists_of_zones_survive_collections(order, eager):
    def bounds(**options):
        return offsets().verify("bounds{P.C && z == 0}: y", order=order, trace="some", **options)

    whole, collected = bounds(), bounds(store="aggressive")
    assert collected.values == whole.values and collected.trace and collected.stats.explored >= whole.stats.explored


def test_an_error_has_its_trace_when_states_are_forgotten(eager):
    result = relay(rounds=4).verify("A[] 6 / (3 - n) > 0", store="aggressive")
    assert result.verdict == "error" and len(result.trace.steps) == 3 * 40


def test_threads_go_on_after_a_collection():
    result = stages(progress="").verify("sup: stage, log[2]", store="aggressive", threads=2, trace="some")
    assert result.values == ["<=300", "<=2100"] and all(result.traces)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_sweep_line_forgets_what_is_behind(threads):
    whole, swept = (stages(1000).verify("A[] done <= 3", sweep_line=each, threads=threads) for each in (False, True))
    assert swept.satisfied and "sweep line" in swept.reductions and "sweep line" not in whole.reductions
    assert 10 * swept.stats.stored < whole.stats.stored and 3 * swept.stats.store_bytes < whole.stats.store_bytes
    assert swept.stats.explored <= 1.1 * whole.stats.explored


@pytest.mark.parametrize("options", [{"store": "all"}, {"plain": True}, {"trace": "shortest"}])
def test_options_that_turn_the_sweep_line_off(options):
    assert "sweep line" not in stages(3).verify("A[] true", **options).reductions


@pytest.mark.parametrize("measure", ["stage", "-stage", "stage % 3; done", "10 / done", "W(0).Busy : stage"])
@pytest.mark.parametrize("order", ["auto", "dfs"])
def test_a_measure_may_fall_or_fail(measure, order, eager):
    wrapping = stages(8, wraps=True, progress=f"progress {{ {measure}; }}")
    result = wrapping.verify("sup: log[1]", order=order, trace="some", time_limit=20)
    assert result.values == ["<=49"] and result.trace


def ledger(cells):
    """Each step writes one cell of a long array, and a checksum that any misread piece would contradict."""
    return model(f"""
        int log[{cells}]; int[0,{cells}] at; int total; clock x;
        process P() {{
            state A {{ x <= 1 }}; init A;
            trans A -> A {{ select big : int[0,1]; guard at < {cells} && x == 1 && (big == 0 || at % 100 == 50);
                assign log[at] = 1 + 2000 * big, total += log[at], at++, x = 0; }};
        }}
        system P;""")


@pytest.mark.parametrize("cells", [230, 300, 340])
@pytest.mark.parametrize("options", [{}, {"store": "aggressive"}, {"threads": 2}, {"storage": "minimal"}])
def test_long_vectors_come_back_whole_from_their_pieces(eager, cells, options):
    sound = f"A[] total == (sum (i : int[0,{cells - 1}]) log[i])"
    result, copied = ledger(cells).verify(sound, **options), ledger(cells).verify(sound, storage="copy")
    assert result.satisfied and result.stats.explored >= copied.stats.stored
    assert ledger(cells).verify("sup: total", **options).values == [f"<={cells + 2000 * ((cells + 49) // 100)}"]


def test_long_vectors_share_their_unchanged_pieces():
    formula = "A[] total == (sum (i : int[0,699]) log[i])"
    shared, copied = (ledger(700).verify(formula, storage=each).stats for each in ("shared", "copy"))
    assert shared.stored == copied.stored and 3 * shared.store_bytes < copied.store_bytes
