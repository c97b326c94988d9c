import math

import numpy as np

from engine.concrete.experiment import Experiment, RunBound
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Piece, Runner
from engine.concrete.stepper import Stepper
from engine.document.xta.reader import read_xta
from engine.language.frontend import analyse


class Compiled:
    """A network, from XTA or a document, with its formulas given as text."""

    def __init__(self, source, **options):
        self.analysis = analyse(read_xta(source, []) if isinstance(source, str) else source)
        assert not self.analysis.diagnostics, self.analysis.diagnostics
        self.program = ConcreteProgram(self.analysis.full_network, **options)

    def runner(self, limit, *values, clock=None, steps=False, seed=1, redraws_all=False, **options):
        read = self.analysis.full_expression
        options = {name: read(each) if isinstance(each, str) else each for name, each in options.items()}
        bound = RunBound(limit, clock and read(clock), steps)
        experiment = Experiment(self.program, bound, values=[read(each) for each in values], **options)
        return Runner(experiment, seed, redraws_all=redraws_all)

    def outcome(self, limit, *values, **options):
        return self.runner(limit, *values, **options).play(0, 1)[0]

    def last(self, limit):
        return list(self.runner(limit).replay(0))[-1].state.values()

    def stepper(self):
        return Stepper(self.program)

    def assert_chance(self, expected, limit, goal, runs=20_000, **options):
        seen = self.runner(limit, goal=goal, **options).play(0, runs)["satisfied"].mean()
        assert abs(seen - expected) <= 4.5 * math.sqrt(expected * (1 - expected) / runs), (seen, expected)


def trajectory_of(runner, number):
    return Piece(*map(np.concatenate, zip(*runner.pieces(number), strict=True)))


def automaton(name, states, edges="", flags="", declarations=""):
    edges = f"trans {edges};" if edges else ""
    return f"process {name}() {{ {declarations} state {states}; {flags} init A; {edges} }}\n"


def alone(declarations, states, edges="", flags="", **options):
    return Compiled(f"{declarations}\n{automaton('P', states, edges, flags)} system P;", **options)


def updating(declarations, update, **options):
    """One step at time 0, with this update."""
    return alone(declarations, "A, B", f"A -> B {{ assign {update}; }}", "urgent A;", **options)
