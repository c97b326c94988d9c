"""Expressions and statements as terms. Reading them also finds out which values have one sort."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import groupby

from engine.compile.symmetry.order import Order
from engine.compile.symmetry.shapes import ArrayShape, Path, Shape, Shapes, cells_of, declaration_of, position_of
from engine.compile.symmetry.terms import NUMBER, Identity, Term
from engine.language import ir
from engine.language.checker.folding import operands_of
from engine.language.network import Process
from engine.language.traversal import Code, children
from engine.language.types import ArrayType, IntType, StructType

ShapedTerm = tuple[Term | Identity, Shape]
_NOTHING = Term("nothing")


def path_term(path: Path) -> Term:
    head = tuple(None if isinstance(part, Identity) else part for part in path)
    return Term(head, [part for part in path if isinstance(part, Identity)])


class CodeReader:
    def __init__(self, shapes: Shapes, order: Order) -> None:
        self._shapes, self._order = shapes, order
        self.member: Process | None = None  # of a template set, while its code is read
        self._constants: dict[tuple[str, Hashable], list[tuple[tuple[int, ...], Identity]]] = defaultdict(list)
        self._copies: dict[Hashable, list[Identity]] = defaultdict(list)  # of each constant in the text
        self._functions: dict[ir.Function, tuple[Term, Shape]] = {}
        self._tables: dict[ir.Variable, Term] = {}
        self._result: Shape = NUMBER

    def identity(self, sort: int, value: int, origin: Hashable) -> Identity:
        found = Identity(sort, value)
        if self.member:
            self._constants[self.member.family, origin].append((self.member.arguments, found))
        return found

    def link_parameters(self) -> None:
        """Parameters have been folded away. A constant that is each member's own index is taken to be one.

        A wrong guess can only lose a symmetry, since each is checked on the terms.
        """
        for (family, _), uses in self._constants.items():
            if len({found.value for _, found in uses}) > 1:
                for n in range(len(uses[0][0])):
                    if all(arguments[n] == found.value for arguments, found in uses):
                        for _, found in uses:
                            self._shapes.join(found.sort, self._shapes.parameters[family, n])

    def link_quantifiers(self) -> None:
        """A constant whose copies are just the indices of one set is taken for a quantifier over that set."""
        root, indices = self._shapes.sorts.root, self._shapes.indices()
        for copies in self._copies.values():
            values = {each.value for each in copies}
            sorts = [sort for sort, members in indices.items() if members == values]
            for each in copies if len(sorts) == 1 and len(values) > 1 else ():
                if root(each.sort) != NUMBER and root(each.sort) not in map(root, indices):
                    self._shapes.join(each.sort, sorts[0])

    def effects(self, nodes: Iterable[ir.Expression]) -> Term:
        return Term("effects", [self.expression(node)[0] for node in nodes])

    def number(self, node: ir.Expression) -> Term | Identity:
        term, shape = self.expression(node)
        self._shapes.pin(shape)
        return term

    def condition(self, node: ir.Expression | None) -> Term | Identity:
        """A test for being true is a comparison with 0."""
        if node is None:
            return _NOTHING
        term, shape = self.expression(node)
        return Term("true", (term, Identity(shape, 0))) if isinstance(shape, int) and shape != NUMBER else term

    def bound(self, variable: ir.Variable) -> Term:
        self._order.ranged.add(variable)
        return self._name(variable)

    def expression(self, node: ir.Expression) -> ShapedTerm:
        shapes = self._shapes
        match node:
            case ir.Constant():
                scalar = node.type.scalar if isinstance(node.type, IntType) else None
                sort = shapes.scalars[scalar] if scalar else shapes.sorts.fresh()
                self._copies[position_of(node.span)].append(Identity(sort, node.value))
                return self.identity(sort, node.value, position_of(node.span)), sort
            case ir.Name():
                return self._name(node.variable), shapes.of_variable(node.variable)
            case ir.Index() | ir.Field():
                return self._part(node)
            case ir.Unary(operator="!"):
                return Term("!", [self.condition(node.operand)]), NUMBER
            case ir.Binary():
                return self._binary(node)
            case ir.Conditional():
                terms, shape = self._alike(node.then, node.otherwise)
                return Term("?", [self.condition(node.condition), *terms]), shape
            case ir.Assign(operator=""):
                terms, shape = self._alike(node.target, node.value)
                return Term("=", terms), shape
            case ir.Call():
                return self._call(node)
            case ir.Quantifier():
                variable = self.bound(node.variable)
                body = self.number(node.body) if node.operator == "sum" else self.condition(node.body)
                if not self._order.is_harmless(node):
                    shapes.pin(shapes.of_variable(node.variable))
                return Term(node.operator, (variable, body)), NUMBER
            case ir.AtLocation() | ir.InScope():
                where = node.location if isinstance(node, ir.AtLocation) else None
                return Term(("at", where), [path_term(shapes.processes[node.process])]), NUMBER
            case (
                ir.Unary() | ir.Assign() | ir.PostIncrement() | ir.ClockBound() | ir.Rate() | ir.Unsupported()
                | ir.Keyword() | ir.Temporal() | ir.Freeze()
            ):  # fmt: skip
                return self._calculation(node), NUMBER
            case _:
                ir.not_erased(node)

    def _calculation(self, node: ir.Expression) -> Term:
        fields = [value for name, value in vars(node).items() if name not in ("type", "span")]
        head = (type(node).__name__, *(ir.Typed if isinstance(value, ir.Typed) else value for value in fields))
        return Term(head, [self.number(value) for value in children(node) if isinstance(value, ir.Typed)])

    def _name(self, variable: ir.Variable) -> Term:
        shape = self._shapes.of_variable(variable)
        if variable.storage in (ir.Storage.LOCAL, ir.Storage.REFERENCE):
            return Term((declaration_of(variable), variable.storage, variable.type))
        if variable.storage is not ir.Storage.CONSTANT:
            return path_term(self._shapes.path_of(variable))
        if variable not in self._tables:
            cells = zip(cells_of(variable.type, shape), variable.initial, strict=True)
            rows = [Term("cell", (path_term(path), Identity(sort, value))) for (path, _, sort), value in cells]
            self._tables[variable] = Term(variable.type, rows, unordered=True, shared=True)
        return self._tables[variable]

    def _part(self, node: ir.Index | ir.Field) -> ShapedTerm:
        whole = node.array if isinstance(node, ir.Index) else node.struct
        term, shape = self.expression(whole)
        if isinstance(node, ir.Index):
            index, sort = self.expression(node.index)
            if isinstance(shape, ArrayShape):
                self._shapes.join(shape.sort, sort)
                return Term("[]", (term, index)), shape.element
            self._shapes.pin(sort)
            return Term("[]", (term, index)), NUMBER
        assert isinstance(whole.type, StructType)
        position = [name for name, _ in whole.type.fields].index(node.name)
        return Term((".", position), [term]), shape[position] if isinstance(shape, list) else NUMBER

    def _alike(self, one: ir.Expression, other: ir.Expression) -> tuple[list[Term | Identity], Shape]:
        (first, shape), (second, other_shape) = self.expression(one), self.expression(other)
        self._shapes.join(shape, other_shape)
        return [first, second], shape

    def _binary(self, node: ir.Binary) -> ShapedTerm:
        operator, order = node.operator, self._order
        if operator in ("==", "!="):
            return Term(operator, self._alike(node.left, node.right)[0], order.is_harmless(node)), NUMBER
        if operator == ",":
            (first, _), (second, shape) = self.expression(node.left), self.expression(node.right)
            return Term(operator, (first, second)), shape
        # A quantifier over processes or clocks has been unrolled into one of these.
        if operator in ("&&", "||"):
            runs = groupby(operands_of(operator, node), order.is_harmless)
            return Term(operator, [Term("run", list(map(self.condition, run)), free) for free, run in runs]), NUMBER
        if operator == "+" and order.can_be_summed(operands := operands_of(operator, node)):
            return Term(operator, list(map(self.number, operands)), unordered=True), NUMBER
        return self._calculation(node), NUMBER

    def _call(self, node: ir.Call) -> ShapedTerm:
        function, result = self._function(node.function)
        parts: list[Term | Identity] = [function]
        for parameter, argument in zip(node.function.parameters, node.arguments, strict=True):
            term, shape = self.expression(argument)
            self._shapes.join(shape, self._shapes.of_variable(parameter))
            parts.append(term)
        return Term("call", parts), result

    def _function(self, function: ir.Function) -> tuple[Term, Shape]:
        if function not in self._functions:
            self._order.ranged |= {each for each in function.parameters if each.storage is ir.Storage.LOCAL}
            outer = self._result
            self._result = self._shapes.of_declaration(("result", position_of(function.span)), function.result)
            parts = [*map(self._name, function.parameters), self._statement(function.body)]
            self._functions[function] = Term(("function", function.result), parts, shared=True), self._result
            self._result = outer
        return self._functions[function]

    def _statement(self, node: Code | None) -> Term | Identity:
        match node:
            case None:
                return _NOTHING
            case ir.Typed():
                return self.expression(node)[0]
            case ir.Declare():
                return self._declaration(node)
            case ir.If():
                return Term("if", [self.condition(node.condition), *map(self._statement, (node.then, node.otherwise))])
            case ir.Loop():
                parts = [self.condition(node.condition), self._statement(node.body), self._statement(node.step)]
                return Term(("while", node.test_first), parts)
            case ir.RangedLoop():
                term = Term("for", (self.bound(node.variable), self._statement(node.body)))
                if not self._order.rounds_commute(node):
                    self._shapes.pin(self._shapes.of_variable(node.variable))
                return term
            case ir.Jump():
                return Term(node.kind)
            case ir.Return(value=ir.Typed() as value):
                result, shape = self.expression(value)
                self._shapes.join(shape, self._result)
                return Term("return", [result])
            case ir.Evaluate() | ir.Block() | ir.Return():
                return Term(type(node).__name__, list(map(self._statement, children(node))))

    def _declaration(self, node: ir.Declare) -> Term:
        kind, shape = node.variable.type, self._shapes.of_variable(node.variable)
        parts: list[Term | Identity] = [self._name(node.variable)]
        if not node.values:
            parts += (Identity(sort, 0) for sort in dict.fromkeys(sort for _, _, sort in cells_of(kind, shape)))
        elif len(node.values) == 1 and (node.values[0].type == kind or not isinstance(kind, ArrayType | StructType)):
            term, given = self.expression(node.values[0])
            self._shapes.join(shape, given)
            parts.append(term)
        else:
            self._shapes.pin(shape)
            parts += map(self.number, node.values)
        return Term(("declare", len(node.values)), parts)
