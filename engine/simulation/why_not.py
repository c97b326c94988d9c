"""Why an edge cannot be taken from a set of valuations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Literal, NamedTuple, get_args

from engine.language import ir
from engine.language.diagnostics import ModelError, Span
from engine.language.evaluation.statements import domain
from engine.language.evaluator import Bound, Evaluator
from engine.language.network import Move, Transition
from engine.language.printing import show
from engine.semantics.choices import Choices
from engine.semantics.delays import NOW, Interval
from engine.semantics.edges import EdgeTable
from engine.semantics.machine import ConcreteState, Machine
from engine.semantics.semantics import Semantics
from engine.simulation.valuations import AfterDelays, Valuations
from engine.simulation.watches import Reader
from engine.trace.naming import Names

# In the order in which they are met on the way to taking an edge.
Kind = Literal["more", "location", "guard", "time", "partner", "committed", "invariant", "priority", "error"]
_MOST_TRIED = 256  # selections of an edge, and transitions of a move
_MOST_TOLD = 4


class Reason(NamedTuple):
    kind: Kind
    text: str
    span: Span | None = None
    details: tuple[Reason, ...] = ()


class EdgeAccount(NamedTuple):
    edge: int
    reasons: list[Reason]  # none if it can be taken


class ProcessAccount(NamedTuple):
    process: int
    edges: list[EdgeAccount]  # those that leave its location


class Account(NamedTuple):
    """Why each edge of each active process can or cannot be taken."""

    processes: list[ProcessAccount]
    time_limits: tuple[Reason, ...]


class Rules:
    """What explanations need of a network. One thread may use it at a time."""

    def __init__(self, names: Names) -> None:
        self.names, self.network = names, names.network
        self.machine = Machine(self.network, forgotten=names.program.transient)
        self.edges, self.reader = EdgeTable(self.network), Reader(names)

    def stopped(self, state: ConcreteState) -> frozenset[int]:
        return frozenset(self.machine.invariant(state).stopped)

    def future(self, state: ConcreteState, semantics: Semantics) -> AfterDelays:
        """The valuations that delays lead to from the state's own."""
        return AfterDelays(state.clocks, self.stopped(state), Interval(0, False, *semantics.max_delay(state)))


