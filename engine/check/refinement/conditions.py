"""What refinement refuses to decide, and what it warns of."""

from collections.abc import Iterator

from engine.check.refinement.alphabet import Alphabet, Component, Refusal, Side
from engine.compile.traversal import conditions_of, contains, updates_of
from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.network import Network
from engine.language.places import GLOBAL, SYSTEM
from engine.language.types import ChannelType, leaves


def require_plain(network: Network, side: Side) -> None:
    """For both components."""
    if len({process.priority for process in network.processes}) > 1:
        raise Refusal(side, "with priorities, what a component does depends on what others could do", Span(SYSTEM))
    if any(channel.priority != network.default_priority for channel in network.channels):
        raise Refusal(side, "with priorities, what a component does depends on what others could do", Span(GLOBAL))
    for hook in (*network.before_update, *network.after_update):
        raise Refusal(side, "before_update and after_update would also run for the environment's steps", hook.span)
    for hook in network.on_start:
        raise Refusal(side, "code that runs at the start cannot be carried into the test model", hook.span)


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


def require_separable(alphabet: Alphabet, flat: Component) -> None:
    """The channels that are watched or left open must mean the same in the test model."""
    committed = [
        each for process in alphabet.specification.network.processes for each in process.locations if each.committed
    ]
    if committed and any(name in alphabet.visible for name in alphabet.broadcast_inputs):
        reason = "whether a committed location holds back a broadcast input depends on the sender; make it urgent"
        raise Refusal("specification", reason, committed[0].span)
    for name, usage in alphabet.implementation.usages.items():
        if name not in alphabet.visible and not usage.is_open:
            continue
        # Flattening gives a sender a copy of the channel if its own regions or ancestors listen.
        twin = flat.usages.get(name)
        if twin is None or len(twin.senders) < len(usage.senders):
            reason = f"{name} cannot be watched, as a process and one of its regions use its two ends"
            raise Refusal("implementation", reason, usage.span)


def cautions(alphabet: Alphabet) -> Iterator[tuple[Side, str, Span]]:
    """Reasons why the answer may mean less than it seems to."""
    implementation, specification = alphabet.implementation, alphabet.specification
    if not alphabet.visible:
        yield "specification", "the specification uses no channel, so every event is hidden", Span(SYSTEM)
    for name, usage in alphabet.visible.items():
        if name not in implementation.usages:
            yield "specification", f"the implementation never uses {name}", usage.span
        if usage.channel.urgent and usage.is_open and not usage.channel.broadcast:
            yield "specification", f"{name} is urgent, but traces do not tell when a component is ready", usage.span
    for name, usage in implementation.usages.items():
        if name not in alphabet.visible and usage.is_open:
            yield "implementation", f"{name} has no partner and is hidden, so it may fire at any time", usage.span
        elif name not in alphabet.visible and name in specification.declared:
            yield "implementation", f"{name} is hidden, as no edge of the specification uses it", usage.span
    theirs = _global_data(implementation)
    for name, span in _global_data(specification).items():
        if name in theirs:
            yield "specification", f"each model has its own {name}: traces hold channels and times, not values", span


def _global_data(component: Component) -> dict[str, Span]:
    """The global variables and clocks that a component uses."""
    network, effects = component.network, component.tree.effects
    used = {each for code in (*conditions_of(network), *updates_of(network)) if code for each in effects.of(code).reads}
    return {
        variable.name: variable.span
        for variable in component.tree.owned[None]
        if variable in used and not any(isinstance(kind, ChannelType) for _, kind in leaves(variable.type))
    }
