"""Models that are written in Python."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Literal, Self

from engine.api.model import Model
from engine.document import model as parts
from engine.drawing.layout import arrange


class Template:
    """An automaton to `build` a model from. Labels are text in UPPAAL's language. Calls can be chained."""

    def __init__(self, name: str, *, parameters: str = "", declarations: str = "") -> None:
        _require_text(name=name, parameters=parameters, declarations=declarations)
        self._template = parts.Template(name, parameters, declarations)
        self._locations: dict[str, parts.Location] = {}
        self._chosen_initial: str | None = None

    def location(
        self, name: str, *, invariant: str = "", initial: bool = False, urgent: bool = False, committed: bool = False
    ) -> Self:
        """The first location is the initial one, unless another says that it is."""
        _require_text(name=name, invariant=invariant)
        if name in self._locations:
            raise ValueError(f"{self._template.name} already has a location {name!r}")
        if initial:
            if self._chosen_initial is not None:
                raise ValueError(f"{self._template.name} already has the initial location {self._chosen_initial!r}")
            self._chosen_initial = name
        labels = _labels(name=name, invariant=invariant)
        location = parts.Location(f"id{len(self._locations)}", labels=labels, urgent=urgent, committed=committed)
        self._locations[name] = location
        self._template.locations.append(location)
        if initial or self._template.initial is None:
            self._template.initial = location.id
        return self

    def edge(
        self,
        source: str,
        target: str,
        *,
        select: str = "",
        guard: str = "",
        sync: str = "",
        update: str = "",
        entry: str = "",
        controllable: bool = True,
    ) -> Self:
        _require_text(select=select, guard=guard, sync=sync, update=update, entry=entry)
        _refuse_text(controllable)
        labels = _labels(select=select, guard=guard, synchronisation=sync, assignment=update, entry=entry)
        ends = self._find(source).id, self._find(target).id
        self._template.edges.append(parts.Edge(*ends, labels, controllable=controllable))
        return self

    def region(
        self,
        location: str,
        name: str,
        template: str,
        *,
        arguments: str = "",
        history: Literal["shallow", "deep"] | None = None,
    ) -> Self:
        """Runs the template of that name while the location is current."""
        _require_text(name=name, template=template, arguments=arguments)
        self._find(location).regions.append(parts.Region(name, template, arguments, history or ""))
        return self

    def _find(self, name: str) -> parts.Location:
        if name not in self._locations:
            raise ValueError(f"{self._template.name} has no location {name!r}; add it before it is used")
        return self._locations[name]


def _require_text(**arguments: object) -> None:
    # `guard=False` would otherwise pass for no guard, which means the opposite.
    for keyword, value in arguments.items():
        if not isinstance(value, str):
            raise TypeError(f"{keyword} must be text, not {value!r}")


def _refuse_text(controllable: object) -> None:
    # `controllable="false"`, as XML spells it, would otherwise count as true.
    if isinstance(controllable, str):
        raise TypeError(f"controllable must be True or False, not {controllable!r}")


def _labels(**texts: str) -> dict[str, parts.Label]:
    return {kind: parts.Label(text) for kind, text in texts.items() if text}


def build(
    *templates: Template,
    declarations: str = "",
    system: str | None = None,
    queries: Iterable[str] = (),
    constants: Mapping[str, int] | None = None,
) -> Model:
    """Makes a model. Without a `system`, each template that is no location's region is a process, or a set of them."""
    if others := [each for each in templates if not isinstance(each, Template)]:
        raise TypeError(f"build takes each template as an argument of its own, not {others[0]!r}")
    _require_text(declarations=declarations, system="" if system is None else system)
    drawn = [copy.deepcopy(template._template) for template in templates]
    for template in drawn:
        arrange(template)
    if system is None:
        nested = {region.template for each in drawn for location in each.locations for region in location.regions}
        system = f"system {', '.join(each.name for each in drawn if each.name not in nested)};"
    formulas = [queries] if isinstance(queries, str) else queries
    return Model(parts.Document(declarations, drawn, system, list(map(parts.Query, formulas))), constants)
