"""The symbolic trace in XML that `-X` writes."""

from lxml import etree

from engine.cli.verifyta.labels import edge_labels, invariant, location_names
from engine.document.model import Document
from engine.document.xml.tree import storable
from engine.language.network import Process
from engine.trace.run import Run
from engine.trace.stable_zones import Zones
from engine.trace.stepper import SymbolicState
from engine.zones.matrices import NO_BOUND

Element = etree._Element


def xml_trace(document: Document, run: Run, zones: Zones) -> bytes:
    return _Writer(document, zones).write(run)


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return etree.SubElement(parent, tag, {name.rstrip("_"): value for name, value in attributes.items()})


def _spaced(names: list[str]) -> str:
    return "".join(f"{name} " for name in names)


def _id(name: str, process: int | None) -> str:
    return f"sys.{name}" if process is None else name


class _Writer:
    def __init__(self, document: Document, zones: Zones) -> None:
        self._document, self._zones, self._numbering = document, zones, zones.numbering
        self._processes = zones.numbering.network.processes
        self._owners = {number: clock.process for number, clock in enumerate(zones.numbering.network.clocks)}
        self._root = etree.Element("trace", initial_node="State1", trace_options="symbolic")

    def write(self, run: Run) -> bytes:
        self._add_system()
        root, numbering = self._root, self._numbering
        stays = list(enumerate(run.stays, 1))
        for number, stay in stays:
            pairs = zip(self._processes, numbering.locations(stay.arrival), strict=True)
            places = [f"{process.name}.{location_names(process)[at]}" for process, at in pairs]
            _add(root, "location_vector", id=f"LocVec{number}", locations=_spaced(places))
        for number, stay in stays:
            vector = _add(root, "variable_vector", id=f"varvec.{number}")
            for integer, value in zip(numbering.integers, numbering.values(stay.arrival), strict=True):
                _add(vector, "variable_state", variable=_id(integer.name, integer.process), value=str(value))
        for number, _ in stays:
            parts = {"location_vector": f"LocVec{number}", "dbm_instance": f"DBM{number} "}
            _add(root, "node", id=f"State{number}", **parts, variable_vector=f"varvec.{number}")
        for number, state in enumerate(self._zones.states, 1):
            self._add_bounds(_add(root, "dbm_instance", id=f"DBM{number}"), state)
        for number, transition in enumerate(run.transitions, 1):
            edges = [self._edge_id(move.process, move.edge) for move in transition]
            _add(root, "transition", from_=f"State{number}", to=f"State{number + 1}", edges=_spaced(edges))
        return etree.tostring(root, xml_declaration=True, encoding="UTF-8")

    def _add_system(self) -> None:
        system = _add(self._root, "system")
        self._add_names(system, None, "")
        for number, process in enumerate(self._processes):
            element = _add(system, "process", id=process.name, name=process.name)
            self._add_names(element, number, f"{process.name}.")
            self._add_automaton(element, number, process)

    def _add_names(self, parent: Element, owner: int | None, prefix: str) -> None:
        numbering = self._numbering
        clocks = [numbering.clock_names[clock] for clock in numbering.clocks if self._owners.get(clock) == owner]
        variables = [integer.name for integer in numbering.integers if integer.process == owner]
        for tag, names in (("clock", clocks), ("variable", variables)):
            for name in names:
                _add(parent, tag, name=name.removeprefix(prefix), id=_id(name, owner))

    def _add_automaton(self, parent: Element, number: int, process: Process) -> None:
        names = location_names(process)
        conditions = [invariant(self._document, process, location) for location in process.locations]
        for name, condition in zip(names, [*conditions, ""], strict=False):
            _add(parent, "location", id=f"{process.name}.{name}", name=name).text = storable(condition)
        for position, edge in enumerate(process.edges):
            ends = {"from_": f"{process.name}.{names[edge.source]}", "to": f"{process.name}.{names[edge.target]}"}
            element = _add(parent, "edge", id=self._edge_id(number, position), **ends)
            for tag, text in edge_labels(self._document, process, edge)._asdict().items():
                _add(element, tag).text = storable(text)

    def _edge_id(self, process: int, edge: int) -> str:
        return f"{self._processes[process].name}.Edge{self._numbering.edges[process][edge] + 1}"

    def _add_bounds(self, parent: Element, state: SymbolicState) -> None:
        """The clocks of inactive regions are left out."""
        numbering, zone = self._numbering, state.zone.tolist()
        ids = {
            state.clocks.index(clock): _id(numbering.clock_names[clock], self._owners.get(clock))
            for clock in numbering.clocks
            if clock in state.clocks
        }
        for row, left in ids.items():
            for column, right in ids.items():
                bound = zone[row][column]
                value, comparison = ("inf", "<") if bound == NO_BOUND else (str(bound >> 1), "<=" if bound & 1 else "<")
                _add(parent, "clockbound", clock1=left, clock2=right, bound=value, comp=comparison)
