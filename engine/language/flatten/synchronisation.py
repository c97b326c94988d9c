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

from engine.language import building, ir
from engine.language.building import FALSE, TRUE, conjunction, is_constant, negation
from engine.language.copying import Substitution
from engine.language.effects import roots
from engine.language.flatten.errors import refusal
from engine.language.flatten.tree import Tree
from engine.language.guards import Disjuncts, TooManyDisjuncts, both, negated_guard
from engine.language.network import Edge, Network
from engine.language.types import BOOL, ArrayType, ChannelType, IntType, StructType, Type, leaves

MOST_EDGES = 256  # edges that one edge may be split into


class Variant(NamedTuple):
    """One edge of the flat network, of those that stand for an edge of the original."""

    channel: ir.Expression | None
    conditions: list[ir.Expression]


class Channels:
    def __init__(self, tree: Tree, flat: Network) -> None:
        """Adds the copies to `flat`."""
        self._tree, self._flat = tree, flat
        senders: defaultdict[ir.Variable, set[int]] = defaultdict(set)
        self._receivers: defaultdict[ir.Variable, set[int]] = defaultdict(set)
        for index, process in enumerate(tree.network.processes):
            for edge in process.edges:
                for root in roots(edge.channel) if edge.channel else ():
                    (senders if edge.sends else self._receivers)[root].add(index)
        # For each channel variable, its copies by the receivers that must not hear them.
        self._copies: defaultdict[ir.Variable, dict[frozenset[int], ir.Variable]] = defaultdict(dict)
        for root, processes in senders.items():
            for sender in sorted(processes):
                if (deaf := self._deaf(root, sender)) not in self._copies[root]:
                    self._copies[root][deaf] = self._copy(root, sender) if deaf else root

    def variants(self, process: int, edge: Edge) -> Iterator[Variant]:
        if edge.channel is None:
            yield Variant(None, [])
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
                rivals = [rival for ancestor, rival in self._tree.rivals(process, edge) if ancestor not in deaf]
                channel = edge.channel if copy is root else _in_copy(edge.channel, copy)
                yield from (Variant(channel, disjunct) for disjunct in _none_receives(rivals, edge.channel))

    def _deaf(self, root: ir.Variable, sender: int) -> frozenset[int]:
        return frozenset(receiver for receiver in self._receivers[root] if self._tree.related(sender, receiver))

    def _copy(self, root: ir.Variable, sender: int) -> ir.Variable:
        kind, channels = _only_channels(root.type), self._flat.channels
        assert kind is not None
        copy = building.new_variable(self._flat, f"{root.name}_from_{self._tree.network.processes[sender].name}", kind)
        cells = zip(leaves(root.type), root.initial, strict=True)
        originals = [cell for (_, leaf), cell in cells if isinstance(leaf, ChannelType)]
        for new, original in zip(copy.initial, originals, strict=True):
            channels[new].priority = channels[original].priority
        return copy


def _only_channels(kind: Type) -> Type | None:
    """The type without its clocks and its data, of which there must be no copies."""
    if isinstance(kind, ArrayType):
        element = _only_channels(kind.element)
        return element and replace(kind, element=element)
    if isinstance(kind, StructType):
        fields = tuple((field, inner) for field, whole in kind.fields if (inner := _only_channels(whole)))
        return StructType(fields) if fields else None
    return kind if isinstance(kind, ChannelType) else None


def _in_copy(place: ir.Expression, copy: ir.Variable) -> ir.Expression:
    """The same channel of the copy. Indices and conditions still read the original."""
    moved: ir.Expression
    match place:
        case ir.Name():
            moved = building.name(copy)
        case ir.Index():
            moved = building.element(_in_copy(place.array, copy), place.index)
        case ir.Field():
            moved = building.member(_in_copy(place.struct, copy), place.name)
        case ir.Conditional():
            then = _in_copy(place.then, copy)
            moved = replace(place, type=then.type, then=then, otherwise=_in_copy(place.otherwise, copy))
        case _:
            raise TypeError(f"{type(place).__name__} is not the place of a channel")
    return replace(moved, span=place.span)


def _none_receives(rivals: list[Edge], channel: ir.Expression) -> Disjuncts:
    disjuncts: Disjuncts = [[]]
    try:
        for rival in rivals:
            disjuncts = both(disjuncts, _disabled(rival, channel), MOST_EDGES, channel.span)
    except TooManyDisjuncts:
        what = f"this edge: it would take more than {MOST_EDGES} to say when no ancestor receives"
        raise refusal(what, channel.span) from None
    return disjuncts


def _disabled(rival: Edge, channel: ir.Expression) -> Disjuncts:
    """The condition that `rival` cannot receive on `channel`."""
    assert rival.channel is not None
    if rival.guard is None or not building.has_clocks(rival.guard):
        same = _same_channel(rival.channel, channel)
        able = FALSE if is_constant(same, False) else conjunction(rival.guard, same)
        for variable in () if isinstance(able, ir.Constant) else reversed(rival.select):
            able = ir.Quantifier(BOOL, able.span, "exists", variable, able)
        return [[negation(able)]]
    domains = [variable.type.values for variable in rival.select if isinstance(variable.type, IntType)]
    if prod(map(len, domains)) > MOST_EDGES:
        raise refusal(f"a receiver with a clock guard and over {MOST_EDGES} choices around a region", rival.guard.span)
    disjuncts: Disjuncts = [[]]
    for values in product(*domains):
        chosen = zip(rival.select, values, strict=True)
        fixed = Substitution({variable: ir.Constant(variable.type, variable.span, value) for variable, value in chosen})
        guard, same = fixed(rival.guard), _same_channel(fixed(rival.channel), channel)
        if not is_constant(same, False):
            unable = [*negated_guard(guard, MOST_EDGES), [guard, negation(same)]]
            disjuncts = both(disjuncts, unable, MOST_EDGES, channel.span)
    return disjuncts


def _same_channel(one: ir.Expression, other: ir.Expression) -> ir.Expression:
    match one, other:
        case (ir.Conditional() as choice, plain) | (plain, ir.Conditional() as choice):
            then, otherwise = _same_channel(choice.then, plain), _same_channel(choice.otherwise, plain)
            return ir.Conditional(BOOL, choice.span, choice.condition, then, otherwise)
        case ir.Name() as first, ir.Name() as second:
            return TRUE if first.variable is second.variable else FALSE
        case ir.Field() as first, ir.Field() as second:
            return _same_channel(first.struct, second.struct) if first.name == second.name else FALSE
        case ir.Index() as first, ir.Index() as second:
            tests = _same_channel(first.array, second.array), building.compare(first.index, "==", second.index)
            return FALSE if any(is_constant(test, False) for test in tests) else conjunction(*tests)
        case _:
            return FALSE
