"""Typed expressions and statements, with every name resolved and every constant folded.

Each process has its own copy of its template's code, so a template parameter never appears here: a constant has become
its value, and a reference the variable that it is bound to. Nodes compare by identity.

Operands are evaluated from left to right; an assignment finds its target first. Arithmetic is on 32 bits, and a result
that does not fit is an error, as are the manual's invalid evaluations.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal

from engine.language.diagnostics import Span
from engine.language.types import Type

# One evaluation of a label may go round its loops this often before it counts as endless.
LOOP_LIMIT = 50_000_000
CLOCK_LIMIT = 2**30 - 1


class Storage(Enum):
    STATE = auto()  # global or local to a process; clocks and channels too
    META = auto()
    CONSTANT = auto()  # an array or struct whose cells are in `initial`
    LOCAL = auto()  # a function's local or value parameter; the variable of a select, a quantifier or a ranged loop
    REFERENCE = auto()  # a function's reference parameter


@dataclass(eq=False)
class Variable:
    name: str  # as a query would write it, for state: "P(1).x"
    type: Type
    storage: Storage
    span: Span
    initial: tuple[int, ...] = ()  # one value for each cell; empty for LOCAL and REFERENCE
    process: int | None = None  # its owner


@dataclass(eq=False)
class Function:
    name: str
    parameters: tuple[Variable, ...]
    result: Type  # may be an array or a struct
    body: Statement
    span: Span  # where the error is reported if it ends without returning a value


@dataclass(eq=False)
class Expression:
    type: Type
    span: Span


@dataclass(eq=False)
class Constant(Expression):
    value: int


@dataclass(eq=False)
class Name(Expression):
    variable: Variable


@dataclass(eq=False)
class Index(Expression):
    array: Expression
    index: Expression


@dataclass(eq=False)
class Field(Expression):
    struct: Expression
    name: str
    offset: int  # in cells


@dataclass(eq=False)
class Unary(Expression):
    operator: Literal["-", "!", "~", "abs"]
    operand: Expression


@dataclass(eq=False)
class Binary(Expression):
    """One of + - * / % ** << >> & | ^ <? >? < <= == != >= > && || and the comma. == and != take any data."""

    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False)
class Conditional(Expression):
    """Stands for a place when both branches do."""

    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(eq=False)
class Assign(Expression):
    """Stands for its target. `++v` is `v += 1`. Sets a clock when the target is one; copies arrays and structs."""

    operator: str  # "" for a plain assignment, otherwise a Binary's operator
    target: Expression
    value: Expression


@dataclass(eq=False)
class PostIncrement(Expression):
    target: Expression
    step: int


@dataclass(eq=False)
class Call(Expression):
    """The argument for a REFERENCE is always a place; a constant reference that is given a plain value is LOCAL."""

    function: Function
    arguments: tuple[Expression, ...]


@dataclass(eq=False)
class Quantifier(Expression):
    """Over data alone. One whose body has clocks, rates, processes or paths in it is unrolled instead."""

    operator: Literal["forall", "exists", "sum"]
    variable: Variable
    body: Expression


@dataclass(eq=False)
class AtLocation(Expression):
    process: int
    location: int


@dataclass(eq=False)
class InScope(Expression):
    """True while a region is active. It is conjoined to each comparison that mentions the region's variables."""

    process: int


@dataclass(eq=False)
class ClockBound(Expression):
    """`left - right < bound`, or `<=`. A missing clock is 0, so `x >= 3` is `None - x <= -3`.

    It stands only under `&&`, `||` and `!`. In guards and invariants it is never under `!`, and never in the left
    operand of `||`: once the data is known, they are conjunctions.
    """

    left: Expression | None
    right: Expression | None
    strict: bool
    bound: Expression


@dataclass(eq=False)
class Rate(Expression):
    """`clock' == value`, in an invariant. It is true, and stops the clock if the value is 0; 1 lets it run."""

    clock: Expression
    value: Expression


@dataclass(eq=False)
class Unsupported(Expression):
    """Stands where a double or a library call would decide something. Evaluating it makes the query unsupported."""

    feature: str
    pure: bool = False  # it could change no variable, so it may be left out where its value is not needed


@dataclass(eq=False)
class Keyword(Expression):
    """A state property, in queries only."""

    name: Literal["deadlock", "timelock", "zeno"]


@dataclass(frozen=True)
class TimeBound:
    value: int
    strict: bool


@dataclass(eq=False)
class Temporal(Expression):
    """A path formula. `first` is the left side of an until or a leads-to, and otherwise missing."""

    operator: Literal["E<>", "A[]", "E[]", "A<>", "EU", "AU", "-->"]
    first: Expression | None
    second: Expression
    bound: TimeBound | None = None


@dataclass(eq=False)
class Freeze(Expression):
    clock: Variable  # its number is above those of the network's clocks
    body: Expression


@dataclass(eq=False)
class Evaluate:
    expression: Expression


@dataclass(eq=False)
class Declare:
    """Starts a local. The values fill its cells in order, each as many as its type has; the rest are 0."""

    variable: Variable
    values: tuple[Expression, ...] = ()


@dataclass(eq=False)
class Block:
    statements: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class If:
    condition: Expression
    then: Statement
    otherwise: Statement | None = None


@dataclass(eq=False)
class Loop:
    """`while`, `for` (its first part stands before the loop) and, with `test_first` off, `do`."""

    span: Span
    condition: Expression
    body: Statement
    step: Expression | None = None
    test_first: bool = True


@dataclass(eq=False)
class RangedLoop:
    variable: Variable
    body: Statement


@dataclass(eq=False)
class Jump:
    kind: Literal["break", "continue"]


@dataclass(eq=False)
class Return:
    value: Expression | None = None


Statement = Evaluate | Declare | Block | If | Loop | RangedLoop | Jump | Return
