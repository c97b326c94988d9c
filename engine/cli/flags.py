"""Flags for the search options and for constants."""

import argparse
from collections.abc import Collection
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from engine.api.sweeps import BadSweep, Constants, combinations, ranges_in, values_of
from engine.cli.console import Refusal
from engine.search.options import Options, choices, meaning

_METAVARS = {"seed": "S", "time_limit": "SECONDS", "memory_limit": "MB", "ratio_bounds": "U0,U1", "score": "EXPRESSION"}


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="An .xml, .xta or .ta file.")


def add_options(parser: argparse.ArgumentParser, only: Collection[str] = ()) -> None:
    """Adds a flag for each field of Options. A switch that is on by default gets a `--no-` flag."""
    group = parser.add_argument_group("search options")
    for field in (field for field in fields(Options) if field.name in only or not only):
        flag = ("--no-" if field.default is True else "--") + field.name.replace("_", "-")
        group.add_argument(flag, dest=field.name, default=argparse.SUPPRESS, **_description(field))


def _description(field: Field[Any]) -> dict[str, Any]:
    text = meaning(field.name).replace("%", "%%")
    if isinstance(field.default, bool):
        if field.default:
            return {"action": "store_false", "help": f"Do not {text[:1].lower()}{text[1:]}"}
        return {"action": "store_true", "help": text}
    if get_origin(field.type) is Literal:
        lines = [f"{choice}: {meaning(field.name, choice)}".replace("%", "%%") for choice in choices(field.name)]
        return {"choices": choices(field.name), "help": "\n".join([text, *lines])}
    kind = _pair if get_origin(field.type) is tuple else next(iter(get_args(field.type)), field.type)
    return {"type": kind, "metavar": _METAVARS.get(field.name, "N"), "help": text}


def _pair(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not two numbers, like 0.9,1.1") from None
    return first, second


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {field.name: getattr(arguments, field.name) for field in fields(Options) if field.name in arguments}
    try:
        Options(**given)
    except ValueError as error:
        name, _, complaint = str(error).partition(" ")
        raise Refusal(f"--{name.replace('_', '-')} {complaint}") from None
    return given


def add_constants(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="Give a constant another value."
        + (" A list (N=2,4,8) or a range (N=2..6) tries each value and gives a table." if sweeps else ""),
    )


def _setting(text: str) -> tuple[str, list[int]]:
    name, _, listed = (part.strip() for part in text.partition("="))
    if not name or (ranges := ranges_in(listed)) is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not like N=4, N=2,4,8, N=2..6 or FAST=true")
    try:
        return name, values_of(ranges)
    except BadSweep as reason:
        raise argparse.ArgumentTypeError(str(reason)) from None


def chosen_constants(arguments: argparse.Namespace) -> list[Constants]:
    """Each combination of the values given. The last setting of a name wins."""
    try:
        return combinations(dict(arguments.set))
    except BadSweep as reason:
        raise Refusal(f"--set gives {reason}") from None


def only_constants(arguments: argparse.Namespace) -> Constants:
    constants, *others = chosen_constants(arguments)
    if others:
        raise Refusal("--set takes one value for each constant here")
    return constants
