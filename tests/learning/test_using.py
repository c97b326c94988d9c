import ctypes
import json
import random
import shutil
import subprocess
from itertools import pairwise

import pytest

import engine
from engine.cli.verifyta import arguments
from engine.native.kernel import digest
from tests.learning.models import INSURE, QUICK, insurance, learnt, robot
from tests.models import SAMPLES, model, process
from tests.strategy.tables import RESUMING, resuming


def test_files_round_trip(tmp_path):
    shutil.copy(SAMPLES / "warehouse-robot.xml", tmp_path)
    model, again = (engine.load(tmp_path / "warehouse-robot.xml") for _ in range(2))
    learnt(model, "strategy Safe = control: A[] !Robot.Flat")
    quick = learnt(model, QUICK.replace("{left, charge} -> {}", ""), max_iterations=4).strategy
    learnt(model, 'saveStrategy("quick.json", Quick)')
    assert str(learnt(again, 'strategy Quick = loadStrategy("quick.json")').strategy) == str(quick)
    asked = "E[<=30; 500](max: time * !Robot.Docked) under Quick"
    given = robot().verify(asked, strategies={"Quick": quick})
    assert model.verify(asked).estimate == again.verify(asked).estimate == given.estimate
    other = insurance().verify("Pr[<=1](<> P.Done) under Quick", strategies={"Quick": quick})
    assert "another model" in other.message


@pytest.fixture(scope="module")
def insured():
    return learnt(insurance(), INSURE, max_iterations=6).strategy


def test_a_changed_double_is_noticed(insured, tmp_path):
    insured.save(tmp_path / "s.json")
    assert str(insurance().load_strategy(tmp_path / "s.json")) == str(insured)
    with pytest.raises(engine.DocumentError, match="changed"):
        insurance("0.4").load_strategy(tmp_path / "s.json")


@pytest.mark.parametrize(
    "damage",
    [
        {"pause": 0.0},
        {"features": [[], ["nothing"]]},
        {"features": [[], []]},
        {"features": [["risk"], ["risk"]]},
        {"features": 3},
        {"actions": []},
        {"actions": [[0, 0], [0, 1]]},
        {"actions": [[0, 9], [0, 1]]},
        {"actions": [[0, 2, 1], [0, 1]]},
        {"trees": [{"key": [], "tree": {"feature": 0}}]},
    ],
)
def test_a_damaged_file_is_refused(insured, tmp_path, damage):
    path = tmp_path / "s.json"
    insured.save(path)
    content = json.loads(path.read_text())
    part = {name: value for name, value in content["learnt"].items() if name != "checksum"} | damage
    for checksum in (content["learnt"]["checksum"], digest(part)):
        path.write_text(json.dumps(content | {"learnt": part | {"checksum": checksum}}))
        with pytest.raises(engine.DocumentError):
            insurance().load_strategy(path)


def test_decide(insured):
    assert [str(insured.decide({"P": "Choose", "risk": risk}).take[0]) for risk in (0.9, 0.1)] == [
        "P.Choose → Done [cost = 0.3]",
        "P.Choose → Done [cost = risk]",
    ]
    assert insured.decide({}) == engine.Decision((), 0, True)
    for state in ({"Q": "A"}, {"P": "Nowhere"}, {"risk": "high"}):
        with pytest.raises(ValueError, match=next(iter(state))):
            insured.decide(state)
    free = learnt(robot(), "minE(time)[<=30] {left, charge} -> {} : <> Robot.Docked", max_iterations=4).strategy
    assert free.decide({"left": 4, "charge": 2}) is None


def test_decide_agrees_with_the_runs():
    model = robot()
    quick = learnt(model, QUICK).strategy
    result = model.verify("Pr[<=30; 5](<> Robot.Docked) under Quick")
    states = [state for number in range(5) for state in result.replay(number)]
    pairs = [(one, other) for one, other in pairwise(states) if one.locations["Robot"] == "Ready"]
    assert len(pairs) == 20
    assert all(quick.decide(one).take[0].edges == other.edges for one, other in pairs)


def test_decide_keeps_to_the_safe_strategy_where_nothing_was_learnt():
    edges = "A -> Bad {}, A -> B {}, A -> C {}"
    made = process("", "A, B, C, Bad", edges, "urgent A;")
    learnt(made, "strategy S = control: A[] !P.Bad")
    blank = learnt(made, "minE[<=1] : <> !P.A under S", max_iterations=1).strategy
    blank._learnt.trees.clear()
    assert blank.decide({}).take[0].edges[0].target != "Bad"


