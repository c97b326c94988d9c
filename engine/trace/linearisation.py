"""From a path in local time to the order in which its transitions happen in one time for all."""

from collections.abc import Iterable, Sequence

from engine.compile.analysis.references import References
from engine.compile.program import Program
from engine.interruption import checkpoint
from engine.language.evaluator import Bound
from engine.language.network import Transition
from engine.semantics.machine import ConcreteState, Machine


def in_order_of_time(program: Program, references: References, path: Sequence[Transition]) -> list[Transition] | None:
    """None if the transitions cannot be given times after which all references agree again."""
    times = _Schedule(program, references, path).earliest()
    return None if times is None else [path[n] for n in sorted(range(len(path)), key=lambda n: times[n + 1])]


class _Schedule:
    """Difference constraints between instants: the start, each transition, and the end."""

    def __init__(self, program: Program, references: References, path: Sequence[Transition]) -> None:
        self._machine, self._count = Machine(program.network, forgotten=program.transient), len(path) + 2
        self._gaps: list[tuple[int, int, int]] = []  # an instant, another, and the least time from the one to the other
        self._latest = [0] * references.total
        state = self._machine.start()
        self._resets = [(0, int(value)) for value in state.clocks]
        for instant, transition in enumerate(path, 1):
            checkpoint()
            processes = [move.process for move in transition]
            shared = [each for move in transition for each in references.shared.get((move.process, move.edge), ())]
            self._meet(instant, state, [*processes, *shared])
            for move in transition:
                edge, evaluator = self._machine.edge(move), self._machine.reading(state)
                evaluator.bind(edge.select, move.selection)
                if edge.guard and (guard := evaluator.constraint(edge.guard)):
                    self._require(instant, guard.bounds)
            state, assigned = self._machine.apply(state, transition)
            for clock in assigned:
                self._resets[clock] = instant, int(state.clocks[clock])
            self._meet(instant, state, processes)
        self._meet(self._count - 1, state, range(references.total))

    def _meet(self, instant: int, state: ConcreteState, references: Sequence[int]) -> None:
        """The references all come to the instant, within their processes' invariants."""
        urgent = {process for process, location in self._machine.active(state) if location.urgent}
        for reference in references:
            self._gaps.append((self._latest[reference], instant, 0))
            if reference in urgent:
                self._gaps.append((instant, self._latest[reference], 0))
            self._latest[reference] = instant
        invariant = self._machine.invariant(state)
        owned = zip(invariant.bounds, invariant.owners, strict=True)
        self._require(instant, (bound for bound, owner in owned if owner in references))

    def _require(self, instant: int, bounds: Iterable[Bound]) -> None:
        """Time is counted in units so small that one for each strict bound adds up to less than 1."""
        for left, right, strict, limit in bounds:
            since, value = self._resets[left or right]
            if left:
                self._gaps.append((instant, since, (value - limit) * self._count + strict))
            else:
                self._gaps.append((since, instant, (-limit - value) * self._count + strict))

    def earliest(self) -> list[int] | None:
        """Longest paths, after Bellman and Ford."""
        times = [0] * self._count
        for _ in range(self._count + 1):
            checkpoint()
            before = times.copy()
            for earlier, later, gap in self._gaps:
                times[later] = max(times[later], times[earlier] + gap)
            if times == before:
                return times
        return None
