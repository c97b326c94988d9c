"""`zonewright reconstruct`."""

import argparse
import sys
from pathlib import Path
from typing import get_args

from engine import files
from engine.api.model import Model
from engine.api.reconstruction import reconstruct
from engine.cli import flags
from engine.cli.console import SUCCESS, Refusal, print_json
from engine.cli.progress import announcing_compilation
from engine.online.state_reconstruction import Method


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_model(parser)
    parser.add_argument("trace", type=Path, metavar="TRACE", help="A trace of it, as JSON or .xtr.")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="The new model: .xml or .xta.")
    parser.add_argument(
        "--method",
        choices=get_args(Method),
        default="direct",
        help="direct: builds the zone from its bounds, in at most two transitions more than there are clocks.\n"
        "use-def: repeats those of the run's resets, constraints and delays that the zone depends on.",
    )
    parser.add_argument("--json", action="store_true", help="Print the counts as one JSON object.")
    flags.add_constants(parser)


def run(arguments: argparse.Namespace) -> int:
    output = arguments.output
    if output.suffix.lower() not in files.MODEL_SUFFIXES:
        raise Refusal(f"{output}: the extension must be .xml or .xta")
    if output.exists() and arguments.model.exists() and output.samefile(arguments.model):
        raise Refusal(f"{output} is the model itself; give the new one another name")
    document = files.load(arguments.model)
    model = Model(document, flags.only_constants(arguments))
    with announcing_compilation():
        made = reconstruct(model, model.load_trace(arguments.trace), method=arguments.method)
    for note in [*document.notes, *made.notes, *made.model.save(output)]:
        print(f"warning: {note}", file=sys.stderr)
    counts = {"transformations": made.transformations, "transitions": made.transitions}
    if arguments.json:
        print_json({name: count._asdict() for name, count in counts.items()})
    else:
        for name, (before, after) in counts.items():
            print(f"{name.capitalize()}: {before:,} in the run, {after:,} in the start-up")
    return SUCCESS
