"""What refinement refuses to decide, and what it warns of."""

from collections.abc import Iterator

from engine.language import ir
from engine.language.checker.values import has_channels
from engine.language.diagnostics import Span
from engine.language.effects import EffectTable
from engine.language.network import Network
from engine.language.places import GLOBAL, SYSTEM
from engine.language.traversal import code_by_process, contains
from engine.refinement.alphabet import Alphabet, Component, Refusal, Side, Usage


def require_plain(network: Network, side: Side) -> None:
    """Refuses what neither component may use."""
    if len({process.priority for process in network.processes}) > 1:
        raise Refusal(side, "with priorities, what a component does depends on what others could do", Span(SYSTEM))
    if any(channel.priority != network.default_priority for channel in network.channels):
        raise Refusal(side, "with priorities, what a component does depends on what others could do", Span(GLOBAL))
    for hook in (*network.before_update, *network.after_update):
        raise Refusal(side, "before_update and after_update would also run for the environment's steps", hook.span)


def require_observable(specification: Network) -> None:
    """The events so far, with their times, must tell the specification's state."""
    for process in specification.processes:
        for location in process.locations:
            if location.regions:
                raise Refusal("specification", "a specification cannot have regions", location.span)
            if contains(location.invariant, ir.Rate):
                raise Refusal("specification", "a specification cannot stop its clocks", location.span)
        for edge in process.edges:
            if edge.channel is None:
                reason = "the specification is not deterministic: this edge has no channel, so no trace shows it"
                raise Refusal("specification", reason, edge.span)


def require_separable(specification: Component) -> None:
    """The specification's steps must not depend on who sends its inputs."""
    inputs = [usage for usage in specification.usages.values() if usage.channel.broadcast and usage.is_open]
    for process in specification.network.processes if inputs else ():
        for location in process.locations:
            if location.committed:
                reason = "whether a committed location holds back a broadcast input depends on the sender"
                raise Refusal("specification", f"{reason}; make it urgent", location.span)


def cautions(alphabet: Alphabet) -> Iterator[tuple[Side, str, Span]]:
    """Reasons why the answer may mean less than it seems to."""
    implementation, specification = alphabet.implementation, alphabet.specification
    if not specification.usages:
        yield "specification", "the specification uses no channel, so every event is hidden", Span(SYSTEM)
    for usage in specification.usages.values():
        name = usage.channel.name
        if alphabet.twins[usage] is None:
            yield "specification", f"the implementation never uses {name}", usage.span
        if usage.channel.urgent and usage.is_open and not usage.channel.broadcast:
            yield "specification", f"{name} is urgent, but traces do not tell when a component is ready", usage.span
    for usage in implementation.usages.values():
        if usage not in alphabet.twins:
            yield from (("implementation", text, usage.span) for text in _hiding(usage, specification))
    theirs = _global_data(implementation.network)
    for name, span in _global_data(specification.network).items():
        if name in theirs:
            yield "specification", f"each model has its own {name}: traces hold channels and times, not values", span


def _hiding(usage: Usage, specification: Component) -> Iterator[str]:
    name = usage.channel.name
    if usage.is_shadowed:
        yield f"this {name} is hidden, as the name stands for the {usage.variable.name} that is declared later"
    if usage.is_open:
        yield f"{name} has no partner and is hidden, so it may fire at any time"
    elif usage.is_global and not usage.is_shadowed and name in specification.declared:
        yield f"{name} is hidden, as no edge of the specification uses it"


def _global_data(network: Network) -> dict[str, Span]:
    """The global variables and clocks that a component uses."""
    effects = EffectTable()
    used = {each for _, code in code_by_process(network) for each in effects.of(code).reads}
    return {
        variable.name: variable.span
        for variable in network.variables
        if variable.process is None and variable in used and not has_channels(variable.type)
    }
