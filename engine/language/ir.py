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

# The built-in functions that draw a random number, and how many arguments each takes.
RANDOM_FUNCTIONS = {
    **dict.fromkeys(("random", "random_poisson"), 1),
    **dict.fromkeys(("normal", "random_normal", "random_arcsine", "random_beta", "random_gamma", "random_weibull"), 2),
    "random_tri": 3,
}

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
    reals: tuple[float, ...] = ()  # like `initial`, for the cells of doubles and hybrid clocks; empty if all are 0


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
    """Stands for its target. `++v` is `v += 1`. Sets a clock when the target is one; copies arrays and structs.

    In a full network, the value for a clock may be a double.
    """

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
    """A quantifier over data alone. One whose body has clocks, rates, processes or paths in it is unrolled instead."""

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
    """`clock' == value`, in an invariant. It is true, and stops the clock if the value is 0; 1 lets it run.

    The value is an integer. Only a concrete run allows one that turns out to be neither.
    """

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

    name: Literal["deadlock", "timelock", "zeno", "stall", "done", "stuck"]  # the last three verify strategies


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
class RealConstant(Typed):
    value: float


@dataclass(eq=False)
class ToDouble(Typed):
    """The value of an integer, of a clock, of a hybrid clock, or of a constant double that `Initialise` sets."""

    operand: Expression


@dataclass(eq=False)
class RealArithmetic(Typed):
    """One of + - * / ** <? >? on two doubles. `-d` is `0 - d`."""

    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False)
class BuiltIn(Typed):
    """A mathematical or random function from doubles to a double. `FromDouble` follows one that gives an integer."""

    name: str
    arguments: tuple[Expression, ...]
    on_integers: bool = False  # all arguments are written as integers, which changes only a message


@dataclass(eq=False)
class RealConditional(Typed):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(eq=False)
class RealAssign(Typed):
    """Sets a double or a hybrid clock to a double. Its value is the new one, or with `postfix` the old one."""

    operator: AssignOperator
    target: Expression
    value: Expression
    postfix: bool = False


@dataclass(eq=False)
class RealSum(Typed):
    """The sum of the terms. With a variable, there is one term, which is added for each of the variable's values."""

    terms: tuple[Expression, ...]
    variable: Variable | None = None


@dataclass(eq=False)
class FromDouble(Typed):
    """Whether a double is not 0, if the type is boolean; otherwise the double without its fraction."""

    operand: Expression


@dataclass(eq=False)
class RealComparison(Typed):
    """Compares two doubles, which may be computed from clocks, or two arrays or structs that hold doubles."""

    operator: Comparison
    left: Expression
    right: Expression
    no_bound: str = ""  # if a side is a sum of clocks: why this is not a ClockBound


@dataclass(eq=False)
class ClockTest(Typed):
    """Whether a condition on clocks holds now, as a plain boolean."""

    condition: Expression


@dataclass(eq=False)
class RealRate(Typed):
    """`clock' == value` for a hybrid clock, or where the value, a double here, is not one that `Rate` can have."""

    clock: Expression
    value: Expression


@dataclass(eq=False)
class ClockJustSet(Typed):
    """In `x = y = source`: the integer in `y`. The source is not evaluated again, as it may be random."""

    clock: Expression
    source: Expression


@dataclass(eq=False)
class Import:
    """A function of a library."""

    library: str
    symbol: str
    signature: Function  # with the name that the model gives it, and an empty body
    outputs: tuple[Variable, ...]  # the parameters that are references, and not constant


@dataclass(eq=False)
class ExternalCall(Typed):
    """Calls a library. The argument for a constant reference may be a plain value."""

    imported: Import
    arguments: tuple[Expression, ...]


@dataclass(eq=False)
class Initialise(Typed):
    """Fills a variable from `cell` on with an initial value that only a run can compute. It stands in `on_start`.

    The variable may be a CONSTANT. If the cell is a clock's, the clock is set.
    """

    variable: Variable
    cell: int
    value: Expression
    only_doubles: bool  # the integers in the value are in the variable's `initial` already


@dataclass(eq=False)
class Provisional(Typed):
    """The base of the values that the type checker works with. None of them is left in a network or a query."""


# The nodes that only a full network has: those that are doubles, and the others.
Real = RealConstant | ToDouble | RealArithmetic | BuiltIn | RealConditional | RealAssign | RealSum
ConcreteOnly = FromDouble | RealComparison | ClockTest | RealRate | ClockJustSet | ExternalCall | Initialise
# What the symbolic engine never sees.
Erased = Real | ConcreteOnly | Provisional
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
class ElseIfChain(Block):
    """A long chain of `else if`, side by side under a flag. It runs as any block does, and erasure makes it one."""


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


def is_empty(statement: Statement | None) -> bool:
    return statement is None or (isinstance(statement, Block) and not statement.statements)
