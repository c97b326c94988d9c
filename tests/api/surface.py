"""Lists the public API and the commands' flags, one promise on each line.

After adding to them, `python -m tests.api.surface` adds the new lines to `surface.txt`. It never removes one.
"""

import dataclasses
import inspect
from pathlib import Path

import engine
from engine.api.cdd_view import Cdd
from engine.api.monitor_answer import Answer, Check
from engine.api.random_run import RandomRun, RandomState
from engine.api.reconstruction import Count, Reconstruction
from engine.check.statistical.findings import Histogram, Series
from engine.cli.main import COMMANDS, parser_of
from engine.cli.verifyta.arguments import parser as verifyta_parser
from engine.search.options import Options
from engine.search.stats import Estimate

PROMISED = Path(__file__).with_name("surface.txt")
# Calls return these. Their names are private, and their members are not.
RETURNED = [Answer, Cdd, Check, Count, Estimate, Histogram, RandomRun, RandomState, Reconstruction, Series]
# Those that only an instance has.
ATTRIBUTES = {
    "DocumentError": ["message", "path", "line", "column"],
    "Monitor": ["resynchronise"],
    "RandomRun": ["number"],
}
OPERATIONS = "and bool contains invert iter le len lt or sub"
SPECIAL = {"_repr_svg_", "_repr_html_", *(f"__{each}__" for each in OPERATIONS.split())}


def surface():
    return set(_lines())


def _lines():
    for name in engine.__all__:
        yield from _python(name, getattr(engine, name))
    for kind in RETURNED:
        yield from _class(kind.__name__, kind)
    for field in dataclasses.fields(Options):
        yield f"Model.verify({field.name}={field.default!r})"
    for command in COMMANDS:
        yield from _flags(f"zonewright {command}", parser_of(command))
    yield from _flags("zonewright-verifyta", verifyta_parser())


def _python(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from _parameters(name, thing)
    elif inspect.isclass(thing):
        yield from _class(name, thing)


def _class(name, kind):
    # The others come only from calls, so how they are made is private.
    if name in ("Template", "Monitor", "Zone", "Federation"):
        yield from _parameters(name, kind)
    members = {each for base in kind.__mro__ if base.__module__.startswith("engine") for each in vars(base)}
    members |= set(ATTRIBUTES.get(name, ()))
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in sorted(members):
        if member in SPECIAL:
            yield f"{name}.{member}"
        elif not member.startswith("_"):
            yield from _python(f"{name}.{member}", getattr(kind, member, None))


def _parameters(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, parameter in enumerate(parameters):
        place = f" at {position}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.kind != parameter.VAR_KEYWORD:
            yield f"{name}({parameter.name}{default}){place}"


def _flags(command, parser):
    positional = [action for action in parser._actions if not action.option_strings]
    yield f"{command} {' '.join(action.metavar or action.dest for action in positional)}"
    for action in parser._actions:
        for flag in action.option_strings if action.dest not in ("help", "refused") else ():
            if action.choices:
                yield from (f"{command} {flag} {choice}" for choice in action.choices)
            else:
                yield f"{command} {flag}{'' if action.nargs == 0 else ' VALUE'}"


def promised():
    return set(PROMISED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), "utf-8")
