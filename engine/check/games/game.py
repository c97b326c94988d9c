"""What the kernels of a game share: who owns an edge, and operations on federations that lie on the stack.

As everywhere in `fixpoint`, the universe of the vertex that is worked on is the stack's first zone.
"""

from engine.fixpoint.state_sets import StateSet
from engine.fixpoint.unions import push_meets, simplify
from engine.fixpoint.worklist import Worklist
from engine.fixpoint.zone_graph import Graph, edge_at, moves_at
from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Ptr, Record, u8
from engine.zones import dbm, federation
from engine.zones.federation import ZoneStack, is_spoilt

# The marks of a model's edge. A transition has those of all its edges.
UNCONTROLLABLE, URGENT = 1, 2


class Game(Record):
    """A game in which one player, the attacker, tries to reach a target, and the defender to keep it from that."""

    marks: Ptr[u8]  # by edge row
    environment_attacks: bool
    barred: StateSet  # where the defender has won; it does not meet the target
    forced: StateSet  # where the defender has to move before time stops, and can do so until then
    attractor: StateSet  # where the attacker wins
    layers: StateSet  # the attractor as it grew: from a piece, the attacker gets to one with a smaller stamp
    stamp: int
    work: Worklist


@inline_kernel
def marks_of(graph: Graph, game: Game, at: int) -> int:
    moves, marks = moves_at(graph, at), 0
    for n in range(edge_at(graph, at).move_count):
        marks |= game.marks[moves[n] >> 32]
    return marks


@inline_kernel
def is_environments(graph: Graph, game: Game, at: int) -> bool:
    return marks_of(graph, game, at) & UNCONTROLLABLE != 0


@inline_kernel
def is_attackers(graph: Graph, game: Game, at: int) -> bool:
    return is_environments(graph, game, at) == game.environment_attacks


@kernel
def subtract_range(graph: Graph, first: int, low: int, high: int) -> None:
    """Removes from the federation `first` the zones from `low` up to `high`, which lie below it."""
    stack = graph.pipe.stack
    for position in range(low, high):
        before = stack.top
        federation.subtract(stack, first, stack.zones[position])
        if stack.top > before:
            simplify(graph.scratch, first)


@kernel
def subtract_upper(graph: Graph, first: int, upper: int) -> None:
    """Replaces the zones from `first` up to `upper`, and the federation `upper`, by their difference."""
    stack = graph.pipe.stack
    last = stack.top
    if first == upper:
        stack.top = first
    elif last > upper:
        federation.push_copies(stack, first, upper)
        subtract_range(graph, last, upper, last)
        federation.drop_range(stack, first, last)


@kernel
def intersect_upper(stack: ZoneStack, first: int, upper: int) -> None:
    """Replaces the zones from `first` up to `upper`, and the federation `upper`, by their intersection."""
    last = stack.top
    for one in range(first, upper):
        push_meets(stack, upper, upper if is_spoilt(stack) else last, stack.zones[one])
    federation.drop_range(stack, first, last)


@kernel
def add_past(graph: Graph, vertex: int, first: int) -> None:
    """Adds to the federation the states from which a delay leads into it, and perhaps some outside the universe."""
    stack = graph.pipe.stack
    for position in range(first, stack.top if graph.vertices[vertex].delays else first):
        dbm.past(stack.zones[position])
