"""Which channels are visible, and which channel of one model is which of the other."""

import pytest

from engine.api.refinement import refines
from engine.document.model import Region
from tests.refinement.pairs import automaton, looping, model, outcome, refusal
from tests.semantics.models import document

ALL = ["c[0]", "c[1]", "c[2]", "c[3]"]


@pytest.mark.parametrize(
    ("declarations", "labels", "visible"),
    [
        ("", "sync c[2]!;", ["c[2]"]),
        ("const int K = 1;", "sync c[K + 2]!;", ["c[3]"]),
        ("int k;", "sync c[k]!;", ALL),
        ("int k;", "guard k == 0; sync c[k]!; assign k = 0;", ALL),
        ("int k;", "sync c[k % 2]!;", ALL),
        ("int[0, 1] k;", "sync c[k]!;", ["c[0]", "c[1]"]),
        ("int[0, 1] k;", "sync c[2 * k]!;", ["c[0]", "c[2]"]),
        ("int[0, 1] k; const int T[2] = {3, 1};", "sync c[T[k]]!;", ["c[1]", "c[3]"]),
        ("int[0, 1] k; int f() { return k + 1; }", "sync c[f()]!;", ["c[1]", "c[2]"]),
        ("int[0, 1] k; int f() { int s; while (s < k) s++; return s; }", "sync c[f()]!;", ALL),
        ("int[0, 2] q[20]; int k;", "sync c[q[k]]!;", ["c[0]", "c[1]", "c[2]"]),
        ("bool k;", "sync (k ? c[1] : c[3])!;", ["c[1]", "c[3]"]),
        ("", "select i : int[0, 1]; guard i == 0; sync c[3 * i]!;", ["c[0]", "c[3]"]),
    ],
)
def test_the_text_and_the_declared_ranges_say_what_is_visible(declarations, labels, visible):
    idle = model("", automaton("A", ""))
    answer = refines(idle, looping(f"chan c[4]; {declarations}", labels))
    assert (answer.result.verdict, answer.roles) == ("satisfied", {"unused": visible})


@pytest.mark.parametrize("update", ["", "assign at = 0;", "assign at = at * at;", "assign at = at > 5;"])
def test_an_element_that_the_specification_never_comes_to_is_forbidden(update):
    specification = looping("chan c[3]; int[0, 2] at;", f"sync c[at]!; {update}")
    assert outcome(looping("chan c[3];", "sync c[0]!;"), specification) == "satisfied"
    assert outcome(looping("chan c[3];", "sync c[1]!;"), specification) == "at 0: c[1]!"


@pytest.mark.parametrize("update", ["", "assign at = at > 5;"])
def test_the_same_rule_says_which_channels_have_both_ends(update):
    sender, receiver = automaton("A", "A -> A { sync c[1]!; }"), f"A -> A {{ sync c[at]?; {update} }}"
    implementation = model("chan c[2]; int[0, 1] at;", sender, automaton("A", receiver, "Q"))
    answer = refines(implementation, looping("chan c[2];", "guard false; sync c[1]!;"))
    assert (answer.result.verdict, answer.roles) == ("satisfied", {"inside": ["c[1]"], "hidden": ["c[0]"]})


def test_channels_in_structs_and_in_arrays_that_do_not_start_at_0():
    ports = "struct { int[0, 1] next; chan c[int[4, 5]]; } port[2];"
    specification = looping(ports, "sync port[1].c[4 + port[1].next]!; assign port[1].next = 1;")
    assert outcome(specification, specification) == "satisfied"
    assert outcome(looping(ports, "sync port[1].c[4]!;"), specification) == "at 0: port[1].c[4]!; at 0: port[1].c[4]!"


def test_scalar_sets_as_indices():
    def server(freed):
        edges = f"A -> B {{ select i : id; sync get[i]?; assign who = i; }}, B -> A {{ {freed} }}"
        return model("typedef scalar[3] id; chan get[id], free[id]; id who;", automaton("A, B", edges))

    fair, careless = server("sync free[who]!;"), server("select i : id; sync free[i]!;")
    assert outcome(fair, careless) == "satisfied"
    got, freed = outcome(careless, fair).split("; ")
    assert got[-3] != freed[-3]


