"""UPPAAL's settings as our options. verifyta's flags and the options saved in files use the same names and numbers."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Self

from engine.document.model import Document, Query
from engine.document.xml.saved_options import saved_options
from engine.search.options import Options


class Setting(NamedTuple):
    option: str
    choices: Mapping[int, Any] | None = None  # by UPPAAL's numbers; without them, the number is the value
    number: Callable[[str], float] = int


def _numbered(*choices: object) -> dict[int, Any]:
    return dict(enumerate(choices))


SETTINGS = {
    "--diagnostic": Setting("trace", {-1: None} | _numbered("some", "shortest", "fastest")),
    "--search-order": Setting("order", _numbered("bfs", "dfs", "random", "best", "random")),
    "--statespace-consumption": Setting("store", _numbered("all", "conservative", "aggressive", "aggressive")),
    "--state-representation": Setting("storage", _numbered("shared", "minimal", "bitstate", "hull")),
    "--extrapolation": Setting("extrapolation", _numbered("auto", "none", "difference", "local", "lu")),
    "--hashtable-size": Setting("table_bits"),
    "--seed": Setting("seed"),
    "--alpha": Setting("alpha", number=float),
    "--beta": Setting("beta", number=float),
    "--epsilon": Setting("epsilon", number=float),
    "--lower-delta": Setting("delta", number=float),
    "--upper-delta": Setting("delta", number=float),
    "--u0": Setting("ratio_bounds", number=float),
    "--u1": Setting("ratio_bounds", number=float),
    "--discretization": Setting("step", number=float),
    "--truncation-error": Setting("tolerance", number=float),
    "--truncation-time-error": Setting("tolerance", number=float),
    "--max-iterations": Setting("max_iterations"),
    "--good-runs": Setting("good_runs"),
    "--total-runs": Setting("total_runs"),
    "--runs-pr-state": Setting("runs_per_state"),
    "--eval-runs": Setting("eval_runs"),
}
# The textbook search is a choice of all these.
_SET_BY_PLAIN = ("order", "store", "storage", "extrapolation")


def option_of(flag: str, text: str, earlier: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Raises ValueError if the setting has no such value. Some options are made of two settings, one `earlier`."""
    option, choices, read = SETTINGS[flag]
    number: Any = read(text)
    before = (earlier or {}).get(option)
    if option == "ratio_bounds":
        low, high = before or Options.ratio_bounds
        number = (number, high) if flag == "--u0" else (low, number)
    elif option in ("delta", "tolerance") and before is not None:
        number = min(number, before)  # the stricter one keeps the promises of both
    if choices is not None and number not in choices:
        raise ValueError(f"{flag} cannot be {number}")
    chosen = {option: number if choices is None else choices[number]}
    Options(**chosen)
    return chosen


def options_saved(document: Document, query: Query | None = None) -> dict[str, Any]:
    """The saved options that we have, but for those with a meaningless value, which `unusable_options` names."""
    options: dict[str, Any] = {}
    for flag, text in saved_options(document, query).items():
        if flag in SETTINGS and _is_usable(flag, text):
            options |= option_of(flag, text, options)
    return options


def unusable_options(document: Document) -> Iterator[str]:
    pairs = (pair for query in document.queries for pair in saved_options(document, query).items())
    for flag, text in dict.fromkeys(pairs):
        if flag in SETTINGS and not _is_usable(flag, text):
            yield f"The saved option {flag} cannot be '{text}', so it is not used."


def _is_usable(flag: str, text: str) -> bool:
    try:
        option_of(flag, text)
    except ValueError:
        return False
    return True


def overridden(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in saved.items() if not (given.get("plain") and name in _SET_BY_PLAIN)}
    return {**kept, **given}


class StoredFormula(str):
    """A formula from a model's file, which brings the options that were saved with it."""

    options: Mapping[str, Any]

    @classmethod
    def of(cls, document: Document, query: Query) -> Self:
        formula = cls(query.formula)
        formula.options = options_saved(document, query)
        return formula
