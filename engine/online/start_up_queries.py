"""Queries for a model with a start-up. They speak of the state that it reaches, and see nothing of the way there."""

from dataclasses import dataclass

from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node


@dataclass(frozen=True)
class QueryTranslator:
    """A query that begins with E holds if it does from some valuation of the zone, and any other if from all."""

    started: str
    ready: str  # holds just before the start-up's last transition
    moving: str  # holds along some start-up for each valuation that matters, and along none that never ends

    def translate(self, formula: str) -> str:
        """The formula must be well formed."""
        tree = parse(formula, "query").tree
        assert tree is not None
        node, started = _ungrouped(tree.children[0]), self.started

        def text(part: Node) -> str:
            return formula[part.start : part.end]

        def seen(part: Node) -> str:
            return f"{started} && ({text(part)})"

        match node.kind, node.children:
            case "extremes", [word, predicate, _, values]:
                where = seen(predicate.children[0]) if predicate.children else started
                return f"{word.text}{{{where}}}: {text(values)}"
            case "deadline", [trigger, response]:
                return f"deadline: {seen(trigger)} --> {text(response)}"
            case "leads_to", [trigger, bound, response]:
                return f"{seen(trigger)} -->{text(bound) if bound.children else ''} {text(response)}"
            case "path", [operator, bound, body] if operator.kind == "A<>":
                return f"{self.ready} -->{text(bound) if bound.children else ''} {seen(body)}"
            case "path", [operator, bound, body] if not bound.children:
                if operator.kind == "E<>":
                    return f"E<> {seen(body)}"
                if operator.kind == "E[]" and self.moving:
                    return f"E[] ({seen(body)}) || (!{started} && {self.moving})"
                return f"{operator.kind} !{started} || ({text(body)})"
        on_arrival = f"(!{started} U ({seen(node)}))"
        if node.kind in ("path", "until") and node.children[0].text.startswith("E"):
            return f"E<> {self.ready} && (E {on_arrival})"
        return f"A[] {self.ready} imply (A {on_arrival})"


def _ungrouped(node: Node) -> Node:
    return _ungrouped(node.children[0]) if node.kind == "group" else node
