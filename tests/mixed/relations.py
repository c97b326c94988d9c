"""Every relation, by name. A case is fixed by its relation and its seed."""

from copy import copy
from functools import lru_cache
from random import Random

from tests.mixed import online, playing, refining, statistical, verifying
from tests.mixed.case import Case
from tests.mixed.inquiry import inquiry
from tests.mixed.mixtures import focus_of

RELATIONS = {
    each.__name__: each
    for each in (
        *(verifying.runs, verifying.options, verifying.extremes, verifying.spellings, verifying.flat),
        *(verifying.large, verifying.in_a_row, verifying.walks, verifying.command),
        *(refining.rewriting, refining.mutants, refining.deadline),
        *(online.reconstruction, online.monitored_run, online.monitored_time),
        *(playing.one_player, playing.flat_game, playing.games_in_a_row, playing.under_strategies, playing.shielded),
        *(statistical.random_runs, statistical.random_spellings, statistical.random_methods),
    )
}


@lru_cache(maxsize=8)
def inquiry_of(seed):
    return inquiry(seed, focus=focus_of(seed))


def check(relation, seed, folder, asked=None):
    """The case's tally. Raises Finding, and leaves in `folder` the files that show it."""
    asked = copy(asked or inquiry_of(seed))
    asked.random = Random(f"{relation} {seed}")
    case = Case(seed, asked, folder)
    case.loaded(case.saved(case.model, "mixture.xml"))
    RELATIONS[relation](case)
    return case.tally
