"""Where the studio finds its own files and keeps the user's."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs

HOME_VARIABLE = "ZONEWRIGHT_HOME"


def _shipped(name: str) -> Path:
    """A folder that is inside `studio` in the wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


RESOURCES = _shipped("resources")
SAMPLES = _shipped("samples")


def settings_file() -> Path:
    return Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_config_dir("zonewright")) / "settings.json"


def recovery_folder() -> Path:
    return Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_state_dir("zonewright")) / "recovery"
