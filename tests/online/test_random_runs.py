"""Reconstruction and verifying from a state, on random models and runs."""

import numpy as np
import pytest

import engine
from engine.api.from_state import verify_from
from engine.document.model import Query
from engine.document.xml.format import parse_xml
from engine.online import direct, use_definition_chains
from engine.online.transformations import applied, transformations_of
from engine.search.control import Control
from engine.search.options import Options
from engine.zones import matrices
from tests.oracle.cases import random_case, seeds
from tests.oracle.formulas import query_text
from tests.oracle.generate import SETS
from tests.oracle.questions import KINDS

METHODS = ["direct", "use-def"]


def walked(case, formulas=()):
    document = parse_xml(case.network.xml().encode())
    document.queries = [Query(formula) for formula in formulas]
    model = engine.Model(document)
    simulator = model.simulator(seed=case.seed)
    simulator.run([0, 2, 7, 40][case.seed % 4])
    return model, simulator


def after_start_up(made):
    simulator = made.model.simulator()
    for _ in range(made.transitions.after):
        (only,) = simulator.enabled
        simulator.step(only)
    return simulator


def assert_same_state(original, rebuilt):
    wanted, found = original.state, rebuilt.state
    assert wanted.locations.items() <= found.locations.items()
    assert wanted.variables.items() <= found.variables.items()
    added = {clock.name for clock in rebuilt._walk.program.network.clocks}
    added -= {clock.name for clock in original._walk.program.network.clocks}
    ours = [text for text in found.constraints(full=True) if added.isdisjoint(text.split())]
    assert sorted(ours) == sorted(wanted.constraints(full=True))


@pytest.mark.parametrize("seed", seeds(12))
def test_both_methods_reach_the_simulators_state(seed):
    model, simulator = walked(random_case(seed, [sorted(SETS)[seed % 3]] if seed % 2 else []))
    trace, zone = simulator.trace(), simulator._walk.nodes[-1].symbolic.zone
    performed, size = transformations_of(trace._run)[0], len(zone)
    for sequence in (
        performed,
        use_definition_chains.reduce(performed, size),
        direct.build(zone, direct.last_resets(performed, size)),
    ):
        assert np.array_equal(applied(matrices.origin(size), sequence), zone)
    for method in METHODS:
        made = engine.reconstruct(model, trace, method=method)
        assert_same_state(simulator, after_start_up(made))
        assert method != "direct" or made.transitions.after <= size + 1


@pytest.mark.parametrize("seed", seeds(3))
def test_the_written_model_verifies_as_the_original_does_from_there(seed, tmp_path):
    case = random_case(seed + 2)
    formulas = [query_text(case.questions.ask(kind)) for kind in KINDS]
    model, simulator = walked(case, formulas)
    trace = simulator.trace()
    control = Options(trace="some", time_limit=60)
    wanted = [verify_from(model._analysis, trace._run, formula, Control(control)) for formula in formulas]
    assert [result.message for result in wanted if result.verdict in ("error", "stopped", "unsupported")] == []
    for result in wanted:
        if result.trace:
            assert list(map(str, result.trace.steps[: len(trace)])) == list(map(str, trace.steps))
    for method in METHODS:
        engine.reconstruct(model, trace, method=method).model.save(tmp_path / "new.xml")
        written = engine.load(tmp_path / "new.xml")
        for formula, expected in zip(written.queries, wanted, strict=True):
            found = written.verify(formula, time_limit=60)
            if "maybe" not in (found.verdict, expected.verdict):
                assert (found.verdict, found.values) == (expected.verdict, expected.values), (formula, found.message)
