"""The grammar's LALR tables. Lark computes them once; later runs read them from the cache and need not import it."""

from __future__ import annotations

import json
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from engine.native import cache as disk

STARTS = ("declarations", "parameters", "select", "expressions", "sync", "ratio", "entries", "query")


class Rule(NamedTuple):
    symbol: str
    kind: str  # of its node; empty if its children join those of its parent
    length: int
    kept: list[int]  # the positions of the children that are not mere punctuation
    transparent: bool  # a lone child stands for the node


class Tables(NamedTuple):
    actions: list[dict[str, int]]  # for each state and symbol: the next state, or the complement of a rule's number
    rules: list[Rule]
    first_states: dict[str, int]
    last_states: dict[str, int]


@cache
def tables() -> Tables:
    grammar = Path(__file__).with_name("grammar.lark").read_bytes()
    name = f"grammar-{zlib.crc32(grammar + _makers()):08x}.json.z"
    try:
        content = json.loads(zlib.decompress(disk.read(name) or b""))
    except (zlib.error, ValueError):
        content = _compute(grammar.decode())
        disk.write(name, zlib.compress(json.dumps(content, separators=(",", ":")).encode()))
    actions, rules, first_states, last_states = content
    return Tables(actions, [Rule(*rule) for rule in rules], first_states, last_states)


def _makers() -> bytes:
    """The code that the tables depend on: this module, and the file that holds lark's version."""
    lark = find_spec("lark")
    return Path(__file__).read_bytes() + (Path(lark.origin).read_bytes() if lark and lark.origin else b"")


def _compute(grammar: str) -> list[Any]:
    from lark import Lark

    parser = Lark(grammar, parser="lalr", lexer="basic", start=list(STARTS), maybe_placeholders=False)
    table = parser.parse_interactive("", STARTS[0]).parser_state.parse_conf.parse_table
    spelling = {terminal.name: terminal.pattern.value for terminal in parser.terminals}
    # Brackets keep a rule apart from the keyword of the same name.
    spelling |= {rule.origin.name: f"<{rule.origin.name}>" for rule in parser.rules}
    numbers = {rule: number for number, rule in enumerate(parser.rules)}
    actions = [
        {
            spelling.get(symbol, symbol): target if isinstance(target, int) else ~numbers[target]
            for symbol, (_, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    return [actions, [_describe(rule) for rule in parser.rules], table.start_states, table.end_states]


def _describe(rule: Any) -> Rule:
    symbol = str(rule.origin.name)
    kept = [position for position, part in enumerate(rule.expansion) if not (part.is_term and part.filter_out)]
    kind = "" if symbol.startswith("_") else str(rule.alias or symbol)
    return Rule(f"<{symbol}>", kind, len(rule.expansion), kept, rule.options.expand1 and not rule.alias)
