"""Who may synchronise with whom.

A process never synchronises with its ancestors or descendants, so a sender that could gets a copy of the channel, on
which only the others listen. And a region does not receive a broadcast that an ancestor receives, so its guard says
that no ancestor's does.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod
from typing import NamedTuple

from engine.language import ir
from engine.language.effects import roots
from engine.language.flatten.errors import refusal
from engine.language.flatten.names import Scope
from engine.language.flatten.printer import FALSE, TRUE, Printer, flipped, has_clocks, joined, negated
from engine.language.flatten.symbols import Symbols
from engine.language.network import Edge
from engine.language.notation import ATOM, EQUALITY, OR, SUM, Text, number
from engine.language.types import ChannelType, IntType, leaves

MOST_WAYS = 256  # edges that one edge may be split into


class Variant(NamedTuple):
    """One edge of the flat model, of those that stand for an edge of the original."""

    synchronisation: str
    conditions: list[Text]


class Channels:
    def __init__(self, symbols: Symbols) -> None:
        self._symbols, self._tree = symbols, symbols.tree
        self._senders: defaultdict[ir.Variable, set[int]] = defaultdict(set)
        self._receivers: defaultdict[ir.Variable, set[int]] = defaultdict(set)
        for index, process in enumerate(self._tree.network.processes):
            for edge in process.edges:
                for root in roots(edge.channel) if edge.channel else ():
                    (self._senders if edge.sends else self._receivers)[root].add(index)
        # For each channel variable, its copies by the receivers that must not hear them.
        self._copies: defaultdict[ir.Variable, dict[frozenset[int], ir.Variable]] = defaultdict(dict)
        for root, senders in self._senders.items():
            for sender in sorted(senders):
                deaf = self._deaf(root, sender)
                name = f"{root.name}_from_{symbols.homes[sender].name}"
                self._copies[root].setdefault(deaf, replace(root, name=name) if deaf else root)

    def variants(self, printer: Printer, process: int, edge: Edge) -> Iterator[Variant]:
        if edge.channel is None:
            yield Variant("", [])
            return
        root, *others = dict.fromkeys(roots(edge.channel))
        if others and any(any(self._copies[each]) for each in (root, *others)):
            raise refusal("a choice between channels on which a process and its regions both talk", edge.channel.span)
        if edge.sends:
            copies = [(frozenset[int](), self._copies[root][self._deaf(root, process)])]
        else:
            copies = list(self._copies[root].items()) or [(frozenset(), root)]
        for deaf, copy in copies:
            if process not in deaf:
                renamed = printer.having({} if copy is root else {root: Text(self._symbols.variable(copy).name)})
                label = renamed.text(edge.channel, SUM) + ("!" if edge.sends else "?")
                ways: list[list[Text]] = [[]]
                for ancestor, rival in self._tree.rivals(process, edge):
                    if ancestor not in deaf:
                        ways = _both(ways, _disabled(printer, rival, edge.channel), edge.channel)
                yield from (Variant(label, way) for way in ways)

    def priorities(self) -> str:
        network = self._tree.network
        levels: defaultdict[int, list[str]] = defaultdict(list, {network.default_priority: ["default"]})
        for variable in network.variables:
            for copy in dict.fromkeys([variable, *self._copies[variable].values()]):
                cells = zip(leaves(copy.type, self._symbols.variable(copy).name), copy.initial, strict=True)
                for (name, kind), channel in cells:
                    if isinstance(kind, ChannelType) and network.channels[channel].priority != network.default_priority:
                        levels[network.channels[channel].priority].append(name)
        order = " < ".join(", ".join(levels[level]) for level in sorted(levels))
        return f"chan priority {order};" if len(levels) > 1 else ""

    def _deaf(self, root: ir.Variable, sender: int) -> frozenset[int]:
        return frozenset(receiver for receiver in self._receivers[root] if self._tree.related(sender, receiver))


def _both(first: list[list[Text]], second: list[list[Text]], code: ir.Expression) -> list[list[Text]]:
    if len(first) * len(second) > MOST_WAYS:
        raise refusal(f"this edge: it would take more than {MOST_WAYS} to say when no ancestor receives", code.span)
    return [one + other for one in first for other in second if FALSE not in other]


def _disabled(printer: Printer, rival: Edge, channel: ir.Expression) -> list[list[Text]]:
    """The ways in which `rival` cannot receive on `channel`. Each is a conjunction, as a guard with clocks must be."""
    assert rival.channel is not None
    if not has_clocks(rival.guard):
        inner = replace(printer, scope=Scope(printer.scope), bound=dict(printer.bound))
        selects = "".join(f"exists ({inner.binding(variable)}) " for variable in rival.select)
        able = joined("&&", [*inner.conjuncts(rival.guard), _same_channel(inner, rival.channel, channel)])
        return [[negated(Text(f"({selects}{able.within(OR)})") if selects and able not in (TRUE, FALSE) else able)]]
    assert rival.guard is not None
    domains = [variable.type.values for variable in rival.select if isinstance(variable.type, IntType)]
    if prod(map(len, domains)) > MOST_WAYS:
        raise refusal(f"a receiver with a clock guard and over {MOST_WAYS} choices around a region", rival.guard.span)
    ways: list[list[Text]] = [[]]
    for values in product(*domains):
        chosen = zip(rival.select, values, strict=True)
        inner = printer.having(
            {variable: Text(number(value), SUM if value < 0 else ATOM) for variable, value in chosen}
        )
        same = _same_channel(inner, rival.channel, channel)
        if same != FALSE:
            elsewhere = [] if same == TRUE else [[inner.expression(rival.guard), negated(same)]]
            ways = _both(ways, ways_to_be_false(inner, rival.guard) + elsewhere, channel)
    return ways


def ways_to_be_false(printer: Printer, guard: ir.Expression) -> list[list[Text]]:
    """The ways in which a guard is false. An operand is still looked at only after those that protect it."""
    if isinstance(guard, ir.ClockBound):
        return [[printer.expression(flipped(guard))]]
    if not (isinstance(guard, ir.Binary) and has_clocks(guard)):
        return [[negated(printer.expression(guard))]]
    left, right = ways_to_be_false(printer, guard.left), ways_to_be_false(printer, guard.right)
    return (
        _both(left, right, guard)
        if guard.operator == "||"
        else left + _both([[printer.expression(guard.left)]], right, guard)
    )


def _same_channel(printer: Printer, one: ir.Expression, other: ir.Expression) -> Text:
    match one, other:
        case ir.Name() as first, ir.Name() as second:
            return TRUE if first.variable is second.variable else FALSE
        case ir.Field() as first, ir.Field() as second:
            return _same_channel(printer, first.struct, second.struct) if first.name == second.name else FALSE
        case ir.Index() as first, ir.Index() as second:
            left, right = printer.text(first.index, SUM), printer.text(second.index, SUM)
            equal = Text(f"{left} == {right}", EQUALITY)
            if left == right or (left.isdigit() and right.isdigit()):
                equal = TRUE if left == right else FALSE
            return joined("&&", [_same_channel(printer, first.array, second.array), equal])
        case (ir.Conditional(), _) | (_, ir.Conditional()):
            raise refusal("a choice between channels on which a process and its regions both listen", other.span)
    return FALSE
