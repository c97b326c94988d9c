"""Files kept between runs. Everything works without them, so a cache that cannot be used is no error."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import threading
import time
import zlib
from pathlib import Path

_DAY = 24 * 3600
UNUSED_DAYS = 30

# A file ends with this mark and a checksum, since damaged machine code would crash or, worse, run.
_MARK = b"zonewright"
_SEAL_BYTES = len(_MARK) + 4
# The folder may hold others' files too.
_OUR_NAMES = re.compile(r"[a-z]+-[0-9a-f]{8,}\..+")


def directory() -> Path:
    """Where the cache is. It may not exist, and may not be writable."""
    if chosen := os.environ.get("ZONEWRIGHT_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("zonewright", appauthor=False)


def read(name: str) -> bytes | None:
    """A cached file's contents, or None if it is missing or damaged."""
    path = directory() / name
    try:
        content = path.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        if _days_unused(path) > 1:
            os.utime(path)
    data = content[:-_SEAL_BYTES]
    return data if content[-_SEAL_BYTES:] == _seal(name, data) else None


def write(name: str, data: bytes) -> None:
    """Replace the file in one step, so that another run never reads half of it."""
    target = directory() / name
    draft = target.with_name(f"{target.name}.{os.getpid()}.{threading.get_ident()}.tmp")
    try:
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(data + _seal(name, data))
        draft.replace(target)
        _prune(target.parent)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def _seal(name: str, data: bytes) -> bytes:
    return _MARK + zlib.crc32(data, zlib.crc32(name.encode())).to_bytes(4, "big")


def _days_unused(path: Path) -> float:
    return (time.time() - path.stat().st_mtime) / _DAY


@functools.cache
def _prune(folder: Path) -> None:
    """Removes our unused files, once in a run. Age decides, since several versions may share the cache."""
    for path in folder.iterdir():
        with contextlib.suppress(OSError):
            stale = _OUR_NAMES.fullmatch(path.name) and _days_unused(path) > UNUSED_DAYS
            if stale and path.read_bytes()[-_SEAL_BYTES:].startswith(_MARK):
                path.unlink()