@pytest.mark.parametrize("kind", ["chan", "urgent chan", "broadcast chan"])
@pytest.mark.parametrize("direction", "!?")
def test_an_index_out_of_range_is_an_error_in_the_model_that_has_it(kind, direction):
    faulty = looping(f"{kind} c[2]; int k;", f"sync c[k]{direction}; assign k++;")
    sound = looping(f"{kind} c[2];", f"select i : int[0, 1]; sync c[i]{direction};")
    twice = looping(f"{kind} c[2]; int k;", f"guard k < 2; sync c[k]{direction}; assign k++;")
    assert outcome(twice, twice) == "satisfied"
    for pair, side in (((faulty, sound), "implementation"), ((twice, faulty), "specification")):
        answer = refines(*pair)
        assert answer.result.verdict == "error"
        assert answer.result.message.startswith(f"in the {side}, P: edge A -> A: synchronisation")
        assert "the index 2 is out of" in answer.result.message
        assert answer.remarks[-1].side == side


def shadowing(early, late):
    """`Early` can only name the first `go`, and `Late` is given the second."""
    return document(f"""chan go;
        process Early() {{ state A; init A; trans A -> A {{ {early} }}; }}
        process Template(chan &c) {{ clock x; state A; init A; trans A -> A {{ {late} }}; }}
        chan go; Late = Template(go); system Early, Late;""")


def test_two_global_channels_with_one_name_are_not_each_others_partner():
    implementation = shadowing("sync go?;", "guard x >= 2; sync c!;")
    assert outcome(implementation, looping("chan go;", "guard false; sync go!;")) == "at 2: go!"
    answer = refines(implementation, looping("chan go;", "guard x >= 2; sync go!;"))
    assert (answer.result.verdict, answer.roles) == ("satisfied", {"output": ["go"], "hidden": ["go (shadowed)"]})
    assert "declared later" in answer.remarks[0].diagnostic.message


def test_a_later_declaration_that_no_edge_uses_hides_nothing():
    assert outcome(shadowing("sync go!;", ""), looping("chan go;", "guard false; sync go!;")) == "at 0: go!"


def test_a_specification_cannot_use_two_channels_with_one_name():
    assert "two channels that are declared as go" in refusal(looping("", ""), shadowing("sync go?;", "sync c!;"))


def test_a_local_channel_does_not_pass_for_a_global_one():
    never = "guard false; sync Q.c!;"
    # Both are called `Q.c`.
    local = automaton("A", "A -> A { sync c?; }", "Q", "chan c;")
    sender = automaton("A", "A -> A { sync Q.c!; }")
    implementation = document(f"struct {{ chan c; }} Q; {sender} {local.replace('Q()', 'T()')} Q = T(); system P, Q;")
    assert outcome(implementation, looping("struct { chan c; } Q;", never)) == "at 0: Q.c!"
    alone = model("", local.replace("c?", "c!"))
    assert refines(alone, looping("struct { chan c; } Q;", never)).roles == {"unused": ["Q.c"], "hidden": ["Q.c"]}
    assert "local to a process" in refusal(implementation, alone)


def nested(channel, outer, inner):
    top = automaton("On", f"On -> On {{ {outer} }}", "Top")
    implementation = model(channel, top, automaton("A, B", inner, "Part"), system="Top")
    implementation.templates[0].locations[0].regions.append(Region("part", "Part"))
    return implementation


def test_a_region_does_not_hear_its_own_process():
    channels = "broadcast chan b; chan c;"
    implementation = nested(channels, "guard x >= 1; sync b!;", "A -> B { sync b?; }, B -> B { sync c!; }")
    for least, expected in ((1, "satisfied"), (2, "at 1: b!")):
        edges = f"A -> A {{ guard x >= {least}; sync b!; }}, A -> A {{ guard false; sync c!; }}"
        assert outcome(implementation, model(channels, automaton("A", edges))) == expected


def test_a_binary_channel_between_a_process_and_its_region_is_open_at_both_ends():
    implementation = nested("chan b;", "sync b!;", "A -> B { guard x >= 1; sync b?; }")
    assert outcome(implementation, looping("chan b;", "sync b!;")) == "at 1: b?"
    assert outcome(implementation, looping("chan b;", "sync b?;")) == "at 0: b!"


def test_a_process_takes_a_broadcast_input_before_its_region_can():
    channels = "broadcast chan b; chan c;"
    inner = "A -> B { sync b?; }, B -> B { sync c!; }"
    silent = model(channels, automaton("A", "A -> A { sync b?; }, A -> A { guard false; sync c!; }"))
    assert outcome(nested(channels, "sync b?;", inner), silent) == "satisfied"
    assert outcome(nested(channels, "guard x < 3; sync b?;", inner), silent) == "at 3: b?; at 3: c!"
