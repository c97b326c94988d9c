"""The strategies that a query may name, and the files that it may write."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from engine.check.strategy.table import StrategyTable
from engine.language.diagnostics import ModelError, Span
from engine.language.syntax.lexer import scan

# Asked with a file, and a sentence on why writing it needs consent.
MayWrite = Callable[[Path, str], bool]


class Scope(NamedTuple):
    named: Mapping[str, StrategyTable | str] = {}  # each is for this model; a text says why there is none
    folder: Path | None = None  # the model's; without one, the working directory stands for it
    may_write: MayWrite | None = None

    def strategy(self, name: str, span: Span) -> StrategyTable:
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


class Mentions(NamedTuple):
    """What a query's text says about strategies. It is known even if the query has an error."""

    defines: str | None
    uses: tuple[str, ...]
    has_file: bool

    def __bool__(self) -> bool:
        return bool(self.defines or self.uses or self.has_file)


def mentions(formula: str) -> Mentions:
    if not any(word in formula for word in ("trategy", "under")):
        return Mentions(None, (), False)
    tokens = list(scan(formula, in_query=True))
    words = [token.text for token in tokens]
    names = [n for n, token in enumerate(tokens) if n and token.kind == "NAME"]
    uses = [words[n] for n in names if words[n - 1] == "under" or (words[0], words[n - 1]) == ("saveStrategy", ",")]
    defines = words[1] if 1 in names and words[0] == "strategy" and words[2] == "=" else None
    return Mentions(defines, tuple(uses), "saveStrategy" in words or "loadStrategy" in words)
