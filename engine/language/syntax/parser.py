"""Runs the LALR tables over a text. In declarations it skips past a mistake, so that one run finds them all."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from engine.interruption import checkpoint
from engine.language import limits
from engine.language.syntax.lexer import CUES, END, followed_by, mark_else_ifs, mark_old_constants, scan
from engine.language.syntax.nesting import depth_of
from engine.language.syntax.statistical_words import mark_statistical
from engine.language.syntax.tables import Rule, tables
from engine.language.syntax.tree import NO_NODE, Mistake, Node, Parsed

# A mistake this few tokens after a skip is probably the same one.
_QUIET_TOKENS = 3
# A level of statements and one of expressions take fewer symbols than this, so a taller stack is beyond the limit.
_TALLEST_STACK = 30 * limits.NESTING


@lru_cache(maxsize=8192)
def parse_label(text: str, start: str) -> Parsed:
    return _parse(text, start)


@lru_cache(maxsize=128)
def parse_declarations(text: str) -> Parsed:
    """Declarations have a small cache of their own, as every keystroke in a long text makes a new tree."""
    return _parse(text, "declarations")


def parse(text: str, start: str) -> Parsed:
    return parse_declarations(text) if start == "declarations" else parse_label(text, start)


def _parse(text: str, start: str) -> Parsed:
    if len(text) > limits.TEXT_LENGTH:
        message = f"this text is longer than the limit of {limits.TEXT_LENGTH:,} characters"
        return Parsed(None, (Mistake(message, NO_NODE),))
    tokens = list(scan(text, in_query=start == "query"))
    if start in ("declarations", "parameters"):
        mark_old_constants(tokens, in_parameters=start == "parameters")
        mark_else_ifs(tokens)
    if start == "query":
        mark_statistical(tokens)
    return _Parser(tokens, start).run()


class _TooDeep(Exception):
    pass


class _Parser:
    def __init__(self, tokens: list[Node], start: str) -> None:
        self.tables = tables()
        self.tokens = tokens
        self.position = 0
        self.last_state = self.tables.last_states[start]
        # Three stacks in step: the states, what was read to reach each, and the token at which that began.
        self.states = [self.tables.first_states[start]]
        self.values: list[Any] = [None]
        self.origins = [0]
        self.mistakes: list[Mistake] = []
        self.resumed = -_QUIET_TOKENS

    def run(self) -> Parsed:
        try:
            while not self._advance():
                if self.position >= self.resumed + _QUIET_TOKENS:
                    self._complain()
                if len(self.mistakes) >= limits.SYNTAX_ERRORS or not self._recover():
                    return Parsed(None, tuple(self.mistakes))
        except _TooDeep:
            message = f"this is nested deeper than the limit of {limits.NESTING} levels"
            return Parsed(None, (*self.mistakes, Mistake(message, self.tokens[self.position])))
        return Parsed(self.values[-1], tuple(self.mistakes))

    def _advance(self) -> bool:
        """Parse to the end, or return False at a token that does not fit."""
        actions, rules = self.tables.actions, self.tables.rules
        states = self.states
        while True:
            checkpoint()
            token = self.tokens[self.position]
            kind = self._word_kind(token.text) if token.text in CUES and token.kind == "NAME" else token.kind
            while (action := actions[states[-1]].get(kind)) is not None and action < 0:
                rule = rules[~action]
                if rule.transparent and rule.length == 1:
                    states[-1] = actions[states[-2]][rule.symbol]
                else:
                    self._reduce(rule)
                if kind == END and states[-1] == self.last_state:
                    return True
            if action is None:
                return False
            self._push(action, token, self.position)
            self.position += 1
            if len(states) > _TALLEST_STACK:
                raise _TooDeep

    def _push(self, state: int, value: object, origin: int) -> None:
        self.states.append(state)
        self.values.append(value)
        self.origins.append(origin)

    def _pop_to(self, height: int) -> None:
        del self.states[height:], self.values[height:], self.origins[height:]

    def _word_kind(self, word: str) -> str:
        cued = any(followed_by(self.tokens, self.position, cue) for cue in CUES[word])
        return word if self._accepts(word) and (cued or not self._accepts("NAME")) else "NAME"

    def _accepts(self, kind: str) -> bool:
        """Whether a token could come next. LALR tables may reduce a few times before they notice that it cannot."""
        actions = self.tables.actions
        height, added = len(self.states), list[int]()
        while (action := actions[added[-1] if added else self.states[height - 1]].get(kind)) is not None and action < 0:
            rule = self.tables.rules[~action]
            height -= max(rule.length - len(added), 0)
            del added[max(len(added) - rule.length, 0) :]
            added.append(actions[added[-1] if added else self.states[height - 1]][rule.symbol])
            if kind == END and added[-1] == self.last_state:
                return True
        return action is not None

    def _reduce(self, rule: Rule) -> None:
        base = len(self.states) - rule.length
        origin = self.origins[base] if rule.length else self.position
        children: list[Node] = []
        for position in rule.kept:
            value = self.values[base + position]
            if not isinstance(value, list):
                children.append(value)
            elif children:
                children += value
            else:
                children = value  # A repetition grows in place, or it would take quadratic time.
        self._pop_to(base)
        result = self._node(rule.kind, children, origin) if rule.kind else children
        self._push(self.tables.actions[self.states[-1]][rule.symbol], result, origin)

    def _node(self, kind: str, children: list[Node], origin: int) -> Node:
        depth = depth_of(kind, children)
        if depth > limits.NESTING:
            raise _TooDeep
        first = self.tokens[origin]
        end = self.tokens[self.position - 1].end if self.position > origin else first.start
        return Node(kind, "", first.start, end, first.line, first.column, children, depth)

    def _complain(self) -> None:
        from engine.language.syntax.messages import unexpected

        kinds = self.tables.actions[self.states[-1]].keys() - {rule.symbol for rule in self.tables.rules}
        expected = [kind for kind in kinds if self._accepts(kind)] or [END]
        self.mistakes.append(Mistake(unexpected(self.tokens, self.position, expected), self.tokens[self.position]))

    def _recover(self) -> bool:
        """Replace the statement or declaration around the mistake with a BROKEN node that lists the names in it."""
        actions = self.tables.actions
        if self._accepts("BROKEN"):
            while (action := actions[self.states[-1]]["BROKEN"]) < 0:
                self._reduce(self.tables.rules[~action])
        heights = [height for height, state in enumerate(self.states, 1) if actions[state].get("BROKEN", -1) >= 0]
        if not heights:
            return False
        height = heights[0] if self.tokens[self.position].kind == END else heights[-1]
        origin = self.origins[height] if height < len(self.states) else self.position
        self.position = self.resumed = self._end_of_item(origin, outermost=height == heights[0])
        names = [token for token in self.tokens[origin : self.position] if token.kind in ("NAME", "system")]
        self._pop_to(height)
        self._push(actions[self.states[-1]]["BROKEN"], self._node("BROKEN", names, origin), origin)
        return True

    def _end_of_item(self, origin: int, outermost: bool) -> int:
        braces = 0
        ends_with_brace = False
        for position in range(origin, len(self.tokens) - 1):
            kind = self.tokens[position].kind
            if kind == "{" and not braces:
                ends_with_brace = self.tokens[position - 1].kind not in ("=", ":=", "struct")
            braces += (kind == "{") - (kind == "}")
            if position < self.position:
                continue
            if braces < 0:
                return position + 1 if outermost or position == self.resumed else position
            if not braces and (kind == ";" or (kind == "}" and ends_with_brace)):
                return position + 1
        return len(self.tokens) - 1
