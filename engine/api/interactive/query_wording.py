"""Reads a formula back in plain words."""

from __future__ import annotations

from engine.language.network import Network
from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node

_KEYWORDS = {
    "deadlock": ("the system is deadlocked", "the system is not deadlocked"),
    "timelock": ("time cannot pass without limit on any run", "time can still pass without limit"),
    "zeno": ("endlessly many transitions can follow in bounded time", "no Zeno run can follow"),
}
_EXTREMES = {"sup": "the least upper bound of", "inf": "the greatest lower bound of", "bounds": "all the values of"}
_QUANTIFIERS = {"forall": "for every", "exists": "for some"}
_PATHS = ("path", "leads_to", "until", "freeze")
_DEEPEST = 40
_MOST_VALUES = 5


def in_words(formula: str, network: Network | None = None) -> str:
    """A sentence, or nothing for a formula that does not parse. The network tells locations from variables."""
    tree = parse(formula, "query").tree
    if tree is None or tree.depth > _DEEPEST:
        return ""
    sentence = _Reader(formula, network).whole(*tree.children)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _bare(node: Node) -> Node:
    return _bare(node.children[0]) if node.kind == "group" else node


def _denied(node: Node) -> Node | None:
    """What a negation is of."""
    node = _bare(node)
    return node.children[1] if node.kind == "prefix" and node.children[0].text in ("not", "!") else None


class _Reader:
    def __init__(self, text: str, network: Network | None) -> None:
        self._text = text
        processes = network.processes if network else []
        self._locations = {(_family(process.name), each.name) for process in processes for each in process.locations}

    def whole(self, node: Node, under: Node | None = None) -> str:
        if under and under.children:
            return f"under the strategy {under.children[0].text}, {self.whole(node)}"
        match node.kind, node.children:
            case "named_strategy", [name, *source]:
                return f"{self.whole(*source)}; the strategy is called {name.text}"
            case "save_strategy", [path, name]:
                return f"save the strategy {name.text} as {path.text}"
            case "load_strategy", [*_, path]:
                return f"load a strategy from {path.text}"
            case "game", [goal]:
                return f"the controller can make sure of this: {self._goal(goal)}"
            case "cooperative_game", [goal]:
                return f"some run reaches a state from which the controller can make sure of this: {self._goal(goal)}"
            case "fastest_game", [*_, goal]:
                return f"the least time in which the controller can make sure of this: {self._goal(goal)}"
        return self.query(node)

    def _goal(self, written: Node) -> str:
        node = _bare(written)
        if node.kind != "weak_until":
            return self.query(node)
        safe, goal = (self._text[part.start : part.end] for part in node.children[1:])
        return f"{safe} holds until {goal} does, or for ever"

    def query(self, node: Node) -> str:
        if node.kind == "extremes":
            word, predicate, _, listed = node.children
            where = f" where {self._state(predicate.children[0])}" if predicate.children else ""
            *others, values = map(self._source, listed.children)
            if others:
                named = others if len(others) < _MOST_VALUES else [*others[:2], "…"]
                values = f"each of {', '.join(named)} and {values}"
            return f"find {_EXTREMES[word.text]} {values}, over the reachable states{where}"
        if node.kind == "deadline":
            trigger, response = node.children
            start = f"find the longest time from a state where {self._part(trigger)}"
            return f"{start} until one where {self._state(response)}"
        return self._path(_bare(node)) if _bare(node).kind in _PATHS else f"at the start, {self._state(node)}"

    def _source(self, node: Node) -> str:
        return " ".join(self._text[node.start : node.end].split())

    def _part(self, node: Node) -> str:
        """A subformula's words, in parentheses if words after them could be taken for its own."""
        is_compound = _bare(node).kind in (*_PATHS, "conjunction", "disjunction", "quantifier")
        return f"({self._state(node)})" if is_compound else self._state(node)

    def _state(self, node: Node, holds: bool = True) -> str:
        node = _bare(node)
        if denied := _denied(node):
            return self._state(denied, not holds)
        if node.text in _KEYWORDS:
            return _KEYWORDS[node.text][not holds]
        if node.kind == "member":
            owner, name = map(self._source, node.children)
            if (_family(owner), name) in self._locations:
                return f"{owner} is {'in' if holds else 'not in'} {name}"
        if (compound := self._compound(node)) is not None:
            return compound if holds else f"it is not so that ({compound})"
        if node.kind in ("equality", "relation") and holds:
            return self._source(node)
        return f"{self._source(node)} {'holds' if holds else 'does not hold'}"

    def _compound(self, node: Node) -> str | None:
        if node.kind in _PATHS:
            return f"from there, {self._path(node)}"
        if node.kind == "conjunction":
            return " and ".join(map(self._part, node.children))
        if node.kind == "disjunction":
            return self._alternatives(node)
        if node.kind == "quantifier" and node.children[0].text in _QUANTIFIERS:
            name, kind = map(self._source, node.children[2].children)
            return f"{_QUANTIFIERS[node.children[0].text]} {name} in {kind}, {self._state(node.children[-1])}"
        return None

    def _alternatives(self, node: Node) -> str:
        """`or`, `imply` and `xor` are of one level, and group to the left."""
        words, last = self._part(node.children[0]), None
        for symbol, operand in zip(node.children[1::2], node.children[2::2], strict=True):
            kind = "or" if symbol.text == "||" else symbol.text
            if last is not None and (last, kind) != ("or", "or"):
                words = f"({words})"
            pattern = {"or": "{} or {}", "imply": "if {}, then {}", "xor": "either {} or {}, but not both"}[kind]
            words, last = pattern.format(words, self._part(operand)), kind
        return words

    def _path(self, node: Node) -> str:
        if node.kind == "freeze":
            name, body = node.children
            inner = self._path(_bare(body)) if _bare(body).kind in _PATHS else self._state(body)
            return f"with a new clock {name.text} started at 0, {inner}"
        first, bound, last = node.children[-3:]
        reaches = f"reaches{self._within(bound)} a state where"
        if node.kind == "leads_to":
            return f"whenever {self._part(first)}, every run from there {reaches} {self._state(last)}"
        if node.kind == "until":
            runs = "every" if node.children[0].text == "A" else "some"
            return f"{runs} run {reaches} {self._part(last)}, and until then {self._state(first)}"
        if first.kind == "A[]" and not bound.children and self._source(_bare(last)) == "true":
            return "search every reachable state, which finds any value that is out of range"
        if first.kind == "A[]" and (denied := _denied(last)):
            return f"no run {reaches} {self._state(denied)}"
        return {
            "E<>": f"some run {reaches} ",
            "A<>": f"every run {reaches} ",
            "A[]": f"in every state that is reachable{self._within(bound)}, ",
            "E[]": f"on some run, at every moment{self._within(bound)}, ",
        }[first.kind] + self._state(last)

    def _within(self, bound: Node) -> str:
        if not bound.children:
            return ""
        amount = self._source(bound.children[2])
        limit = "within" if bound.children[1].text == "<=" else "in less than"
        return f" {limit} {amount} time unit{'' if amount == '1' else 's'}"


def _family(process: str) -> str:
    """`P.pump` for `P(i + 1).pump`."""
    start, _, rest = process.partition("(")
    return start.strip() + rest.rpartition(")")[2]