def test_decide_knows_what_a_region_remembers():
    made = resuming()
    learnt(made, RESUMING)
    eager = learnt(made, "strategy L = maxPr[<=4] {} -> {} : <> again under S", max_iterations=3).strategy
    runs = made.verify("Pr[<=4; 20](<> again) under L")
    states = [state for number in range(20) for state in runs.replay(number)]
    for place in "VW":
        simulator = made.simulator(concrete=True)
        simulator.step(next(each for each in simulator.enabled if each.edges[0].target == place))
        states.append(simulator.state)
        simulator.step()
        states.append(simulator.state)
    pairs = [
        (one, other) for one, other in pairwise(states) if "P.r" in one.locations and other.locations["P"] == "Off"
    ]
    goes_up = {
        (one.locations["P.r"], any(each.edges[0].target == "Up" for each in eager.decide(other).take))
        for one, other in pairs
    }
    assert goes_up == {("V", False), ("W", True)}


def hurried(edges):
    """P must leave A by time 2, or the environment can send it to Bad. On `go`, all the Qs must choose alike."""
    made = model(f"""clock x; bool open; int ones; urgent broadcast chan now; broadcast chan go;
        process P() {{ state A {{ x <= 9 }}, Never {{ open }}, Good, Bad; {"branchpoint F;" * ("F" in edges)} init A;
        trans {edges}, A -u-> Bad {{ guard x > 2; }}; }}
        process Q(const int[1,13] n) {{ state A; init A;
            trans A -> A {{ select i : int[0,1]; sync go?; assign ones += i; }}; }}
        system P, Q;""")
    learnt(made, "strategy S = control: A[] !P.Bad && ones % 13 == 0")
    learnt(made, "strategy L = minE[<=10] : <> P.Good under S", max_iterations=1, total_runs=20, eval_runs=20)
    return made


@pytest.mark.parametrize(
    "edges",
    [
        pytest.param("A -> Never { sync now!; }", id="an urgent move is impossible"),
        pytest.param("A -> Good { guard x == 2; sync go!; }", id="chance misses the safe receivers"),
    ],
)
def test_time_does_not_pass_when_the_controller_fails_to_move(edges):
    result = hurried(edges).verify("Pr[<=10; 50](<> P.Bad || ones % 13 != 0) under L")
    assert result.estimate.mean == 0 and "P can neither stay in A nor leave it" in result.message


def test_a_safe_branch_is_taken_however_light_it_is():
    made = hurried("A -> F { guard x == 2; }, F -> Good { probability 1; }, F -> Bad { probability 9999; }")
    result = made.verify("Pr[<=10; 50](<> P.Good) under L")
    assert (result.estimate.mean, result.message) == (1, None)


def compiled(strategy, folder):
    compiler = shutil.which("cc") or pytest.skip("there is no C compiler")
    (folder / "s.c").write_text(strategy.to_c("s"))
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run([compiler, *flags, "-o", folder / "s.so", folder / "s.c"], check=True)
    library = ctypes.CDLL(str(folder / "s.so"))
    names = (ctypes.c_char_p * 4).in_dll(library, "s_actions")

    def ask(*arrays):
        chosen = library.s(*((kind * len(values))(*values) for kind, values in arrays))
        return names[chosen].decode().replace("->", "→") if chosen >= 0 else None

    return ask


def test_c_decides_as_the_engine_does(insured, tmp_path):
    ask, chance = compiled(insured, tmp_path), random.Random(0)
    for risk in (chance.random() for _ in range(200)):
        chosen = ask((ctypes.c_double, []), (ctypes.c_double, [risk]), (ctypes.c_ubyte, [0, 0, 1, 1]))
        assert chosen == str(insured.decide({"P": "Choose", "risk": risk}).take[0])


def test_c_keeps_to_the_safe_strategy(tmp_path):
    quick = learnt(robot(), QUICK).strategy
    ask = compiled(quick, tmp_path)
    for left, charge in [(4, 9), (3, 8), (3, 7), (3, 5), (2, 6), (2, 5), (2, 4), (2, 3), (1, 4), (1, 3), (1, 1)]:
        state, features = (ctypes.c_int32, [0, left, charge]), (ctypes.c_double, [left, charge])
        chosen = ask(state, (ctypes.c_double, [0]), features, (ctypes.c_double, []), (ctypes.c_ubyte, [0, 0, 1, 1]))
        assert chosen == str(quick.decide({"left": left, "charge": charge}).take[0])
        assert charge - 4 >= left - 1 or chosen.endswith("Crawling")


def test_saved_options_and_flags(tmp_path):
    text = (SAMPLES / "warehouse-robot.xml").read_text()
    saved = '<option key="--max-iterations" value="2"/><option key="--total-runs" value="30"/>'
    (tmp_path / "robot.xml").write_text(text.replace("<queries>", f"<queries>{saved}"))
    model = engine.load(tmp_path / "robot.xml")
    learnt(model, model.queries[2])
    assert learnt(model, model.queries[4]).stats.runs == 60
    flags = arguments.parse(["--good-runs", "7", "--runs-pr-state", "8", "--eval-runs", "9"])
    assert arguments.chosen_options(flags).items() >= {"good_runs": 7, "runs_per_state": 8, "eval_runs": 9}.items()
