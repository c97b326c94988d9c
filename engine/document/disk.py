"""Reading a file within the size limit, and replacing one atomically."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from engine.document.errors import DocumentError

MAX_FILE_BYTES = 32 * 2**20
_COPIES = 8  # reading a long file takes about this many times its size


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES, *, unlimited: re.Pattern[bytes] | None = None) -> bytes:
    """The limit does not hold for an ordinary file that begins as `unlimited` says, as those do that we write."""
    with _explained("read", path):
        if path.is_dir():  # Windows would call this a lack of permission
            raise IsADirectoryError(errno.EISDIR, "It is a folder")
        with path.open("rb") as file:
            data = file.read(limit + 1)
            if len(data) > limit and unlimited and unlimited.match(data) and path.is_file():
                _require_memory_for(path)
                return data + file.read()
    if len(data) > limit:
        raise DocumentError(f"The file is larger than the limit of {limit / 2**20:g} MB.", path)
    return data


def _require_memory_for(path: Path) -> None:
    import psutil

    if _COPIES * path.stat().st_size > psutil.virtual_memory().available:
        raise DocumentError("The file is too large for the memory that is free.", path)


def write_bytes(path: Path, data: bytes) -> None:
    """Afterwards the file holds either `data` or, with a DocumentError, all that it held before."""
    write_together({path: data})


def is_one_of(target: Path, paths: Iterable[Path]) -> bool:
    """Whether the file exists, and is one of these under any name."""
    return os.path.exists(target) and any(os.path.exists(path) and path.samefile(target) for path in paths)


def make_folder_for(path: Path) -> None:
    with _explained("save", path):
        if obstacle := next((each for each in path.parents if os.path.lexists(each) and not each.is_dir()), None):
            raise NotADirectoryError(errno.ENOTDIR, f"{obstacle} is not a folder")
        path.parent.mkdir(parents=True, exist_ok=True)


def write_together(contents: dict[Path, bytes]) -> None:
    """No file is replaced until all are on the disk."""
    drafts: list[tuple[Path, Path, Path]] = []
    try:
        for path, data in contents.items():
            with _explained("save", path):
                target = Path(os.path.realpath(path))
                draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
                drafts.append((path, target, draft))
                _write_draft(draft, target, data)
        for path, target, draft in drafts:
            with _explained("save", path):
                os.replace(draft, target)
    finally:
        for _, _, draft in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, target: Path, data: bytes) -> None:
    old = _replaceable(target)
    with draft.open("xb") as file:
        if old is not None:
            _copy_permissions(old, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _replaceable(target: Path) -> os.stat_result | None:
    """The status of the file to replace, if there is one. A rename would succeed where a write should not."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "It is a folder" if target.is_dir() else "It is not an ordinary file")
    if not os.access(target, os.W_OK) or not status.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(errno.EACCES, "It is read-only")
    return status


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    # Not every user or file system may set these, and that is no reason to refuse a save.
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    with contextlib.suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


@contextlib.contextmanager
def _explained(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise DocumentError(f"Cannot {action} the file. {getattr(error, 'strerror', None) or error}.", path) from None
