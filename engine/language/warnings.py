"""Things that are allowed, but are usually slips. Code is flagged only if the slip is there in all of its processes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from engine.document.model import Document
from engine.language import ir
from engine.language.checker.folding import locate
from engine.language.checker.scope import Symbol
from engine.language.contradictions import bounds_of, contradictory
from engine.language.diagnostics import Diagnostic, Span
from engine.language.effects import EffectTable, roots
from engine.language.frontend import Analysis, document_order
from engine.language.network import Edge, Network, Process
from engine.language.places import TemplatePlaces, location_name, text_at
from engine.language.resolver import Resolver
from engine.language.traversal import conditions_of, walk
from engine.language.types import CLOCK, HYBRID_CLOCK, ChannelType, Type, leaves

Finding = tuple[Span, str | None]  # None where this process is in order


def warnings(analysis: Analysis) -> list[Diagnostic]:
    """A model with errors gets only those that the errors cannot have caused."""
    findings = list(_locations_without_way_in(analysis))
    if not analysis.diagnostics:
        findings += _unused_names(analysis)
    if (network := analysis.network) and analysis.full_network:
        effects = analysis.checker.context.eraser.effects
        findings += _unanimous(_channels_without_partner(network))
        findings += [(mistake.span, mistake.message) for mistake in analysis.gantt()[1]]
        findings += dict(_ignored_clock_values(analysis.full_network)).items()
        # The "clocks" of a hybrid model are quantities, which may fall and be negative.
        if not analysis.checker.context.hybrid:
            findings += _unanimous(_clocks_never_reset(network, effects))
            findings += _unanimous(_dead_guards(network, analysis.document, effects))
    return sorted((Diagnostic("warning", message, span) for span, message in findings if message), key=document_order)


def _unanimous(findings: Iterable[Finding]) -> list[Finding]:
    messages: dict[Span, str | None] = {}
    for span, message in findings:
        if message is None or span not in messages:
            messages[span] = message
    return list(messages.items())


def _locations_without_way_in(analysis: Analysis) -> Iterator[Finding]:
    uses = analysis.checker.context.index.uses
    entries = [symbol.span.place for span, symbol in uses.items() if span.place.label == "entry" and symbol.span]
    entered = {(place.template, place.location) for place in entries}
    for number, template in enumerate(analysis.document.templates):
        places = TemplatePlaces(template, number)
        targets = {template.initial} | {edge.target for edge in template.edges if edge.source != edge.target}
        for position, location in enumerate(template.locations):
            if template.initial and location.id not in targets and (number, position) not in entered:
                span = Span(places.location(position, "name"), 0, len(location.text("name")))
                yield span, f"no edge leads into {repr(location_name(location)) if location.name else 'this location'}"


def _unused_names(analysis: Analysis) -> Iterator[Finding]:
    resolver = Resolver(analysis)
    used = {symbol.span for symbol in resolver.index.uses.values()}
    suspects = {
        span: symbol for span, symbol in resolver.index.declared.items() if span not in used and _should_be_used(symbol)
    }
    if suspects:
        names = {symbol.name for symbol in suspects.values()}
        used = {declared for span, declared in resolver.occurrences(names) if span != declared}
    for span, symbol in suspects.items():
        if span not in used:
            missing = "is not part of the system" if symbol.kind in ("template", "instance") else "is never used"
            yield span, f"the {symbol.kind} '{symbol.name}' {missing}"


def _should_be_used(symbol: Symbol) -> bool:
    """Parameters and the variables of selects and loops often serve only to make several of something."""
    meaning = symbol.meaning
    if symbol.kind == "constant" and isinstance(meaning, ir.Name) and meaning.variable.storage is ir.Storage.LOCAL:
        return False
    return symbol.kind not in ("parameter", "field", "location", "region") and not symbol.name.startswith("__ON_")


def _channels_without_partner(network: Network) -> Iterator[Finding]:
    # The processes that send (or receive), by variable and cell. The cell is None if it depends on the state.
    users: dict[tuple[bool, ir.Variable], dict[int | None, set[int]]] = defaultdict(lambda: defaultdict(set))
    anywhere: dict[tuple[bool, ir.Variable], set[int]] = defaultdict(set)
    uses = [
        (number, edge.sends, edge.channel, found[1] if (found := locate(edge.channel)) else None)
        for number, process in enumerate(network.processes)
        for edge in process.edges
        if edge.channel
    ]
    for number, sends, channel, cell in uses:
        for variable in roots(channel):
            users[sends, variable][cell].add(number)
            anywhere[sends, variable].add(number)
    for number, sends, channel, cell in uses:
        partners: list[set[int]] = []
        for variable in roots(channel):
            others = users[not sends, variable]
            partners += [anywhere[not sends, variable]] if cell is None else [others[cell], others[None]]
        partnered = any(len(processes) > (number in processes) for processes in partners)
        yield channel.span, None if partnered else _without_partner(channel, sends)


def _without_partner(channel: ir.Expression, sends: bool) -> str | None:
    assert isinstance(channel.type, ChannelType)
    if not sends:
        return "no other process sends on this channel, so the edge is never taken"
    if not channel.type.broadcast:
        return "no other process receives on this channel, so the edge is never taken"
    # An urgent broadcast that nobody hears is the usual way to make an edge urgent.
    return None if channel.type.urgent else "no other process receives this broadcast"


def _ignored_clock_values(network: Network) -> Iterator[Finding]:
    computed = {(step.variable, step.cell) for step in network.on_start if isinstance(step, ir.Initialise)}

    def has_value(variable: ir.Variable, cell: int, kind: Type) -> bool:
        if kind == CLOCK:
            return (variable, cell) in computed or bool(network.clocks[variable.initial[cell]].initial)
        return kind == HYBRID_CLOCK and ((variable, cell) in computed or bool(variable.reals and variable.reals[cell]))

    for variable in network.variables:
        in_region = variable.process is not None and network.processes[variable.process].parent is not None
        if in_region and any(has_value(variable, cell, kind) for cell, (_, kind) in enumerate(leaves(variable.type))):
            yield variable.span, "the clocks of a region start at 0, so this initial value is not used there"


def _clocks_never_reset(network: Network, effects: EffectTable) -> Iterator[Finding]:
    """A clock that only queries read tells the total time, and a region's clocks restart with it."""
    edges = [edge for process in network.processes for edge in process.edges]
    updates = [*network.before_update, *network.after_update, *(update for edge in edges for update in edge.updates)]
    changed = {variable for update in updates for variable in effects.of(update).writes}
    tested: dict[ir.Variable, None] = {}
    for part in walk(*conditions_of(network)):
        if isinstance(part, ir.Rate):
            changed.update(roots(part.clock))
        elif isinstance(part, ir.ClockBound):
            tested |= {variable: None for clock in (part.left, part.right) if clock for variable in roots(clock)}
    for clock in tested:
        restarts = clock.process is not None and network.processes[clock.process].parent is not None
        name = clock.name.rpartition(".")[2]
        yield clock.span, None if clock in changed or restarts else f"the clock '{name}' is tested, but never reset"


def _dead_guards(network: Network, document: Document, effects: EffectTable) -> Iterator[Finding]:
    hooks = (*network.before_update, *network.after_update)
    for process in network.processes:
        for edge in process.edges:
            if edge.guard:
                reason = _contradiction(process, edge, hooks, effects)
                place = edge.guard.span.place
                yield Span(place, 0, len(text_at(document, place))), reason and f"{reason}, so the edge is never taken"


def _contradiction(process: Process, edge: Edge, hooks: tuple[ir.Expression, ...], effects: EffectTable) -> str | None:
    guard = list(bounds_of(edge.guard))
    if not guard:
        return None
    if contradictory(guard):
        return "this guard contradicts itself"
    source, target = process.locations[edge.source], process.locations[edge.target]
    if contradictory([*guard, *bounds_of(source.invariant)]):
        return f"this guard contradicts the invariant of {source.title}"
    if edge.channel or not target.invariant:
        return None  # A partner's update may change anything.
    written = {variable for update in (*edge.updates, *hooks) for variable in effects.of(update).writes}
    kept = [bound for bound in bounds_of(target.invariant) if not bound.variables & written]
    return f"this guard contradicts the invariant of {target.title}" if contradictory(guard + kept) else None
