"""The query filter: where a state predicate holds."""

from engine.compile.records import BOTH, CONSTRAINTS, DATA, EITHER
from engine.native.kernel import inline_kernel, kernel
from engine.pipeline import constraints
from engine.pipeline.deadlock import keep_by_deadlock
from engine.pipeline.state import Discrete, Tester, run
from engine.zones import federation
from engine.zones.dbm import Dbm


@inline_kernel
def evaluate(tester: Tester, code: int, state: Discrete) -> int:
    return run(tester.pipe, tester.predicates.code[code], state.cells, 0)


@kernel
def push_satisfying(tester: Tester, predicate: int, state: Discrete, zone: Dbm) -> bool:
    """Pushes the parts of the zone where the predicate holds. False if there are none."""
    stack, node = tester.pipe.stack, tester.predicates.nodes[predicate]
    while node.kind == BOTH:
        node = tester.predicates.nodes[node.left]
    if node.kind == DATA and not evaluate(tester, node.left, state):
        return False
    first = stack.top
    federation.push_copy(stack, zone)
    restrict(tester, predicate, state, first)
    return stack.top > first


@kernel
def restrict(tester: Tester, predicate: int, state: Discrete, first: int) -> bool:
    """Keeps the part of the federation where the predicate holds. True if it holds by the data alone."""
    pipe, node = tester.pipe, tester.predicates.nodes[predicate]
    stack, frame = pipe.stack, pipe.frame
    if stack.top <= first:
        return False
    if node.kind == BOTH:
        whole = restrict(tester, node.left, state, first)
        return restrict(tester, node.right, state, first) and whole
    if node.kind == EITHER:
        return _restrict_to_either(tester, node.left, node.right, state, first)
    if node.kind != DATA and node.kind != CONSTRAINTS:
        keep_by_deadlock(tester, state, first, node.kind)
        return False
    count = frame.constraint_count
    holds = evaluate(tester, node.left, state) != 0
    if holds:
        constraints.locate(frame, count, state)
        for n in range(count, frame.constraint_count):
            constraint = frame.constraints[n]
            federation.constrain(stack, first, constraint.left, constraint.right, constraint.bound)
    else:
        stack.top = first
    frame.constraint_count = count
    return holds and node.kind == DATA


@kernel
def _restrict_to_either(tester: Tester, left: int, right: int, state: Discrete, first: int) -> bool:
    stack = tester.pipe.stack
    last = stack.top
    federation.push_copies(stack, first, last)
    whole = restrict(tester, left, state, last)
    if not whole:
        middle = stack.top
        federation.push_copies(stack, first, last)
        whole = restrict(tester, right, state, middle)
    if whole:
        stack.top = last
    else:
        federation.drop_range(stack, first, last)
        federation.drop_included(stack, first)
    return whole
