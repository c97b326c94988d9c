"""A monitor's state as a file."""

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from engine.compile.analysis.abstraction import largest_bound
from engine.document.disk import read_bytes, write_bytes
from engine.document.errors import DocumentError
from engine.document.json_text import obstacle, version_problem
from engine.document.text import decode, plain_spaces
from engine.language.diagnostics import ModelError
from engine.online.belief import Belief
from engine.online.errors import Malformed
from engine.online.inactive_regions import Mark
from engine.online.observation import Observation, duration, observation_of
from engine.online.setting import Setting
from engine.online.tracker import timed
from engine.trace.stepper import SymbolicState
from engine.zones import matrices
from engine.zones.bounds import LE_ZERO
from engine.zones.matrices import NO_BOUND, WIDTH

FORMAT = "zonewright-monitor"
VERSION = 1
_LARGEST_FILE = 2**30
_OPENING = re.compile(rb'[{]\s*"format": "%b",' % FORMAT.encode())  # a file that we wrote may be larger
# Whether a region with history will go on from the values that it had.
_RESUMES = {Mark.AFRESH: False, Mark.RESUMES: True, Mark.UNKNOWN: None}
_MARKS = {resumes: mark for mark, resumes in _RESUMES.items()}


def write(belief: Belief, waiting: Sequence[Observation], path: Path) -> None:
    setting = belief.setting
    header = {"format": FORMAT, "version": VERSION, "time": str(belief.time), "constants": setting.analysis.constants}
    header |= {"observed": sorted(belief.observed), **_names(setting)}
    if waiting:
        header["waiting"] = [vars(each) | {"time": str(each.time)} for each in waiting]
    lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in header.items()]
    states = ",\n".join(f"  {json.dumps(_spelt(setting, state))}" for state in belief.states)
    write_bytes(path, "\n".join(["{", *lines, f' "{_states_key(header)}": [', states, " ]", "}\n"]).encode())


def _states_key(root: dict[str, Any]) -> str:
    """A release that knows of no waiting observations must refuse the file, and not take old states for current."""
    return "earlier_states" if "waiting" in root else "states"


def _names(setting: Setting) -> dict[str, list[str]]:
    network = setting.program.network
    return {
        "processes": [process.name for process in network.processes],
        "variables": [slot.name for slot in setting.slots],
        "clocks": [clock.name for clock in network.clocks[1:]],
    }


def _spelt(setting: Setting, state: SymbolicState) -> dict[str, object]:
    """The zone has a row for 0, each clock in scope and the time. `2c + 1` is `<= c`, and `2c` is `< c`."""
    processes, concrete = setting.program.network.processes, setting.tracker.names.concrete(state.cells)
    pairs = zip(processes, concrete.locations, strict=True)
    regions = setting.tracker.regions
    marks = zip(regions.marked, regions.marks(state), strict=True)
    return {
        "locations": [None if at is None else process.locations[at].name for process, at in pairs],
        "history": [processes[each].locations[concrete.history[each]].name for each in setting.program.layout.memories],
        "resumes": {processes[region].name: _RESUMES[Mark(mark)] for region, mark in marks},
        "values": [state.cells[slot.cell] for slot in setting.slots],
        "zone": [[None if bound == NO_BOUND else bound for bound in row] for row in state.zone.tolist()],
    }


def read(setting: Setting, path: Path) -> tuple[Belief, list[Observation]]:
    """The belief, and the observations that wait to be followed from it. Raises DocumentError."""
    try:
        root = json.loads(plain_spaces(decode(read_bytes(path, _LARGEST_FILE, unlimited=_OPENING))))
        belief = _belief(setting, root)
        waiting = [observation_of(dict(fields)) for fields in root.get("waiting", [])]
        reduce(Belief.expecting, waiting, belief)
        return belief, waiting
    except DocumentError as error:
        raise error._in_file(path) from None
    except json.JSONDecodeError as error:
        message = f"This is not a monitor's state in JSON. {obstacle(error)}."
        raise DocumentError(message, path, error.lineno, error.colno) from None
    except (Malformed, ModelError) as error:
        raise DocumentError(f"The saved state does not fit this model: {error}.", path) from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise DocumentError("The saved state is damaged.", path) from None


def _belief(setting: Setting, root: Any) -> Belief:
    if not isinstance(root, dict) or root.get("format") != FORMAT:
        raise DocumentError(f'This is not a monitor\'s state: it lacks "format": "{FORMAT}".')
    if problem := version_problem(root.get("version"), VERSION):
        raise DocumentError(problem)
    given = observation_of({"set": root["constants"], "observed": root["observed"]})
    setting, time = setting.with_constants(given.set), duration(root["time"], "the time")
    for kind, names in _names(setting).items():
        if root[kind] != names:
            raise Malformed(f"it has other {kind}")
    states = [_state(setting, fields, time) for fields in root[_states_key(root)]]
    if not states:
        raise ValueError
    setting = setting.allowing_for(states)
    legal = list(filter(None, map(setting.tracker.legal, states)))
    if not legal:
        raise Malformed("it breaks an invariant")
    return Belief(setting, time, legal, setting.channels(given.observed or ()))


def _state(setting: Setting, fields: Any, time: Fraction) -> SymbolicState:
    layout, network = setting.program.layout, setting.program.network
    cells = list(layout.initial)

    def location(process: int, name: str) -> int:
        names = [each.name for each in network.processes[process].locations]
        if name not in names:
            raise Malformed(f"{network.processes[process].name} has no location {name}")
        return names.index(name)

    for (number, process), name in zip(enumerate(network.processes), fields["locations"], strict=True):
        active = process.parent is None or cells[process.parent] == process.parent_location
        if active == (name is None):
            raise Malformed(f"{process.name} must {'' if active else 'not '}be active")
        cells[number] = location(number, name) if active else layout.inactive(number)
    for (number, memory), name in zip(layout.memories.items(), fields["history"], strict=True):
        cells[layout.offsets[memory]] = location(number, name)
    for slot, value in zip(setting.slots, fields["values"], strict=True):
        if type(value) is not int:
            raise Malformed(f"{slot.name} cannot be {value}")
        cells[slot.cell] = value
    owners = [*(clock.process for clock in network.clocks), None]
    clocks = tuple(n for n, owner in enumerate(owners) if owner is None or cells[owner] != layout.inactive(owner))
    state = SymbolicState(tuple(cells), clocks, _zone(fields["zone"], len(clocks)))
    now = timed(state, time % 1)
    if now is None or not now.includes(state):
        raise ValueError
    regions, resumes = setting.tracker.regions, dict(fields.get("resumes", {}))
    state = regions.with_marks(state, [_MARKS[resumes.get(network.processes[each].name)] for each in regions.marked])
    # The model may have been edited, and its regions' initial values with it.
    state = regions.restarted(state, layout.initial)
    if wrong := setting.out_of_range(state):
        raise Malformed(f"{wrong.name} cannot be {state.cells[wrong.cell]}")
    return state


def _zone(rows: Any, size: int) -> matrices.Matrix:
    if not all(
        each is None or (type(each) is int and abs(each) < largest_bound(WIDTH)) for row in rows for each in row
    ):
        raise ValueError
    zone = np.array([[NO_BOUND if bound is None else bound for bound in row] for row in rows], np.int64)
    if zone.shape != (size, size) or (zone.diagonal() != LE_ZERO).any() or (zone[0] > LE_ZERO).any():
        raise ValueError
    if not np.array_equal(matrices.closed(zone), zone):
        raise ValueError
    return zone
