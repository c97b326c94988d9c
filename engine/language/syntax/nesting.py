"""How deep a syntax tree is, in the levels that its author sees. Statements are counted apart from what is in them."""

from __future__ import annotations

from collections.abc import Sequence

from engine.language.syntax.tree import Node

_CONTROL = frozenset(("if", "while", "do", "for", "ranged_for"))
_NESTED_STATEMENTS = _CONTROL | {"block"}

# These only hold the parts of something else. Every cycle in the grammar has a rule that is not among them.
_PARTS = frozenset(
    """declarations parameters select expressions sync ratio query variables declarator old_constants old_declarator
    named_element dimensions typedef plain_declarator type qualifier primitive fields binding function parameter
    reference_parameter old_parameter further_parameter library imported dynamic instantiation free_parameters
    priorities before_update after_update progress measure gantt activity bar evaluate return assert sequence arguments
    literal time_bound extremes predicate deadline""".split()  # noqa: SIM905
)


def depth_of(kind: str, children: Sequence[Node]) -> int:
    if kind in _NESTED_STATEMENTS:
        # The braces around the body of an `if` or a loop are no level of their own.
        inner = (child for child in children if child.kind in _NESTED_STATEMENTS)
        return 1 + max((child.depth - (kind in _CONTROL and child.kind == "block") for child in inner), default=0)
    deepest = max([child.depth for child in children], default=0)
    # Nor are the parentheses around an operator.
    if kind in _PARTS or (kind == "group" and children[0].kind != "group"):
        return deepest
    return deepest + 1
