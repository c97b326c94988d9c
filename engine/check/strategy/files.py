"""Strategies as JSON files. docs/strategies.md describes the format."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from engine.check.strategy.fingerprint import fingerprint, model_of
from engine.check.strategy.scope import Learnt, ReadLearnt
from engine.check.strategy.table import MOVE_SHIFT, TAKE, WINNING, Player, RuleRow, StrategyTable
from engine.check.tctl.conditions import with_clocks
from engine.compile.program import Program
from engine.compile.records import ConstraintRow
from engine.document.disk import read_bytes, write_bytes
from engine.document.errors import DocumentError
from engine.document.json_text import version_problem

FORMAT, VERSION = "zonewright-strategy", 1

_OPENING = re.compile(rb'\s*\{\s*"format"\s*:\s*"%s"' % FORMAT.encode())
_ARRAYS = ("ignored", "cells", "rule_counts", "kinds", "move_counts", "constraint_counts", "moves", "constraints")
_LARGEST_BOUND = 2**40

Numbers = NDArray[np.int64]


class Damaged(Exception):
    pass


def save_strategy(table: StrategyTable, path: Path) -> None:
    write_strategy(path, model_of(table), table)


def write_strategy(path: Path, model: str, table: StrategyTable | None, learnt: object = None) -> None:
    content = {"format": FORMAT, "version": VERSION, "model": model}
    content |= {} if table is None else {"zones": _zones(table)}
    content |= {} if learnt is None else {"learnt": learnt}
    write_bytes(path, json.dumps(content, separators=(",", ":")).encode() + b"\n")


def _zones(table: StrategyTable) -> dict[str, object]:
    rows, choices = np.divmod(table.moves, 2**MOVE_SHIFT)
    edges = np.array(table.program.edge_rows, np.int64).reshape(-1, 2)
    arrays: dict[str, NDArray[Any]] = {
        "ignored": np.flatnonzero(table.ignored),
        "cells": table.cells.ravel(),
        "rule_counts": np.diff(table.first_rule),
        "kinds": table.rules["kind"][:-1],
        "move_counts": np.diff(table.rules["first_move"]),
        "constraint_counts": np.diff(table.rules["first_constraint"]),
        "moves": np.column_stack([edges[rows], choices]).ravel(),
        "constraints": np.column_stack([table.constraints[name] for name in ("left", "right", "bound")]).ravel(),
    }
    zones = {"player": table.player, "timed": table.is_timed, "checksum": _checksum(table.player, arrays)}
    return zones | {name: arrays[name].tolist() for name in _ARRAYS}


def is_replaceable(path: Path) -> bool:
    """Whether saving there would lose nothing but a strategy."""
    if not os.path.lexists(path):
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(_OPENING.match(file.read(256)))
    except OSError:
        return False


def load_strategy(path: Path, program: Program, read_learnt: ReadLearnt | None = None) -> StrategyTable | Learnt:
    """Raises DocumentError if the file is damaged, or was saved for a model that means something else."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise DocumentError("This is not an ordinary file.", path)
    data = read_bytes(path, unlimited=_OPENING)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        content = None
        if _OPENING.match(data):
            raise DocumentError("The strategy is damaged: it is not complete JSON.", path) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DocumentError("This is not a strategy that Zonewright has saved.", path)
    if problem := version_problem(content.get("version"), VERSION):
        raise DocumentError(problem, path)
    if content.get("model") != fingerprint(program.network):
        raise DocumentError("The strategy is for another model, or this one has changed since it was saved.", path)
    try:
        if "learnt" not in content:
            return _table(content.get("zones"), program)
        if read_learnt is None:
            raise DocumentError("The file holds a learnt strategy, which cannot be used here.", path)
        return read_learnt(content["learnt"], _table(content["zones"], program) if "zones" in content else None, path)
    except Damaged as reason:
        raise DocumentError(f"The strategy is damaged: {reason}.", path) from None


