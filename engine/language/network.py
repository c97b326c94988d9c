"""The typed network and its queries: what a document means.

The checker builds the full network, which keeps all that the model says. `erasure` makes the symbolic one from that.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.document import model
from engine.language.diagnostics import Span
from engine.language.ir import Expression, Provisional, Variable
from engine.language.statistical import Features, Learning, StatisticalQuery


@dataclass(eq=False)
class Clock:
    name: str
    initial: int = 0
    process: int | None = None


@dataclass(eq=False)
class Channel:
    name: str
    urgent: bool = False
    broadcast: bool = False
    priority: int = 0


@dataclass(eq=False)
class Location:
    name: str  # an unnamed one is called after its id: "_id3"
    span: Span  # its place gives its position in the document
    invariant: Expression | None = None
    urgent: bool = False
    committed: bool = False
    regions: tuple[int, ...] = ()  # processes
    exponential_rate: Expression | None = None  # a double; only in a full network
    drawn_title: str = ""  # of an unnamed one: "(after Idle)"

    @property
    def title(self) -> str:
        """What people are told. Queries, files and programs know it by its `name`."""
        return self.drawn_title or self.name


@dataclass(eq=False)
class Edge:
    """Once erased, a path through branch points is one edge, so `drawn` may list several of the document's."""

    source: int
    target: int
    span: Span
    drawn: tuple[int, ...]
    select: tuple[Variable, ...] = ()
    guard: Expression | None = None
    channel: Expression | None = None
    sends: bool = False
    updates: tuple[Expression, ...] = ()
    entries: dict[int, int] = field(default_factory=dict)  # the location in which a region below the target starts
    controllable: bool = True  # a path through branch points belongs to the player of its first edge
    weight: Expression | None = None  # a double; only in a full network


@dataclass(eq=False)
class Process:
    """A process of the system line, or a region."""

    name: str  # "P", "P(1,2)", "P.pump"
    template: int  # its position in the document
    locations: list[Location] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    initial: int = 0
    priority: int = 0  # a region has its parent's
    parent: int | None = None
    parent_location: int | None = None
    history: Literal["", "shallow", "deep"] = ""
    family: str = ""  # the template set that it is a member of: "P" for "P(1,2)"
    arguments: tuple[int, ...] = ()  # and its place in it: (1, 2)
    # Only in a full network. As the source or target of an edge, the first has the number `len(locations)`.
    branch_points: list[Span] = field(default_factory=list)
    drawn: tuple[model.Edge, ...] = ()  # its template's edges, whose labels tell parallel ones apart


@dataclass(eq=False)
class Network:
    processes: list[Process] = field(default_factory=list)  # as on the system line; each is followed by its regions
    variables: list[Variable] = field(default_factory=list)  # STATE and META
    clocks: list[Clock] = field(default_factory=lambda: [Clock("0")])  # number 0 is the reference clock
    channels: list[Channel] = field(default_factory=list)
    default_priority: int = 0  # of edges without a channel
    before_update: tuple[Expression, ...] = ()
    after_update: tuple[Expression, ...] = ()
    on_start: tuple[Expression, ...] = ()  # __ON_CONSTRUCT__ and __ON_BEGIN__: they run once, on the initial values
    progress: tuple[Expression, ...] = ()
    strings: tuple[str, ...] = ()  # by the number that stands for each
    full: bool = False  # it is not erased

    def require_erased(self) -> None:
        """Symbolic code calls this, as it would take a branch point for a location, and overlook rates and weights."""
        if self.full:
            raise TypeError("symbolic analysis needs the erased network, but this is the full one")


class Move(NamedTuple):
    """One process's part in a transition."""

    process: int
    edge: int
    selection: tuple[int, ...] = ()


# The sender comes first, then the receivers in the order of the processes.
Transition = tuple[Move, ...]


@dataclass(eq=False)
class Property:
    formula: Expression
    clocks: tuple[Variable, ...] = ()  # of its freeze operators, by number


@dataclass(eq=False)
class Extremes:
    kind: Literal["sup", "inf", "bounds"]
    predicate: Expression  # the constant 1 where the query has none; includes a scope that all expressions share
    expressions: tuple[Expression, ...]  # integers and clocks
    texts: tuple[str, ...]
    scopes: tuple[Expression | None, ...]  # each expression counts only where its own holds; none tests a clock
    offsets: tuple[Expression | None, ...]  # the integer that is added to each clock


@dataclass(eq=False)
class ScopedValue(Provisional):
    """A whole watch that has a value only while the regions that it mentions are active."""

    scope: Expression
    value: Expression


@dataclass(eq=False)
class Deadline:
    trigger: Expression
    response: Expression


@dataclass(eq=False)
class UnsupportedQuery:
    feature: str


@dataclass(eq=False)
class Game:
    """`control: A[safe U goal]` if the controller `must_reach` the goal, and else `control: A[safe W goal]`."""

    safe: Expression
    goal: Expression
    must_reach: bool
    span: Span
    cooperative: bool = False  # E<> control:
    fastest: bool = False  # control_t*
    time_limit: int | None = None  # the u of control_t*(u, g)
    time_left: Expression | None = None  # its g, an integer
    under: str | None = None


@dataclass(eq=False)
class UnderStrategy:
    """A symbolic query on the model as a strategy restricts it."""

    query: Property | Extremes | Deadline
    under: str
    span: Span


@dataclass(eq=False)
class LoadStrategy:
    path: str
    span: Span
    features: Features | None = None


@dataclass(eq=False)
class SaveStrategy:
    path: str
    name: str
    span: Span


@dataclass(eq=False)
class NamedStrategy:
    """`strategy name = query`."""

    name: str
    query: Game | Learning | LoadStrategy | UnsupportedQuery
    span: Span


StrategyQuery = Game | Learning | UnderStrategy | NamedStrategy | LoadStrategy | SaveStrategy
Query = Property | Extremes | Deadline | StrategyQuery | StatisticalQuery | UnsupportedQuery
