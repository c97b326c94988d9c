"""`zonewright simulate`."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from engine.api.model import load
from engine.api.trace import Trace
from engine.cli import flags
from engine.cli.batch import interruptible
from engine.cli.console import FAILURE, SUCCESS, Refusal, protect
from engine.cli.progress import announcing_compilation
from engine.language.diagnostics import ModelError
from engine.search.control import Control, Stopped
from engine.search.options import Options


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_model(parser)
    parser.add_argument("--steps", type=int, default=20, metavar="N", help="How many steps at most; by default 20.")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="Fixes the run; by default 0.")
    parser.add_argument("--save-trace", type=Path, metavar="T.json", help="Also save the run, as JSON or .xtr.")
    flags.add_constants(parser)


def run(arguments: argparse.Namespace) -> int:
    constants = flags.only_constants(arguments)
    if arguments.steps < 0:
        raise Refusal("--steps cannot be negative")
    protect("--save-trace", arguments.save_trace, arguments.model)
    model = load(arguments.model, constants)
    if model.errors:
        print(*model.errors, sep="\n", file=sys.stderr)
        return FAILURE
    problem = None
    with announcing_compilation():
        simulator = model.simulator(seed=arguments.seed, concrete=True)
        with interruptible() as cancel, suppress(Stopped), Control(Options(), cancel=cancel).in_force():
            try:
                while len(simulator) < arguments.steps and not cancel.is_set() and simulator.run(1):
                    pass
            except ModelError as error:
                problem = str(error)
        # Telling how the run ends would take the interrupted step again.
        trace = Trace(simulator._walk.run()) if cancel.is_set() else simulator.trace()
    if arguments.save_trace:
        trace.save(arguments.save_trace)
    print(trace)
    if problem or cancel.is_set():
        raise Refusal(problem or "interrupted")
    return SUCCESS
