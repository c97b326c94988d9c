"""verifyta's flags, and the search options that they stand for."""

import argparse
import os
import time
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NoReturn

from engine.check.options import Options
from engine.cli.console import Refusal

FAILURE = 1
MODE_VARIABLE = "ZONEWRIGHT_VERIFYTA"

# Each by the number that verifyta gives it.
_TRACES = ("some", "shortest", "fastest")
_ORDERS = ("bfs", "dfs", "random", "best", "random")
_STORES = ("all", "conservative", "aggressive", "aggressive")
_STORAGES = ("shared", "minimal", "bitstate", "hull")
_EXTRAPOLATIONS = ("auto", "none", "difference", "local", "lu")

_OPTIONAL_VALUE = ("--lease-request", "--lease-install")
_REFUSED = {
    "statistical model checking": "-p -P -a -B -E -i -j -w -c -R -D -L -F -V --test-alpha",
    "randomised exploration": "--rand-heur --rdepth --rtimeout --random-semantics",
    "the Modest semantics": "-M --modest",
    "this setting of UPPAAL's": "-O -G --stdc-version",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal(message)


class _Refuse(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        raise Refusal(f"{option_string} is refused: Zonewright does not have {self.const}")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """A licence flag whose value is optional must not take the model for it: no query would be asked, in silence."""
    spelt = [
        f"{word}=" if word in _OPTIONAL_VALUE and following.lower().endswith((".xml", ".xta", ".ta")) else word
        for word, following in zip_longest(words, words[1:], fillvalue="")
    ]
    return parser().parse_intermixed_args(spelt)


def parser() -> argparse.ArgumentParser:
    result = _Parser(
        prog="zonewright-verifyta",
        description="Zonewright's verifier, with the flags and the output of UPPAAL's verifyta.",
        epilog=f"Licence flags are ignored. With {MODE_VARIABLE}=4 in the environment, the output is that of 4.1.",
        allow_abbrev=False,
    )
    add = result.add_argument
    add("model", nargs="?", type=Path, metavar="MODEL", help="An .xml, .xta or .ta file.")
    add("queries", nargs="?", metavar="QUERYFILE", help="By default, the model's queries and the .q file beside it.")
    _add_search_flags(result)
    add("-f", "--prefix", metavar="P", help="Write query n's trace to P-n.xtr. Needs -t.")
    add("-X", "--save-trace", metavar="P", help="Write query n's trace to Pn.xml. Needs -t.")
    add("-y", "--post-symbolic", dest="symbolic", action="store_const", const="post", help="Show zones, not values.")
    add("-Y", "--pre-symbolic", dest="symbolic", action="store_const", const="pre", help="Show zones that all go on.")
    add("-x", "--save-document", type=Path, metavar="F", help="Also write the model as XML.")
    add("--query-index", type=int, metavar="N", help="Verify only this query. The first is 0.")
    add("-u", "--summary", action="store_true", help="Show statistics for each query.")
    add("-q", "--nosummary", action="store_true", help="Do not list the options.")
    add("-s", "--silence-progress", action="store_true", help="Show no progress.")
    add("-W", dest="no_warnings", action="store_true", help="Show no warnings.")
    add("-v", "--version", action="store_true", help="Show the version.")
    add("-k", "--key", "-l", "--lease", dest="licence", help=argparse.SUPPRESS)
    add(*_OPTIONAL_VALUE, dest="licence", nargs="?", const="", help=argparse.SUPPRESS)
    for feature, flags in _REFUSED.items():
        add(*flags.split(), action=_Refuse, nargs="?", const=feature, dest="refused", help=argparse.SUPPRESS)
    return result


def _add_search_flags(result: argparse.ArgumentParser) -> None:
    def numbered(*flags: str, dest: str, count: int, default: int | None, meaning: str) -> None:
        result.add_argument(*flags, dest=dest, type=int, choices=range(count), default=default, help=meaning)

    def alias(flag: str, dest: str, number: int, meaning: str) -> None:
        result.add_argument(flag, dest=dest, action="store_const", const=number, help=meaning)

    numbered("-t", "--diagnostic", dest="trace", count=3, default=None, meaning="Trace: any, shortest, fastest.")
    orders = "Breadth first, depth first, random depth first, optimal first, random optimal depth first."
    numbered("-o", "--search-order", dest="order", count=5, default=0, meaning=orders)
    alias("-b", "order", 0, "The same as -o0.")
    alias("-d", "order", 1, "The same as -o1.")
    stores = "Space optimisation: none, conservative (default), aggressive, aggressive."
    numbered("-S", "--statespace-consumption", dest="store", count=4, default=1, meaning=stores)
    storages = "Zones as full matrices, minimal constraints (default), bit-state hashing, convex hulls."
    numbered("--state-representation", dest="storage", count=4, default=1, meaning=storages)
    alias("-C", "storage", 0, "Full matrices.")
    alias("-Z", "storage", 2, "Bit-state hashing, which may miss states.")
    alias("-A", "storage", 3, "Convex hulls, which may add states.")
    extrapolations = "Automatic, none, difference, for each location, lower and upper bounds."
    numbered("-n", "--extrapolation", dest="extrapolation", count=5, default=0, meaning=extrapolations)
    numbered("--exploration", dest="exploration", count=2, default=0, meaning="Only 0, exhaustive.")
    numbered("--discrete-representation", dest="discrete", count=2, default=None, meaning="Has no effect.")
    result.add_argument("-H", "--hashtable-size", type=int, default=27, metavar="N", help="2^N bits for -Z.")
    result.add_argument("-T", "--reuse-statespace", action="store_true", help="Keep the states between queries.")
    result.add_argument("-r", "--seed", type=int, default=int(time.time()), metavar="N", help="By default, the time.")


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    optimal = arguments.trace in (1, 2)
    if arguments.exploration:
        raise Refusal("--exploration 1 is refused: Zonewright does not have randomised exploration")
    if arguments.order > 2 and not optimal:
        raise Refusal(f"-o{arguments.order} needs -t1 or -t2")
    options: dict[str, Any] = {
        "trace": None if arguments.trace is None else _TRACES[arguments.trace],
        "order": _ORDERS[arguments.order],
        "store": _STORES[arguments.store],
        "storage": _STORAGES[arguments.storage],
        "extrapolation": _EXTRAPOLATIONS[arguments.extrapolation],
        "reuse": arguments.reuse_statespace and not optimal,
        "symmetry": not is_set("UPPAAL_DISABLE_SYMMETRY"),
        "sweep_line": not is_set("UPPAAL_DISABLE_SWEEPLINE"),
        "table_bits": arguments.hashtable_size,
        "seed": arguments.seed,
    }
    try:
        Options(**options)
    except ValueError as error:
        raise Refusal(str(error).replace("table_bits", "-H")) from None
    return options


def is_set(variable: str) -> bool:
    """An empty value counts as unset, since that is how pyuppaal turns a variable off."""
    return bool(os.environ.get(variable))


def imitates_version_4() -> bool:
    return os.environ.get(MODE_VARIABLE, "").startswith("4")
