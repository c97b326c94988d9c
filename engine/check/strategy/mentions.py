"""The strategies that a formula names. Importing this module loads nothing heavy."""

from functools import lru_cache
from typing import NamedTuple

from engine.language.syntax.lexer import scan


class Mentions(NamedTuple):
    """What a query's text says about strategies. It is known even if the query has an error."""

    defines: str | None
    uses: tuple[str, ...]
    has_file: bool

    def __bool__(self) -> bool:
        return bool(self.defines or self.uses or self.has_file)


@lru_cache(maxsize=1024)
def mentions(formula: str) -> Mentions:
    if not any(word in formula for word in ("trategy", "under")):
        return Mentions(None, (), False)
    tokens = list(scan(formula, in_query=True))
    words = [token.text for token in tokens]
    names = [n for n, token in enumerate(tokens) if n and token.kind == "NAME"]
    uses = [words[n] for n in names if words[n - 1] == "under" or (words[0], words[n - 1]) == ("saveStrategy", ",")]
    defines = words[1] if 1 in names and words[0] == "strategy" and words[2] == "=" else None
    return Mentions(defines, tuple(uses), "saveStrategy" in words or "loadStrategy" in words)
