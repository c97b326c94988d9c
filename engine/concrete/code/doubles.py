"""Instructions on doubles, and the built-in functions."""

import math
import sys
from collections.abc import Sequence

from engine.compile.codegen.assembly import Body, Check
from engine.concrete import distributions
from engine.concrete.layout import bits
from engine.language import ir
from engine.language.types import INT32

_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"<": "olt", "<=": "ole", "==": "oeq", "!=": "une", ">=": "oge", ">": "ogt"}
# Any other function has its own name in the C library.
_IN_C = {"abs": "fabs", "ln": "log", "log": "log10", "fint": "trunc", "ilogb": "logb"}
_INTRINSICS = ("fabs", "sqrt", "floor", "ceil", "trunc", "rint", "copysign")
_LARGEST_EXPONENT = 10_000  # `ldexp` gives 0 or infinity from here on


def literal(value: float) -> str:
    return f"0x{bits(value) % 2**64:016X}"


ZERO, ONE, INFINITY = literal(0), literal(1), literal(math.inf)


class Doubles:
    """Each method writes instructions, and returns the name of a double or of an i1."""

    def __init__(self, body: Body) -> None:
        self._body = body

    def constant(self, value: float) -> str:
        return self.from_bits(self._body.number(bits(value)))

    def from_bits(self, word: str) -> str:
        return self._body.value(f"bitcast i64 {word} to double")

    def to_bits(self, value: str) -> str:
        return self._body.value(f"bitcast double {value} to i64")

    def from_integer(self, value: str) -> str:
        return self._body.value(f"sitofp i64 {value} to double")

    def to_integer(self, value: str, node: ir.Expression) -> str:
        above, below = self.compare(value, ">", literal(INT32.low - 1)), self.compare(value, "<", literal(2**31))
        self.require(self.both(above, below), Check("{} does not fit in an integer", node.span, real=True), value)
        return self._body.value(f"fptosi double {value} to i64")

    def require(self, condition: str, check: Check, value: str) -> None:
        self._body.fail_if(self.negated(condition), check, self.to_bits(value))

    def load(self, address: str) -> str:
        return self._body.value(f"load double, ptr {address}")

    def store(self, address: str, value: str) -> None:
        self._body.do(f"store double {value}, ptr {address}")

    def operate(self, left: str, operator: str, right: str) -> str:
        if operator == "**":
            return self.call("pow", left, right)
        if operator in ("<?", ">?"):
            return self.select(self.compare(right, operator[0], left), right, left)
        return self._body.value(f"{_INSTRUCTIONS[operator]} double {left}, {right}")

    def compare(self, left: str, operator: str, right: str) -> str:
        return self._body.value(f"fcmp {_COMPARISONS[operator]} double {left}, {right}")

    def select(self, condition: str, then: str, otherwise: str, kind: str = "double") -> str:
        return self._body.value(f"select i1 {condition}, {kind} {then}, {kind} {otherwise}")

    def both(self, one: str, other: str) -> str:
        return self._body.value(f"and i1 {one}, {other}")

    def either(self, one: str, other: str) -> str:
        return self._body.value(f"or i1 {one}, {other}")

    def negated(self, condition: str) -> str:
        return self._body.value(f"xor i1 {condition}, 1")

    def magnitude(self, value: str) -> str:
        return self.call("fabs", value)

    def is_finite(self, value: str) -> str:
        return self.compare(self.magnitude(value), "<", INFINITY)

    def call(self, name: str, *arguments: str) -> str:
        symbol = f"llvm.{name}.f64" if name in _INTRINSICS else name
        self._body.module.declarations.add(f"declare double @{symbol}({', '.join(['double'] * len(arguments))})")
        return self._body.value(f"call double @{symbol}({', '.join(f'double {each}' for each in arguments)})")

    def built_in(self, node: ir.BuiltIn, arguments: Sequence[str]) -> str:
        if node.name in ir.RANDOM_FUNCTIONS:
            return self._random(node, arguments)
        if node.name == "ldexp":
            return self._scaled(*arguments)
        if node.name == "fpclassify":
            return self._class_of(arguments[0])
        if test := self._classify(node.name, arguments[0]):
            return self.select(test, ONE, ZERO)
        return self.call(_IN_C.get(node.name, node.name), *arguments)

    def _classify(self, name: str, value: str) -> str | None:
        match name:
            case "isfinite":
                return self.is_finite(value)
            case "isinf":
                return self.compare(self.magnitude(value), "==", INFINITY)
            case "isnan" | "isunordered":
                return self.compare(value, "!=", value)
            case "isnormal":
                large = self.compare(self.magnitude(value), ">=", literal(sys.float_info.min))
                return self.both(large, self.is_finite(value))
            case "signbit":
                return self._body.value(f"icmp slt i64 {self.to_bits(value)}, 0")
        return None

    def _class_of(self, value: str) -> str:
        """The numbers are those of Linux: 0 for NaN, then infinite, zero, subnormal and normal."""
        size, result = self.magnitude(value), ZERO
        for operator, limit, number in ((">=", 0, 2), (">", 0, 3), (">=", sys.float_info.min, 4), ("==", math.inf, 1)):
            result = self.select(self.compare(size, operator, literal(limit)), literal(number), result)
        return result

    def _scaled(self, value: str, exponent: str) -> str:
        limited = self.call(
            "fmin", self.call("fmax", exponent, literal(-_LARGEST_EXPONENT)), literal(_LARGEST_EXPONENT)
        )
        self._body.module.declarations.add("declare double @ldexp(double, i32)")
        whole = self._body.value(f"fptosi double {limited} to i32")
        return self._body.value(f"call double @ldexp(double {value}, i32 {whole})")

    def _random(self, node: ir.BuiltIn, arguments: Sequence[str]) -> str:
        body, (kind, needs) = self._body, distributions.BY_NAME[node.name]
        given = ", ".join(f"double {each}" for each in [*arguments, ZERO, ZERO][:3])
        sampler = body.value(f"load ptr, ptr {body.frame_field('sampler')}")
        result = body.value(f"call double {sampler}(ptr %frame, i64 {kind}, {given})")
        self.require(self.compare(result, "==", result), Check(f"{node.name} needs {needs}", node.span), result)
        return result
