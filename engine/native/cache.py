"""Files kept between runs. Everything works without them, so a cache that cannot be used is no error."""

from __future__ import annotations

import contextlib
import os
import threading
from pathlib import Path


def directory() -> Path:
    """Where the cache is. It may not exist, and may not be writable."""
    if chosen := os.environ.get("ZONEWRIGHT_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("zonewright", appauthor=False)


def read(name: str) -> bytes | None:
    try:
        return (directory() / name).read_bytes()
    except OSError:
        return None


def write(name: str, data: bytes) -> None:
    """Replace the file in one step, so that another run never reads half of it."""
    target = directory() / name
    draft = target.with_name(f"{target.name}.{os.getpid()}.{threading.get_ident()}.tmp")
    try:
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(target)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
