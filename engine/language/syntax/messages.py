"""What to say about a syntax error or a misspelt name."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterable

from engine.language.syntax.lexer import CUES, END, RESERVED
from engine.language.syntax.tree import Node

_LOOK_ALIKES = {
    character: meant
    for characters, meant in (
        ("≤⩽≦", "<="),
        ("≥⩾≧", ">="),
        ("≠", "!="),
        ("−–—‐‑‒", "-"),
        ("‘’′´`", "'"),
        ("“”„″", '"'),
        ("×∗·⋅", "*"),
        ("÷∕⁄", "/"),
        ("∧", "&&"),
        ("∨", "||"),
        ("¬", "!"),
        ("→⟶⇝↝", "-->"),
        ("⇒⟹", "imply"),
        ("◇◊♦⋄", "<>"),
        ("□◻", "[]"),
        ("∀", "forall"),
        ("∃", "exists"),
        ("≔", ":="),
        ("∶", ":"),
        ("∣", "|"),
        ("‹〈⟨", "<"),
        ("›〉⟩", ">"),
    )
    for character in characters
}
_SWAPPED = {("=", "<"): "'<='", ("=", ">"): "'>=' or 'imply'", ("<", ">"): "'!='", ("=", "!"): "'!='"}
_CLOSERS = (";", ")", "]", "}", ":", ",", "(", "{", ".", "-->")
# The kinds of token that are not written as they are called.
_SPELLINGS = {
    "DIAMOND": ["'<>'"],
    "BOX": ["'[]'"],
    "METRIC": ["'U[a,b]'", "'R[a,b]'"],
    "NEXT": ["'X'"],
    "LEARN": ["'minE'", "'maxE'", "'minPr'", "'maxPr'"],
    "QUOTED": ["text in double quotes"],
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message: which of the known words was probably meant, if any."""
    import difflib

    by_lower_case = {name.lower(): name for name in known if name != word}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.75 if len(word) < 7 else 0.65)
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""


def unexpected(tokens: list[Node], position: int, expected: Collection[str]) -> str:
    token = tokens[position]
    if token.kind == "STRAY":
        return _stray(token.text)
    if token.kind == "UNCLOSED":
        return "this comment is never closed with '*/'" if token.text == "/*" else "this string is never closed"
    if token.kind == ";" and END in expected:
        if tokens[position + 1].kind == END:
            return "remove this ';': a label or a query ends without one"
        return "';' separates nothing here: write ',' between the parts of a list, and '&&' between conditions"
    found = "the end of the text" if token.kind == END else f"'{token.text[:40]}'"
    return f"expected {_wanted(expected)}, but found {found}{_hint(tokens, position, expected)}"


def _stray(character: str) -> str:
    if character.isascii() and character.isprintable():
        return f"the character '{character}' has no meaning here"
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"'{character}' ({name})" if character.isprintable() else name
    meant = _LOOK_ALIKES.get(character, unicodedata.normalize("NFKC", character))
    if meant.isascii() and meant.isprintable():
        return f"the character {shown} only looks like {meant}; write {meant} instead"
    return f"the character {shown} may stand only in a comment"


def _wanted(expected: Collection[str]) -> str:
    if "return" in expected:
        return "a statement or '}'" if "}" in expected else "a statement"
    if "typedef" in expected:
        return "a declaration"
    if "NUMBER" in expected and "#" not in expected:
        return "an expression"
    if "struct" in expected:
        return "a type"
    if "#" in expected:
        return "a bound, such as '<=10', '#<=10' or 'x<=10'"
    if set(expected) == {"<", "["}:
        return "'<>' or '[]'"
    words = [f"'{closer}'" for closer in _CLOSERS if closer in expected and (closer != "-->" or ")" not in expected)]
    if "!" in expected:
        words = ["'!'", "'?'"]
    elif "&&" in expected:
        words = [*(word for word in words if word not in ("'('", "'.'", "'-->'")), "an operator"]
    elif "NAME" in expected:
        words = ["a name"]
    spelt = [word for kind in sorted(expected) if kind != END for word in _SPELLINGS.get(kind, [f"'{kind}'"])]
    words = words or spelt or ["nothing more"]
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _hint(tokens: list[Node], position: int, expected: Collection[str]) -> str:
    token = tokens[position]
    before = tokens[max(position - 1, 0)]
    if before.end == token.start and (before.kind, token.kind) in _SWAPPED:
        return f"; did you mean {_SWAPPED[before.kind, token.kind]}?"
    if tokens[0].kind == "Pr" and token.kind == ")" and "U" in expected and ":" not in expected:
        return "; write it as in Pr[<=10](<> p)"
    if tokens[0].kind == "E" and set(expected) == {":"}:
        return "; write it as in E[<=10](max: e)"
    if token.kind in RESERVED and "NAME" in expected and "NUMBER" not in expected and before.line == token.line:
        return ", which is a reserved word"
    if ";" in expected and "NAME" not in expected and before.line < token.line:
        return f"; is a ';' missing at the end of line {before.line}?"
    if token.kind == "NAME" and (hint := suggestion(token.text, (kind for kind in expected if kind.islower()))):
        return hint
    for earlier in reversed(tokens[max(position - 2, 0) : position]):
        if earlier.kind != "NAME":
            break
        if earlier.text not in CUES and len(earlier.text) > 2 and (hint := suggestion(earlier.text, RESERVED)):
            return hint
    return ""
