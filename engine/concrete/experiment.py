"""What is asked of each random run, compiled."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.concrete.code.generator import ConcreteGenerator
from engine.concrete.program import ConcreteProgram
from engine.language import ir
from engine.language.building import name
from engine.language.checker.values import describe
from engine.language.diagnostics import ModelError
from engine.language.network import ScopedValue
from engine.language.types import BOOL, DOUBLE, ArrayType, ChannelType, StructType
from engine.native.memory import zeros

STEP, TOLERANCE = 0.01, 1e-6


class RunBound(NamedTuple):
    """A bound on time, unless it is on a clock or on steps. It includes its end."""

    limit: float
    clock: ir.Expression | None = None
    steps: bool = False


class Experiment:
    """Threads share it.

    A run is satisfied at the first instant where `goal` holds, and ends there if it `stops`. It ends unsatisfied where
    neither that nor `hold` does. The extremes of the first of `values` are kept, and all of them can be recorded.
    Curves are sampled every `step`, and integrated within the relative `tolerance`. `probes` are only compiled,
    for hooks to evaluate.
    """

    def __init__(
        self,
        program: ConcreteProgram,
        bound: RunBound,
        goal: ir.Expression | None = None,
        hold: ir.Expression | None = None,
        values: Sequence[ir.Expression] = (),
        score: ir.Expression | None = None,
        stops: bool = True,
        step: float = STEP,
        tolerance: float = TOLERANCE,
        probes: Sequence[ir.Expression] = (),
    ) -> None:
        if not (0 < step < math.inf and 0 < tolerance < math.inf):
            raise ValueError("the step and the tolerance must be positive")
        self.program, self.bound, self.stops, self.step, self.tolerance = program, bound, stops, step, tolerance
        clock = bound.clock and as_double(bound.clock)
        within = clock and _compared(clock, "<=", ir.RealConstant(DOUBLE, clock.span, bound.limit))
        level = score and _compared(as_double(score), ">=", name(program.layout.level))
        numbers = [as_double(each) for each in values]
        self._generator = generator = ConcreteGenerator(program.setting, program.checks)
        formulas = {"within": within, "goal": goal, "hold": hold, "level": level}
        self.labels = {field: generator.value(each) for field, each in formulas.items()}
        positions = [generator.value(each) for each in numbers]
        watched = [each for each in (*formulas.values(), *numbers) if each]
        self.watched_count = len(watched)  # their code comes first
        self.labels |= {"first_value": positions[0] if positions else 0, "clock": generator.value(clock)}
        self.probes = [generator.value(as_double(each)) for each in probes]
        self.value_count = len(numbers)
        self.follows = any(map(program.timing.depends, numbers))
        self.has_curved_clock = program.timing.is_curved(clock)
        self.is_curved = any(map(program.timing.is_curved, watched))
        self.watched_cells = zeros(len(program.layout.initial), np.uint8)
        for part in program.dependencies.parts(watched):
            self.watched_cells.array[list(program.dependencies.cells(part))] = 1
        self.code = generator.module.compile()
        self.checks, self.local_bytes = generator.module.checks, max(generator.module.local_bytes, program.local_bytes)


def as_double(node: ir.Expression) -> ir.Expression:
    """A number, a clock or a condition as a double. It is NaN while a region that it needs is not active."""
    if isinstance(node, ScopedValue):
        nothing = ir.RealConstant(DOUBLE, node.span, math.nan)
        return ir.RealConditional(DOUBLE, node.span, node.scope, as_double(node.value), nothing)
    if isinstance(node.type, ArrayType | StructType | ChannelType):
        raise ModelError(f"expected a number, but this is {describe(node.type)}", node.span)
    return node if node.type == DOUBLE else ir.ToDouble(DOUBLE, node.span, node)


def _compared(left: ir.Expression, operator: ir.Comparison, right: ir.Expression) -> ir.Expression:
    return ir.RealComparison(BOOL, left.span, operator, left, replace(right, span=left.span))
