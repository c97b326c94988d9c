"""The successor filter: the state just after a transition, before any time passes. It is left in `pipe.target`."""

from engine.compile.records import NOT_RESET, Frame
from engine.native.kernel import inline_kernel, kernel
from engine.native.primitives import copy_cells
from engine.pipeline.active_clocks import find_scope, rescope
from engine.pipeline.invariant import apply_invariants, evaluate_invariants, locate_invariants
from engine.pipeline.moves import apply_guard
from engine.pipeline.state import Discrete, Pipeline, Transition, halted, run
from engine.zones import dbm, federation
from engine.zones.dbm import Dbm


@kernel
def start(pipe: Pipeline, entry: Dbm) -> bool:
    """The initial state, or one that is given in its place. False if it breaks an invariant."""
    if pipe.starts.count:
        return _start_as_given(pipe, entry)
    tables, state = pipe.tables, pipe.target
    copy_cells(state.cells, tables.initial_cells, tables.cell_count)
    _forget_resets(pipe.frame)
    if tables.on_start:
        run(pipe, tables.code[tables.on_start], state.cells, 0)
    if halted(pipe) or not evaluate_invariants(pipe, state):
        return False
    find_scope(pipe, state)
    locate_invariants(pipe, state)
    dbm.make_universe(entry, state.size)
    for position in range(1, state.size):
        dbm.reset(entry, position, max(pipe.frame.reset_values[state.clocks[position]], 0))
    return apply_invariants(pipe, state, entry)


@kernel
def _start_as_given(pipe: Pipeline, entry: Dbm) -> bool:
    state, cell_count, clock_count = pipe.target, pipe.tables.cell_count, pipe.abstraction.clock_count
    copy_cells(state.cells, pipe.starts.cells + pipe.start * cell_count, cell_count)
    if not evaluate_invariants(pipe, state):
        return False
    find_scope(pipe, state)
    locate_invariants(pipe, state)
    dbm.make_universe(entry, state.size)
    for i in range(state.size):
        given = pipe.starts.bounds + (pipe.start * clock_count + state.clocks[i]) * clock_count
        for j in range(state.size):
            dbm.row(entry, i)[j] = given[state.clocks[j]]
    return apply_invariants(pipe, state, entry)


@inline_kernel
def leave(pipe: Pipeline, state: Discrete, transition: Transition) -> bool:
    """Applies a transition's guards and updates. Nothing may be pushed before `enter`."""
    stack = pipe.stack
    pipe.guarded = transition.zone
    if _cuts(pipe, transition):
        top = stack.top
        pipe.guarded = federation.push_copy(stack, transition.zone)
        stack.top = top
        if not apply_guards(pipe, transition, pipe.guarded):
            return False
    return _update(pipe, state, transition)


@kernel
def enter(pipe: Pipeline, state: Discrete, entry: Dbm) -> bool:
    """Follows `leave`: makes `entry` the target's zone, within its invariants. False if that is empty."""
    target = pipe.target
    if not evaluate_invariants(pipe, target):
        return False
    find_scope(pipe, target)
    locate_invariants(pipe, target)
    rescope(pipe, state, pipe.guarded, target, entry)
    return apply_invariants(pipe, target, entry)


@inline_kernel
def _cuts(pipe: Pipeline, transition: Transition) -> bool:
    """Whether a guard fails somewhere in the transition's zone. If not, the zone need not be copied."""
    cuts = False
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        for n in range(move.first_constraint, move.last_constraint):
            constraint = pipe.frame.constraints[n]
            cuts |= constraint.bound < dbm.row(transition.zone, constraint.left)[constraint.right]
    return cuts


@kernel
def apply_guards(pipe: Pipeline, transition: Transition, zone: Dbm) -> bool:
    for part in range(transition.first_part, transition.last_part):
        if not apply_guard(pipe, pipe.moves[pipe.parts[part]], zone):
            return False
    return True


@inline_kernel
def _forget_resets(frame: Frame) -> None:
    for n in range(frame.reset_count):
        frame.reset_values[frame.reset_clocks[n]] = NOT_RESET
    frame.reset_count = 0


@kernel
def _update(pipe: Pipeline, state: Discrete, transition: Transition) -> bool:
    """Computes the target's cells and the frame's resets. False after a fault."""
    tables, cells = pipe.tables, pipe.target.cells
    copy_cells(cells, state.cells, tables.cell_count)
    _forget_resets(pipe.frame)
    if tables.before_update:
        run(pipe, tables.code[tables.before_update], cells, 0)
    for part in range(transition.first_part, transition.last_part):
        move = pipe.moves[pipe.parts[part]]
        edge = tables.edges[move.edge]
        if edge.update:
            run(pipe, tables.code[edge.update], cells, move.choice)
        cells[edge.process] = edge.target
    if tables.after_update:
        run(pipe, tables.code[tables.after_update], cells, 0)
    return not halted(pipe)


@kernel
def narrow_to_enabled(pipe: Pipeline, state: Discrete, transition: Transition, zone: Dbm) -> bool:
    """Keeps the valuations from which the transition's guards hold and its target's invariants will."""
    frame = pipe.frame
    first = frame.constraint_count
    enabled = apply_guards(pipe, transition, zone) and _update(pipe, state, transition)
    enabled = enabled and evaluate_invariants(pipe, pipe.target)
    for n in range(first, frame.constraint_count if enabled else first):
        constraint = frame.constraints[n]
        left, right = frame.reset_values[constraint.left], frame.reset_values[constraint.right]
        i = state.positions[constraint.left] if left == NOT_RESET else 0
        j = state.positions[constraint.right] if right == NOT_RESET else 0
        enabled = enabled and dbm.constrain(zone, i, j, constraint.bound - 2 * max(left, 0) + 2 * max(right, 0))
    frame.constraint_count = first
    return enabled
