"""Puts the flat network together, and carries queries over to it."""

from __future__ import annotations

from dataclasses import replace

from engine.language import building, ir
from engine.language.building import assign, block, call, conjunction, disjunction, name, negation, procedure
from engine.language.copying import Substitution, copy_of
from engine.language.flatten.processes import Processes
from engine.language.flatten.regions import Regions
from engine.language.flatten.synchronisation import Channels
from engine.language.flatten.tree import Tree
from engine.language.network import (
    Deadline,
    Extremes,
    Game,
    LoadStrategy,
    NamedStrategy,
    Network,
    Property,
    Query,
    SaveStrategy,
    UnderStrategy,
    UnsupportedQuery,
)
from engine.language.printing import Hints
from engine.language.printing.queries import PlainQuery
from engine.language.statistical import Learning, StatisticalQuery
from engine.language.types import BOOL


class Flat:
    """A network without regions that behaves as `source` does. Raises FlattenError.

    Processes, locations, clocks and channels keep their numbers, and the variables are the same objects. What is new
    comes after them. `hints` are for printing the source, and get what is needed to print the flat network.
    """

    def __init__(self, source: Network, hints: Hints | None = None) -> None:
        source.require_erased()
        self._source, tree = source, Tree(source)
        self.network = flat = replace(copy_of(source), progress=())
        self.hints = hints or Hints()
        self.hints.shared.update(each for region in tree.regions for each in tree.owned[region])
        self.hints.shared -= tree.private
        for clock in flat.clocks:
            if clock.process is not None and tree.ancestors[clock.process]:
                clock.initial = 0
        channels, regions = Channels(tree, flat), Regions(tree, flat, self.hints)
        self.switching = regions.switching.variable  # not 0 while regions catch up: no other transition may begin then
        processes = Processes(tree, regions, channels, self.hints)
        flat.processes = [*map(processes.of_process, range(len(source.processes))), processes.switch()]
        if flat.before_update or flat.after_update:
            self._confine_hooks()
        self._carry = Substitution(rule=self._in_query)

    def query(self, query: Query) -> PlainQuery | UnsupportedQuery:
        """The same question about the flat network. It passes over the states in which regions have yet to follow."""
        carry = self._carry
        match query:
            case Property():
                return replace(query, formula=carry(query.formula))
            case Deadline():
                return replace(query, trigger=self._sometime(query.trigger), response=self._sometime(query.response))
            case Extremes():
                return replace(
                    query,
                    predicate=self._sometime(query.predicate),
                    expressions=carry.each(query.expressions),
                    scopes=tuple(carry(scope) for scope in query.scopes),
                    offsets=tuple(carry(offset) for offset in query.offsets),
                )
            case Game():
                safe, goal = self._always(query.safe), self._sometime(query.goal)
                return replace(query, safe=safe, goal=goal, time_left=carry(query.time_left))
            case UnderStrategy() | NamedStrategy() | LoadStrategy() | SaveStrategy() | Learning():
                # A strategy has the states and edges of one network, and `sup` may become several queries.
                return UnsupportedQuery("a query that names or learns a strategy")
            case StatisticalQuery():
                return UnsupportedQuery("a statistical query, as flattening changes how processes race")
            case UnsupportedQuery():
                return query

    def _sometime(self, formula: ir.Expression) -> ir.Expression:
        """The formula for where one state is enough: a state in which regions are catching up does not count."""
        return conjunction(negation(name(self.switching)), self._carry(formula))

    def _always(self, formula: ir.Expression) -> ir.Expression:
        """The formula for where all states count: a state in which regions are catching up is excused."""
        return disjunction(name(self.switching), self._carry(formula))

    def _in_query(self, code: ir.Expression) -> ir.Expression | None:
        match code:
            case ir.InScope():
                return negation(building.at(code.process, len(self._source.processes[code.process].locations)))
            case ir.Temporal():
                return self._path(code)
            case (
                ir.Constant() | ir.Name() | ir.Index() | ir.Field() | ir.Unary() | ir.Binary() | ir.Conditional()
                | ir.Assign() | ir.PostIncrement() | ir.Call() | ir.Quantifier() | ir.AtLocation() | ir.ClockBound()
                | ir.Rate() | ir.Unsupported() | ir.Keyword() | ir.Freeze() | ir.Provisional()
            ):  # fmt: skip
                return None
            case _:
                ir.not_erased(code)

    def _path(self, code: ir.Temporal) -> ir.Temporal:
        match code.operator:
            case "E<>" | "A<>" | "-->":
                return replace(
                    code, first=code.first and self._sometime(code.first), second=self._sometime(code.second)
                )
            case "A[]" | "E[]":
                return replace(code, second=self._always(code.second))
            case "EU" | "AU":
                return replace(code, first=code.first and self._always(code.first), second=self._sometime(code.second))

    def _confine_hooks(self) -> None:
        """What runs around each transition must not run around the broadcasts that are added."""
        flat = self.network
        own = name(building.new_variable(flat, "own_step", BOOL))
        self.hints.headings[own.variable] = "Whether the transition under way is one of the original model"
        before = procedure(
            "before_step", [assign(own, negation(name(self.switching))), ir.If(own, block(flat.before_update))]
        )
        after = procedure("after_step", [ir.If(own, block(flat.after_update)), assign(own, building.FALSE)])
        flat.before_update, flat.after_update = (call(before),), (call(after),)
