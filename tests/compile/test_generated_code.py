"""The native code of a model against the evaluator, on random expressions and functions."""

from random import Random

import pytest

import engine
from engine.language.diagnostics import ModelError
from engine.language.types import leaves
from tests.oracle.cases import seeds
from tests.semantics.models import Subject, document
from tests.semantics.programs import DECLARATIONS, Programs

UPDATES = 30
FAILURES = 2  # each needs a model of its own


def automaton(declarations, updates, chained):
    """One edge for each update: in a row, or all loops on one location."""
    steps = range(len(updates) + 1) if chained else [0]
    ends = [(n, n + 1) if chained else (0, 0) for n in range(len(updates))]
    edges = ",\n".join(f"L{a} -> L{b} {{ assign {update}; }}" for (a, b), update in zip(ends, updates, strict=True))
    locations = ", ".join(f"L{step}" for step in steps)
    return f"{declarations}\nprocess P() {{ state {locations}; init L0; trans\n{edges}; }}\nsystem P;"


def random_program(seed):
    """Declarations, updates that succeed one after the other, and shorter rows whose last update fails."""
    programs = Programs(Random(seed))
    declarations = "\n".join([DECLARATIONS, f"wide results[{UPDATES}];", *(programs.function() for _ in range(4))])
    updates = [f"results[{n}] = {programs.varying(3)}" if n % 3 else programs.update() for n in range(UPDATES)]
    subject = Subject(automaton(declarations, updates, chained=False))
    state, good, bad = subject.semantics.initial(), [], []
    for number, update in enumerate(updates):
        try:
            state = subject.semantics.fire(state, subject.transition(f"P:{number}"))
            good.append(update)
        except ModelError:
            bad.append([*good, update])
    return declarations, good, Random(seed).sample(bad, min(FAILURES, len(bad)))


@pytest.mark.parametrize("seed", seeds(4))
def test_native_code_agrees_with_the_evaluator(seed):
    declarations, good, bad = random_program(seed)
    text = automaton(declarations, good, chained=True)
    subject = Subject(text)
    state = subject.after(*(f"P:{number}" for number in range(len(good))))
    names = [name for variable in subject.network.variables for name, _ in leaves(variable.type, variable.name)]
    result = engine.Model(document(text)).verify(f"sup{{P.L{len(good)}}}: {', '.join(names)}")
    assert result.verdict == "satisfied", result.message
    expected = {name: f"<={cell}" for name, cell in zip(names, state.cells, strict=True)}
    assert dict(zip(names, result.values, strict=True)) == expected

    for updates in bad:
        text = automaton(declarations, updates, chained=True)
        with pytest.raises(ModelError) as caught:
            Subject(text).after(*(f"P:{number}" for number in range(len(updates))))
        result = engine.Model(document(text)).verify("A[] true")
        assert result.verdict == "error"
        diagnostic = caught.value.diagnostic
        assert result.message.startswith(str(diagnostic).removesuffix(diagnostic.message)), diagnostic
