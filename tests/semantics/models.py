"""Small models from text."""

from engine.document.xml.format import parse_xml
from engine.document.xta.reader import read_xta
from engine.language.frontend import analyse
from engine.language.network import Move
from engine.semantics.semantics import Semantics


def document(text):
    return parse_xml(text.encode()) if text.startswith("<") else read_xta(text, [])


class Subject:
    """A model in XTA or XML, with its concrete semantics."""

    def __init__(self, text, **options):
        self.analysis = analyse(document(text))
        self.network = self.analysis.network
        assert self.network, [str(diagnostic) for diagnostic in self.analysis.diagnostics]
        self.semantics = Semantics(self.network, **options)

    def expression(self, text):
        return self.analysis.query(f"E<> {text}").formula.second

    def holds(self, text, state):
        return self.semantics.holds(self.expression(text), state)

    def value(self, text, state):
        return self.semantics.value(self.analysis.query(f"sup: {text}").expressions[0], state)

    def transition(self, text):
        """From "P:0 Q:1:2", which is edge 0 of P with edge 1 of Q, selecting 2."""
        names = [process.name for process in self.network.processes]
        moves = [move.split(":") for move in text.split()]
        return tuple(Move(names.index(name), int(edge), tuple(map(int, values))) for name, edge, *values in moves)

    def text(self, transition):
        processes = self.network.processes
        return " ".join(":".join(map(str, (processes[p].name, edge, *values))) for p, edge, values in transition)

    def after(self, *steps):
        """The state after delays and transitions."""
        state = self.semantics.initial()
        for step in steps:
            if isinstance(step, str):
                state = self.semantics.fire(state, self.transition(step))
            else:
                state = self.semantics.delay(state, step)
        return state

    def enabled(self, *steps):
        return {self.text(transition) for transition in self.semantics.transitions(self.after(*steps))}

    def delays(self, *steps):
        found = self.semantics.enabling_delays(self.after(*steps))
        return {self.text(transition): " ".join(map(str, delays)) for transition, delays in found.items()}
