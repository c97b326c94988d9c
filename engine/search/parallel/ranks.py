"""How the ranks keep in step.

They synchronise only in `agree`, and exchange states only just after it. A rank that has ended a query, for whatever
reason, says so in every `agree` until all have. So no rank ever waits for one that has gone another way.
"""

import sys
import time
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.search.control import Stopped

T = TypeVar("T")

_SPINS_BEFORE_SLEEPING = 200
_SLEEP_SECONDS = 0.0002


class _Answer(Protocol):
    @property
    def message(self) -> str | None: ...


A = TypeVar("A", bound=_Answer)


class NoMpi(ImportError):
    """MPI is not installed. The message says what to install."""


class _Ended(NamedTuple):
    reason: str | None


class Ranks:
    def __init__(self, world: Any) -> None:
        self._world = world
        self.own: int = world.Get_rank()
        self.count: int = world.Get_size()

    def _gather(self, value: object) -> list[Any]:
        # MPI's own waiting spins, which starves the other ranks where they share cores.
        arrival, spins = self._world.Ibarrier(), 0
        while not arrival.Test():
            spins += 1
            if spins > _SPINS_BEFORE_SLEEPING:
                time.sleep(_SLEEP_SECONDS)
        return list(self._world.allgather(value))

    def agree(self, value: T) -> list[T]:
        """Each rank's value. Raises Stopped if one of them has ended the query."""
        values = self._gather(value)
        for rank, each in enumerate(values):
            if isinstance(each, _Ended):
                raise Stopped(f"{each.reason or 'it ended'} (rank {rank})")
        return values

    def exchange(
        self, outgoing: NDArray[np.int64], sent: list[int], incoming: NDArray[np.int64], due: list[int]
    ) -> None:
        """Sends each rank its row of `outgoing`, and receives what is due from each."""
        starts = [rank * outgoing.shape[1] for rank in range(self.count)]
        self._world.Alltoallv([outgoing, (sent, starts)], [incoming, due])

    def in_step(self, check: Callable[[], A]) -> A:
        """Runs one query. A rank that fails ends the whole job, so that no verdict rests on part of the states."""
        try:
            outcome = check()
        except BaseException:
            print(f"zonewright: rank {self.own} failed:\n{traceback.format_exc()}", file=sys.__stderr__, flush=True)
            self._world.Abort(2)
            raise
        while not all(isinstance(each, _Ended) for each in self._gather(_Ended(outcome.message))):
            pass
        return outcome


@cache
def ranks() -> Ranks:
    try:
        import mpi4py

        # Queries are answered in a worker thread, one at a time.
        mpi4py.rc.thread_level = "serialized"
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise NoMpi(
            "--mpi needs mpi4py and an MPI library: install Zonewright with its `cluster` extra "
            "(pip install '.[cluster]'), and `pip install mpich` if the machine has no MPI"
        ) from error
    return Ranks(MPI.COMM_WORLD)
