"""Long runs of LLVM, in a child process.

LLVM cannot be interrupted, and while it runs no other thread can use it. A child is simply killed.
"""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from engine.interruption import POLL_SECONDS, checkpoint
from engine.native import machine

_CHILD = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import serve; serve(*sys.argv[1:3])"
_BITCODE, _ASSEMBLY = "bitcode", "assembly"
# Ctrl-C is for the parent, and on Windows the child must open no console.
_DETACHED = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(subprocess, "CREATE_NO_WINDOW", 0)


def object_code(source: str | bytes) -> bytes:
    """Compiles kernels (bitcode) or a model's code (assembly). Where no child can be run, it cannot be stopped."""
    with suppress(OSError):
        if _has_interpreter() and (code := _from_child(source)):
            return code
    return _compiled(source)


def serve(form: str, length: str) -> None:
    """The child's program. Its input may never end, since a fork of the parent keeps the pipe open."""
    source = sys.stdin.buffer.read(int(length))
    sys.stdout.buffer.write(_compiled(source if form == _BITCODE else source.decode()))


def _compiled(source: str | bytes) -> bytes:
    return machine.object_code(machine.Context().parse(source), thorough=isinstance(source, bytes))


def _has_interpreter() -> bool:
    """A program that embeds Python names itself as the executable."""
    return Path(sys.executable or "").name.lower().startswith("python")


def _from_child(source: str | bytes) -> bytes | None:
    """The code, or None if the child's Python failed. A fault in the source is then met again, with its message."""
    form, data = (_BITCODE, source) if isinstance(source, bytes) else (_ASSEMBLY, source.encode())
    command, pipe = [sys.executable, "-c", _CHILD, form, str(len(data)), *map(str, sys.path)], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True, creationflags=_DETACHED
    ) as child:
        try:
            assert child.stdin is not None
            child.stdin.write(data)
            code, complaint = _output_of(child)
        finally:
            child.kill()
    if child.returncode in (0, 1):
        return None if child.returncode else code
    # LLVM aborts when memory runs out, and the system's own remedy kills without a word.
    if not complaint or b"memory" in complaint or b"bad_alloc" in complaint:
        raise MemoryError
    raise RuntimeError(f"LLVM failed: {complaint.decode(errors='replace').strip()}")


def _output_of(child: subprocess.Popen[bytes]) -> tuple[bytes, bytes]:
    while True:
        checkpoint()
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=POLL_SECONDS)
