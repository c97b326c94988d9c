"""Typed expressions and statements, with every name resolved and every constant folded.

Each process has its own copy of its template's code, so a template parameter never appears here: a constant has become
its value, and a reference the variable that it is bound to. Nodes compare by identity.

Operands are evaluated from left to right; an assignment finds its target first. Arithmetic is on 32 bits, and a result
that does not fit is an error, as are the manual's invalid evaluations.

`Expression`, `Statement` and the operators are closed unions. A pass names every member and ends in `assert_never` or
`not_erased`, so that mypy points to each pass that a new node or operator is missing from.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NoReturn

from engine.language.diagnostics import Span
from engine.language.types import Type

# One evaluation of a label may go round its loops this often before it counts as endless.
LOOP_LIMIT = 50_000_000
CLOCK_LIMIT = 2**30 - 1

Arithmetic = Literal["+", "-", "*", "/", "%", "**", "<<", ">>", "&", "|", "^", "<?", ">?"]
Comparison = Literal["<", "<=", "==", "!=", ">=", ">"]
Connective = Literal["&&", "||"]
BinaryOperator = Literal[Arithmetic, Comparison, Connective, ","]
AssignOperator = Literal["", Arithmetic]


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
class Typed:
    """What every expression has. Annotations name the closed union `Expression`, and only patterns name this."""

    type: Type
    span: Span


@dataclass(eq=False)
class Constant(Typed):
    value: int


@dataclass(eq=False)
class Name(Typed):
    variable: Variable


@dataclass(eq=False)
class Index(Typed):
    array: Expression
    index: Expression


@dataclass(eq=False)
class Field(Typed):
    struct: Expression
    name: str
    offset: int  # in cells


@dataclass(eq=False)
class Unary(Typed):
    operator: Literal["-", "!", "~", "abs"]
    operand: Expression


@dataclass(eq=False)
class Binary(Typed):
    """The operands are integers, except that `==`, `!=` and the comma take any data."""

    operator: BinaryOperator
    left: Expression
    right: Expression


@dataclass(eq=False)
class Conditional(Typed):
    """Stands for a place when both branches do."""

    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(eq=False)
class Assign(Typed):
    """Stands for its target. `++v` is `v += 1`. Sets a clock when the target is one; copies arrays and structs."""

    operator: AssignOperator  # "" for a plain assignment
    target: Expression
    value: Expression


@dataclass(eq=False)
class PostIncrement(Typed):
    target: Expression
    step: int


@dataclass(eq=False)
class Call(Typed):
    """The argument for a REFERENCE is always a place; a constant reference that is given a plain value is LOCAL."""

    function: Function
    arguments: tuple[Expression, ...]


@dataclass(eq=False)
class Quantifier(Typed):
    """Over data alone. One whose body has clocks, rates, processes or paths in it is unrolled instead."""

    operator: Literal["forall", "exists", "sum"]
    variable: Variable
    body: Expression


@dataclass(eq=False)
class AtLocation(Typed):
    process: int
    location: int


@dataclass(eq=False)
class InScope(Typed):
    """True while a region is active. It is conjoined to each comparison that mentions the region's variables."""

    process: int


@dataclass(eq=False)
class ClockBound(Typed):
    """`left - right < bound`, or `<=`. A missing clock is 0, so `x >= 3` is `None - x <= -3`.

    It stands only under `&&`, `||` and `!`. In guards and invariants it is never under `!`, and never in the left
    operand of `||`: once the data is known, they are conjunctions.
    """

    left: Expression | None
    right: Expression | None
    strict: bool
    bound: Expression


@dataclass(eq=False)
class Rate(Typed):
    """`clock' == value`, in an invariant. It is true, and stops the clock if the value is 0; 1 lets it run."""

    clock: Expression
    value: Expression


@dataclass(eq=False)
class Unsupported(Typed):
    """Stands where a double or a library call would decide something. Evaluating it makes the query unsupported."""

    feature: str
    pure: bool = False  # it could change no variable, so it may be left out where its value is not needed


@dataclass(eq=False)
class Keyword(Typed):
    """A state property, in queries only."""

    name: Literal["deadlock", "timelock", "zeno"]


@dataclass(frozen=True)
class TimeBound:
    value: int
    strict: bool


@dataclass(eq=False)
class Temporal(Typed):
    """A path formula. `first` is the left side of an until or a leads-to, and otherwise missing."""

    operator: Literal["E<>", "A[]", "E[]", "A<>", "EU", "AU", "-->"]
    first: Expression | None
    second: Expression
    bound: TimeBound | None = None


@dataclass(eq=False)
class Freeze(Typed):
    clock: Variable  # its number is above those of the network's clocks
    body: Expression


@dataclass(eq=False)
class Provisional(Typed):
    """The base of the values that the type checker works with. None of them is left in a network or a query."""


# What the symbolic engine never sees.
Erased = Provisional
Expression = (
    Constant | Name | Index | Field | Unary | Binary | Conditional | Assign | PostIncrement | Call | Quantifier
    | AtLocation | InScope | ClockBound | Rate | Unsupported | Keyword | Temporal | Freeze | Erased
)  # fmt: skip


def not_erased(node: Erased) -> NoReturn:
    """Ends a match as `assert_never` does, in a pass that is given nothing of `Erased`."""
    raise AssertionError(f"a {type(node).__name__} is left in the code")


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
