"""What people call a location or an edge, in words that they can find on its drawing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from engine.document.model import Edge, Template

_TELLING_LABELS = ("synchronisation", "guard", "assignment", "select", "entry", "probability")
_LONGEST_LABEL = 40


def location_titles(template: Template) -> list[str]:
    """Each location's name. One with no name is called after the nearest that has one, as in `(2 after Idle)`."""
    targets = defaultdict(list)
    for edge in template.edges:
        targets[edge.source].append(edge.target)
    # Breadth first from all the named locations at once.
    nearest = {each.id: (each.name, 0) for each in template.locations if each.name}
    if template.initial:
        nearest.setdefault(template.initial, ("initial", 0))
    queue = list(nearest)
    for source in queue:
        for target in targets[source]:
            if target not in nearest:
                nearest[target] = nearest[source][0], nearest[source][1] + 1
                queue.append(target)
    words = []
    for location in template.locations:
        origin, distance = nearest.get(location.id, ("unnamed", 0))
        words.append(f"{distance} after {origin}" if distance > 1 else f"after {origin}" if distance else origin)
    nameless = [number for number, location in enumerate(template.locations) if not location.name]
    titles = [location.name for location in template.locations]
    for number, title in zip(nameless, _numbered([words[number] for number in nameless]), strict=True):
        titles[number] = f"({title})"
    return titles


def telling_apart(paths: Sequence[Sequence[Edge]]) -> list[str]:
    """For each of some parallel paths, a label that the others lack. A path through branch points has several edges."""
    if len(paths) == 1:
        return [""]
    columns = [[_label(path, kind) for path in paths] for kind in _TELLING_LABELS]
    # One kind of label is enough if it differs everywhere, and it is best if every path has it.
    enough = [texts for texts in columns if len(set(texts)) == len(paths)]
    chosen = [max(enough, key=all)] if enough else [texts for texts in columns if len(set(texts)) > 1]
    kinds = " or ".join(_TELLING_LABELS[columns.index(texts)] for texts in chosen).replace("assignment", "update")
    notes = ["; ".join(filter(None, (texts[number] for texts in chosen))) for number in range(len(paths))]
    return [f" [{note}]" for note in _numbered([note or (f"no {kinds}" if kinds else "") for note in notes])]


def edge_titles(template: Template, arrow: str = "→") -> list[str]:
    """`Source → Target` for each edge, followed by what tells it from parallel ones."""
    names = dict(zip((location.id for location in template.locations), location_titles(template), strict=True))
    parallel = defaultdict(list)
    for edge in template.edges:
        parallel[edge.source, edge.target].append(edge)
    titles = {
        edge: f"{names.get(source, '?')} {arrow} {names.get(target, '?')}{note}"
        for (source, target), edges in parallel.items()
        for edge, note in zip(edges, telling_apart([[edge] for edge in edges]), strict=True)
    }
    return [titles[edge] for edge in template.edges]


def _label(path: Sequence[Edge], kind: str) -> str:
    text = ", ".join(filter(None, (" ".join(edge.text(kind).split()) for edge in path)))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL // 2]}…{text[-_LONGEST_LABEL // 2 :]}"


def _numbered(texts: Sequence[str]) -> list[str]:
    """The texts, with a number after those that are equal."""
    totals, seen, result = Counter(texts), Counter[str](), []
    for text in texts:
        seen[text] += 1
        result.append(f"{text} #{seen[text]}".strip() if totals[text] > 1 else text)
    return result
