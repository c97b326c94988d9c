"""Finds the words and symbols that only a statistical query has. Everywhere else they are names, or two tokens."""

from __future__ import annotations

from engine.language.syntax.lexer import END, followed_by, scan
from engine.language.syntax.tree import Node

_PATHS = ("A[]", "E<>", "E[]", "A<>", "-->")
_PAIRS = {("<", ">"): "DIAMOND", ("[", "]"): "BOX"}
_STARTS_AN_OPERAND = ("NAME", "(", "!", "not", "true", "false", "forall", "exists", "NUMBER")


def mark_statistical(tokens: list[Node]) -> None:
    _mark_learning(tokens)
    if not _begins_query(tokens, 0):
        return
    position = 0
    while tokens[position].kind != END:
        token, after = tokens[position : position + 2]
        before = tokens[position - 1].kind if position else ""
        if before in ("", ">=", "<=") and (not before or token.text == "Pr") and _begins_query(tokens, position):
            tokens[position] = token._replace(kind=token.text)
        elif before == "(" and (token.kind, after.kind) in _PAIRS:
            joined = token._replace(kind=_PAIRS[token.kind, after.kind], text=token.text + after.text, end=after.end)
            tokens[position : position + 2] = [joined]
        elif token.text in ("U", "R") and after.kind == "[" and "," in _bracketed(tokens, position + 1)[0]:
            tokens[position] = token._replace(kind="METRIC")
        elif token.text == "X" and before == "(" and _is_next(tokens, position):
            tokens[position] = token._replace(kind="NEXT")
        position += 1
    if position > 1 and tokens[position - 1].kind == "?" and tokens[position - 2].kind == ")":
        del tokens[position - 1]  # the first versions ended an estimate so


def _mark_learning(tokens: list[Node]) -> None:
    """No other query has `: <>` or `: []`, or a bound that begins with `[<=`."""
    kinds = [token.kind for token in tokens]
    start = 3 if tokens[0].text == "strategy" and kinds[1:3] == ["NAME", "="] else 0
    if tokens[start].text in ("minE", "maxE", "minPr", "maxPr") and any(
        kinds[at : at + 2] in (["[", "<="], [":", "<"], [":", "["]) for at in range(len(kinds))
    ):
        tokens[start] = tokens[start]._replace(kind="LEARN")


def is_statistical(formula: str) -> bool:
    """Whether random runs answer the query, as they do for learning."""
    tokens = list(scan(formula, in_query=True))
    _mark_learning(tokens)
    return _begins_query(tokens, 0) or any(token.kind == "LEARN" for token in tokens[:4])


def _begins_query(tokens: list[Node], position: int) -> bool:
    """`Pr`, `E` and `simulate` may be the names of arrays and processes too."""
    word = tokens[position].text
    if word not in ("Pr", "E", "simulate"):
        return False
    opener = tokens[position + 1].kind
    if opener == "[":
        inside, following = _bracketed(tokens, position + 1)
        return following in ("(", "{") or inside[:1] in (["<="], ["<"], ["#"])
    if word == "Pr" and opener == "(":
        return _bracketed(tokens, position + 1)[1] != "." and not any(token.kind in _PATHS for token in tokens)
    return word == "simulate" and opener in ("NUMBER", "{")


def _is_next(tokens: list[Node], position: int) -> bool:
    """`X(1).A` is a process's location, and `X(1) > 2` a call."""
    if followed_by(tokens, position, ("(",)):
        return _bracketed(tokens, position + 1)[1] in (")", "&&", "||")
    return tokens[position + 1].kind in _STARTS_AN_OPERAND and tokens[position + 1].text != "U"


def _bracketed(tokens: list[Node], opener: int) -> tuple[list[str], str]:
    """The kinds of the tokens directly inside a bracket, and of the token after it."""
    depth, inside = 0, list[str]()
    for position in range(opener, len(tokens) - 1):
        kind = tokens[position].kind
        depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
        if not depth:
            return inside, tokens[position + 1].kind
        if depth == 1 and position > opener:
            inside.append(kind)
    return inside, END
