"""The test model: the implementation, an environment, and a test automaton that recognises the bad traces.

An edge of the implementation that makes an event goes on through two committed locations. From the first it broadcasts
the event, which the test automaton follows if the specification can. From the second it broadcasts `check`, on which
the test automaton goes to BAD if it did not follow, or if the specification cannot be where it is. Nothing else moves
in between. The environment also broadcasts `check` at any time, which catches a wait that is too long.
"""

from collections.abc import Iterator

from engine.check.refinement import writing
from engine.check.refinement.alphabet import Alphabet, Component
from engine.check.refinement.product import Node, Vector
from engine.check.refinement.writing import StepText
from engine.document import model
from engine.language.flatten.channels import ways_to_be_false
from engine.language.flatten.names import Scope
from engine.language.flatten.printer import FALSE, Printer, joined, negated
from engine.language.network import Edge
from engine.language.notation import ATOM, RELATION, Text

_RELAY_COLOUR, _BAD_COLOUR = "#e4e4e4", "#f2a0a0"


class Harness:
    """`flat` is the implementation without regions. If it had some, `switching` is the flattening's lock."""

    def __init__(self, alphabet: Alphabet, flat: Component, nodes: dict[Vector, Node], switching: str | None) -> None:
        self._alphabet, self._flat, self._nodes = alphabet, flat, nodes
        self._symbols = symbols = writing.symbols_for(flat.network, alphabet.specification.network)
        claim = symbols.shared.scope.claim
        self._busy, self._refused, self._check = claim("busy"), claim("refused"), claim("check")
        locks = [symbols.variable(each).name for each in flat.tree.owned[None] if each.name == switching]
        self._settled = [negated(Text(lock)) for lock in locks]
        self._waited = claim("waited")
        self._inputs = {name: claim(f"outside_{name}") for name in alphabet.broadcast_inputs}
        self._announcements: dict[str, str] = {}  # the channel for each event
        self._times_urgency = any(node.is_urgent or any(s.is_urgent for s in node.steps) for node in nodes.values())
        templates = [self._process(number) for number in range(len(flat.network.processes))]
        templates += [self._environment(), self._test_automaton()]
        self.document = writing.assembled(symbols, templates, self._declarations())
        self.query = f"A[] not {templates[-1].name}.{self._bad}"
        comment = "The specification can follow every timed trace of the implementation."
        self.document.queries = [model.Query(self.query, comment)]

    def event_of(self, edge: model.Edge) -> str | None:
        """The event that an edge of the document announces."""
        sync = edge.text("synchronisation")
        return next((event for event, channel in self._announcements.items() if sync == f"{channel}!"), None)

    def is_refusal(self, edge: model.Edge) -> bool:
        """Whether an edge into BAD is for an event, as against a delay."""
        return edge.text("guard") == self._refused

    def _announcement(self, event: str) -> str:
        if event not in self._announcements:
            verb = {"!": "sent", "?": "received"}.get(event[-1], "seen")
            self._announcements[event] = self._symbols.shared.scope.claim(f"{verb}_{event.rstrip('!?')}")
        return self._announcements[event]

    def _declarations(self) -> list[str]:
        channels = ", ".join([self._check, *self._announcements.values(), *self._inputs.values()])
        return [
            "// A test of refinement: the implementation, its environment, and the specification as a test automaton.",
            "",
            f"bool {self._busy};  // an event is being shown to the test automaton",
            f"bool {self._refused};  // the specification did not follow it",
            *[f"clock {self._waited};  // since the specification's last step"] * self._times_urgency,
            f"broadcast chan {channels};",
        ]

    def _process(self, number: int) -> model.Template:
        process, symbols = self._flat.network.processes[number], self._symbols
        names = symbols.locations[number]
        template = model.Template(symbols.homes[number].name, initial=names[process.initial])
        for name, each in zip(names, process.locations, strict=True):
            invariant = Printer.of(symbols, number).conjuncts(each.invariant)
            template.locations.append(writing.location(name, invariant, committed=each.committed))
            template.locations[-1].urgent = each.urgent
        for edge in process.edges:
            printer = Printer.of(symbols, number)
            select = [printer.binding(variable) for variable in edge.select]
            guard, updates = printer.conjuncts(edge.guard), [printer.text(update) for update in edge.updates]
            for tests, sync, event in self._variants(printer, edge):
                # A receiver needs a sender, so it is enough to hold the senders back.
                held = [] if sync.endswith("?") else [negated(Text(self._busy))]
                if not sync and edge.channel and not edge.sends:
                    held += self._settled
                link = writing.edge(names[edge.source], names[edge.target], held + guard + tests, sync, updates, select)
                template.edges.append(link)
                if event:
                    self._announce(template, link, event)
        return template

    def _variants(self, printer: Printer, edge: Edge) -> Iterator[tuple[list[Text], str, str | None]]:
        """The edges that stand for one: each with further guards, its synchronisation and its event."""
        if edge.channel is None:
            yield [], "", None
            return
        alphabet, elsewhere = self._alphabet, []
        written = printer.text(edge.channel, ATOM) + ("!" if edge.sends else "?")
        for channel, tests in self._flat.channels(edge):
            if channel.name not in alphabet.implementation.usages:
                continue  # Flattening made it.
            event, sync = alphabet.event(channel.name, edge.sends), written
            if channel.name in self._inputs:
                event, sync = None, f"{self._inputs[channel.name]}?"
            elif alphabet.is_open(channel.name):
                sync = ""
            elif event is None or not edge.sends:
                continue
            guards = writing.passed(printer, tests)
            elsewhere.append(negated(joined("&&", guards)))
            yield guards, sync, event
        # This also keeps an index that is out of range an error.
        if FALSE not in elsewhere:
            yield elsewhere, written, None

    def _announce(self, template: model.Template, edge: model.Edge, event: str, *, may_ignore: bool = False) -> None:
        """Leads an edge through the two locations that show its event to the test automaton."""
        target = next(each for each in template.locations if each.id == edge.target)
        telling, checking = f"{target.id} {event}", f"{target.id} checked"
        refusal = [] if may_ignore else [f"{self._refused} = true"]
        for relay, onwards in (
            (checking, writing.edge(checking, target.id, (), f"{self._check}!", [f"{self._busy} = false"])),
            (telling, writing.edge(telling, checking, (), f"{self._announcement(event)}!", refusal)),
        ):
            if all(each.id != relay for each in template.locations):
                # An edge that would break its target's invariant is no event.
                labels = writing.labels(invariant=target.text("invariant") if relay == telling else "")
                template.locations.append(model.Location(relay, None, labels, committed=True, color=_RELAY_COLOUR))
                template.edges.append(onwards)
        edge.target = telling
        updates = filter(None, [edge.text("assignment"), f"{self._busy} = true"])
        edge.labels["assignment"] = model.Label(", ".join(updates))

    def _environment(self) -> model.Template:
        shared, free = self._symbols.shared.scope, [negated(Text(self._busy)), *self._settled]
        idle = Scope(shared).claim("Idle")
        template = model.Template(shared.claim("Environment"), locations=[writing.location(idle)], initial=idle)
        template.edges.append(writing.edge(idle, idle, free, f"{self._check}!"))
        for name, channel in self._inputs.items():
            template.edges.append(edge := writing.edge(idle, idle, free, f"{channel}!"))
            if event := self._alphabet.event(name, sends=False):
                self._announce(template, edge, event, may_ignore=True)
        return template

    def _test_automaton(self) -> model.Template:
        scope = Scope(self._symbols.shared.scope)
        template = model.Template(self._symbols.shared.scope.claim("Test"))
        self._bad = scope.claim("BAD")
        names = writing.node_names(self._nodes, scope)
        followed = [f"{self._refused} = false", *[f"{self._waited} = 0"] * self._times_urgency]
        for vector, node in self._nodes.items():
            here = names[vector]
            template.locations.append(writing.location(here))
            for step in node.steps:
                text, sync = StepText(self._symbols, step, Scope(scope)), f"{self._announcement(step.event)}?"
                updates = text.updates + followed
                template.edges.append(writing.edge(here, names[step.target], text.guard, sync, updates, text.select))
            for guard, select in self._failures(node, scope):
                template.edges.append(writing.edge(here, self._bad, guard, f"{self._check}?", select=select))
        template.locations.append(writing.location(self._bad))
        template.locations[-1].color = _BAD_COLOUR
        template.initial = template.locations[0].id
        return template

    def _failures(self, node: Node, scope: Scope) -> Iterator[tuple[list[Text], list[str]]]:
        """Guards, with their selects, under which the specification cannot be where the test automaton is."""
        yield [Text(self._refused)], []
        for invariant in node.invariants:
            yield from ((way, []) for way in ways_to_be_false(Printer(self._symbols, None, Scope(scope)), invariant))
        has_waited = Text(f"{self._waited} > 0", RELATION)
        if node.is_urgent:
            yield [has_waited], []
        for step in node.steps:
            if step.is_urgent:
                text = StepText(self._symbols, step, Scope(scope))
                yield [*text.guard, has_waited], text.select
