"""Small models, and what refinement says of two of them."""

from engine.api.interactive.verification import comparison_of
from engine.api.refinement import refines
from tests.semantics.models import document


def automaton(states, edges, name="P", local="clock x;", marks=""):
    first = states.split(",")[0].split()[0]
    return f"process {name}() {{ {local} state {states}; {marks} init {first}; {f'trans {edges};' if edges else ''} }}"


def model(declarations, *automata, system=None):
    names = ", ".join(text.split()[1].rstrip("()") for text in automata)
    return document(f"{declarations} {' '.join(automata)} system {system or names};")


def delayer(least="x >= 2", most="x <= 5", channels="chan a, b;", out="b!", first="a?", name="P"):
    edges = f"A -> B {{ sync {first}; assign x = 0; }}, B -> A {{ guard {least}; sync {out}; }}"
    return model(channels, automaton(f"A, B {{ {most} }}", edges, name))


def outcome(implementation, specification):
    """The verdict, or for a failure the timed trace."""
    answer = refines(implementation, specification)
    if answer.result.verdict != "not_satisfied":
        assert not answer.timed_trace
        return answer.result.verdict
    assert answer.result.trace.final.locations["Test"] == "BAD"
    assert_that_both_models_tell_the_failure(answer)
    return "; ".join(map(str, answer.timed_trace))


def assert_that_both_models_tell_the_failure(answer):
    steps, end, obstacles = comparison_of(answer).counter_example
    assert [(step.time, step.event) for step in steps if step.event] == [e for e in answer.timed_trace if e.name]
    assert end == answer.timed_trace[-1].time
    assert obstacles
    assert all(step.implementation for step in steps if step.event and not step.event.endswith("?"))


def refusal(implementation, specification):
    result = refines(implementation, specification).result
    assert result.verdict == "unsupported", result
    return result.message


def looping(declarations, labels):
    return model(declarations, automaton("A", f"A -> A {{ {labels} }}"))
