"""Terms, formulas and queries. `str` gives their text.

A term is an int, a name, or one of the classes below. A name is written as in a model: "v", "flag[id]", "P.m.x".
"""

from dataclasses import dataclass, fields, is_dataclass


@dataclass(frozen=True)
class Op:
    symbol: str
    left: object
    right: object

    def __str__(self):
        return f"({self.left} {self.symbol} {self.right})"


@dataclass(frozen=True)
class Not:
    operand: object

    def __str__(self):
        return f"!({self.operand})"


@dataclass(frozen=True)
class At:
    process: str
    location: str

    def __str__(self):
        return f"{self.process}.{self.location}"


@dataclass(frozen=True)
class ClockTest:
    clock: str
    symbol: str
    bound: object
    minus: str | None = None

    def __str__(self):
        return f"{self.clock}{f' - {self.minus}' if self.minus else ''} {self.symbol} {self.bound}"


@dataclass(frozen=True)
class When:
    """The right side of an update that sets a clock only if `condition` holds. It is written as a function call."""

    condition: object
    value: object


@dataclass(frozen=True)
class Keyword:
    name: str  # deadlock, timelock or zeno

    def __str__(self):
        return self.name


@dataclass(frozen=True)
class Quantified:
    """Over the members of the template set."""

    quantifier: str  # forall or exists
    name: str
    body: object

    def __str__(self):
        return f"({self.quantifier} ({self.name} : id_t) {self.body})"


@dataclass(frozen=True)
class Path:
    operator: str  # E<>, A[], E[], A<>, EU, AU or -->
    second: object
    first: object = None  # the left side of an until or a leads-to
    bound: tuple[str, int] | None = None  # ("<=", 5)

    def __str__(self):
        bound = "[{}{}]".format(*self.bound) if self.bound else ""
        if self.operator == "-->":
            return f"({self.first} -->{bound} {self.second})"
        if self.operator in ("EU", "AU"):
            return f"({self.operator[0]} ({self.first} U{bound} {self.second}))"
        return f"({self.operator}{bound} {self.second})"


@dataclass(frozen=True)
class Freeze:
    clock: str
    body: object

    def __str__(self):
        return f"({self.clock} in {self.body if isinstance(self.body, Path) else f'({self.body})'})"


@dataclass(frozen=True)
class Extreme:
    kind: str  # sup, inf or bounds
    subject: str  # a variable or a clock
    predicate: object = 1

    def __str__(self):
        return f"{self.kind}{'' if self.predicate == 1 else f'{{{self.predicate}}}'}: {self.subject}"


@dataclass(frozen=True)
class Deadline:
    trigger: object
    response: object

    def __str__(self):
        return f"deadline: {self.trigger} --> {self.response}"


@dataclass(frozen=True)
class Game:
    safe: object
    goal: object
    must_reach: bool
    kind: str = "control"  # or "E<> control" or "control_t*"
    limit: int | None = None  # of the time

    def __str__(self):
        limit = "" if self.limit is None else f"({self.limit})"
        return f"{self.kind}{limit}: A[{self.safe} {'U' if self.must_reach else 'W'} {self.goal}]"


DEADLOCK, TIMELOCK, ZENO = Keyword("deadlock"), Keyword("timelock"), Keyword("zeno")


def query_text(query):
    return str(query)[1:-1] if isinstance(query, Path | Freeze) else str(query)


def both(left, right):
    return Op("&&", left, right)


def either(left, right):
    return Op("||", left, right)


def parts(term):
    """`term` and everything in it."""
    yield term
    if is_dataclass(term):
        for field in fields(term):
            yield from parts(getattr(term, field.name))
