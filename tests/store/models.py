from itertools import pairwise

import engine
from engine.document.xta.reader import read_xta


def model(text):
    made = engine.Model(read_xta(text, []))
    assert not made.errors
    return made


def relay(length=40, rounds=20, committed=False, progress=""):
    """A token goes round a ring of locations, and a counter goes round with it."""
    names = [f"L{n}" for n in range(length)]
    edges = [f"{here} -> {there} {{}}" for here, there in pairwise(names[1:])]
    return model(f"""
        int[0,{rounds}] n; clock x;
        process P() {{
            state L0 {{ x <= 2 }}, {", ".join(names[1:])};
            {f"commit {', '.join(names[1:])};" if committed else ""}
            init L0;
            trans L0 -> L1 {{ guard x >= 1; }}, {", ".join(edges)},
                {names[-1]} -> L0 {{ assign n = (n + 1) % {rounds}, x = 0; }};
        }}
        system P; {progress}""")


def stages(count=300, wraps=False, progress="progress { stage; }"):
    """Three workers must each finish before the next stage. The log makes states long enough to be shared in parts."""
    return model(f"""
        int[0,{count}] stage; int[0,3] done; int log[12]; broadcast chan next;
        process W(const int[0,2] id) {{
            clock x;
            state Idle, Busy {{ x <= 3 + id }}, Done;
            init Idle;
            trans Idle -> Busy {{ assign x = 0; }},
                Busy -> Done {{ guard x >= 2 && log[id] >= 0; assign done++, log[id] = stage * 7; }},
                Done -> Idle {{ sync next?; }};
        }}
        process C() {{
            state S;
            init S;
            trans S -> S {{
                guard done == 3 && stage < {count}; sync next!;
                assign done = 0, stage = {f"(stage + 1) % {count}" if wraps else "stage + 1"};
            }};
        }}
        system W, C; {progress}""")


def halves():
    """B is entered with y - x in [0,2], in [2,4], and later in [1,3], which only both together cover."""
    return model("""
        clock x, y;
        process P() {
            state A, Detour, B, C;
            urgent Detour;
            init A;
            trans A -> B { guard y <= 2; assign x = 0; },
                A -> B { guard y >= 2 && y <= 4; assign x = 0; },
                A -> Detour { guard y >= 1 && y <= 3; assign x = 0; },
                Detour -> B {},
                B -> C { guard x == 9 && y == 20; };
        }
        system P;""")


def gap():
    """B is entered with y - x = 1 or 3. Only their hull reaches Between."""
    return model("""
        clock x, y;
        process P() {
            state A, B, Between, Beside, Never;
            init A;
            trans A -> B { guard y == 1; assign x = 0; },
                A -> B { guard y == 3; assign x = 0; },
                B -> Between { guard x == 2 && y == 4; },
                B -> Beside { guard x == 2 && y == 5; },
                B -> Never { guard x == 2 && y == 9; };
        }
        system P;""")


def offsets():
    """C is entered with 41 * 21 zones, none of which meets another."""
    return model("""
        clock x, y, z; int[0,40] n;
        process P() {
            state A, B, C; init A;
            trans A -> B { select i : int[0,40]; guard y == 2 * i; assign x = 0; },
                B -> C { select i : int[0,20]; guard x == 3 * i; assign z = 0; },
                C -> C { guard x == 200 && y == 300 && z == 400; assign n = 1; };
        }
        system P;""")
