"""A network under the names that it is printed with."""

from __future__ import annotations

from dataclasses import replace

from engine.language import ir
from engine.language.copying import Substitution, copy_of
from engine.language.network import Network
from engine.language.printing.declarations import Declarations
from engine.language.printing.hints import Hints
from engine.language.printing.templates import templates_of
from engine.language.types import ChannelType, ClockType, leaves


def named(network: Network, hints: Hints | None = None) -> Network:
    """A copy whose traces replay on `document_of(network, ..., hints)`.

    Processes, locations, edges, clocks and channels keep their numbers. Raises PrintError.
    """
    hints = hints or Hints()
    declarations = Declarations(network, (), hints)
    templates = templates_of(declarations, hints)
    renamed: dict[ir.Variable, ir.Variable] = {}
    for variable in network.variables:
        name, owner = declarations.variable(variable)
        path = name if owner is None else f"{declarations.homes[owner].name}.{name}"
        renamed[variable] = replace(variable, name=path, process=owner)
    copy = copy_of(network, Substitution(renamed))
    copy.variables = list(renamed.values())
    for variable in copy.variables:
        for (name, kind), cell in zip(leaves(variable.type, variable.name), variable.initial, strict=True):
            if isinstance(kind, ClockType):
                copy.clocks[cell].name, copy.clocks[cell].process = name, variable.process
            elif isinstance(kind, ChannelType):
                copy.channels[cell].name = name
    for number, (source, process) in enumerate(zip(network.processes, copy.processes, strict=True)):
        process.name, process.template = declarations.homes[number].name, number
        process.family, process.arguments, process.drawn = "", (), tuple(templates[number].edges)
        for location, name in zip(process.locations, declarations.locations[number], strict=True):
            location.name, location.drawn_title = name, ""
        for position, edge in enumerate(source.edges):
            chosen = zip(edge.select, declarations.selects[edge], strict=True)
            selects = Substitution({old: replace(old, name=name) for old, name in chosen if old.name != name})
            kept = process.edges[position]
            process.edges[position] = replace(selects.edge(kept) if selects.variables else kept, drawn=(position,))
    return copy
