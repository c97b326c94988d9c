"""A typed network as nested tuples, without its names. Two networks with one shape are the same tree."""

from itertools import count

from engine.document.xml.format import parse_xml, write_xml
from engine.language import ir
from engine.language.checker.folding import operands_of
from engine.language.frontend import analyse
from engine.language.printing import Question, document_of, hints_from
from engine.language.types import ArrayType, ChannelType, ClockType, IntType, StructType, leaves

_NO_MEANING = ("span", "type", "texts", "drawn")


def type_shape(kind):
    match kind:
        case IntType():
            return kind.low, kind.high, kind.boolean
        case ArrayType():
            return kind.index.values, type_shape(kind.element)
        case StructType():
            return tuple((name, type_shape(inner)) for name, inner in kind.fields)
    return kind


class Shapes:
    """Variables are numbered as they are met, so one that came to hide another shows."""

    def __init__(self, network):
        self.network, self.numbers, self.count = network, {}, count()
        self.depth = 0  # of quantifiers

    def of_network(self, queries=()):
        network = self.network
        processes = [
            (
                [(self.of(each.invariant), each.urgent, each.committed) for each in process.locations],
                self.of(process.edges),
                process.initial,
                sum(level < process.priority for level in {other.priority for other in network.processes}),
            )
            for process in network.processes
        ]
        start = network.on_start
        hooks = self.of([network.before_update, network.after_update, network.progress])
        declared = sorted(repr(self.declared(variable)) for variable in network.variables)
        return [*processes, hooks, [self.of(call) for call in _inlined(start)], *map(self.of, queries), declared]

    def declared(self, variable):
        cells = [self.cell(leaf, cell) for (_, leaf), cell in zip(leaves(variable.type), variable.initial)]  # noqa: B905
        return type_shape(variable.type), variable.storage, cells

    def cell(self, leaf, cell):
        network = self.network
        if isinstance(leaf, ChannelType):
            levels = sorted({network.default_priority, *(channel.priority for channel in network.channels)})
            return levels.index(network.channels[cell].priority) - levels.index(network.default_priority)
        if isinstance(leaf, ClockType):
            return network.clocks[cell].initial if cell < len(network.clocks) else 0
        return cell

    def of(self, part):
        for chosen in getattr(part, "select", ()):
            self.numbers[chosen] = next(self.count)  # Edges of a derived network may share it.
        match part:
            case ir.Variable(storage=ir.Storage.CONSTANT):
                return self.declared(part)
            case ir.Variable():
                if part not in self.numbers:
                    self.numbers[part] = next(self.count)
                return self.numbers[part], self.declared(part)
            case ir.Quantifier():
                self.depth += 1
                self.numbers[part.variable] = -self.depth
                shape = part.operator, self.of(part.variable), self.of(part.body)
                self.depth -= 1
                return shape
            case ir.Function():
                return self.of(part.parameters), type_shape(part.result), self.of(part.body)
            case ir.Binary(operator="&&" | "||" | ","):
                return part.operator, self.operands(part)
            case ir.Unary(operator="-", operand=ir.Unary(operator="-")):
                return self.of(part.operand.operand)
            case ir.Block(statements=[ir.If() | ir.Loop() | ir.RangedLoop() | ir.Block() as only]):
                return self.of(only)  # Braces keep an `else` from it.
            case list() | tuple():
                return [self.of(each) for each in part]
            case _ if hasattr(part, "__dataclass_fields__"):
                fields = (value for field, value in vars(part).items() if field not in _NO_MEANING)
                return type(part).__name__, *map(self.of, fields)
        return part

    def operands(self, node):
        parts = operands_of(node.operator, node)
        if node.operator != ",":
            # Nothing is evaluated after a constant, and the two bounds of `3 == x` are those of `x == 3`.
            last = next((n for n, part in enumerate(parts) if isinstance(part, ir.Constant)), len(parts))
            parts = parts[: last + 1]
        shapes = self.of(parts)
        bounds = sorted(repr(shape) for shape in shapes if shape[0] == "ClockBound")
        return ["bound" if shape[0] == "ClockBound" else shape for shape in shapes], bounds


def _inlined(calls):
    """Printing puts the calls that start a network in one function of their own."""
    for call in calls:
        steps = call.function.body.statements
        if all(isinstance(step, ir.Evaluate) and isinstance(step.expression, ir.Call) for step in steps):
            yield from _inlined(step.expression for step in steps)
        else:
            yield call


def checked(document):
    analysis = analyse(document)
    assert analysis.network, f"{analysis.diagnostics[0]}\n{write_xml(document).decode()}"
    return analysis


def assert_reads_back(network, queries=(), hints=None):
    """Returns the printed document."""
    printed = document_of(network, map(Question, queries), hints)
    again = checked(parse_xml(write_xml(printed)))
    asked = [again.query(query.formula) for query in printed.queries]
    expected, found = Shapes(network).of_network(queries), Shapes(again.network).of_network(asked)
    assert _difference(expected, found) is None, f"{_difference(expected, found)}\n{write_xml(printed).decode()}"
    return printed


def _difference(one, other):
    """The smallest parts that differ."""
    if one == other:
        return None
    if isinstance(one, list | tuple) and type(one) is type(other) and len(one) == len(other):
        return next(filter(None, map(_difference, one, other)))
    return one, other


def assert_document_reads_back(document, formulas=()):
    analysis = checked(document)
    queries = list(map(analysis.query, formulas))
    return assert_reads_back(analysis.network, queries, hints_from(document, analysis.network))
