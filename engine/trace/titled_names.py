"""Names for someone who has the model's text at hand."""

from __future__ import annotations

from engine.compile.program import Program
from engine.language import ir
from engine.language.frontend import Analysis
from engine.language.places import text_at
from engine.language.syntax.lexer import scan
from engine.trace.naming import Names, NetworkNames


class Titles(NetworkNames):
    """These names can unfold a constant into the text that it came from. The network is the analysis's."""

    def _use_drawings(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def unfolded(self, condition: ir.Constant, process: int) -> tuple[str, dict[str, ir.Expression]] | None:
        span, scope = condition.span, self._analysis.checker.builder.scopes.get(process)
        if span.place.template is None or scope is None:
            return None
        text = " ".join(text_at(self._analysis.document, span.place)[span.start : span.end].split())
        edges = [each for each in self.network.processes[process].edges if span.place.edge in each.drawn]
        selected = {variable.name for edge in edges for variable in edge.select}
        constants: dict[str, ir.Expression] = {}
        before = ""
        for token in scan(text):
            named = token.kind == "NAME" and before != "." and token.text not in selected
            symbol, before = scope.find(token.text) if named else None, token.text
            match symbol and symbol.meaning:
                case ir.Constant() | ir.Name(variable=ir.Variable(storage=ir.Storage.CONSTANT)) as meaning:
                    constants[token.text] = meaning
        return text, constants


class TitledNames(Titles, Names):
    def __init__(self, program: Program, analysis: Analysis) -> None:
        Names.__init__(self, program)
        self._use_drawings(analysis)
