"""What two components do with their channels, and so which events a timed trace is made of."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.compile.traversal import conditions_of, updates_of
from engine.compile.values import Values
from engine.language import ir
from engine.language.diagnostics import Span, UnsupportedError
from engine.language.flatten.tree import Tree
from engine.language.network import Channel, Edge, Network
from engine.language.types import ArrayType, ChannelType, leaves

Side = Literal["implementation", "specification"]


class Refusal(UnsupportedError):
    """The question cannot be decided faithfully. `others` are further places that the reason is about."""

    def __init__(self, side: Side, message: str, span: Span, *others: Span) -> None:
        super().__init__(message, span)
        self.side, self.others = side, others


class Test(NamedTuple):
    """An index has a value, or a condition has a truth value."""

    expression: ir.Expression
    value: int | bool


@dataclass
class Usage:
    """Who may use a channel. The lists hold processes with their edges."""

    channel: Channel
    is_global: bool
    senders: list[tuple[int, Edge]] = field(default_factory=list)
    receivers: list[tuple[int, Edge]] = field(default_factory=list)
    is_paired: bool = False  # the component has both ends

    @property
    def span(self) -> Span:
        return (self.senders or self.receivers)[0][1].span

    @property
    def is_open(self) -> bool:
        """Whether it takes the environment to make the channel fire."""
        return self.is_global and not (self.senders if self.channel.broadcast else self.is_paired)


class Component:
    """A network, with the use that it makes of each channel."""

    def __init__(self, network: Network) -> None:
        self.network, self.tree = network, Tree(network)
        self._values = Values([*conditions_of(network), *updates_of(network)])
        self.declared = {name for variable in self.tree.owned[None] for name in _channel_names(network, variable)}
        self.usages: dict[str, Usage] = {}
        for index, process in enumerate(network.processes):
            for edge in process.edges:
                for channel, _ in self.channels(edge):
                    usage = self.usages.setdefault(channel.name, Usage(channel, channel.name in self.declared))
                    (usage.senders if edge.sends else usage.receivers).append((index, edge))
        for usage in self.usages.values():
            senders, receivers = ({index for index, _ in ends} for ends in (usage.senders, usage.receivers))
            usage.is_paired = any(s != r and not self.tree.related(s, r) for s in senders for r in receivers)

    def channels(self, edge: Edge) -> Iterator[tuple[Channel, list[Test]]]:
        """Each channel that an edge may use, with the tests under which it does."""
        if edge.channel is not None:
            possible = set(self._values.numbers(edge.channel))
            for variable, cell, tests in _cells(edge.channel):
                if variable.initial[cell] in possible:
                    yield self.network.channels[variable.initial[cell]], tests


def _channel_names(network: Network, variable: ir.Variable) -> Iterator[str]:
    for (_, kind), number in zip(leaves(variable.type), variable.initial, strict=True):
        if isinstance(kind, ChannelType):
            yield network.channels[number].name


def _cells(place: ir.Expression) -> Iterator[tuple[ir.Variable, int, list[Test]]]:
    match place:
        case ir.Name():
            yield place.variable, 0, []
        case ir.Field():
            yield from ((variable, cell + place.offset, tests) for variable, cell, tests in _cells(place.struct))
        case ir.Index(array=ir.Expression(type=ArrayType() as kind), index=index):
            for variable, cell, tests in _cells(place.array):
                for position, value in enumerate(kind.index.values):
                    if not isinstance(index, ir.Constant):
                        yield variable, cell + position * kind.element.size, [*tests, Test(index, value)]
                    elif index.value == value:
                        yield variable, cell + position * kind.element.size, tests
        case ir.Conditional():
            for truth, branch in ((True, place.then), (False, place.otherwise)):
                for variable, cell, tests in _cells(branch):
                    yield variable, cell, [Test(place.condition, truth), *tests]
        case _:
            raise UnsupportedError("refinement cannot tell which channel this is", place.span)


class Alphabet:
    """An event is `c!` or `c?`, or just `c` where one of the components has both ends of the channel."""

    def __init__(self, implementation: Component, specification: Component) -> None:
        self.implementation, self.specification = implementation, specification
        self.visible = specification.usages
        for name, usage in self.visible.items():
            _check_specified(usage)
            if name in implementation.usages:
                _check_agreement(implementation.usages[name], usage)
        usages = {**implementation.usages, **self.visible}
        # The environment may send these at any time, whoever listens.
        self.broadcast_inputs = [name for name, usage in usages.items() if usage.channel.broadcast and usage.is_open]

    def event(self, channel: str, sends: bool) -> str | None:
        """None for a hidden channel."""
        if channel not in self.visible:
            return None
        usages = self.visible[channel], self.implementation.usages.get(channel)
        if any(usage and usage.is_paired and not usage.channel.broadcast for usage in usages):
            return channel
        return channel + ("!" if sends else "?")

    def is_open(self, channel: str) -> bool:
        """In the implementation."""
        usage = self.implementation.usages.get(channel)
        return usage is not None and usage.is_open

    def roles(self) -> dict[str, list[str]]:
        """The channels of either component by what they are to the implementation, for people to check."""
        roles = defaultdict(list)
        declared = [each.name for side in (self.specification, self.implementation) for each in side.network.channels]
        for name in dict.fromkeys(
            each for each in declared if each in self.visible or each in self.implementation.usages
        ):
            usage = self.implementation.usages.get(name)
            if usage is None:
                role = "unused"
            elif name not in self.visible:
                role = "hidden"
            elif usage.is_paired and not usage.channel.broadcast:
                role = "inside"
            else:
                role = "input" if not usage.senders else "both" if usage.is_open and usage.receivers else "output"
            roles[role].append(name)
        return dict(roles)


def _check_specified(usage: Usage) -> None:
    name = usage.channel.name
    if not usage.is_global:
        reason = f"the channel {name} is local to a process, so the implementation cannot share it"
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
