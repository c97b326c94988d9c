"""Decides whether one model refines another."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

from engine.api.result import Result, result_of, unanswered
from engine.check.dispatch import guarded, verify
from engine.check.outcome import Outcome, Verdict
from engine.compile.program import Program
from engine.document.model import Document
from engine.interruption import Stopped
from engine.language import ir
from engine.language.diagnostics import Diagnostic, ModelError, Span, UnsupportedError
from engine.language.flatten import FlattenError
from engine.language.frontend import analyse
from engine.language.network import Network, Query
from engine.language.printing import PrintError
from engine.language.traversal import conditions_of, updates_of, walk
from engine.refinement import conditions
from engine.refinement.alphabet import Alphabet, Component, Refusal, Side
from engine.refinement.determinism import OverlapModel
from engine.refinement.product import Node, Step, Vector, product
from engine.refinement.test_automaton import Harness
from engine.search.control import Control
from engine.search.options import options_of
from engine.search.stats import Stats
from engine.semantics.semantics import Semantics, Time

FORMULA = "refines"

_ROLES = {
    "input": "Inputs",
    "output": "Outputs",
    "both": "Inputs and outputs",
    "inside": "Watched inside the implementation",
    "unused": "Not used by the implementation",
    "hidden": "Hidden",
}


class Event(NamedTuple):
    time: Time  # since the start
    name: str | None  # None: time has passed until then

    def __str__(self) -> str:
        return f"at {self.time}: {self.name}" if self.name else f"wait until {self.time}"


class Remark(NamedTuple):
    side: Side
    diagnostic: Diagnostic


@dataclass
class Refinement:
    """The result's trace is a run of the test model. The specification can follow all of `timed_trace` but its end."""

    result: Result
    timed_trace: list[Event] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    roles: dict[str, list[str]] = field(default_factory=dict)
    _test: Harness | None = None

    @property
    def has_test_model(self) -> bool:
        return self._test is not None

    def interface(self) -> list[str]:
        """How each channel was read, in words."""
        return [f"{title}: {', '.join(self.roles[role])}" for role, title in _ROLES.items() if role in self.roles]

    def test_model(self) -> Document:
        """The test model is printed and laid out only here, which takes a moment."""
        assert self._test is not None
        return self._test.document()


class _Ended(Exception):
    def __init__(self, result: Result) -> None:
        self.result = result


