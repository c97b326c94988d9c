"""Symmetry against the search without it, on the functions, loops and tables that the region-graph checker lacks."""

from random import Random

import engine
from tests.oracle.cases import seeds

DECLARATIONS = """
typedef int[1,3] id_t;
typedef struct { int[0,3] who; bool seen[id_t]; } note_t;
int[0,3] owner, next[id_t], queue[2]; int[0,3] n; bool flag[id_t], knows[id_t][id_t]; note_t note, old;
clock c[id_t]; broadcast chan all; chan go[id_t];
void clear() { for (j : id_t) flag[j] = false; }
void count() { n = 0; for (j : id_t) if (flag[j]) n++; }
void push(int[0,3] who) { queue[1] = queue[0]; queue[0] = who; }
void swap(int[0,3] &a, int[0,3] &b) { int[0,3] t = a; a = b; b = t; }
bool nobody() { for (j : id_t) if (flag[j]) return false; return true; }
int[0,3] lowest() { for (j : id_t) if (flag[j]) return j; return 0; }
void highest() { for (j : id_t) if (flag[j]) owner = j; }
"""
GUARDS = [
    *("owner == id", "!owner", "next[id] != owner", "queue[1] == id", "nobody()", "!flag[id]", "n < 2", "x > 1"),
    *("note.who == id", "old.seen[id]", "mine == owner", "owner && knows[owner][id]", "c[id] >= 2", "note != old"),
    *("forall (k : id_t) c[k] <= 2", "exists (k : id_t) next[k] == id"),
]
UPDATES = [
    *("owner = id", "owner = 0", "flag[id] = true", "clear()", "count()", "push(id)", "next[id] = owner", "c[id] = 0"),
    *("swap(owner, next[id])", "note.who = id", "note.seen[id] = true", "old = note", "mine = owner", "x = 0"),
]
CHOICES = ["knows[id][j] = true", "owner = j", "mine = j", "c[j] = 0"]
FAULTY_GUARDS = ["lowest() == id", "owner != 2", "queue[0] <= id", "!flag[3]", "c[1] < 2"]
FAULTY_UPDATES = ["highest()", "owner = lowest()", "push(1)", "n = owner", "next[id] = id % 3 + 1"]
FACTS = [
    *("P(i).B", "P(i).C", "P(j).A", "P(j).C", "flag[i]", "!flag[j]", "owner == i", "next[i] == j", "knows[i][j]"),
    *("queue[0] == i", "queue[1] == j", "old.who == j", "P(i).mine == j", "c[i] < 1", "P(j).x > 2", "n == 2"),
]


def random_set(random):
    def some(common, rare):
        return random.sample(common, random.randint(0, 2)) + [random.choice(rare)] * (random.random() < 0.04)

    process = engine.Template("P", parameters="const id_t id", declarations="clock x; int[0,3] mine;")
    process.location("A").location("B", invariant="x <= 2").location("C")
    for source, target in ("AB", "BC", "CA", random.choices("ABC", k=2)):
        guard, update = some(GUARDS, FAULTY_GUARDS)[source == "A" :], some(UPDATES, FAULTY_UPDATES)
        selects = random.random() < 0.25
        update += [random.choice(CHOICES)] * selects + ["x = 0"] * (target == "B")
        process.edge(
            source,
            target,
            select="j : id_t" * selects,
            guard=" && ".join(f"({each})" for each in guard),
            sync=random.choice(["", "", "", "", "", "all!", "all?", "go[id]?", "go[j]!" * selects]),
            update=", ".join(update),
        )
    return engine.build(process, declarations=DECLARATIONS)


def random_query(random):
    facts = " && ".join(random.sample(FACTS, random.randint(2, 4)))
    if random.random() < 0.3:
        return f"E<> forall (i : int[1,1]) exists (j : id_t) i != j && {facts}"
    some = f"(exists (i : id_t) exists (j : id_t) i != j && {facts})"
    return random.choice([f"E<> {some}", f"E<> {some}", f"E<> deadlock && {some}", f"P(2).B --> P(2).C || {some}"])


def test_same_answers_as_without():
    compared = reduced = 0
    for seed in seeds(8):
        random = Random(f"rich {seed}")
        model = random_set(random)
        assert not model.errors
        for query in (random_query(random) for _ in range(4)):
            plain = model.verify(query, plain=True, memory_limit=2)
            if plain.verdict != "stopped":
                result = model.verify(query, trace="some")
                assert result.satisfied is not None, (seed, query, result)
                assert result.verdict == plain.verdict, (seed, query)
                compared, reduced = compared + 1, reduced + ("symmetry" in result.reductions)
    print(f"{compared} answers, {reduced} with symmetry")
    assert reduced
