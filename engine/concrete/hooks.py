"""Where a controller can restrict a random run. `Machine.context` holds the address of what its kernels work on."""

from engine.concrete.machine import Machine
from engine.native.kernel import hook


@hook
def permits(machine: Machine, edge: int, choice: int) -> bool:
    """Whether an internal or sending edge may be taken. It follows the guard, and may narrow the frame's window."""
    return True


@hook
def allows(machine: Machine) -> bool:
    """Whether the transition that has just been applied may stand. Its receivers and branches are in `path`."""
    return True


@hook
def latest(machine: Machine, process: int, limit: float) -> float:
    """The time by which a process must move, if its location says `limit`."""
    return limit