def refines(
    implementation: Document,
    specification: Document,
    *,
    progress: Callable[[Stats], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Refinement:
    # A longer trace could go on after the specification has been left behind. The test automaton tells each element of
    # an array of channels from the others, which a scalar set promises that nothing does.
    chosen = options_of(options | {"trace": "shortest", "symmetry": False})
    answer = Refinement(unanswered(FORMULA, "stopped", "not begun"))
    inclusion = _Inclusion(answer, lambda: Control(chosen, progress, cancel))
    try:
        with Control(chosen, cancel=cancel).in_force():
            answer.result = inclusion.decide(implementation, specification)
    except _Ended as ended:
        answer.result = ended.result
    except Stopped as reason:
        answer.result = unanswered(FORMULA, "stopped", str(reason))
    except MemoryError:
        answer.result = unanswered(FORMULA, "stopped", "out of memory")
    return answer


class _Inclusion:
    def __init__(self, answer: Refinement, new_control: Callable[[], Control]) -> None:
        self._answer, self._new_control = answer, new_control

    def decide(self, implementation: Document, specification: Document) -> Result:
        with self._about("implementation"):
            implemented = self._component(implementation, "implementation")
        with self._about("specification"):
            specified = self._component(specification, "specification")
            conditions.require_observable(specified.network)
            alphabet = Alphabet(implemented, specified)
            conditions.require_separable(specified)
            nodes = product(alphabet)
            self._require_determinism(specified.network, nodes)
        self._answer.roles = alphabet.roles()
        for side, message, span in conditions.cautions(alphabet):
            self._answer.remarks.append(Remark(side, Diagnostic("warning", message, span)))
        with self._about("implementation"):
            harness = Harness(alphabet, nodes)
        try:
            network, self._answer._test = harness.as_printed(), harness
        except PrintError as error:
            network, span = harness.network, error.diagnostic.span
            loss = Diagnostic("warning", f"the test model cannot be saved, as it would hold {error.what}", span)
            self._answer.remarks.append(Remark(_side_of(span, specified.network), loss))
        result = self._verify(network, harness.query)
        if found := result._diagnostic:
            side = _side_of(found.span, specified.network)
            self._answer.remarks.append(Remark(side, found))
            return replace(result, message=f"in the {side}, {result.message}")
        return self._explained(result, harness) if result.verdict == "not_satisfied" else result

    def _verify(self, network: Network, query: Query) -> Result:
        def check(control: Control) -> Outcome:
            return verify(Program(network), query, control)

        return result_of(FORMULA, guarded(check, self._new_control()), with_traces=True)

    @contextmanager
    def _about(self, side: Side) -> Iterator[None]:
        """Turns a mistake or a refusal into the result."""
        try:
            yield
        except ModelError as error:
            found, spans = error.diagnostic, [error.diagnostic.span]
            if isinstance(error, Refusal):
                side, spans = error.side, [found.span, *error.others]
            found = replace(found, message=found.message.replace("cannot flatten", "a test model cannot hold"))
            self._answer.remarks += (Remark(side, replace(found, span=span)) for span in spans)
            verdict: Verdict = "unsupported" if isinstance(error, UnsupportedError | FlattenError) else "error"
            where = "" if spans[1:] else f"in the {side}, {found.span.place.where}: "
            raise _Ended(unanswered(FORMULA, verdict, where + found.message)) from None

    def _component(self, document: Document, side: Side) -> Component:
        analysis = analyse(document)
        if analysis.network is None:
            first = analysis.diagnostics[0]
            self._answer.remarks += (Remark(side, each) for each in analysis.diagnostics)
            raise _Ended(unanswered(FORMULA, "error", f"in the {side}, {first}"))
        conditions.require_plain(analysis.network, side)
        Semantics(analysis.network).initial()
        return Component(analysis.network)

    def _require_determinism(self, specification: Network, nodes: dict[Vector, Node]) -> None:
        overlaps = OverlapModel(specification, nodes)
        if not overlaps.pairs:
            return
        result = self._verify(overlaps.network, overlaps.query)
        if result.verdict == "satisfied":
            assert result.trace is not None
            raise _overlap(*overlaps.pairs[result.trace._run.transitions[-1][0].edge])
        if result.verdict != "not_satisfied":
            message = f"while checking that the specification is deterministic: {result.message}"
            raise _Ended(replace(result, message=message, traces=[], _diagnostic=None))

    def _explained(self, result: Result, harness: Harness) -> Result:
        assert result.trace is not None
        run, events = result.trace._run, self._answer.timed_trace
        times = list(accumulate(run.delays))[:-1]
        for time, transition in zip(times, run.transitions, strict=True):
            if name := harness.event_of(transition[0]):
                events.append(Event(time, name))
        end, was_refused = times[-1], harness.is_refusal(run.transitions[-1][-1])
        if events and (was_refused or events[-1].time == end):
            return replace(result, message=f"the specification cannot follow {events[-1].name} at time {end}")
        events.append(Event(end, None))
        return replace(result, message=f"the implementation can wait until time {end}, and the specification cannot")


def _side_of(span: Span, specification: Network) -> Side:
    """Spans are compared by identity, as the two models may have code at equal places."""
    code = list(walk(*conditions_of(specification), *updates_of(specification), into_functions=True))
    symbols = (part for node in code for part in vars(node).values() if isinstance(part, ir.Variable | ir.Function))
    own = any(getattr(each, "span", None) is span for each in (*code, *symbols, *specification.variables))
    return "specification" if own else "implementation"


def _overlap(first: Step, second: Step) -> Refusal:
    pairs = [(one.edge, other.edge) for one, other in zip(first.parts, second.parts, strict=True)]
    start = "the specification is not deterministic:"
    for one, other in pairs:
        if one is not other:
            edges = f"{_named(one.span)} and {_named(other.span)}"
            return Refusal("specification", f"{start} {edges} can both take {first.event}", one.span, other.span)
    span = next((edge for edge, _ in pairs if edge.select), pairs[0][0]).span
    return Refusal("specification", f"{start} this edge can take {first.event} with several selections", span)


def _named(edge: Span) -> str:
    """Parallel edges differ only in their number."""
    return f"'{edge.place.where}' (edge {(edge.place.edge or 0) + 1} of its template)"
