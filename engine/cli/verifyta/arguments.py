"""verifyta's flags, and the search options that they stand for."""

import argparse
import os
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NoReturn

from engine.cli.console import Refusal
from engine.document.query_file import sibling
from engine.search.options import meaning
from engine.search.uppaal_options import SETTINGS, option_of

FAILURE = 1
MODE_VARIABLE = "ZONEWRIGHT_VERIFYTA"

_DEFAULTS = {"trace": None, "order": "bfs", "store": "conservative", "storage": "minimal"}

_OPTIONAL_VALUE = ("--lease-request", "--lease-install")
# The letters of the statistical settings. `uppaal_options` has their meaning.
_STATISTICAL = {
    "--alpha": "-a",
    "--beta": "-B",
    "--epsilon": "-E",
    "--lower-delta": "-p",
    "--upper-delta": "-P",
    "--u0": "-i",
    "--u1": "-j",
    "--discretization": "-D",
    "--truncation-error": "-L",
    "--truncation-time-error": "",
}
# What a complaint calls a setting, if not by its long flag.
_NAMES = {"--hashtable-size": "-H", "--u0": "-i and -j", "--u1": "-i and -j"} | {
    flag: f"{letter} ({flag})" for flag, letter in _STATISTICAL.items() if letter not in ("", "-i", "-j")
}
_LEARNING = ("--good-runs", "--total-runs", "--runs-pr-state", "--eval-runs", "--max-iterations")
_PLOT_SETTINGS = "-w --histogram-bar-width -c --histogram-bar-count -R --resolution -F"
_REFUSED = {
    "this report on random runs": "-V --test-alpha",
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
    for flag, letter in _STATISTICAL.items():
        add(*filter(None, (letter, flag)), dest=flag, type=float, metavar="X", help=meaning(SETTINGS[flag].option))
    for flag in _LEARNING:
        add(flag, dest=SETTINGS[flag].option, type=int, metavar="N", help=meaning(SETTINGS[flag].option))
    add("--learning-method", "--filter", dest="learning_setting", type=int, metavar="N", help="Has no effect.")
    add("--allow-import", action="store_true", help=meaning("allow_import"))
    add(*_PLOT_SETTINGS.split(), dest="plot_setting", type=float, metavar="X", help="Has no effect.")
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
    def numbered(*flags: str, dest: str, count: int, meaning: str) -> None:
        result.add_argument(*flags, dest=dest, type=int, choices=range(count), help=meaning)

    def alias(flag: str, dest: str, number: int, meaning: str) -> None:
        result.add_argument(flag, dest=dest, action="store_const", const=number, help=meaning)

    numbered("-t", "--diagnostic", dest="trace", count=3, meaning="Trace: any, shortest, fastest.")
    orders = "Breadth first, depth first, random depth first, optimal first, random optimal depth first."
    numbered("-o", "--search-order", dest="order", count=5, meaning=orders)
    alias("-b", "order", 0, "The same as -o0.")
    alias("-d", "order", 1, "The same as -o1.")
    stores = "Space optimisation: none, conservative (default), aggressive, aggressive."
    numbered("-S", "--statespace-consumption", dest="store", count=4, meaning=stores)
    storages = "Zones as full matrices, minimal constraints (default), bit-state hashing, convex hulls."
    numbered("--state-representation", dest="storage", count=4, meaning=storages)
    alias("-C", "storage", 0, "Full matrices.")
    alias("-Z", "storage", 2, "Bit-state hashing, which may miss states.")
    alias("-A", "storage", 3, "Convex hulls, which may add states.")
    extrapolations = "Automatic, none, difference, for each location, lower and upper bounds."
    numbered("-n", "--extrapolation", dest="extrapolation", count=5, meaning=extrapolations)
    numbered("--exploration", dest="exploration", count=2, meaning="Exhaustive search, random walks. By default, both.")
    result.add_argument("--rdepth", type=int, metavar="N", help="The most steps of a random walk; 0 for no bound.")
    result.add_argument("--rtimeout", type=float, metavar="S", help="The time limit under --exploration 1.")
    result.add_argument("--rand-heur", "--random-semantics", dest="walk_setting", metavar="X", help="Has no effect.")
    numbered("--discrete-representation", dest="discrete", count=2, meaning="Has no effect.")
    result.add_argument("-H", "--hashtable-size", dest="table_bits", type=int, metavar="N", help="2^N bits for -Z.")
    result.add_argument("-T", "--reuse-statespace", action="store_true", help="Keep the states between queries.")
    result.add_argument("-r", "--seed", type=int, metavar="N", help="By default, the time.")


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that flags and the environment ask for."""
    if (arguments.order or 0) > 2 and arguments.trace not in (1, 2):
        raise Refusal(f"-o{arguments.order} needs -t1 or -t2")
    options: dict[str, Any] = {
        "reuse": arguments.reuse_statespace,
        "symmetry": not is_set("UPPAAL_DISABLE_SYMMETRY"),
        "sweep_line": not is_set("UPPAAL_DISABLE_SWEEPLINE"),
        "allow_import": arguments.allow_import,
    }
    options |= _walk_options(arguments)
    for flag, setting in SETTINGS.items():
        if (value := getattr(arguments, flag if flag in _STATISTICAL else setting.option, None)) is not None:
            try:
                options |= option_of(flag, str(value), options)
            except ValueError as error:
                raise Refusal(str(error).replace(setting.option, _NAMES.get(flag, flag), 1)) from None
    return options


def _walk_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for flag in ("rdepth", "rtimeout"):
        if not (getattr(arguments, flag) or 0) >= 0:
            raise Refusal(f"--{flag} cannot be {getattr(arguments, flag)}")
    if arguments.exploration is not None:
        options["explore"] = "random" if arguments.exploration else "exhaustive"
    if arguments.rdepth:
        options["walk_depth"] = arguments.rdepth
    if arguments.rtimeout and arguments.exploration:
        options["time_limit"] = arguments.rtimeout
    return options


def search_options(chosen: Mapping[str, Any], saved: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """Flags override what is saved in the model, and that overrides verifyta's defaults."""
    options: dict[str, Any] = {**_DEFAULTS, "seed": seed, **saved, **chosen}
    return options | {"reuse": options["reuse"] and options["trace"] not in ("shortest", "fastest")}


def query_files(arguments: argparse.Namespace) -> list[Path]:
    return [sibling(arguments.model), *map(Path, filter(None, [arguments.queries]))]


def is_set(variable: str) -> bool:
    """An empty value counts as unset, since that is how pyuppaal turns a variable off."""
    return bool(os.environ.get(variable))


def imitates_version_4() -> bool:
    return os.environ.get(MODE_VARIABLE, "").startswith("4")
