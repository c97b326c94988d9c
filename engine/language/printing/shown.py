"""An expression for people to read, with the names of the model that it is from."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

from engine.language import ir
from engine.language.checker.values import spell
from engine.language.network import Network
from engine.language.printing.expressions import ExpressionPrinter
from engine.language.printing.notation import COMMA


def show(expression: ir.Expression, network: Network, process: int | None = None) -> str:
    """Names are written as in a query or, given a process, as in its labels. Constants appear as their values."""
    return Shown(network, process).text(expression, COMMA)


class Shown(ExpressionPrinter):
    def __init__(self, network: Network, process: int | None) -> None:
        self._processes = network.processes
        self._prefix = "" if process is None else f"{network.processes[process].name}."

    def variable(self, code: ir.Name) -> str:
        return code.variable.name.removeprefix(self._prefix)

    def function(self, code: ir.Call) -> str:
        return code.function.name.removeprefix(self._prefix)

    def location(self, code: ir.AtLocation) -> str:
        return self._location(code.process, code.location)

    def scope(self, code: ir.InScope) -> str:
        """A region is active exactly while its parent is in the location that holds it."""
        region = self._processes[code.process]
        assert region.parent is not None and region.parent_location is not None
        return self._location(region.parent, region.parent_location)

    def range_of(self, variable: ir.Variable) -> str:
        return spell(variable.type)

    def bound(self, variable: ir.Variable) -> AbstractContextManager[str]:
        return nullcontext(variable.name)

    def foreign(self, code: ir.Expression, what: str, stand_in: str) -> str:
        return stand_in

    def _location(self, process: int, location: int) -> str:
        owner = self._processes[process]
        return f"{owner.name}.{owner.locations[location].name}".removeprefix(self._prefix)
