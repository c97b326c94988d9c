"""The delay filter. It needs the state's invariants in the frame, and a zone that satisfies them."""

from engine.compile.records import ChannelRow
from engine.native.kernel import inline_kernel, kernel
from engine.native.primitives import infinity
from engine.pipeline.invariant import apply_invariants
from engine.pipeline.moves import channel_of, guard_holds, related
from engine.pipeline.state import Discrete, Pipeline, location_of
from engine.zones import dbm
from engine.zones.bounds import add, add_finite
from engine.zones.dbm import Dbm, row


@inline_kernel
def may_delay(pipe: Pipeline, state: Discrete) -> bool:
    return not (state.urgent or (state.sends_urgently and _can_synchronise_urgently(pipe, state)))


@kernel
def _can_synchronise_urgently(pipe: Pipeline, state: Discrete) -> bool:
    """Edges on urgent channels have no clock guards."""
    tables, cells, frame = pipe.tables, state.cells, pipe.frame
    first = frame.constraint_count
    found = False
    for n in range(state.timed.count):
        process = state.timed.items[n]
        location = location_of(tables, cells, process)
        for number in range(location.first_edge, location.last_edge if location.sends_urgently else 0):
            edge = tables.edges[number]
            if edge.sends and (edge.channel_code != 0 or tables.channels[edge.channel].urgent):
                for choice in range(edge.choices):
                    if not found and guard_holds(pipe, edge, cells, choice):
                        sent = channel_of(pipe, edge, cells, choice)
                        channel = tables.channels[sent]
                        found = channel.urgent and (channel.broadcast or _is_heard(pipe, state, process, sent, channel))
                    frame.constraint_count = first
    return found


@kernel
def _is_heard(pipe: Pipeline, state: Discrete, sender: int, sent: int, channel: ChannelRow) -> bool:
    tables, cells = pipe.tables, state.cells
    for n in range(channel.first_listener, channel.last_listener):
        listener = tables.listeners[n]
        if cells[listener.process] == listener.source and not related(tables, sender, listener.process):
            edge = tables.edges[listener.edge]
            for choice in range(listener.first_choice, listener.last_choice):
                if guard_holds(pipe, edge, cells, choice) and channel_of(pipe, edge, cells, choice) == sent:
                    return True
    return False


@kernel
def _move_upper_bounds(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    """A delay changes only upper bounds, so the invariants go back on without closing."""
    dbm.delay(zone)
    for n in range(state.first_invariant, state.last_invariant):
        constraint = pipe.frame.constraints[n]
        clock, bound = constraint.left, constraint.bound
        if constraint.right == 0 and _runs(state, clock):
            for i in range(1, zone.size):
                entries = row(zone, i)
                through = add_finite(entries[clock], bound) if entries[clock] != infinity() else infinity()
                entries[0] = min(entries[0], through)


@kernel
def delay(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    """Lets time pass, where it may. With stopped clocks, the result is the least zone that holds every delay."""
    if not state.has_stopped:
        _move_upper_bounds(pipe, state, zone)
        return
    before = pipe.bounds
    for i in range(zone.size):
        before[i] = row(zone, i)[0]
    _move_upper_bounds(pipe, state, zone)
    for i in range(1, zone.size):
        entries = row(zone, i)
        if state.stopped[i]:
            entries[0] = before[i]
        else:
            for j in range(1, zone.size):
                if state.stopped[j]:
                    entries[j] = add(entries[0], row(zone, 0)[j])
    apply_invariants(pipe, state, zone)


@kernel
def past(state: Discrete, zone: Dbm) -> None:
    if state.has_stopped:
        dbm.past_running(zone, state.stopped)
    else:
        dbm.past(zone)


@kernel
def may_delay_for_ever(pipe: Pipeline, state: Discrete) -> bool:
    """Whether no invariant will stop time, once it passes."""
    for n in range(state.first_invariant, state.last_invariant):
        constraint = pipe.frame.constraints[n]
        if _runs(state, constraint.left) and not _runs(state, constraint.right):
            return False
    return True


@inline_kernel
def _runs(state: Discrete, position: int) -> bool:
    return position != 0 and not (state.has_stopped and state.stopped[position] != 0)
