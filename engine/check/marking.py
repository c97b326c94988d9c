"""Copies of a network that note which edges a run takes. The notes are only written, so all behaviour is kept."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from engine.language import ir
from engine.language.network import Network


def with_room(network: Network) -> Network:
    """A copy to which variables can be added."""
    return replace(network, variables=list(network.variables))


def mark_edges(network: Network, marks: Callable[[int, int], list[ir.Expression]]) -> None:
    """Gives a copy's edges further updates, by the numbers of the process and the edge. All numbers stay the same."""
    network.processes = [
        replace(
            process,
            edges=[replace(edge, updates=(*edge.updates, *marks(number, n))) for n, edge in enumerate(process.edges)],
        )
        for number, process in enumerate(network.processes)
    ]
