"""What a window needs to know of statistical queries before and after it has them answered."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from engine.document.model import Document

if TYPE_CHECKING:
    from engine.check.statistical.findings import Histogram, Series
    from engine.search.stats import Estimate

__all__ = ["Estimate", "Histogram", "Series"]


def is_statistical(formula: str) -> bool:
    """Whether a formula is answered by random runs."""
    from engine.language.checker.statistical import KINDS
    from engine.language.syntax.parser import parse

    tree = parse(formula, "query").tree
    return tree is not None and tree.children[0].kind in KINDS


def compared_probabilities(formula: str) -> list[str]:
    """The two sides of a comparison of probabilities, the one that is said to be greater first."""
    from engine.language.syntax.parser import parse

    tree = parse(formula, "query").tree
    if tree is None or (test := tree.children[0]).kind != "probability_test" or len(test.children) > 3:
        return []
    left, symbol, right = (" ".join(formula[each.start : each.end].split()) for each in test.children)
    return [left, right] if symbol == ">=" else [right, left]


def imported_libraries(document: Document) -> list[str]:
    """The libraries that the model's declarations name. None of them is loaded."""
    texts = document.declarations, *(template.declarations for template in document.templates), document.system
    if not (importing := [text for text in texts if "import" in text]):
        return []
    from engine.language.checker.access import unquoted
    from engine.language.syntax.lexer import scan

    pairs = (pair for text in importing for pair in pairwise(scan(text)))
    return list(dict.fromkeys(unquoted(name) for word, name in pairs if (word.text, name.kind) == ("import", "QUOTED")))