def _checksum(player: str, arrays: dict[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256(player.encode())
    for name in _ARRAYS:
        digest.update(f"{name}{len(arrays[name])}".encode() + arrays[name].astype("<i8").tobytes())
    return digest.hexdigest()


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Damaged(otherwise)


def _numbers(zones: dict[str, Any], name: str) -> Numbers:
    listed = zones.get(name)
    require(isinstance(listed, list) and set(map(type, listed)) <= {int}, f'"{name}" is not a list of whole numbers')
    require(all(abs(end(listed or [0])) <= _LARGEST_BOUND for end in (min, max)), f'"{name}" has too large a number')
    return np.array(listed, np.int64)


def _below(values: Numbers, limits: Any) -> bool:
    return bool(((values >= 0) & (values < limits)).all())


def _starts(counts: Numbers, owners: int, total: int) -> Numbers:
    require(len(counts) == owners and _below(counts, total + 1) and counts.sum() == total, "its counts do not add up")
    return np.concatenate([[0], np.cumsum(counts)])


def _table(zones: Any, program: Program) -> StrategyTable:
    """Kernels trust the table, so all that they index by is checked here."""
    require(isinstance(zones, dict), '"zones" is missing')
    player, timed = zones.get("player"), zones.get("timed")
    require(player in get_args(Player) and isinstance(timed, bool), 'it has no valid "player" or "timed"')
    arrays = {name: _numbers(zones, name) for name in _ARRAYS}
    require(zones.get("checksum") == _checksum(player, arrays), "its checksum is wrong")
    program = with_clocks(program, 1) if timed else program
    width, kinds = len(program.layout.initial), arrays["kinds"]
    require(
        not (len(arrays["cells"]) % width or len(arrays["moves"]) % 3 or len(arrays["constraints"]) % 3), "it is cut"
    )
    cells, moves = arrays["cells"].reshape(-1, width), _moves(arrays["moves"].reshape(-1, 3), program)
    places = [len(process.locations) + 1 for process in program.network.processes]
    require(_below(cells[:, : len(places)], places) and _below(cells + 2**31, 2**32), "a state is out of range")
    constraints = _constraints(arrays["constraints"].reshape(-1, 3), program)
    first_rule = _starts(arrays["rule_counts"], len(cells), len(kinds))
    rules = np.zeros(len(kinds) + 1, RuleRow.dtype)
    rules["kind"][:-1] = kinds
    rules["first_move"] = _starts(arrays["move_counts"], len(kinds), len(moves))
    rules["first_constraint"] = _starts(arrays["constraint_counts"], len(kinds), len(constraints))
    require(_below(kinds, WINNING + 1) and ((kinds == TAKE) == (arrays["move_counts"] > 0)).all(), "a rule is invalid")
    require(_below(arrays["ignored"], width), "an ignored cell is out of range")
    ignored = np.isin(np.arange(width), arrays["ignored"])
    return StrategyTable(program, player, cells.astype(np.int32), ignored, first_rule, rules, moves, constraints)


def _moves(written: Numbers, program: Program) -> Numbers:
    rows = {edge: row for row, edge in enumerate(program.edge_rows)}
    edges, which = np.unique(written[:, :2], axis=0, return_inverse=True)
    require(all(tuple(edge) in rows for edge in edges.tolist()), "it names an edge that does not exist")
    taken = np.array([rows[tuple(edge)] for edge in edges.tolist()], np.int64)[which.ravel()]
    require(_below(written[:, 2], program.tables.edges.array["choices"][taken]), "a selection is out of range")
    return taken << MOVE_SHIFT | written[:, 2]


def _constraints(written: Numbers, program: Program) -> NDArray[Any]:
    clocks = written[:, :2]
    require(_below(clocks, len(program.network.clocks)) and np.diff(clocks).all(), "a constraint's clock is invalid")
    constraints = np.zeros(len(written), ConstraintRow.dtype)
    constraints["left"], constraints["right"], constraints["bound"] = written.T
    return constraints
