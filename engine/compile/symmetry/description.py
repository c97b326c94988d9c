"""A whole network and query as one term. A permutation that leaves the term as it is maps runs to runs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from engine.compile.analysis.value_ranges import declared
from engine.compile.program import Program
from engine.compile.symmetry.code import CodeReader, path_term
from engine.compile.symmetry.order import Order
from engine.compile.symmetry.shapes import Shapes, cells_of, declaration_of
from engine.compile.symmetry.terms import Identity, Term
from engine.language import ir
from engine.language.checker.folding import operands_of
from engine.language.network import Edge, Process
from engine.language.types import ChannelType, ClockType, IntType, leaves


class Description:
    def __init__(self, program: Program, shapes: Shapes) -> None:
        self._program, self._network, self._shapes = program, program.network, shapes
        self._order = Order(program.values)
        self._code = CodeReader(shapes, self._order)

    def term(self, asked: Sequence[ir.Expression]) -> Term:
        network, code = self._network, self._code
        parts = [*map(self._process, range(len(network.processes))), *map(self._variable, network.variables)]
        code.member = None
        hooks = map(code.effects, (network.on_start, network.before_update, network.after_update))
        observed = map(code.number, (*network.progress, *asked))
        term = Term("network", [Term("parts", parts, unordered=True), *hooks, *observed])
        code.link_parameters()
        code.link_quantifiers()
        self._pin_ordered_sets()
        return term

    def _member(self, index: int | None) -> Process | None:
        if index is None:
            return None
        top = self._network.processes[[index, *self._program.layout.ancestors(index)][-1]]
        return top if top.family and top.arguments else None

    def _process(self, index: int) -> Term:
        process, code = self._network.processes[index], self._code
        code.member = self._member(index)
        locations = (
            Term((each.urgent, each.committed), [code.condition(each.invariant)]) for each in process.locations
        )
        head = ("process", process.initial, process.priority, process.parent_location, process.history)
        edges = (self._edge(index, edge) for edge in process.edges)
        return Term(head, [path_term(self._shapes.processes[index]), *locations, *edges])

    def _edge(self, index: int, edge: Edge) -> Term:
        code = self._code
        entries = tuple(sorted((region - index, location) for region, location in edge.entries.items()))
        parts = [*map(code.bound, edge.select), code.condition(edge.guard), code.effects(edge.updates)]
        parts.append(code.effects([edge.channel] if edge.channel else []))
        return Term((edge.source, edge.target, edge.sends, entries), parts)

    def _variable(self, variable: ir.Variable) -> Term:
        self._code.member = self._member(variable.process)
        contents = Term("contents", list(self._contents(variable)), unordered=True)
        # Cells that the store leaves out cannot change places with those that it keeps.
        head = variable.storage, variable.type, variable in self._program.transient
        return Term(head, (path_term(self._shapes.path_of(variable)), contents))

    def _contents(self, variable: ir.Variable) -> Iterator[Term]:
        cells = cells_of(variable.type, self._shapes.of_variable(variable))
        starts_anyhow = self._may_start_anyhow(variable)
        for number, ((path, leaf, sort), value) in enumerate(zip(cells, variable.initial, strict=True)):
            head: Hashable = "cell"
            held: list[Identity] = []
            if isinstance(leaf, ClockType):
                head = self._network.clocks[value].initial
            elif isinstance(leaf, ChannelType):
                channel = self._network.channels[value]
                head = (channel.urgent, channel.broadcast, channel.priority)
            else:
                held.append(self._code.identity(sort, value, (declaration_of(variable), number)))
            yield Term(head, [path_term(path), *(() if starts_anyhow else held)])

    def _may_start_anyhow(self, variable: ir.Variable) -> bool:
        """The initial state need not be symmetric, as long as the analyses and the store allow for its images."""
        values, owner = self._program.values, variable.process
        if variable not in values.written or (owner is not None and self._network.processes[owner].parent is not None):
            return False
        cells = zip(leaves(variable.type), variable.initial, strict=True)
        in_range = all(value in leaf.values for (_, leaf), value in cells if isinstance(leaf, IntType))
        return in_range and values.of_variable(variable) == declared(variable.type)

    def _pin_ordered_sets(self) -> None:
        """The semantics itself goes through processes in the order of their indices, in two places."""
        families: dict[str, dict[Process, list[Process]]] = defaultdict(lambda: defaultdict(list))
        for index, process in enumerate(self._network.processes):
            if member := self._member(index):
                families[member.family][member].append(process)
        for (family, _), sort in self._shapes.parameters.items():
            members = families[family].values()
            if not (self._receivers_commute(members) and self._invariants_commute(members)):
                self._shapes.pin(sort)

    def _receivers_commute(self, members: Iterable[list[Process]]) -> bool:
        """Whether the receivers of a broadcast, which run their updates in turn, could do so in any order."""
        receives = self._program.values.receives_broadcast
        edges = ([edge for process in member for edge in process.edges if receives(edge)] for member in members)
        return self._order.updates_commute([update for edge in own for update in edge.updates] for own in edges)

    def _invariants_commute(self, members: Iterable[list[Process]]) -> bool:
        """Whether invariants can be evaluated in any order. A false one keeps later ones from being invalid."""
        invariants = (each.invariant for member in members for process in member for each in process.locations)
        parts = [part for invariant in invariants if invariant for part in operands_of("&&", invariant)]
        never_false = all(isinstance(part, ir.ClockBound | ir.Rate) for part in parts)
        return never_false or all(map(self._order.is_harmless, parts))
