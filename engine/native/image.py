"""Images: sets of kernels as machine code, compiled when first needed and cached."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from engine.interruption import holding, supervisor
from engine.native import cache, linker, machine
from engine.native.kernel import Kernel, digest, reachable
from engine.native.threads import new_lock

P = ParamSpec("P")
R = TypeVar("R")

_announce: ContextVar[Callable[[], None]] = ContextVar("announce", default=lambda: None)
_lock = new_lock()
_loaded: dict[tuple[object, ...], "Image"] = {}


class Image:
    def __init__(self, entries: Sequence[Kernel[..., Any]], width: int) -> None:
        self.width = width
        self.infinity = linker.INFINITY[width]
        self._code = machine.LoadedCode(_object_code(entries, width))
        self._functions = {entry: self._bind(entry) for entry in entries}

    def _bind(self, entry: Kernel[..., Any]) -> Any:
        result = {None: None, bool: ctypes.c_bool}.get(entry.result, ctypes.c_int64)
        prototype = ctypes.CFUNCTYPE(result, *[ctypes.c_int64] * len(entry.parameters))
        return prototype(self._code.address(entry.symbol))

    def address(self, entry: Kernel[..., Any]) -> int:
        """For a kernel of another image to call."""
        return self._code.address(entry.symbol)

    def call(self, entry: Kernel[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Runs a kernel, without the interpreter's lock."""
        return self._functions[entry](*[getattr(each, "address", each) for each in args])  # type: ignore[no-any-return]


def load_image(entries: Sequence[Kernel[..., Any]], width: int) -> Image:
    """The kernels that Python is going to call, for bounds of `width` bits. Getting them uses up no time limit."""
    key = (*entries, width)
    if key not in _loaded:
        with supervisor.get().uncounted(), holding(_lock):
            if key not in _loaded:
                _loaded[key] = Image(entries, width)
    return _loaded[key]


@contextmanager
def announcing(callback: Callable[[], None]) -> Iterator[None]:
    """Calls back whenever kernels are about to be compiled in this thread, which takes seconds."""
    token = _announce.set(callback)
    try:
        yield
    finally:
        _announce.reset(token)


def _object_code(entries: Sequence[Kernel[..., Any]], width: int) -> bytes:
    kernels = sorted(each.fingerprint for each in reachable(entries))
    symbols = sorted(each.symbol for each in entries)
    name = f"image-{digest(kernels, symbols, width, linker.toolchain(), machine.processor())}.o"
    code = cache.read(name)
    if code is None:
        _announce.get()()
        code = _compile(entries, width)
        cache.write(name, code)
    return code


def _compile(entries: Sequence[Kernel[..., Any]], width: int) -> bytes:
    from engine.native import compiler

    return compiler.object_code(bytes(linker.link(entries, width).as_bitcode()))
