"""The strategies that a query may name, and the files that it may write."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.check.strategy.table import StrategyTable
from engine.language.diagnostics import ModelError, Span, UnsupportedError

if TYPE_CHECKING:
    from engine.concrete.experiment import Experiment
    from engine.concrete.runner import Runner
    from engine.language import ir

# Asked with a file, and a sentence on why writing it needs consent.
MayWrite = Callable[[Path, str], bool]


# Compiles an experiment with these probes.
Plan = Callable[[Sequence["ir.Expression"]], "Experiment"]


class Learnt(ABC):
    """What queries need of a learnt strategy."""

    @abstractmethod
    def runners(self, plan: Plan, seed: int, span: Span) -> Callable[[], "Runner"]: ...

    @abstractmethod
    def save(self, path: Path) -> None: ...


# Makes a strategy of a file's part "learnt", and of the safe strategy beside it.
ReadLearnt = Callable[[Any, StrategyTable | None, Path], Learnt]


class Scope(NamedTuple):
    named: Mapping[str, StrategyTable | Learnt | str] = {}  # each is for this model; a text says why there is none
    folder: Path | None = None  # the model's; without one, the working directory stands for it
    may_write: MayWrite | None = None
    read_learnt: ReadLearnt | None = None

    def strategy(self, name: str, span: Span) -> StrategyTable:
        found = self.any_strategy(name, span)
        if isinstance(found, Learnt):
            raise UnsupportedError(f"any query but Pr, E and simulate under a learnt strategy ({name})", span)
        return found

    def any_strategy(self, name: str, span: Span) -> StrategyTable | Learnt:
        found = self.named.get(name)
        if found is None:
            raise ModelError(f"there is no strategy {name}: `strategy {name} = ...` must be asked first", span)
        if isinstance(found, str):
            raise ModelError(f"there is no strategy {name}: {found}", span)
        return found


_current: ContextVar[Scope | None] = ContextVar("strategy_scope", default=None)


def current_scope() -> Scope:
    return _current.get() or Scope()


@contextmanager
def within(scope: Scope) -> Iterator[None]:
    """Gives the checks of this thread a scope."""
    token = _current.set(scope)
    try:
        yield
    finally:
        _current.reset(token)
