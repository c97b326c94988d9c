"""Tokens. The kind of an operator or a reserved word is its own text, in today's spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator

from engine.interruption import checkpoint
from engine.language.syntax.tree import Node

END = "$END"

RESERVED = frozenset(
    """and bool broadcast chan clock const do double else exists false for forall if imply int meta not or return struct
    system true typedef urgent void while""".split()  # noqa: SIM905
)

# These are keywords only where no name can stand, or before the tokens listed. Models use them as names too.
CUES: dict[str, tuple[tuple[str, ...], ...]] = {
    **dict.fromkeys(("in", "U", "W", "xor", "under"), ()),
    **dict.fromkeys(("sum", "foreach"), (("(", "NAME", ":"),)),
    **dict.fromkeys(("before_update", "after_update", "progress", "gantt"), (("{",),)),
    **dict.fromkeys(("sup", "inf", "bounds"), ((":",), ("{",))),
    **dict.fromkeys(("break", "continue"), ((";",),)),
    **dict.fromkeys(("spawn", "dynamic"), (("NAME", "("),)),
    "assert": (
        *((kind,) for kind in ("(", "NAME", "NUMBER", "REAL", "QUOTED", "false", "true", "forall", "exists")),
        *((kind,) for kind in ("!", "not", "-", "+", "~")),
        ("++", "NAME"),
        ("--", "NAME"),
    ),
    **dict.fromkeys(("deadline", "control"), ((":",),)),
    "strategy": (("NAME", "="),),
    "saveStrategy": (("(", "QUOTED"),),
    "loadStrategy": (("(", "QUOTED"), ("{",)),
    "hybrid": (("clock",),),
    "import": (("QUOTED",),),
    "priority": (("NAME",),),
    "scalar": (("[",),),
    "string": (("NAME",), ("&",)),
}

COMMENT = r"//[^\r\n]*|/\*.*?\*/"
_TOKENS = rf"""
    (?P<skip>[\s\ufeff\u200b]+|\\(?=[ \t]*[\r\n])|{COMMENT})
  | OWN_TOKENS
    (?P<NAME>[A-Za-z_][A-Za-z0-9_$\#]*)
  | (?P<REAL>(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)
  | (?P<NUMBER>[0-9]+)
  | (?P<QUOTED>"(?:[^"\\\r\n]|\\.)*")
  | (?P<UNCLOSED>/\*.*|"[^\r\n]*)
  | (?P<operator><<=|>>=|\+\+|--|->|<<|>>|<\?|>\?|&&|\|\||\*\*|[-+*/%&|^<>=!:]=|[-+*/%&|^<>=!:~?.,;'(){{}}\[\]])
  | (?P<STRAY>.)
"""
_MODEL_ONLY = r"(?P<old_comparison>=[<>]) |"
_QUERY_ONLY = r"(?P<path>[AE][ \t\xa0]*(?:<[ \t\xa0]*>|\[[ \t\xa0]*\])|-->|\#|/\\|\\/|control_t[ \t]*\*(?=\s*[(:])) |"
_PATTERNS = {
    in_query: re.compile(_TOKENS.replace("OWN_TOKENS", own), re.VERBOSE | re.DOTALL)
    for in_query, own in ((False, _MODEL_ONLY), (True, _QUERY_ONLY))
}
_CONNECTIVES = {"/\\": "&&", "\\/": "||"}  # as MITL formulas may spell them
_LINE_BREAK = re.compile(r"\r\n?|\n")


def scan(text: str, in_query: bool = False) -> Iterator[Node]:
    """The tokens of a text, and then END, which stands right after the last of them."""
    line, line_start = 1, 0
    last = Node(END, "", 0, 0, 1, 1)
    for match in _PATTERNS[in_query].finditer(text):
        kind, word, start = match.lastgroup or "", match.group(), match.start()
        if kind == "skip":
            if word != " ":
                for line_break in _LINE_BREAK.finditer(word):
                    line, line_start = line + 1, start + line_break.end()
            continue
        checkpoint()
        if kind == "operator" or word in RESERVED:
            kind = word
        elif kind == "path":
            kind = _CONNECTIVES.get(word) or "".join(word.split())
        elif kind == "old_comparison":
            kind = word[::-1]
        elif kind == "UNCLOSED":
            word = "/*" if word[0] == "/" else '"'
        last = Node(kind, word, start, start + len(word), line, start - line_start + 1)
        yield last
    yield Node(END, "", last.end, last.end, last.line, last.column + len(last.text))


def followed_by(tokens: list[Node], position: int, kinds: tuple[str, ...]) -> bool:
    return tuple(token.kind for token in tokens[position + 1 : position + 1 + len(kinds)]) == kinds


def mark_else_ifs(tokens: list[Node]) -> None:
    for position, token in enumerate(tokens):
        if token.kind == "else" and tokens[position + 1].kind == "if":
            tokens[position] = token._replace(kind="_ELSE_IF")


def mark_old_constants(tokens: list[Node], in_parameters: bool) -> None:
    """Tell 3.x's `const k 2` from `const id_t k = 2`, which takes more than one token of lookahead."""
    open_brackets = int(in_parameters)
    for position, token in enumerate(tokens):
        if token.kind in ("(", "{"):
            open_brackets += 1
        elif token.kind in (")", "}"):
            open_brackets -= 1
        elif token.kind == "const" and _lacks_type(tokens[position + 1 : position + 4], open_brackets > 0):
            tokens[position] = token._replace(kind="OLD_CONST")


def _lacks_type(following: list[Node], bracketed: bool) -> bool:
    first, second, third = [*(token.kind for token in following), END, END][:3]
    if first != "NAME" or following[0].text in ("scalar", "string") or second == "&":
        return False
    if second != "NAME":
        return True
    return not bracketed and third not in ("=", ":=", "[", "(")


def is_name(text: str) -> bool:
    """Whether the text has the form of a name. It may still be reserved."""
    return text.isascii() and text.isidentifier()
