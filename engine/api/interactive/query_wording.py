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
        if under is not None:
            return self._under(under, self.whole(node))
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
            case "fastest_game", [*limits, goal]:
                limit = f", with the time at most {' less '.join(map(self._source, limits))}," if limits else ""
                return f"the least time in which{limit} the controller can make sure of this: {self._goal(goal)}"
            case "learning", [word, objective, limits, features, modality, goal, strategy]:
                return self._under(
                    strategy, self._learning(word, objective, limits, modality, goal) + self._seen(features)
                )
            case "probability" | "metric_probability", [*_, strategy]:
                return self._under(strategy, f"estimate {self._probability(node)}")
            case "probability_test", [left, symbol, right, *strategy]:
                limit = self._source(right) if strategy else self._probability(right)
                claim = f"{self._probability(left)} is at {'least' if symbol.text == '>=' else 'most'} {limit}"
                return self._under((strategy or left.children)[-1], f"test whether {claim}")
            case "expectation", [limits, word, value, strategy]:
                extreme = f"{'least' if word.text == 'min' else 'greatest'} value of {self._source(value)}"
                return self._under(strategy, f"estimate the mean of the {extreme} in a random run{self._span(limits)}")
            case "simulation", [count, limits, listed, selection, strategy]:
                return self._under(strategy, self._simulation(count, limits, listed, selection))
        return self.query(node)

    def _under(self, strategy: Node, words: str) -> str:
        return f"under the strategy {strategy.children[0].text}, {words}" if strategy.children else words

    def _learning(self, word: Node, objective: Node, limits: Node, modality: Node, goal: Node) -> str:
        aim = f"learn a strategy with a {'low' if word.text.startswith('min') else 'high'}"
        does = "stays in states" if self._source(modality).startswith("[") else "reaches a state"
        course = f"{does} where {self._part(goal)}"
        if word.text.endswith("Pr"):
            return f"{aim} probability that a random run{self._span(limits)} {course}"
        cost = next(map(self._source, objective.children), "what the bound limits")
        return f"{aim} mean of {cost}, at the end of a random run{self._span(limits)} that {course}"

    def _seen(self, features: Node) -> str:
        seen = [self._listed(listed) for listed in features.children if listed.children]
        if not seen:
            return ", observing nothing" if features.children else ""
        return f", observing only {', and '.join(seen)}"

    def _probability(self, node: Node) -> str:
        if node.kind == "metric_probability":
            return f"the probability that on a random run, {self._state(node.children[0])}"
        limits, first, last, _ = node.children
        start = f"the probability that a random run{self._span(limits)}"
        if first.kind == "BOX":
            return f"{start} stays in states where {self._part(last)}"
        meanwhile = "" if first.kind == "DIAMOND" else f", and until then {self._part(first)}"
        return f"{start} reaches a state where {self._part(last)}{meanwhile}"

    def _span(self, limits: Node) -> str:
        bounded, amount = map(self._source, limits.children[:2])
        if bounded not in ("", "#"):
            return f" up to {bounded} = {amount}"
        return f" of {amount} {'step' if bounded else 'time unit'}{'' if amount == '1' else 's'}"

    def _simulation(self, count: Node, limits: Node, listed: Node, selection: Node) -> str:
        number = next(map(self._source, [*count.children, *limits.children[2:]]), "1")
        runs = "one random run" if number == "1" else f"{number} random runs"
        words = f"plot {self._listed(listed)} over {runs}{self._span(limits)}"
        if not selection.children:
            return words
        kept = f"up to {self._source(selection.children[0])}" if len(selection.children) > 1 else "those"
        return f"{words}, and keep only {kept} that reach a state where {self._state(selection.children[-1])}"

    def _metric(self, node: Node) -> str:
        if node.children[0].kind == "NEXT":
            return f"in the next state, {self._part(node.children[1])}"
        *first, symbol, interval, last = node.children
        window = "from {} to {} time units later".format(*map(self._source, interval.children))
        if not first:
            return f"at {'some' if symbol.kind == 'DIAMOND' else 'every'} moment {window}, {self._part(last)}"
        if symbol.text == "U":
            return f"at some moment {window}, {self._part(last)}, and until then {self._part(first[0])}"
        return f"at every moment {window}, {self._part(last)}, unless before that {self._part(first[0])}"

    def _listed(self, listed: Node) -> str:
        *others, last = [*map(self._source, listed.children)] or ["nothing"]
        named = others if len(others) < _MOST_VALUES else [*others[:2], "…"]
        return f"{', '.join(named)} and {last}" if others else last

    def _goal(self, written: Node) -> str:
        node = _bare(written)
        if node.kind != "weak_until":
            return self.query(node)
        safe, goal = map(self._part, node.children[1:])
        return f"{safe}, for ever or until {goal}"

    def query(self, node: Node) -> str:
        if node.kind == "extremes":
            word, predicate, _, listed = node.children
            where = f" where {self._state(predicate.children[0])}" if predicate.children else ""
            values = "each of " * (len(listed.children) > 1) + self._listed(listed)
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
        is_compound = _bare(node).kind in (*_PATHS, "metric", "conjunction", "disjunction", "quantifier")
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
        if node.kind == "metric":
            return self._metric(node)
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
