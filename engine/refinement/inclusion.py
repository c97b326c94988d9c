"""Decides timed trace inclusion: checks the two models, builds the test model, and searches it for a bad trace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from engine.check.dispatch import guarded, verify
from engine.check.outcome import Outcome, Verdict
from engine.compile.program import Program
from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import Diagnostic, ModelError, Span, UnsupportedError
from engine.language.flatten import FlattenError
from engine.language.frontend import Analysis, analyse
from engine.language.network import Network, Query
from engine.language.printing import PrintError
from engine.language.traversal import walk_network
from engine.refinement import conditions
from engine.refinement.alphabet import Alphabet, Component, Refusal, Side
from engine.refinement.determinism import OverlapModel
from engine.refinement.product import Node, Step, Vector, product
from engine.refinement.test_automaton import TestModel
from engine.search.control import Control
from engine.semantics.semantics import Semantics, Time
from engine.trace.run import Run


class Event(NamedTuple):
    time: Time  # since the start
    name: str | None  # None: time has passed until then

    def __str__(self) -> str:
        return f"at {self.time}: {self.name}" if self.name else f"wait until {self.time}"


class Remark(NamedTuple):
    side: Side
    diagnostic: Diagnostic


class Failure(NamedTuple):
    """A run to BAD, with what it takes to tell it in terms of the two models."""

    run: Run
    test: TestModel
    implementation: Analysis
    specification: Analysis


class _Ended(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Inclusion:
    """One check of refinement. Its fields hold what has been found so far, also when a limit stops it."""

    def __init__(self, new_control: Callable[[], Control]) -> None:
        self._new_control = new_control
        self.timed_trace: list[Event] = []
        self.remarks: list[Remark] = []
        self.roles: dict[str, list[str]] = {}
        self.test_model: TestModel | None = None
        self.failure: Failure | None = None
        self._analyses: dict[Side, Analysis] = {}

    def decide(self, implementation: Document, specification: Document) -> Outcome:
        try:
            return self._decide(implementation, specification)
        except _Ended as ended:
            return ended.outcome

    def _decide(self, implementation: Document, specification: Document) -> Outcome:
        with self._about("implementation"):
            implemented = self._component(implementation, "implementation")
        with self._about("specification"):
            specified = self._component(specification, "specification")
            conditions.require_observable(specified.network)
            alphabet = Alphabet(implemented, specified)
            conditions.require_separable(specified)
            nodes = product(alphabet)
            self._require_determinism(specified.network, nodes)
        self.roles = alphabet.roles()
        for side, message, span in conditions.cautions(alphabet):
            self.remarks.append(Remark(side, Diagnostic("warning", message, span)))
        with self._about("implementation"):
            test_model = TestModel(alphabet, nodes)
        try:
            network, self.test_model = test_model.as_printed(), test_model
        except PrintError as error:
            network, span = test_model.network, error.diagnostic.span
            loss = Diagnostic("warning", f"the test model cannot be saved, as it would hold {error.what}", span)
            self.remarks.append(Remark(_side_of(span, specified.network), loss))
        outcome = self._verify(network, test_model.query)
        if found := outcome.diagnostic:
            side = _side_of(found.span, specified.network)
            self.remarks.append(Remark(side, found))
            return replace(outcome, message=f"in the {side}, {outcome.message}")
        return self._explained(outcome, test_model) if outcome.verdict == "not_satisfied" else outcome

    def _verify(self, network: Network, query: Query) -> Outcome:
        return guarded(lambda control: verify(Program(network), query, control), self._new_control())

    @contextmanager
    def _about(self, side: Side) -> Iterator[None]:
        """Turns a mistake or a refusal into the outcome."""
        try:
            yield
        except ModelError as error:
            found, spans = error.diagnostic, [error.diagnostic.span]
            if isinstance(error, Refusal):
                side, spans = error.side, [found.span, *error.others]
            found = replace(found, message=found.message.replace("cannot flatten", "a test model cannot hold"))
            self.remarks += (Remark(side, replace(found, span=span)) for span in spans)
            verdict: Verdict = "unsupported" if isinstance(error, UnsupportedError | FlattenError) else "error"
            where = "" if spans[1:] else f"in the {side}, {found.span.place.title}: "
            raise _Ended(Outcome(verdict, where + found.message)) from None

    def _component(self, document: Document, side: Side) -> Component:
        analysis = self._analyses[side] = analyse(document)
        if analysis.network is None:
            first = analysis.diagnostics[0]
            self.remarks += (Remark(side, each) for each in analysis.diagnostics)
            raise _Ended(Outcome("error", f"in the {side}, {first}"))
        conditions.require_plain(analysis.network, side)
        Semantics(analysis.network).initial()
        return Component(analysis.network)

    def _require_determinism(self, specification: Network, nodes: dict[Vector, Node]) -> None:
        overlaps = OverlapModel(specification, nodes)
        if not overlaps.pairs:
            return
        outcome = self._verify(overlaps.network, overlaps.query)
        if outcome.verdict == "satisfied":
            raise _overlap(*overlaps.pairs[_run_of(outcome).transitions[-1][0].edge])
        if outcome.verdict != "not_satisfied":
            message = f"while checking that the specification is deterministic: {outcome.message}"
            raise _Ended(replace(outcome, message=message, runs=[], diagnostic=None))

    def _explained(self, outcome: Outcome, test_model: TestModel) -> Outcome:
        run, events = _run_of(outcome), self.timed_trace
        self.failure = Failure(run, test_model, self._analyses["implementation"], self._analyses["specification"])
        times = list(accumulate(run.delays))[:-1]
        for time, transition in zip(times, run.transitions, strict=True):
            if name := test_model.event_of(transition[0]):
                events.append(Event(time, name))
        end, was_refused = times[-1], test_model.is_refusal(run.transitions[-1][-1])
        if events and (was_refused or events[-1].time == end):
            return replace(outcome, message=f"the specification cannot follow {events[-1].name} at time {end}")
        events.append(Event(end, None))
        return replace(outcome, message=f"the implementation can wait until time {end}, and the specification cannot")


def _run_of(outcome: Outcome) -> Run:
    (run,) = outcome.runs
    assert run is not None
    return run


def _side_of(span: Span, specification: Network) -> Side:
    """The model that holds the code. Spans are compared by identity, as both may have code at equal places."""
    code = list(walk_network(specification))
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
    """An edge in words, and by its number for those who have only the file."""
    return f"'{edge.place.title}' (edge {(edge.place.edge or 0) + 1} of its template)"
