"""The `<option>` elements that UPPAAL saves with queries. We never change them, so they stay in the origins."""

from engine.document.model import Document, Query
from engine.document.xml.origin import FileOrigin, Foreign, Origin
from engine.document.xml.tree import parse_fragment


def saved_options(document: Document, query: Query | None = None) -> dict[str, str]:
    """The saved options, by verifyta's long flags. A query's own override those of the whole file."""
    owners = document.origin.root.parts("queries") if isinstance(document.origin, FileOrigin) else []
    if query is not None and isinstance(query.origin, Origin):
        owners.append(query.origin)
    children = (child for owner in owners for child in owner.children)
    elements = (
        parse_fragment(child.markup) for child in children if isinstance(child, Foreign) and child.tag == "option"
    )
    return {element.get("key", "").strip(): element.get("value", "").strip() for element in elements}
