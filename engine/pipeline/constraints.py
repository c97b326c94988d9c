"""The clock constraints that generated code leaves in the frame."""

from engine.compile.records import Frame
from engine.native.kernel import inline_kernel
from engine.pipeline.state import Discrete
from engine.zones import dbm
from engine.zones.dbm import Dbm


@inline_kernel
def locate(frame: Frame, first: int, state: Discrete) -> None:
    """Replaces clock numbers by positions in the state's zones, from `first` on."""
    for n in range(first, frame.constraint_count):
        constraint = frame.constraints[n]
        constraint.left = state.positions[constraint.left]
        constraint.right = state.positions[constraint.right]


@inline_kernel
def apply(frame: Frame, first: int, last: int, zone: Dbm) -> bool:
    for n in range(first, last):
        constraint = frame.constraints[n]
        if not dbm.constrain(zone, constraint.left, constraint.right, constraint.bound):
            return False
    return True


@inline_kernel
def each_admitted(frame: Frame, first: int, zone: Dbm) -> bool:
    """False only if the zone fails one of the constraints from `first` on. It copies and changes nothing."""
    for n in range(first, frame.constraint_count):
        constraint = frame.constraints[n]
        if not dbm.admits(zone, constraint.left, constraint.right, constraint.bound):
            return False
    return True
