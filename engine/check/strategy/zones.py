"""What the filters for a strategy work on, and its rules as zones."""

from engine.check.strategy.lookup import NO_STATE, Lookup
from engine.fixpoint.unions import Scratch
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Record
from engine.pipeline.state import INACTIVE, Discrete, Pipeline
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm
from engine.zones.federation import ZoneStack


class Supervisor(Record):
    """One thread's view of a strategy."""

    lookup: Lookup
    scratch: Scratch
    # Where the parts of one zone's future lie on the stack, in this order. Each ends where the next begins.
    future: int
    waiting: int
    done: int
    entered: int
    others: int  # the rest of the winning set
    stops: int  # what is neither waiting nor done
    end: int


@primitive("""
    %record = inttoptr i64 %address to ptr
    ret ptr %record""")
def _as_supervisor(address: int) -> Supervisor: ...  # type: ignore[empty-body]


@inline_kernel
def supervisor_of(pipe: Pipeline) -> Supervisor:
    supervisor = _as_supervisor(pipe.supervisor)
    supervisor.scratch.stack = pipe.stack
    return supervisor


@kernel
def narrow_to_rule(lookup: Lookup, rule: int, state: Discrete, zone: Dbm) -> bool:
    """False, with the zone spoilt, if nothing is left."""
    for n in range(lookup.rules[rule].first_constraint, lookup.rules[rule + 1].first_constraint):
        constraint = lookup.constraints[n]
        left, right = state.positions[constraint.left], state.positions[constraint.right]
        if left != INACTIVE and right != INACTIVE and not dbm.constrain(zone, left, right, constraint.bound):
            return False
    return True


@kernel
def push_within_rule(stack: ZoneStack, lookup: Lookup, rule: int, state: Discrete, zone: Dbm) -> bool:
    """Pushes the part of the zone where the rule holds, if any. True if that is all of it."""
    top = stack.top
    part = federation.push_copy(stack, zone)
    if not narrow_to_rule(lookup, rule, state, part):
        stack.top = top
        return False
    return dbm.includes(part, zone)


@kernel
def push_within_kinds(stack: ZoneStack, lookup: Lookup, number: int, kinds: int, state: Discrete, zone: Dbm) -> bool:
    """Pushes the parts of the zone in the rules of these kinds, one bit for each. True if one holds throughout.

    `number` is what `find_state` gives for the state.
    """
    whole = False
    if number != NO_STATE:
        for rule in range(lookup.first_rule[number], lookup.first_rule[number + 1]):
            if kinds >> lookup.rules[rule].kind & 1:
                whole |= push_within_rule(stack, lookup, rule, state, zone)
    return whole


@kernel
def subtract_range(stack: ZoneStack, target: int, first: int, last: int) -> None:
    """Removes the zones from `first` up to `last` from the federation `target`, which lies above them."""
    for position in range(first, last):
        federation.subtract(stack, target, stack.zones[position])
