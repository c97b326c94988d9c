import copy
from contextlib import suppress
from random import Random

import pytest

from engine.document.model import Label, Query, Region
from engine.document.xml.format import parse_xml, write_xml
from engine.files import load
from engine.language import limits
from engine.language.diagnostics import ModelError
from engine.language.flatten import FlattenError, flatten
from engine.language.frontend import analyse
from engine.semantics.semantics import Semantics
from tests.document.models import SAMPLES
from tests.drawing.test_layout import assert_readable
from tests.language.flatten.lockstep import walk_together
from tests.language.flatten.models import MODELS, flattened
from tests.language.large import NESTED
from tests.language.models import template
from tests.oracle.cases import seeds
from tests.oracle.generate import FLAT, HIERARCHY, random_network

PUMP, LAMP = (next(path for path in SAMPLES if path.stem == name) for name in ("infusion-pump", "light-switch"))


@pytest.mark.parametrize("printed", [True, False], ids=["printed", "tree"])
@pytest.mark.parametrize("name", MODELS)
def test_hard_cases_run_in_step(name, printed):
    assert walk_together(MODELS[name], walks=4, length=30, printed=printed) > 30


@pytest.mark.parametrize("seed", seeds(25))
def test_random_models_run_in_step(seed):
    random = Random(seed)
    features = HIERARCHY | {"binary", "broadcast"} | {feature for feature in sorted(FLAT) if random.random() < 0.6}
    while True:
        document = parse_xml(random_network(random, features).xml().encode())
        with suppress(ModelError):  # an initial state that breaks an invariant
            Semantics(analyse(document).network).initial()
            break
    assert walk_together(document, seed, walks=2, length=15, printed=seed % 3) > 0


def test_the_flat_model_is_readable_and_the_original_untouched():
    document = load(PUMP)
    before = write_xml(document)
    flat = flatten(document, [Query("E<> Pump.Off", "Extra")])
    assert write_xml(document) == before
    assert [each.name for each in flat.templates][:3] == ["Pump", "Pump_motor", "Pump_sensor"]
    assert (flat.queries[-1].formula, flat.queries[-1].comment) == (
        "E<> !switching && Pump.Off",
        "Extra\nFlattened from: E<> Pump.Off",
    )
    for each in flat.templates:
        assert_readable(each)


def test_a_flat_model_stays_as_it_is():
    assert write_xml(flatten(load(LAMP))) == write_xml(load(LAMP))


def test_a_query_may_use_what_the_model_does_not():
    document = load(PUMP)
    document.declarations += "const int T[2] = {1, 2}; bool few(int n) { return n < T[n % 2]; }"
    flat, [formula] = flattened(document, ["E<> few(Pump.dosing.doses)"])
    assert formula == "E<> !switching && !Pump_dosing.Inactive && few(Pump_dosing_doses)"
    assert analyse(flat).query(formula)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda d: setattr(d, "declarations", d.declarations + "double rate;"), "a double"),
        (lambda d: d.charts.append("Chart"), "sequence charts"),
        (lambda d: d.templates[0].locations[0].labels.update(exponentialrate=Label("2")), "rate of exponential"),
        (lambda d: d.queries.append(Query("Pr[<=5](<> Pump.Off)")), "statistical"),
        (lambda d: setattr(d.templates[0].locations[1].regions[0], "template", "Pump"), "recursion"),
    ],
)
def test_refusals_give_the_reason(edit, words):
    document = copy.deepcopy(load(PUMP))
    edit(document)
    with pytest.raises(FlattenError, match=words):
        flatten(document)


@pytest.mark.parametrize(
    ("formula", "flat"),
    [
        ("A<>[<5] Pump.Off", "A<>[<5] !switching && Pump.Off"),
        ("E[] Pump.Off || Pump.t != 2", "E[] switching || Pump.Off || Pump.t != 2"),
        ("A (Pump.Off U[<=7] Pump.Paused)", "A (switching || Pump.Off U[<=7] !switching && Pump.Paused)"),
        ("A[] not (E<> timelock)", "A[] switching || !(E<> !switching && timelock)"),
        ("z in (A<> z <= 5)", "z in (A<> !switching && z <= 5)"),
        ("deadline: Pump.Off --> Pump.Paused", "deadline: !switching && Pump.Off --> !switching && Pump.Paused"),
        ("inf: Pump.line.x", "inf{!switching && !Pump_line.Inactive}: Pump_line.x"),
    ],
)
def test_every_operator_passes_over_the_states_in_between(formula, flat):
    document, translated = flattened(load(PUMP), [formula])
    assert translated == [flat]
    assert analyse(document).query(flat)


def test_expressions_of_different_regions_get_a_query_each():
    assert flattened(load(PUMP), ["sup: Pump.line.x + 1, Pump.t"])[1] == [
        "sup{!switching && !Pump_line.Inactive}: Pump_line.x + 1",
        "sup{!switching}: Pump.t",
    ]


def with_a_region(document):
    document.templates.append(template("R", edges=[]))
    document.templates[0].locations[0].regions = [Region("r", "R")]
    return document


def test_very_deep_code_is_not_mostly_spaces():
    flat = flatten(with_a_region(NESTED["chains"](60)))
    assert max(len(line) for line in flat.declarations.splitlines()) < 100


def test_a_model_that_would_be_past_a_limit_is_refused():
    assert flatten(with_a_region(NESTED["sums"](limits.NESTING - 2)))
    with pytest.raises(FlattenError, match=r"would not open.*limit"):
        flatten(with_a_region(NESTED["sums"](limits.NESTING)))