class _Blocked(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class Obstacles:
    """`valuations` must hold all that delays lead to. `enabled` is what can be taken from some of them."""

    def __init__(
        self, rules: Rules, state: ConcreteState, valuations: Valuations, enabled: Sequence[Transition]
    ) -> None:
        self._rules, self._names, self._network, self._machine = rules, rules.names, rules.network, rules.machine
        self._state, self._valuations, self._enabled = state, valuations, enabled
        self._taken = {(move.process, move.edge) for transition in enabled for move in transition}
        self._choices = Choices(self._machine, rules.edges, state, NOW)

    def account(self, check: Callable[[], None] = lambda: None) -> Account:
        """`check` is called for each process, and may raise to cancel."""
        processes = []
        for process, at in enumerate(self._state.locations):
            check()
            if at is not None:
                edges = enumerate(self._network.processes[process].edges)
                processes.append(self.of_edges(process, (number for number, edge in edges if edge.source == at)))
        return Account(processes, self.time_limits())

    def of_edges(self, process: int, edges: Iterable[int]) -> ProcessAccount:
        return ProcessAccount(process, [EdgeAccount(edge, self.of_edge(process, edge)) for edge in edges])

    def of_edge(self, process: int, edge: int) -> list[Reason]:
        """The reasons why an edge cannot be taken. There are none if it can."""
        if (process, edge) in self._taken:
            return []
        owner = self._network.processes[process]
        if self._state.locations[process] != owner.edges[edge].source:
            source = self._names.location(process, owner.edges[edge].source)
            return [Reason("location", f"{self._whereabouts(process)}, and the edge starts in {source}")]
        reasons = []
        for move in islice(self._moves(process, edge), _MOST_TRIED):
            chosen = ", ".join(f"{name} = {value}" for name, value in self._names.selection(move).items())
            prefix = f"with {chosen}: " if chosen else ""
            reasons += [reason._replace(text=prefix + reason.text) for reason in self._of_move(move)]
        return list(_foremost(reasons)) or [Reason("guard", "its select has no values", owner.edges[edge].span)]

    def time_limits(self) -> tuple[Reason, ...]:
        """What keeps time from passing further."""
        valuations, locations = self._valuations, dict(self._machine.active(self._state))
        reasons = [
            Reason(
                "time", f"{self._at(process)} is {'committed' if at.committed else 'urgent'}: no time passes", at.span
            )
            for process, at in locations.items()
            if at.urgent or at.committed
        ]
        if not reasons and self._rules.edges.has_urgent_channels:
            for channel in sorted({channel for channel, _ in self._sampled(valuations).urgent()}):
                name = self._network.channels[channel].name
                reasons.append(Reason("time", f"the urgent channel {name} is ready: no time passes"))
        invariant = self._machine.invariant(self._state)
        for bound, process in zip(invariant.bounds, invariant.owners, strict=True) if not reasons else ():
            label = locations[process].invariant
            running = bound.left not in invariant.stopped and bound.right in invariant.stopped
            if label and running and valuations.range(bound.left, bound.right).high == bound.limit:
                limit = f"{self._difference(bound, process)} {'<' if bound.strict else '<='} {bound.limit}"
                reasons.append(Reason("time", f"the invariant {limit} of {self._at(process)} stops time", label.span))
        return _foremost(reasons)

    def _moves(self, process: int, edge: int) -> Iterator[Move]:
        select = self._network.processes[process].edges[edge].select
        return (Move(process, edge, values) for values in product(*map(domain, select)))

    def _of_move(self, move: Move) -> list[Reason]:
        try:
            valuations = self._within_guard(move, self._valuations)
            attempts = self._transitions(move, valuations)
            return [self._of_transition(*attempt) for attempt in attempts]
        except _Blocked as blocked:
            return [blocked.reason]
        except ModelError as error:
            return [_invalid(error)]

    def _reading(self, move: Move) -> Evaluator:
        evaluator = self._machine.reading(self._state)
        evaluator.bind(self._machine.edge(move).select, move.selection)
        return evaluator

    def _channel(self, move: Move) -> int | None:
        label = self._machine.edge(move).channel
        return None if label is None else self._reading(move).value(label)

    def _within_guard(self, move: Move, valuations: Valuations) -> Valuations:
        for conjunct in conjuncts(self._machine.edge(move).guard):
            evaluator = self._reading(move)
            constraint = evaluator.constraint(conjunct)
            if constraint is not None and (rest := valuations.narrowed(constraint.bounds)):
                valuations = rest
                continue
            bounds = constraint.bounds if constraint else []
            written, facts = self._rules.reader.condition(conjunct, move.process, evaluator, valuations)
            elsewhere = bool(bounds) and self._valuations.narrowed(bounds) is not None
            shown = valuations if elsewhere else self._valuations
            facts = [*self._ranges(bounds, move.process, shown, {}), *facts]
            verdict = "is false whenever the other guards hold" if elsewhere else "is false"
            early = not elsewhere and any(not bound.left and not shown.narrowed([bound]) for bound in bounds)
            text = _with_facts(f"{written} {verdict}", facts)
            raise _Blocked(Reason("guard", text, conjunct.span, self.time_limits() if early else ()))
        return valuations

    def _transitions(self, move: Move, valuations: Valuations) -> list[tuple[Transition, Valuations]]:
        """The transitions with this move that guards and partners allow, each with where they do."""
        edge, number = self._machine.edge(move), self._channel(move)
        if number is None or edge.channel is None:
            return [((move,), valuations)]
        channel = self._network.channels[number]
        if channel.broadcast and edge.sends:
            return self._broadcasts(move, move, valuations)
        found: list[tuple[Transition, Valuations]] = []
        failures = []
        for partner in self._partners(move, number):
            try:
                shared = self._within_guard(partner, valuations)
            except _Blocked as blocked:
                failures.append(blocked.reason._replace(text=f"{self._names.edge(partner)}: {blocked.reason.text}"))
                continue
            pair = (move, partner) if edge.sends else (partner, move)
            found += self._broadcasts(partner, move, shared) if channel.broadcast else [(pair, shared)]
        if not found:
            verb = "receive" if edge.sends else "send"
            details = _foremost(failures or list(self._absent_partners(move, number, verb)))
            raise _Blocked(Reason("partner", f"no process can {verb} on {channel.name}", edge.channel.span, details))
        return found[:_MOST_TRIED]

    def _counterparts(self, move: Move, channel: int, process: int, location: int) -> list[int]:
        table = self._rules.edges.receiving if self._machine.edge(move).sends else self._rules.edges.leading
        return [outgoing.number for outgoing in table[process][location] if channel in outgoing.channels]

    def _partners(self, move: Move, channel: int) -> Iterator[Move]:
        for process, location in enumerate(self._state.locations):
            if location is not None and not self._machine.hierarchy.related(move.process, process):
                for edge in self._counterparts(move, channel, process, location):
                    yield from (other for other in self._moves(process, edge) if self._may_use(other, channel))

    def _may_use(self, move: Move, channel: int) -> bool:
        try:
            return self._channel(move) == channel
        except ModelError:
            return False  # a false guard may be all that keeps its index in range

    def _absent_partners(self, move: Move, channel: int, verb: str) -> Iterator[Reason]:
        for process, owner in enumerate(self._network.processes):
            ready = [at for at in range(len(owner.locations)) if self._counterparts(move, channel, process, at)]
            here = self._state.locations[process]
            if not ready or process == move.process:
                continue
            edge = self._counterparts(move, channel, process, here if here in ready else ready[0])[0]
            if self._machine.hierarchy.related(move.process, process):
                text = f"{owner.name} may {verb} on it, but a region does not synchronise with what contains it"
            elif here in ready and (label := owner.edges[edge].channel):
                text = f"{self._whereabouts(process)}, but {show(label, self._network, process)} is another channel now"
            else:
                places = " or ".join(self._names.location(process, at) for at in ready)
                text = f"{self._whereabouts(process)}, and can {verb} on it only in {places}"
            yield Reason("location", text, owner.edges[edge].span)

    def _broadcasts(self, sender: Move, wanted: Move, valuations: Valuations) -> list[tuple[Transition, Valuations]]:
        """Who receives may depend on the clocks, so one valuation speaks for all."""
        choices = self._sampled(valuations)
        offer = choices.offer(sender)
        assert offer is not None
        transitions = [transition for transition, _ in choices.completions(offer) if wanted in transition]
        if not transitions:
            text = (
                f"what contains {self._network.processes[wanted.process].name} takes part in the broadcast and ends it"
            )
            raise _Blocked(Reason("partner", text, self._machine.edge(wanted).span))
        attempts = []
        for transition in transitions[:_MOST_TRIED]:
            shared = valuations
            for receiver in transition[1:]:
                shared = self._within_guard(receiver, shared)
            attempts.append((transition, shared))
        return attempts

    def _of_transition(self, transition: Transition, valuations: Valuations) -> Reason:
        if not self._choices.respects_commitment(transition):
            process, *others = sorted(self._choices.committed)
            text = f"{self._at(process)} is committed" + (f", like {len(others)} more," if others else "")
            span = dict(self._machine.active(self._state))[process].span
            return Reason("committed", f"{text} and must be left first", span)
        try:
            reason = self._broken_invariant(transition, valuations)
        except ModelError as error:
            reason = _invalid(error)
        rival = self._outranking(transition)
        # An update that priorities block is never run, so it is no error.
        if rival and (reason is None or reason.kind == "error"):
            return Reason(
                "priority", f"{self._describe(rival)} has a higher priority", self._machine.edge(rival[0]).span
            )
        return reason or Reason("error", "another transition from this state has an invalid evaluation")

    def _outranking(self, transition: Transition) -> Transition | None:
        def rank(each: Transition) -> tuple[int, int]:
            return self._choices.priority(each, self._channel(each[0]))

        highest = max(self._enabled, key=rank, default=None)
        return highest if highest and rank(highest) > rank(transition) else None

    def _broken_invariant(self, transition: Transition, valuations: Valuations) -> Reason | None:
        target, assigned = self._machine.apply(self._state, transition)
        resets = {clock: int(target.clocks[clock]) for clock in assigned}
        for process, location in self._machine.active(target):
            for conjunct in conjuncts(location.invariant):
                evaluator = self._machine.reading(target)
                constraint = evaluator.constraint(conjunct)
                bounds = constraint.bounds if constraint else []
                if constraint and (rest := valuations.narrowed(_before(bound, resets) for bound in bounds)):
                    valuations = rest
                    continue
                written, facts = self._rules.reader.condition(conjunct, process, evaluator, valuations)
                facts = [*self._ranges(bounds, process, valuations, resets), *facts]
                subject = self._describe(transition) if len(transition) > 1 else "it"
                place = self._at(process, target)
                text = f"{subject} would break the invariant {written} of {place}"
                return Reason("invariant", _with_facts(text, facts), conjunct.span)
        return None

    def _ranges(
        self, bounds: Sequence[Bound], process: int, valuations: Valuations, resets: Mapping[int, int]
    ) -> list[str]:
        facts = {}
        for bound in bounds:
            pairs = [(max(bound[:2]), min(bound[:2]))]
            if bound.left in resets or bound.right in resets:
                pairs = [(clock, 0) for clock in bound[:2] if clock]
            for left, right in pairs:
                name, values = self._difference(Bound(left, right, False, 0), process), valuations.range(left, right)
                facts[name] = f"= {resets[left]}" if left in resets else f"{'=' if values.is_point else '∈'} {values}"
        return [f"{name} {value}" for name, value in facts.items()]

    def _difference(self, bound: Bound, process: int) -> str:
        prefix = f"{self._network.processes[process].name}."
        return " - ".join(self._network.clocks[clock].name.removeprefix(prefix) for clock in bound[:2] if clock)

    def _sampled(self, valuations: Valuations) -> Choices:
        point = valuations.sample()
        clocks = tuple(point.get(clock, 0) for clock in range(len(self._network.clocks)))
        return Choices(self._machine, self._rules.edges, self._state._replace(clocks=clocks), NOW)

    def _describe(self, transition: Transition) -> str:
        channel = self._channel(transition[0])
        return self._names.transition(transition, None if channel is None else self._network.channels[channel].name)

    def _at(self, process: int, state: ConcreteState | None = None) -> str:
        at = (state or self._state).locations[process] or 0
        return f"{self._network.processes[process].name}.{self._names.location(process, at)}"

    def _whereabouts(self, process: int) -> str:
        owner, at = self._network.processes[process], self._state.locations[process]
        return (
            f"{owner.name} is not active" if at is None else f"{owner.name} is in {self._names.location(process, at)}"
        )


def conjuncts(label: ir.Expression | None) -> Iterator[ir.Expression]:
    """`x == 3` is two bounds with one span, and stays whole."""
    pending = [] if label is None else [label]
    while pending:
        node = pending.pop()
        match node:
            case ir.Binary(operator="&&", left=ir.ClockBound()) if node.left.span is node.right.span:
                yield node
            case ir.Binary(operator="&&"):
                pending += node.right, node.left
            case _:
                yield node


def _before(bound: Bound, resets: Mapping[int, int]) -> Bound:
    """What a bound on the target asks of the source."""
    left, right, strict, limit = bound
    limit += resets.get(right, 0) - resets.get(left, 0)
    return Bound(0 if left in resets else left, 0 if right in resets else right, strict, limit)


def _with_facts(text: str, facts: Sequence[str]) -> str:
    return f"{text}: {', '.join(facts)}" if facts else text


def _invalid(error: ModelError) -> Reason:
    return Reason("error", f"its evaluation is invalid: {error.diagnostic.message}", error.diagnostic.span)


def _foremost(reasons: Sequence[Reason]) -> tuple[Reason, ...]:
    """The reasons of the attempts that got furthest, and a count of the rest."""
    ranked = sorted(dict.fromkeys(reasons), key=lambda reason: -get_args(Kind).index(reason.kind))
    if len(ranked) <= _MOST_TOLD + 1:
        return tuple(ranked)
    return *ranked[:_MOST_TOLD], Reason("more", f"and {len(ranked) - _MOST_TOLD} more")
