"""A reachability search in rounds: each rank expands, all exchange what they found, and each stores its part.

The ranks finish one depth before any begins the next. So the order is breadth first across the whole job, and the
search is over exactly when a round leaves nothing waiting anywhere.
"""

from collections.abc import Callable
from typing import NamedTuple

from engine.native.memory import Ptr, zeros
from engine.search import goal as goals
from engine.search.control import Control
from engine.search.exhaustive import PassedSet, Plan, Reachability, TooNarrow
from engine.search.goal import Goal, Witness
from engine.search.parallel import messages as kernels
from engine.search.parallel.messages import MessageExchange
from engine.search.parallel.ranks import ranks
from engine.search.reachability import EXHAUSTED, FAULT, FOUND, GO_ON, NEEDS_ROOM, NO_LABEL, admit, seed
from engine.search.stats import Stats
from engine.store import memory
from engine.store.memory import count_waiting
from engine.store.node import NO_NODE

_TOO_NARROW = -1
# A round ends once one rank's messages to another take this many words.
_BATCH_WORDS = 2**17
_MOST_NODES = 2**32 - 1


class _Report(NamedTuple):
    status: int
    witness: tuple[int, int, bool]
    fault: tuple[int, int]
    sent: list[int]
    level: int
    over_approximates: bool
    stats: Stats


class _AtOwners(PassedSet):
    """Each state is in the PWList of the rank that owns it."""

    entries = (seed, kernels.expand_level, kernels.read_inbox, goals.record, *memory.KERNELS)
    hooks = {admit: kernels.send}  # noqa: RUF012


class DistributedReachability(Reachability):
    def __init__(self, plan: Plan, control: Control, goal: Goal) -> None:
        super().__init__(plan, control, goal, passed=_AtOwners())
        self._ranks = ranks()
        self._reports: list[_Report] = []
        self.witness = Witness()
        longest = kernels.HEADER + len(self.explorer.pw.storage.key.array)
        self._exchange = MessageExchange(
            own=self._ranks.own, ranks=self._ranks.count, longest=longest, sent=zeros(self._ranks.count)
        )
        self._exchange.capacity = _BATCH_WORDS + 8 * longest
        self._exchange.outbox = zeros(self._ranks.count * self._exchange.capacity)
        self._exchange.inbox = zeros(1)
        self.explorer.context = self._exchange.address

    def advance(self) -> int:
        exchange = self._exchange
        status = self._locally(self._expand if self._seeded else self._seed)
        self._seeded = True
        if (status := self._synchronise(status)) == GO_ON:
            self._deliver()
            status = self._synchronise(
                self._locally(lambda _: self.image.call(kernels.read_inbox, self.explorer, exchange))
            )
        if status == GO_ON and not any(report.level for report in self._reports):
            exchange.level = count_waiting(self.explorer.waiting)
            status = GO_ON if any(report.stats.waiting for report in self._reports) else EXHAUSTED
        self.control.report(self.stats())
        if status in (FOUND, EXHAUSTED) and not self._share_observations():
            return FOUND
        return status

    def _seed(self, _: int) -> int:
        return self.image.call(seed, self.explorer)

    def _expand(self, budget: int) -> int:
        exchange, explored = self._exchange, self.explorer.explored
        status = self.image.call(kernels.expand_level, self.explorer, exchange, budget)
        if exchange.is_full and self.explorer.explored > explored:
            status = GO_ON
        elif exchange.is_full:
            # One state's successors alone may fill the outbox.
            rows = exchange.outbox.array.reshape(exchange.ranks, -1)
            exchange.capacity *= 2
            exchange.outbox = zeros(exchange.ranks * exchange.capacity)
            exchange.outbox.array.reshape(exchange.ranks, -1)[:, : rows.shape[1]] = rows
        exchange.is_full = False
        return status

    def _locally(self, step: Callable[[int], int]) -> int:
        try:
            while (status := self.slice(step)) == NEEDS_ROOM:
                pass
        except TooNarrow:
            return _TOO_NARROW
        if (self.explorer.pw.chunk.end + 1) * self._ranks.count > _MOST_NODES:
            raise MemoryError
        return status

    def _synchronise(self, status: int) -> int:
        """The status of the whole job. A rank whose finding is passed over will meet it again."""
        own, frame, exchange = self.explorer.witness, self.space.frame, self._exchange
        witness, fault = (own.parent, own.label, own.over_approximated), (frame.fault, frame.fault_value)
        report = _Report(
            status,
            witness,
            fault,
            exchange.sent.array.tolist(),
            exchange.level,
            self.explorer.over_approximates,
            super().stats(),
        )
        with self.control.searching():
            self._reports = self._ranks.agree(report)
        if any(each.status == _TOO_NARROW for each in self._reports):
            raise TooNarrow
        for each in self._reports:
            if each.status in (FAULT, FOUND):
                self.witness.parent, self.witness.label, self.witness.over_approximated = each.witness
                frame.fault, frame.fault_value = each.fault
                return each.status
        self._adapt_order(sum(each.stats.explored for each in self._reports) - self.stats().stored)
        return GO_ON

    def _deliver(self) -> None:
        exchange = self._exchange
        due = [report.sent[exchange.own] for report in self._reports]
        unread = exchange.inbox.array[exchange.read : exchange.received]
        inbox: Ptr[int] = zeros(len(unread) + sum(due))
        inbox.array[: len(unread)] = unread
        with self.control.searching():
            outgoing = exchange.outbox.array.reshape(exchange.ranks, -1)
            self._ranks.exchange(outgoing, self._reports[exchange.own].sent, inbox.array[len(unread) :], due)
        exchange.inbox, exchange.read, exchange.received = inbox, 0, len(inbox.array)
        exchange.sent.array[:] = 0

    def _share_observations(self) -> bool:
        """Gives every rank what all have seen. False if some rank needs more room for that."""
        goal = self.explorer.goal
        if not goal.observed_count:
            return True
        for findings in self._ranks.agree(goals.findings(goal)):
            for number, low, high, (parent, label, over_approximated) in findings:
                witness = Witness(parent=parent, label=label, over_approximated=over_approximated)
                self.image.call(goals.record, goal, number, low, high, witness)
        return not any(self._ranks.agree(goal.is_full))

    @property
    def over_approximates(self) -> bool:
        return any(report.over_approximates for report in self._reports)

    def stats(self) -> Stats:
        """The whole job's figures, as of the last synchronisation."""
        parts = [report.stats for report in self._reports]
        stored, explored, waiting, size = (
            sum(getattr(part, name) for part in parts) for name in ("stored", "explored", "waiting", "store_bytes")
        )
        return Stats(stored, explored, waiting, store_bytes=size, stored_by_rank=tuple(part.stored for part in parts))

    def labels(self, parent: int, label: int) -> list[int]:
        """The labels on the way to rank 0's witness, since the ranks may hold different ones that are as good."""
        parent, label = self._ranks.agree((parent, label))[0]
        if parent == NO_NODE:
            return []
        path = [] if label == NO_LABEL else [label]
        while parent != NO_NODE:
            number, owner = divmod(parent, self._ranks.count)
            parent, label = self._ranks.agree(self.store.link(number) if owner == self._ranks.own else (0, 0))[owner]
            path.append(label)
        return path[-2::-1]
