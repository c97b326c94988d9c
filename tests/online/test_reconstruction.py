import pytest

import engine
from engine.api.from_state import verify_from
from engine.document.model import Document, Query
from engine.online import use_definition_chains
from engine.online.transformations import DELAY, URGENCY, Reset
from engine.search.control import Control
from engine.search.options import Options
from engine.zones.matrices import Constraint
from tests.document.models import SAMPLES
from tests.language.models import edge, location, model, template
from tests.online.test_random_runs import METHODS, after_start_up, assert_same_state


def rebuilt(source, steps, method="direct"):
    simulator = source.simulator(seed=1)
    simulator.run(steps)
    made = engine.reconstruct(source, simulator.trace(), method=method)
    assert_same_state(simulator, after_start_up(made))
    return made


def verdicts(made):
    return [made.model.verify(formula).verdict for formula in made.model.queries]


def sample(name):
    return engine.load(next(path for path in SAMPLES if path.stem == name))


def test_use_def_keeps_only_what_the_zone_depends_on():
    """The paper's example: Init, Inv, Count."""
    run = [DELAY, Constraint(0, 1, -5), Reset(1, 0), DELAY, Constraint(1, 0, 5), Reset(1, 0), DELAY]
    assert use_definition_chains.reduce(run, 2) == [Reset(1, 0), DELAY]
    assert use_definition_chains.reduce([DELAY, Constraint(1, 0, 5), URGENCY, Constraint(1, 0, 9)], 2) == [
        DELAY,
        Constraint(1, 0, 5),
    ]


def test_use_def_drops_dead_transformations_as_it_goes():
    chains = use_definition_chains.UseDefinitionChains(2)
    for transformation in [Reset(1, 2), DELAY, Constraint(1, 0, 9)] * 100:
        chains.apply(transformation)
        assert len(chains.transformations) <= 3


@pytest.mark.parametrize("name", ["bridge", "fischer", "level-crossing"])
def test_a_sample_is_rebuilt_in_few_transitions_and_all_is_drawn(name):
    source = sample(name)
    made = rebuilt(source, 200)
    assert made.transitions.after <= len(source._analysis.network.clocks) + 1
    assert made.notes == [] and len(made.model.queries) == len(source.queries)
    for drawn in made.model._analysis.document.templates:
        spots = [each.position for each in drawn.locations]
        assert None not in spots and len(set(spots)) == len(spots)
        assert all(label.position for each in [*drawn.locations, *drawn.edges] for label in each.labels.values())


@pytest.mark.parametrize("method", METHODS)
def test_variables_of_every_scope_and_shape_are_set(method, tmp_path):
    update = "mine.n++, mine.flags[1] = true, shared[1]++, start++, z = 3, own[1] = 0, started = 1"
    step = edge("A", "A", guard="own[1] >= 1 && start < 40", update=update)
    local = "struct { int[0,99] n; bool flags[2]; } mine; clock own[2]; clock late = 2;"
    process = template("P", "int[0,99] &shared[2], clock &z, int start", local, [location("A")], [step])
    system = "int[0,99] a[2], b[2]; clock u, v; One = P(a, u, 0); Two = P(b, v, 0); system One < Two;"
    made = rebuilt(engine.Model(Document("meta int started;", [process], system)), 7, method)
    made.model.save(tmp_path / "new.xta")
    assert rebuilt(engine.load(tmp_path / "new.xta"), made.transitions.after + 3, method).model.errors == []


def test_update_hooks_do_not_run_in_the_start_up():
    hooks = "int[0,99] before, after; clock x; before_update { before++ } after_update { after += 2, x = 0 }"
    made = rebuilt(engine.Model(Document(hooks, [template(edges=[edge(), edge("B", "A")])], "system P;")), 3)
    assert after_start_up(made).step().variables.items() >= {"before": 4, "after": 8}.items()


def test_constants_keep_the_values_that_they_were_given():
    source = engine.Model(model("const int K = 1; int v;", update="v = K", queries=["A[] v == 7 && K == 7"]), {"K": 7})
    assert verdicts(rebuilt(source, 1)) == ["satisfied"]


@pytest.mark.parametrize("method", METHODS)
def test_queries_do_not_see_the_start_up(method):
    """From B, where x <= 5 and y is not bounded, only C follows."""
    places = [location("A"), location("B", invariant="x <= 5"), location("C")]
    edges = [edge(guard="y > 2", update="x = 1, v = 4"), edge("B", "C")]
    expected = {
        "A[] v == 4": "satisfied",
        "E<> y < 2": "not_satisfied",
        "A<> P.C": "satisfied",
        "E[] P.B": "not_satisfied",
        "E[] y > 90": "satisfied",
        "v == 0 --> false": "satisfied",
        "E<>[<=1] x == 5": "satisfied",
        "A<>[<=3] P.C": "not_satisfied",
        "A<>[<=4] P.C": "satisfied",
        "not (A<>[<=3] P.C)": "not_satisfied",
        "(A<>[<=2] P.C) || (E<> P.B && x < 3)": "satisfied",
        "E (P.B U[<=0] (A[] x > 4))": "satisfied",
        "z in (A[] z == 0 imply x < 5)": "not_satisfied",
    }
    document = Document("clock x, y; int v;", [template(locations=places, edges=edges)], "system P;")
    document.queries = [Query(formula) for formula in [*expected, "inf: x, y"]]
    source = engine.Model(document)
    made = rebuilt(source, 1, method)
    simulator = source.simulator()
    simulator.step()
    onwards = (verify_from(source._analysis, simulator.trace()._run, each, Control(Options())) for each in expected)
    assert [result.verdict for result in onwards] == list(expected.values())
    assert verdicts(made)[:-1] == list(expected.values())
    assert made.model.verify(made.model.queries[-1]).values == [">=1", ">2"]


def test_queries_that_cannot_be_translated_are_kept_with_a_note():
    formulas = ["E<> nonsense", "Pr[<=5](<> P.B)", "// a heading"]
    made = rebuilt(engine.Model(model(queries=formulas)), 1)
    assert [query.formula for query in made.model._analysis.document.queries] == formulas
    assert [note[:7] for note in made.notes] == ["Query 1", "Query 2"]


def test_regions_and_stopped_clocks_are_refused_with_the_reason():
    with pytest.raises(ValueError, match="flatten the model"):
        rebuilt(sample("infusion-pump"), 3)
    with pytest.raises(ValueError, match="stops the clock x"):
        rebuilt(engine.Model(model("clock x;", invariant="x' == 0")), 1)
    with pytest.raises(ValueError, match="another model"):
        engine.reconstruct(sample("fischer"), sample("bridge").simulator().trace())


def test_verifying_from_a_state_inside_regions_gives_a_trace_from_the_start():
    source = sample("infusion-pump")
    simulator = source.simulator(seed=2)
    simulator.run(12)
    here = " && ".join(f"{process}.{name}" for process, name in simulator.state.locations.items())
    run = simulator.trace()._run
    result = verify_from(source._analysis, run, f"E<> {here}", Control(Options(trace="shortest")))
    assert (result.verdict, result.trace._run.transitions) == ("satisfied", run.transitions)
    assert verify_from(source._analysis, run, f"A<> {here}", Control(Options())).verdict == "satisfied"
