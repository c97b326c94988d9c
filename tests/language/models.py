"""Small documents for the tests of the front end."""

from engine.document.model import Document, Edge, Label, Location, Query, Template
from engine.language.frontend import analyse
from engine.language.places import text_at
from engine.language.printing import show

_KINDS = {"sync": "synchronisation", "update": "assignment"}


def _labels(texts):
    return {_KINDS.get(kind, kind): Label(text) for kind, text in texts.items() if text}


def location(name, regions=(), branch_point=False, **labels):
    named = {} if branch_point else {"name": name}
    return Location(name, labels=_labels(named | labels), regions=list(regions), branch_point=branch_point)


def edge(source="A", target="B", **labels):
    return Edge(source, target, _labels(labels))


def template(name="P", parameters="", local="", locations=None, edges=None):
    locations = locations or [location("A"), location("B")]
    return Template(name, parameters, local, locations, [edge()] if edges is None else edges, locations[0].id)


def model(declarations="", system="system P;", parameters="", local="", invariant="", others=(), queries=(), **labels):
    """A template P with one edge from A to B, which has the given labels."""
    first = template("P", parameters, local, [location("A", invariant=invariant), location("B")], [edge(**labels)])
    return Document(declarations, [first, *others], system, [Query(formula) for formula in queries])


def network(document, **constants):
    analysis = analyse(document, constants)
    assert [str(diagnostic) for diagnostic in analysis.diagnostics] == []
    return analysis.network


def initial_values(document, **constants):
    return {variable.name: variable.initial for variable in network(document, **constants).variables}


def marked(document, span):
    return text_at(document, span.place)[span.start : span.end]


def errors(document):
    """The text under each error, and its message."""
    return [(marked(document, found.span), found.message) for found in analyse(document).diagnostics]


def assert_error(document, text, message):
    ((found_text, found_message),) = errors(document)
    assert found_text == text
    assert message in found_message


def shown_guard(declarations, guard):
    built = network(model(declarations, guard=guard))
    found = built.processes[0].edges[0].guard
    return show(found, built, 0) if found else "true"


def shown_updates(declarations, update):
    built = network(model(declarations, update=update))
    return [show(step, built, 0) for step in built.processes[0].edges[0].updates]
