"""An expression's values along a trace, and the steps that a search finds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from engine.language.diagnostics import ModelError

if TYPE_CHECKING:
    from engine.language.network import Network
    from engine.simulation.simulator import Node

Values = Sequence[str]  # in one state: in its zone, or on arrival and on leaving
_MAY_HOLD = {"true", "depends on the clocks"}


class Found(NamedTuple):
    text: str
    steps: list[int]
    meaning: str  # how the text was read, or its error
    failed: bool = False


def changes(series: Sequence[Values]) -> list[int]:
    """The steps that lead to another value than the state before was left with."""
    return [step for step in range(1, len(series)) if series[step][0] != series[step - 1][-1]]


def find(text: str, network: Network, nodes: Sequence[Node], series_of: Callable[[str], Sequence[Values]]) -> Found:
    """The text is a process, a channel, a condition or another expression. A set's or array's name stands for all."""
    name = "".join(text.split())
    processes = {number for number, each in enumerate(network.processes) if name in (each.name, each.family)}
    if processes:
        steps = [n for n, node in enumerate(nodes) if any(move.process in processes for move in node.transition)]
        return Found(text, steps, f"where {name} moves")
    if channels := {each.name for each in network.channels if each.name == name or each.name.startswith(f"{name}[")}:
        return Found(text, [step for step, node in enumerate(nodes) if node.channel in channels], f"on {name}")
    try:
        series = series_of(text)
    except ModelError as error:
        return Found(text, [], error.diagnostic.message, failed=True)
    if {value for values in series for value in values} & {"false", *_MAY_HOLD}:
        return Found(
            text, [step for step, values in enumerate(series) if _MAY_HOLD.intersection(values)], "where it holds"
        )
    return Found(text, changes(series), "where it changes")
