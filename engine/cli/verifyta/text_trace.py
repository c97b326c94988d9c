"""Traces as verifyta prints them."""

from collections.abc import Iterator

from engine.cli.verifyta.labels import edge_labels, location_names
from engine.document.model import Document
from engine.language.network import Network, Transition
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.formats.numbering import Numbering
from engine.trace.run import Run
from engine.trace.stable_zones import Zones


def concrete_trace(document: Document, run: Run) -> str:
    return "".join(f"{block}\n\n" for block in _concrete_blocks(document, run))


def _concrete_blocks(document: Document, run: Run) -> Iterator[str]:
    numbering = Numbering(run.program.network, with_time=False)
    for depth, (stay, delay) in enumerate(zip(run.stays, run.delays, strict=True)):
        if depth:
            yield _transition(document, numbering.network, run.transitions[depth - 1])
        yield concrete_state(numbering, stay.arrival, depth)
        if delay:
            yield f"Delay: {_decimal(delay)}"
            yield concrete_state(numbering, stay.departure, depth)


def concrete_state(numbering: Numbering, state: ConcreteState, depth: int) -> str:
    clocks = [f"{numbering.clock_names[clock]}={_decimal(state.clocks[clock])}" for clock in numbering.clocks[1:]]
    values = " ".join([*clocks, *_integers(numbering, state), f"#depth={depth}"])
    return f"State:\n{_locations(numbering, state)}\n{values}"


def symbolic_trace(document: Document, run: Run, zones: Zones) -> str:
    numbering, blocks = zones.numbering, []
    for depth, (stay, state) in enumerate(zip(run.stays, zones.states, strict=True)):
        if depth:
            blocks.append(_transition(document, numbering.network, run.transitions[depth - 1]))
        bounds = [bound for bound in zones.constraints(state) if bound.left or bound.strict or bound.limit]
        values = [*(_constraint(numbering, *bound) for bound in bounds), *_integers(numbering, stay.arrival)]
        blocks.append(f"State\n{_locations(numbering, stay.arrival)}\n{', '.join(values)}")
    return "".join(f"{block}\n\n" for block in blocks)


def _constraint(numbering: Numbering, left: int, right: int, strict: bool, value: int) -> str:
    names, or_equal = numbering.clock_names, "" if strict else "="
    if not left:
        return f"{names[right]}>{or_equal}{-value}"
    return f"{names[left]}-{names[right]}<{or_equal}{value}" if right else f"{names[left]}<{or_equal}{value}"


def _locations(numbering: Numbering, state: ConcreteState) -> str:
    pairs = zip(numbering.network.processes, state.locations, strict=True)
    return " ".join(["(", *(f"{each.name}.{each.locations[at].name}" for each, at in pairs if at is not None), ")"])


def _integers(numbering: Numbering, state: ConcreteState) -> list[str]:
    return [f"{integer.name}={state.cells[integer.cell]}" for integer in numbering.integers]


def _transition(document: Document, network: Network, transition: Transition) -> str:
    lines = ["Transitions:"]
    for move in transition:
        process = network.processes[move.process]
        edge, names = process.edges[move.edge], location_names(process)
        labels = ", ".join(edge_labels(document, process, edge))
        lines.append(f"  {process.name}.{names[edge.source]}->{process.name}.{names[edge.target]} {{ {labels} }}")
    return "\n".join(lines)


def _decimal(value: Time) -> str:
    """Some scripts read a delay as an integer, so a whole one has no point."""
    return str(value.numerator) if value.denominator == 1 else f"{float(value):.15f}".rstrip("0")
