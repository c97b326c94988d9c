"""Generated text holds two spellings of some parts. Both mean the same, so the choice must change no answer."""

import re

# The other spelling has every parenthesis, values for named constants, one assignment for each link of a chain,
# quantifiers written out, no name that hides another, no `meta`, unused declarations that renumber the rest, and
# each guard's conjuncts in reverse.
KINDS = ("parentheses", "constants", "chains", "quantifiers", "shadowing", "meta", "padding", "order")
_INNERMOST = re.compile(r"⟦(\w+)¦([^⟦⟧¦]*)¦([^⟦⟧¦]*)⟧")

# How tightly an operator binds.
QUANTIFIER, ASSIGN, CHOICE, OR, AND, XOR, BITS, EQUAL, LESS, LEAST, SHIFT, PLUS, TIMES, PREFIX, ATOM = range(15)


def either(kind, usual, other):
    return f"⟦{kind}¦{usual}¦{other}⟧"


def spelt(text, kinds=()):
    """The text with the other spelling for these kinds, and the usual one for the rest."""
    found = True
    while found:
        text, found = _INNERMOST.subn(lambda match: match[3 if match[1] in kinds else 2], text)
    return text


class Term(str):
    """An expression that knows its outermost operator's level. A plain string is an atom."""

    level = ATOM


def term(form, level, *operands):
    """`form` filled with the operands, each a pair of an expression and the least level that its place takes."""
    made = Term(form.format(*(operand(*each) for each in operands)))
    made.level = level
    return made


def operand(text, least):
    level = getattr(text, "level", ATOM)
    if level < least:
        return f"({text})"
    return text if level == ATOM else either("parentheses", "", "(") + text + either("parentheses", "", ")")


def infix(left, symbol, level, right):
    """An assignment groups to the right, and any other operator to the left.

    A conditional target needs parentheses, or its last arm would take the assignment.
    """
    least = (OR, ASSIGN) if level == ASSIGN else (level, level + 1)
    return term(f"{{}} {symbol} {{}}", level, (left, least[0]), (right, least[1]))


def conditional(test, first, second):
    return term("{} ? {} : {}", CHOICE, (test, OR), (first, ASSIGN), (second, CHOICE))
