"""A run of the test model, told in terms of the two models that were compared."""

from collections.abc import Iterator
from itertools import accumulate, islice, product
from typing import NamedTuple

from engine.compile.program import Program
from engine.language import ir
from engine.language.diagnostics import ModelError, Span
from engine.language.evaluation.statements import domain
from engine.language.frontend import Analysis
from engine.language.network import Move, Transition
from engine.refinement.product import Node, Step
from engine.refinement.test_automaton import TestModel
from engine.semantics.delays import NOW
from engine.semantics.semantics import Time
from engine.simulation.valuations import AfterDelays
from engine.simulation.why_not import Rules, conjuncts
from engine.trace.naming import Names
from engine.trace.run import Run

_MOST_SELECTIONS = 16  # of one edge, that are explained


class Mark(NamedTuple):
    """Something that a process does or cannot do, and where that is drawn."""

    process: str
    text: str
    span: Span
    edges: tuple[int, ...] = ()  # of the span's template
    location: int | None = None  # in which the process is afterwards


class JointStep(NamedTuple):
    time: Time  # since the start
    event: str | None  # None: the specification does not see this step
    implementation: list[Mark]
    specification: list[Mark]


class CounterExample(NamedTuple):
    steps: list[JointStep]
    end: Time
    obstacles: list[Mark]  # why the specification cannot follow


def counter_example(run: Run, test: TestModel, implementation: Analysis, specification: Analysis) -> CounterExample:
    """`run` must end as the test automaton enters BAD."""
    implemented, specified = _Implementation(implementation, run), _Specification(specification, test)
    steps: list[JointStep] = []
    times = list(accumulate(run.delays))
    for time, delay, transition in zip(times, run.delays, run.transitions, strict=False):
        specified.wait(delay)
        if event := test.event_of(transition[0]):
            # An event is announced straight after the step that makes it.
            followed = [
                mark for move in transition if (step := test.step_of(move)) for mark in specified.take(step, move)
            ]
            steps[-1] = steps[-1]._replace(event=event, specification=followed)
        elif not test.is_check(transition[0]):
            steps.append(JointStep(time, None, list(implemented.marks(transition)), []))
    is_refused = test.is_refusal(run.transitions[-1][-1])
    obstacles = specified.against(steps[-1].event) if is_refused else specified.against_staying()
    # The other steps are the test model's own, such as those that start a region.
    steps = [step for step in steps if step.implementation or step.event]
    return CounterExample(steps, times[-2], list(obstacles))


def _mark(names: Names, process: int, number: int) -> Mark:
    owner = names.network.processes[process]
    edge = owner.edges[number]
    target = owner.locations[edge.target].span.place.location
    return Mark(owner.name, names.arrow(process, number), edge.span, edge.drawn, target)


class _Implementation:
    """The test model's edges keep the spans of those that they stand for."""

    def __init__(self, analysis: Analysis, run: Run) -> None:
        assert analysis.network
        self._names, self._tested = Names(Program(analysis.network), analysis), run.program.network.processes
        self._origins = {
            (id(edge.span), process): number
            for process, owner in enumerate(analysis.network.processes)
            for number, edge in enumerate(owner.edges)
        }

    def marks(self, transition: Transition) -> Iterator[Mark]:
        for move in transition:
            span = self._tested[move.process].edges[move.edge].span
            if (number := self._origins.get((id(span), move.process))) is not None:
                yield _mark(self._names, move.process, number)


