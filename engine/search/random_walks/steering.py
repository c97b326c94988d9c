"""How far a state is from a goal, by its locations and by its values. It is a guess, and only guides the walks."""

from collections import defaultdict, deque
from dataclasses import replace
from functools import reduce

from engine.concrete.experiment import as_double
from engine.concrete.program import ConcreteProgram
from engine.interruption import stoppable
from engine.language import ir
from engine.language.building import FALSE, NOWHERE, TRUE
from engine.language.checker.folding import operands_of
from engine.language.effects import roots
from engine.language.network import Process
from engine.language.traversal import contains, walk
from engine.language.types import DOUBLE, IntType

# More terms than this would take longer to compile and to evaluate than they save.
_MOST_TERMS = 200
# A comparison that is off by this much is half as far again as one that only just fails.
_SCALE = 8.0


def with_deadlock(goal: ir.Expression, truth: bool) -> ir.Expression:
    match goal:
        case ir.Keyword():
            return TRUE if truth else FALSE
        case ir.Unary() if contains(goal, ir.Keyword):
            return replace(goal, operand=with_deadlock(goal.operand, truth))
        case ir.Binary() if contains(goal, ir.Keyword):
            return replace(goal, left=with_deadlock(goal.left, truth), right=with_deadlock(goal.right, truth))
    return goal


class Steering:
    """`distance` is a double for the goal's values. `remoteness` is by location, and `gains` by edge."""

    def __init__(self, program: ConcreteProgram, goal: ir.Expression) -> None:
        self._wanted: dict[int, set[int]] = defaultdict(set)
        self._terms = 0
        self.distance = self._distance(goal, True) or _real(0)
        processes, first_rows = program.network.processes, program.tables.processes.array["first_location"].tolist()
        self.remoteness = [0] * len(program.tables.locations.array)
        for number, wanted in stoppable(self._wanted.items()):
            own = _edges_to(processes[number], wanted)
            self.remoteness[first_rows[number] : first_rows[number] + len(own)] = own
        read = {node.variable for node in walk(goal, into_functions=True) if isinstance(node, ir.Name)}
        self.gains = []
        for number, position in stoppable(program.edge_tables.edges):
            edge, first = processes[number].edges[position], first_rows[number]
            gain = self.remoteness[first + edge.source] - self.remoteness[first + edge.target]
            targets = (each.target for each in edge.updates if isinstance(each, ir.Assign))
            self.gains.append(gain or int(any(not read.isdisjoint(roots(target)) for target in targets)))

    def _distance(self, node: ir.Expression, positive: bool) -> ir.Expression | None:
        """None where locations alone decide."""
        match node:
            case ir.Unary(operator="!"):
                return self._distance(node.operand, not positive)
            case ir.Binary(operator="&&" | "||"):
                parts = [part for each in operands_of(node.operator, node) if (part := self._distance(each, positive))]
                if parts and (node.operator == "&&") == positive:
                    return ir.RealSum(DOUBLE, NOWHERE, tuple(parts))
                return reduce(lambda one, other: _operation(one, "<?", other), parts) if parts else None
            case ir.AtLocation() if positive:
                self._wanted[node.process].add(node.location)
                return None
            case ir.Quantifier() if node.operator == ("forall" if positive else "exists"):
                body = self._distance(node.body, positive)
                return body and ir.RealSum(DOUBLE, NOWHERE, (body,), node.variable)
            case ir.Call(arguments=(), function=ir.Function(body=ir.Block(statements=[ir.Return(value=result)]))):
                return result and self._distance(result, positive)
        self._terms += 1
        if self._terms > _MOST_TERMS or isinstance(node, ir.Constant):
            return None
        miss = _miss(node)
        return ir.RealConditional(DOUBLE, NOWHERE, node, *((_real(0), miss) if positive else (miss, _real(0))))


def _miss(test: ir.Expression) -> ir.Expression:
    """The distance of a test that has the wrong truth: from 1 up to 2."""
    is_comparison = isinstance(test, ir.Binary) and test.operator in ("<", "<=", "==", "!=", ">=", ">")
    if not (is_comparison and isinstance(test, ir.Binary) and isinstance(test.left.type, IntType)):
        return _real(1)
    gap = ir.BuiltIn(DOUBLE, NOWHERE, "fabs", (_operation(as_double(test.left), "-", as_double(test.right)),))
    return _operation(_real(2), "-", _operation(_real(_SCALE), "/", _operation(gap, "+", _real(_SCALE))))


def _real(value: float) -> ir.Expression:
    return ir.RealConstant(DOUBLE, NOWHERE, float(value))


def _operation(left: ir.Expression, operator: str, right: ir.Expression) -> ir.Expression:
    return ir.RealArithmetic(DOUBLE, NOWHERE, operator, left, right)


def _edges_to(process: Process, wanted: set[int]) -> list[int]:
    """For each location, the fewest edges to a wanted one. Where there is no way, it is more than any other."""
    sources = defaultdict(list)
    for edge in process.edges:
        sources[edge.target].append(edge.source)
    found, waiting = dict.fromkeys(wanted, 0), deque(wanted)
    while waiting:
        here = waiting.popleft()
        for source in sources[here]:
            if source not in found:
                found[source] = found[here] + 1
                waiting.append(source)
    beyond = max(found.values()) + 1
    return [found.get(location, beyond) for location in range(len(process.locations))]
