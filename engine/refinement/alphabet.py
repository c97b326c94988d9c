"""What two components do with their channels, and so which events a timed trace is made of."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.diagnostics import Span, UnsupportedError
from engine.language.effects import EffectTable
from engine.language.flatten.tree import Tree
from engine.language.network import Channel, Edge, Network
from engine.language.types import ChannelType, leaves
from engine.refinement.channels import Naming, naming_of

Side = Literal["implementation", "specification"]


class Refusal(UnsupportedError):
    """The question cannot be decided faithfully. `others` are further places that the reason is about."""

    def __init__(self, side: Side, message: str, span: Span, *others: Span) -> None:
        super().__init__(message, span)
        self.side, self.others = side, others


@dataclass(eq=False)
class Usage:
    """Who may use a channel. The lists hold processes with their edges."""

    channel: Channel
    variable: ir.Variable  # that the channel is, or is a part of
    senders: list[tuple[int, Edge]] = field(default_factory=list)
    receivers: list[tuple[int, Edge]] = field(default_factory=list)
    is_paired: bool = False  # the channel is binary, and the component has both ends
    is_shadowed: bool = False  # a later global declaration that edges use has the same name

    @property
    def span(self) -> Span:
        return (self.senders or self.receivers)[0][1].span

    @property
    def is_global(self) -> bool:
        return self.variable.process is None

    @property
    def is_open(self) -> bool:
        """Whether it takes the environment to make the channel fire."""
        return self.is_global and not (self.senders if self.channel.broadcast else self.is_paired)


class Component:
    """A network, with the use that it makes of each channel."""

    def __init__(self, network: Network) -> None:
        self.network, self._naming_of = network, cache(partial(naming_of, effects=EffectTable()))
        usages = {
            number: Usage(network.channels[number], variable)
            for variable in network.variables
            for (_, kind), number in zip(leaves(variable.type), variable.initial, strict=True)
            if isinstance(kind, ChannelType)
        }
        self.declared = {usage.channel.name for usage in usages.values() if usage.is_global}
        for index, process in enumerate(network.processes):
            for edge in process.edges:
                checkpoint()
                for number in self.naming(edge).tests:
                    (usages[number].senders if edge.sends else usages[number].receivers).append((index, edge))
        # By channel number, in the order of the declarations.
        self.usages = {number: usage for number, usage in usages.items() if usage.senders or usage.receivers}
        latest = {usage.variable.name: usage.variable for usage in self.usages.values() if usage.is_global}
        tree = Tree(network)
        for usage in self.usages.values():
            senders, receivers = ({index for index, _ in ends} for ends in (usage.senders, usage.receivers))
            meet = any(s != r and not tree.related(s, r) for s in senders for r in receivers)
            usage.is_paired = meet and not usage.channel.broadcast
            usage.is_shadowed = usage.is_global and latest[usage.variable.name] is not usage.variable

    def naming(self, edge: Edge) -> Naming:
        return self._naming_of(edge.channel) if edge.channel else Naming({}, may_fail=False)


class Alphabet:
    """An event is `c!` or `c?`, or just `c` where one of the components has both ends of the channel.

    Only here are channels compared by name. Everything else knows a channel by its `Usage`.
    """

    def __init__(self, implementation: Component, specification: Component) -> None:
        self.implementation, self.specification = implementation, specification
        usages = implementation.usages.values()
        shared = {usage.channel.name: usage for usage in usages if usage.is_global and not usage.is_shadowed}
        # For each visible channel of either component, the other one's, if that uses it.
        self.twins: dict[Usage, Usage | None] = {}
        for specified in specification.usages.values():
            _check_specified(specified)
            self.twins[specified] = implemented = shared.get(specified.channel.name)
            if implemented:
                _check_agreement(implemented, specified)
                self.twins[implemented] = specified
        self.unused = [usage for usage, twin in self.twins.items() if twin is None]  # by the implementation
        # The environment may send these at any time, whoever listens.
        self.broadcast_inputs = [each for each in (*usages, *self.unused) if each.channel.broadcast and each.is_open]

    def event(self, usage: Usage, sends: bool) -> str | None:
        """The event that a synchronisation makes, or None for a hidden channel."""
        if usage not in self.twins:
            return None
        return usage.channel.name + ("" if self._is_inside(usage) else "!" if sends else "?")

    def roles(self) -> dict[str, list[str]]:
        """The channels of either component by what they are to the implementation, for people to check."""
        roles = defaultdict(list)
        for specified in self.specification.usages.values():
            roles[_role(self.twins[specified])].append(specified.channel.name)
        for usage in self.implementation.usages.values():
            if usage not in self.twins:
                roles["hidden"].append(usage.channel.name + " (shadowed)" * usage.is_shadowed)
        return dict(roles)

    def _is_inside(self, usage: Usage) -> bool:
        return any(each and each.is_paired for each in (usage, self.twins[usage]))


def _role(implemented: Usage | None) -> str:
    if implemented is None:
        return "unused"
    if implemented.is_paired:
        return "inside"
    return "input" if not implemented.senders else "both" if implemented.is_open and implemented.receivers else "output"


def _check_specified(usage: Usage) -> None:
    name = usage.channel.name
    if not usage.is_global:
        reason = f"the channel {name} is local to a process, so the implementation cannot share it"
    elif usage.is_shadowed:
        reason = f"the specification uses two channels that are declared as {usage.variable.name}; rename one"
    elif usage.channel.broadcast and usage.senders and usage.receivers:
        reason = f"the specification both sends and receives the broadcast {name}; it must be an input or an output"
    elif usage.channel.broadcast and len({index for index, _ in usage.receivers}) > 1:
        reason = f"several processes of the specification receive the broadcast {name}; only one may"
    else:
        return
    raise Refusal("specification", reason, usage.span)


def _check_agreement(implemented: Usage, specified: Usage) -> None:
    name = specified.channel.name
    if implemented.channel.broadcast != specified.channel.broadcast:
        reason = f"{name} is a broadcast channel in only one of the two models"
    elif specified.channel.broadcast and implemented.senders and specified.receivers:
        reason = f"the implementation sends the broadcast {name}, which is an input of the specification"
    elif specified.channel.broadcast and specified.senders and not implemented.senders:
        reason = f"the implementation only receives the broadcast {name}, which is an output of the specification"
    else:
        return
    raise Refusal("implementation", reason, implemented.span)
