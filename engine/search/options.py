"""How a query is to be verified. The command line and the studio offer whatever is listed here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from types import NoneType
from typing import Any, Literal, TypedDict, get_args, get_origin

# Each thread has memory of its own, so a slip of the finger could bring the machine down.
MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    trace: Literal[None, "some", "shortest", "fastest"] = None
    order: Literal["auto", "bfs", "dfs", "random", "best"] = "auto"
    storage: Literal["auto", "shared", "copy", "minimal", "cdd", "bitstate", "hull"] = "auto"
    table_bits: int = 27
    store: Literal["auto", "all", "conservative", "aggressive"] = "auto"
    extrapolation: Literal["auto", "none", "difference", "local", "lu"] = "auto"
    symmetry: bool = True
    sweep_line: bool = True
    reuse: bool = False
    plain: bool = False
    divergent: bool = False
    threads: int | None = None
    mpi: bool = False
    seed: int = 0
    time_limit: float | None = None
    memory_limit: float | None = None
    alpha: float = 0.05
    beta: float = 0.05
    epsilon: float = 0.05
    delta: float = 0.01
    ratio_bounds: tuple[float, float] = (0.9, 1.1)
    step: float = 0.01
    tolerance: float = 0.0001
    max_iterations: int = 60
    good_runs: int = 500
    total_runs: int = 1000
    runs_per_state: int = 50
    eval_runs: int = 1000
    allow_import: bool = False
    explore: Literal["auto", "exhaustive", "random"] = "auto"
    walk_depth: int | None = None
    score: str | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if get_origin(field.type) is Literal and value not in get_args(field.type):
                raise ValueError(
                    f"{field.name} must be one of {', '.join(map(str, choices(field.name)))}, not {value!r}"
                )
            if not _fits(value, field.type):
                raise ValueError(f"{field.name} cannot be {value!r}")
        for name in ("threads", "time_limit", "memory_limit", "walk_depth"):
            value = getattr(self, name)
            if value is not None and not value > 0:
                raise ValueError(f"{name} must be above 0, not {value!r}")
        for name, most in (("alpha", 0.5), ("beta", 0.5), ("epsilon", 1), ("delta", 0.5)):
            if not 0 < getattr(self, name) < most:
                raise ValueError(f"{name} must be above 0 and below {most}, not {getattr(self, name)!r}")
        for name in ("step", "tolerance"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be above 0, not {getattr(self, name)!r}")
        for name in ("max_iterations", "good_runs", "total_runs", "runs_per_state", "eval_runs"):
            if not 0 < getattr(self, name) < 2**40:
                raise ValueError(f"{name} must be above 0 and below 2**40, not {getattr(self, name)!r}")
        if not 0 < self.ratio_bounds[0] < 1 < self.ratio_bounds[1] < math.inf:
            raise ValueError(f"ratio_bounds must be a number between 0 and 1 and one above 1, not {self.ratio_bounds}")
        if self.threads is not None and self.threads > MOST_THREADS:
            raise ValueError(f"threads must be at most {MOST_THREADS:,}, not {self.threads!r}")
        if not 3 <= self.table_bits <= 40:
            raise ValueError(f"table_bits must be from 3 to 40, not {self.table_bits!r}")


# One sentence for each option, and under "option.choice" for each of its choices.
MEANINGS = {
    "trace": "Give a run that shows the answer.",
    "trace.some": "The first run that the search finds.",
    "trace.shortest": "A run with the fewest transitions.",
    "trace.fastest": "A run that takes the least time.",
    "order": "The order in which waiting states are explored.",
    "order.auto": "Chosen to suit the query and the trace.",
    "order.bfs": "Breadth first, which is usually best when all states must be explored.",
    "order.dfs": "Depth first, which may reach a deep state sooner.",
    "order.random": "Any waiting state, chosen at random.",
    "order.best": "The earliest state first for a fastest trace, and otherwise the zones most likely to cover others.",
    "explore": "How a witness for `E<>`, or against `A[]`, is looked for.",
    "explore.auto": "Random walks take turns with the exhaustive search, and the first answer is taken.",
    "explore.exhaustive": "By the exhaustive search alone.",
    "explore.random": "By random walks alone, so finding nothing gives `maybe`.",
    "walk_depth": "The most steps that a random walk may take; by default, walks grow deeper and deeper.",
    "storage": "How explored states are kept in memory.",
    "storage.auto": "Chosen to suit the model.",
    "storage.shared": "Equal parts of states are kept once.",
    "storage.copy": "Each state is kept whole.",
    "storage.minimal": "Each zone is kept as its fewest constraints, which is smaller and slower.",
    "storage.cdd": "The union of zones is kept as a clock difference diagram, so several together can cover a new one.",
    "storage.bitstate": "Each state is kept as a few bits. It may miss states, so finding nothing gives `maybe`.",
    "storage.hull": "Zones are joined into their convex hull. It may add states, so what it finds can give `maybe`.",
    "table_bits": "The table for bit-state hashing has 2 to the power of this many bits.",
    "store": "Which explored states are kept. Keeping fewer saves memory, and may repeat work.",
    "store.auto": "All that the sweep line leaves, which is the fastest.",
    "store.all": "Every state, even where the model has progress measures.",
    "store.conservative": "Not the committed states, except where they could form a cycle.",
    "store.aggressive": "Only enough states that every cycle meets one.",
    "extrapolation": "How zones are widened so that the search ends.",
    "extrapolation.auto": "The widest that is exact for the query.",
    "extrapolation.none": "Not at all, so the search may never end.",
    "extrapolation.difference": "By each clock's largest constant, keeping the clock differences that the model tests.",
    "extrapolation.local": "By each clock's largest constant in each location.",
    "extrapolation.lu": "By lower and upper bounds in each location, which cannot decide every query.",
    "symmetry": "Let one state stand for all that differ only in which of some identical processes is which.",
    "sweep_line": "Forget the states that the model's progress measures show to be left behind.",
    "reuse": "Answer a query from the states that the one before it stored, where that is sound.",
    "plain": "The textbook search: one thread, breadth first, every state stored, and no reductions.",
    "divergent": "In liveness queries, count only the runs on which time diverges.",
    "threads": "How many threads may work at once; by default, one for each core.",
    "mpi": "Spread the search over the ranks of the MPI job that runs this command.",
    "seed": "Where random choices start; the same seed gives the same search.",
    "time_limit": "Stop each query after this many seconds.",
    "memory_limit": "Stop a query whose stored states take more than this many megabytes.",
    "alpha": "The risk that an interval misses the true value, or that a test rejects what holds.",
    "beta": "The risk that a test accepts what does not hold.",
    "epsilon": "Without a number of runs, an estimate goes on until both ends of its interval are this near.",
    "delta": "A test may give either answer if the probability is this near to the bound.",
    "ratio_bounds": "A comparison may give either answer if the ratio of the two odds lies between these.",
    "step": "The first time step with which differential equations are integrated.",
    "tolerance": "The error that the integration of differential equations may make in one step.",
    "max_iterations": "Learning trains and evaluates a strategy at most this many times.",
    "good_runs": "An iteration of learning ends when this many of its runs have reached the goal.",
    "total_runs": "An iteration of learning ends after this many runs at the latest.",
    "runs_per_state": "Learning splits a set of states only after at least this many runs have passed through it.",
    "eval_runs": "Learning evaluates each strategy on this many runs.",
    "allow_import": "Let random runs call the libraries that the model imports, which can do anything that you can.",
    "score": "Estimate a rare probability by importance splitting on this expression, which grows towards the goal.",
}


class Keywords(TypedDict, total=False):
    """The options as keywords of `Model.verify`, for editors and type checkers."""

    trace: str | None
    order: str
    storage: str
    table_bits: int
    store: str
    sweep_line: bool
    reuse: bool
    extrapolation: str
    symmetry: bool
    plain: bool
    divergent: bool
    threads: int | None
    mpi: bool
    seed: int
    time_limit: float | None
    memory_limit: float | None
    alpha: float
    beta: float
    epsilon: float
    delta: float
    ratio_bounds: tuple[float, float]
    step: float
    tolerance: float
    max_iterations: int
    good_runs: int
    total_runs: int
    runs_per_state: int
    eval_runs: int
    allow_import: bool
    explore: str
    walk_depth: int | None
    score: str | None


def options_of(keywords: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    if unknown := sorted(keywords.keys() - known):
        raise TypeError(f"there is no option {unknown[0]!r}, only {', '.join(known)}")
    return Options(**keywords)


def _fits(value: object, kind: object) -> bool:
    if get_origin(kind) is tuple:
        parts = get_args(kind)
        return isinstance(value, tuple | list) and len(value) == len(parts) and all(map(_fits, value, parts))
    accepted: dict[object, type] = {bool: bool, int: Integral, float: Real, str: str, NoneType: NoneType}
    return any(isinstance(value, accepted.get(each, object)) for each in get_args(kind) or [kind])


def meaning(option: str, choice: str | None = None) -> str:
    return MEANINGS.get(option if choice is None else f"{option}.{choice}", "")


def choices(option: str) -> tuple[str, ...]:
    return tuple(choice for choice in get_args(Options.__annotations__[option]) if choice is not None)
