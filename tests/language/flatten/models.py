"""Hierarchical models in a few lines: XTA, with the regions and entry labels added afterwards."""

from dataclasses import replace

from engine.document.model import Label, Query, Region
from engine.document.xml.format import parse_xml, write_xml
from engine.document.xta.reader import read_xta
from engine.language.flatten import flatten


def hierarchical(text, regions, entries=None):
    """`regions` go by "Template.Location", and `entries` by template and edge number."""
    document = read_xta(text, [])
    for template in document.templates:
        for location in template.locations:
            location.regions = [Region(*fields) for fields in regions.get(f"{template.name}.{location.name}", ())]
        for number, edge in enumerate(template.edges):
            if label := (entries or {}).get((template.name, number)):
                edge.labels["entry"] = Label(label)
    return document


def flattened(document, formulas):
    """The flat model as it reads back from its file, and the translated formulas."""
    flat = parse_xml(write_xml(flatten(replace(document, queries=[]), map(Query, formulas))))
    return flat, [query.formula for query in flat.queries]


MODELS = {
    "channels in a struct with the index that chooses one": hierarchical(
        """struct { int[0,1] k; clock x; chan c[2]; } s; int[0,2] v;
        process P() { state On; init On;
            trans On -> On { sync s.c[s.k]!; assign s.x = 0; }, On -> On { sync s.c[0]?; }; }
        process R() { state A; init A; trans A -> A { sync s.c[1]?; }, A -> A { assign s.k = 1 - s.k; }; }
        process Q() { state A; init A; trans A -> A { select i : int[0,1]; sync s.c[i]?; assign v = i + 1; }; }
        system P, Q;""",
        {"P.On": [("r", "R")]},
    ),
    "a chosen broadcast that an ancestor may take": hierarchical(
        """broadcast chan a, b; bool first; int[0,4] heard; clock g[2];
        bool odd(const int &n) { return n % 2; }
        process P() { state On; init On;
            trans On -> On { guard heard != 1; sync (first ? a : b)?; assign g[0] = g[1] = 0; },
                  On -> On { select i : int[0,1]; guard odd(i) && forall (j : int[0,1]) g[j] > i + j; sync a?; }; }
        process R() { state A; init A;
            trans A -> A { sync a?; assign heard = (heard + 1) % 5; }, A -> A { sync b?; assign heard = 0; }; }
        process S() { state A; init A;
            trans A -> A { sync a!; }, A -> A { sync b!; }, A -> A { assign first = !first, g[1] = 1; }; }
        system S, P;""",
        {"P.On": [("r", "R")]},
    ),
    "bounds that look alike and chained assignments": hierarchical(
        """clock x, y; int[0,3] n; int[0,3] m;
        process P() { state Off, On; init Off;
            trans Off -> On { guard n <= 1 && x >= 1 && x <= 2; assign x = y = 0; },
                  On -> Off { guard x <= n && y >= n; assign m = n = x = (m + 1) % 4; }; }
        process R() { clock z[2]; state A { forall (i : int[0,1]) z[i] <= 3 + i }; init A;
            trans A -> A { guard z[0] <= 1 && z[0] >= 1; assign n > 1 ? (z[0] = z[1] = 0) : (y = 1); }; }
        system P;""",
        {"P.On": [("r", "R")]},
    ),
    "relatives on one channel": hierarchical(
        """chan c; urgent chan u; int[0,3] v;
        process P() { state On, Off; init On;
            trans On -> Off { sync c?; }, On -> On { sync c!; assign v = 1; }, Off -> On { sync c!; },
                  On -> Off { guard v == 2; sync u!; }; }
        process R() { state A, B; init A;
            trans A -> B { sync c!; assign v = 2; }, B -> A { sync c?; assign v = 3; }, B -> B { sync u?; }; }
        process Q() { state A; init A; trans A -> A { sync c?; }, A -> A { guard v == 3; sync c!; }; }
        system P, Q;""",
        {"P.On": [("a", "R"), ("b", "R")]},
    ),
    "a broadcast that an ancestor may take": hierarchical(
        """broadcast chan b[2]; int[0,9] heard; clock g;
        process P() { clock t; int[0,1] k; state On, Off; init On;
            trans On -> Off { select i : int[0,1]; guard t >= 1 + i && t < 3 && i == k; sync b[i]?; },
                  Off -> On { assign t = 0, k = 1 - k; }; }
        process M() { state In; init In;
            trans In -> In { select j : int[0,1]; guard heard % 3 == j; sync b[j]?; assign heard = (heard + 2) % 9; }; }
        process R() { state A, C; commit C; init A;
            trans A -> C { select i : int[0,1]; sync b[i]?; assign heard = (heard + 1) % 9; },
                  C -> A { sync b[0]?; }, C -> A { }, A -> A { sync b[1]!; }; }
        process S() { state A; init A; trans A -> A { select i : int[0,1]; sync b[i]!; }; }
        system S, P;""",
        {"P.On": [("m", "M")], "M.In": [("r", "R"), ("s", "R")]},
    ),
    "invariants that forbid the way in": hierarchical(
        """clock g; int[0,2] v; chan c;
        process P() { state Off, On; init Off;
            trans Off -> On { sync c!; }, Off -> On { }, On -> On { }, On -> Off { assign v = 2, g = 9; }; }
        process R() { clock x; state A { g <= 2 && v != 2 && x <= 1 }, B { g - x <= 1 && x <= v }; init A;
            trans A -> B { }, B -> A { assign x = 0; }; }
        process Q() { state A; init A;
            trans A -> A { select n : int[0,2]; sync c?; assign v = n; }, A -> A { assign g = 0, v = 1; }; }
        system P, Q;""",
        {"P.On": [("r", "R", "", "shallow")]},
        {("P", 1): "r.B"},
    ),
    "sets, arguments, functions and hooks": hierarchical(
        """typedef int[1,2] id_t; typedef struct { int[0,9] n; bool on[2]; } cell_t;
        const int W[id_t] = {2, 3}; int[0,4] steps; int[0,9] settle, P_1; chan go[id_t];
        int[0,9] next(const cell_t &c, int by) {
            int i, total = c.n; cell_t copy = {1, {true, false}};
            for (i = 0; i < by; i++) { if (i == 5) break; else total += copy.on[i % 2] - -1; }
            do { total--; } while (total > 9);
            return (total >? 0) + (exists (k : id_t) W[k] > 9 ? 1 : 0);
        }
        void __ON_CONSTRUCT__() { P_1 = 7; }
        after_update { steps = (steps + 1) % 5 }
        chan priority go[1] < default < go[2];
        process P(const id_t id) { clock t; int[0,9] level = id; state Off, On { t <= 4 }; init Off;
            trans Off -> On { assign t = 0; }, On -> Off { guard r.x >= 1 && r.cell.n > 2; sync go[id]!; },
                  On -> Off { guard t == 4 && r.log[4] > 0; assign settle = level; }; }
        process R(const int id, int[0,9] &level, clock &t) {
            clock x, y[2]; cell_t cell = {1, {false, true}}; int[0,9] log[6] = {1, 2, 3, 4, 5, 6};
            void tick() { cell.n = next(cell, W[id]); log[4] = level = cell.n; y[cell.n % 2] = 0; }
            state A { y[0] <= 3 }; init A; trans A -> A { guard t - x <= 0 && y[1] > 0; assign tick(); }; }
        process Q() { state A; init A; trans A -> A { select i : id_t; sync go[i]?; }; }
        system P, Q;""",
        {"P.On": [("r", "R", "id, level, t")]},
    ),
    **{
        f"{outer or 'no'} history around {inner or 'none'}": hierarchical(
            """process P() { state Off, On; init On; trans Off -> On { }, Off -> On { }, On -> Off { }, On -> On { }; }
            process M() { int[0,2] n; state A, B; init A; trans A -> B { assign n = (n + 1) % 3; }, B -> A { }; }
            process R() { clock x; int[0,2] n = 1; state A, B { x <= 2 }, C; urgent C; init A;
                trans A -> B { assign x = 0, n = (n + 1) % 3; }, B -> C { }, C -> A { }; }
            system P;""",
            {"P.On": [("m", "M", "", outer)], "M.B": [("r", "R", "", inner)]},
            {("P", 1): "m.r.B"},
        )
        for outer, inner in [("", "shallow"), ("shallow", ""), ("shallow", "shallow"), ("deep", "")]
    },
}
