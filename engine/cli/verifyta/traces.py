"""Sends a query's trace where the flags say, with the notice that clients look for."""

import argparse
import sys
from pathlib import Path

from engine.api.result import Result
from engine.api.trace import Trace
from engine.cli.console import Refusal, protect
from engine.cli.verifyta.arguments import imitates_version_4, query_files
from engine.cli.verifyta.text_trace import concrete_state, concrete_trace, symbolic_trace
from engine.cli.verifyta.xml_trace import xml_trace
from engine.document.disk import write_bytes
from engine.document.model import Document
from engine.language import ir
from engine.language.building import negation
from engine.language.network import Property, Query
from engine.trace.formats.numbering import Numbering
from engine.trace.formats.xtr import write_xtr
from engine.trace.stable_zones import Zones


def deliver(
    document: Document, result: Result, query: Query | None, number: int, arguments: argparse.Namespace
) -> None:
    assert result.trace
    run, version_4 = result.trace._run, imitates_version_4()
    kind = "example trace" if result.satisfied else "counter example"

    def zones(with_time: bool) -> Zones:
        found = Zones(run, with_time, None if result.satisfied is None else _goal(query))
        if arguments.symbolic == "pre":
            if run.program.has_stopwatches:
                raise Refusal("-Y is refused: with stopwatches, zones are not exact")
            found.make_pre_stable()
        return found

    if arguments.prefix:
        # With such a prefix, pyuppaal expects the file to have no extension.
        bare = arguments.prefix.endswith("_xtr") and not version_4
        path = f"{arguments.prefix}-{number}{'' if bare else '.xtr'}"
        protect("-f", Path(path), arguments.model, *query_files(arguments))
        write_bytes(Path(path), write_xtr(run, zones(not version_4)).encode())
        notice = f"Writing {kind} to {path}" if version_4 else f" -- Writing witness trace to {path}"
        print(notice, file=sys.stderr if version_4 else sys.stdout)
    if arguments.save_trace:
        path = f"{arguments.save_trace}{number}.xml"
        protect("-X", Path(path), arguments.model, *query_files(arguments))
        write_bytes(Path(path), xml_trace(document, run, zones(not version_4)))
        print(f"XMLTrace outputted to: {path}")
    if not arguments.prefix and not arguments.save_trace:
        text = symbolic_trace(document, run, zones(False)) if arguments.symbolic else concrete_trace(document, run)
        print(f"Showing {kind}." if version_4 else " -- Showing witness trace:", flush=True)
        print(text, end="", file=sys.stderr, flush=True)


def _goal(query: Query | None) -> ir.Expression | None:
    """What holds in the last state of a trace for `E<>` or `A[]`."""
    match query:
        case Property(formula=ir.Temporal(operator="E<>" | "A[]") as formula) if not formula.bound:
            return formula.second if formula.operator == "E<>" else negation(formula.second)
    return None


def dump_state(trace: Trace) -> None:
    run = trace._run
    print(concrete_state(Numbering(run.program.network, with_time=False), run.stays[-1].departure, len(trace)))
