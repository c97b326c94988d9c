"""What a learnt strategy observes."""

from typing import NamedTuple

from engine.check.strategy.text import history_of
from engine.concrete.layout import ConcreteLayout
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.network import Location
from engine.language.statistical import Features, Learning, Observed
from engine.language.types import DoubleType, IntType, leaves
from engine.learning.controller import CLOCK, INTEGER, LARGEST, PROBE, REAL

# The discrete and the continuous features as they were written. None stands for the whole state.
Written = tuple[tuple[str, ...], tuple[str, ...]] | None


class Feature(NamedTuple):
    name: str
    kind: int  # of its sensor
    place: int = 0  # the cell or the clock
    value: ir.Expression | None = None  # of a probe
    locations: tuple[Location, ...] = ()  # its values, if it is a process's location
    bounds: range | None = None  # of an integer variable

    def spell(self, value: float) -> str:
        if value in range(len(self.locations)):
            return f"{self.name}={self.locations[int(value)].title}"
        return f"{self.name}={'none' if self.locations or value == -LARGEST else format(value, '.15g')}"


class View(NamedTuple):
    discrete: tuple[Feature, ...]
    continuous: tuple[Feature, ...]

    @property
    def features(self) -> tuple[Feature, ...]:
        return self.discrete + self.continuous

    @property
    def widths(self) -> tuple[int, int]:
        return len(self.discrete), len(self.continuous)


def written(features: Features | None) -> Written:
    if features is None:
        return None
    return tuple(each.text for each in features.discrete), tuple(each.text for each in features.continuous)


def view_of(analysis: Analysis, texts: Written) -> View:
    """Raises ModelError if the model does not know a name in the texts."""
    assert analysis.full_network
    if texts is None:
        return whole_state(ConcreteLayout(analysis.full_network))
    discrete, continuous = (",".join(f"{text}\n" for text in listed) for listed in texts)
    query = analysis.full_query(f"minE[<=0] {{{discrete}}} -> {{{continuous}}} : <> true")
    if not (isinstance(query, Learning) and query.features):
        raise ModelError("these are not features", analysis.full_expression("true").span)
    places = {f"{process.name}.location": tuple(process.locations) for process in analysis.full_network.processes}

    def feature(observed: Observed) -> Feature:
        return Feature(observed.text, PROBE, value=observed.value, locations=places.get(observed.text, ()))

    return View(tuple(map(feature, query.features.discrete)), tuple(map(feature, query.features.continuous)))


def whole_state(layout: ConcreteLayout, with_meta: bool = False) -> View:
    """Locations and integers are discrete, and doubles and clocks continuous. Meta variables are no part of a state."""
    processes = layout.network.processes
    places = [tuple(process.locations) for process in processes]
    discrete = [Feature(process.name, INTEGER, n, locations=places[n]) for n, process in enumerate(processes)]
    continuous = []
    for variable in (each for each in layout.variables if with_meta or each.storage is ir.Storage.STATE):
        for cell, (name, leaf) in enumerate(leaves(variable.type, variable.name), layout.offsets[variable]):
            if isinstance(leaf, IntType):
                discrete.append(Feature(name, INTEGER, cell, bounds=leaf.values))
            elif isinstance(leaf, DoubleType):
                continuous.append(Feature(name, REAL, cell))
    for process, memory in layout.memories.items():
        discrete.append(Feature(history_of(memory.name), INTEGER, layout.offsets[memory], locations=places[process]))
    continuous += [Feature(clock.name, CLOCK, number) for number, clock in enumerate(layout.clocks) if number]
    return View(tuple(discrete), tuple(continuous))