class _Specification:
    """Follows the test automaton in the specification's own network."""

    def __init__(self, analysis: Analysis, test: TestModel) -> None:
        assert analysis.network
        self._names, self._nodes = Names(Program(analysis.network), analysis), test.nodes
        self._rules, self._processes = Rules(self._names), analysis.network.processes
        self._state = self._rules.machine.start()

    def wait(self, delay: Time) -> None:
        reference, *clocks = self._state.clocks
        self._state = self._state._replace(clocks=(reference, *(value + delay for value in clocks)))

    def take(self, step: Step, move: Move) -> list[Mark]:
        transition = self._transition(step, move.selection)
        self._state = self._rules.machine.apply(self._state, transition)[0]
        return [_mark(self._names, each.process, each.edge) for each in transition]

    def against(self, event: str | None) -> Iterator[Mark]:
        """Why no edge takes the event."""
        steps = [step for step in self._node.steps if step.event == event]
        for step in steps:
            reasons = filter(None, map(self._first_false_guard, self._transitions(step)))
            elsewhere = f"it is not on the channel of {event} now"
            yield from dict.fromkeys(reasons) or [self._at_edge(self._first_move(step), elsewhere)]
        for process in range(len(self._processes)) if not steps else ():
            yield self._here(process, f"no step from here makes {event}")

    def against_staying(self) -> Iterator[Mark]:
        """Why the specification cannot be where it is, at this time."""
        located = list(enumerate(self._node.locations))
        broken = [
            self._here(process, f"the invariant {text}")._replace(span=span)
            for process, location in located
            for text, span in islice(self._false_parts(location.invariant, process), 1)
        ]
        urgent = [self._here(n, "no time may pass here") for n, each in located if each.urgent or each.committed]
        yield from broken or urgent
        for step in self._node.steps if not (broken or urgent) else ():
            if step.is_urgent and not all(map(self._first_false_guard, self._transitions(step))):
                yield self._at_edge(self._first_move(step), f"{step.event} is urgent and ready, so no time may pass")

    @property
    def _node(self) -> Node:
        return self._nodes[tuple(at or 0 for at in self._state.locations)]

    def _transition(self, step: Step, selection: tuple[int, ...]) -> Transition:
        values = iter(selection)
        return tuple(
            Move(process, self._processes[process].edges.index(edge), tuple(islice(values, len(edge.select))))
            for process, edge, *_ in step.parts
        )

    def _transitions(self, step: Step) -> Iterator[Transition]:
        selections = islice(product(*map(domain, step.select)), _MOST_SELECTIONS)
        return (self._transition(step, selection) for selection in selections)

    def _first_move(self, step: Step) -> Move:
        return self._transition(step, ())[0]

    def _here(self, process: int, text: str) -> Mark:
        owner, at = self._processes[process], self._state.locations[process] or 0
        span = owner.locations[at].span
        return Mark(owner.name, f"{self._names.location(process, at)}: {text}", span, (), span.place.location)

    def _at_edge(self, move: Move, text: str) -> Mark:
        mark = _mark(self._names, move.process, move.edge)
        return mark._replace(text=f"{mark.text}: {text}", location=self._here(move.process, "").location)

    def _first_false_guard(self, transition: Transition) -> Mark | None:
        for move in transition:
            for text, span in self._false_parts(self._rules.machine.edge(move).guard, move.process, move):
                return self._at_edge(move, f"the guard {text}")._replace(span=span)
        return None

    def _false_parts(
        self, label: ir.Expression | None, process: int, move: Move | None = None
    ) -> Iterator[tuple[str, Span]]:
        machine, clocks = self._rules.machine, self._state.clocks
        now = AfterDelays(clocks, frozenset([0]), NOW)
        for conjunct in conjuncts(label):
            evaluator = machine.reading(self._state)
            if move is not None:
                evaluator.bind(machine.edge(move).select, move.selection)
            try:
                constraint = evaluator.constraint(conjunct)
            except ModelError:
                return  # an earlier false part protects this one
            if constraint is None or not now.narrowed(constraint.bounds):
                written, facts = self._rules.reader.condition(conjunct, process, evaluator, now)
                read = {clock for bound in (constraint.bounds if constraint else ()) for clock in bound[:2] if clock}
                prefix, known = f"{self._processes[process].name}.", self._names.network.clocks
                values = [f"{known[clock].name.removeprefix(prefix)} = {clocks[clock]}" for clock in sorted(read)]
                told = ", ".join([*values, *facts])
                yield f"{written} is false" + f", as {told}" * bool(told), conjunct.span
