"""Images: sets of kernels as machine code, compiled when first needed and cached."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from engine.interruption import holding, supervisor
from engine.native import cache, linker, machine
from engine.native.kernel import NO_HOOKS, Hook, Hooks, Kernel, digest, reachable
from engine.native.memory import Ptr, require_fitting
from engine.native.threads import new_lock

P = ParamSpec("P")
R = TypeVar("R")

_announce: ContextVar[Callable[[], None]] = ContextVar("announce", default=lambda: None)
_lock = new_lock()
_loaded: dict[tuple[object, ...], "Image"] = {}


class Image:
    def __init__(self, entries: Sequence[Kernel[..., Any]], width: int, hooks: Hooks) -> None:
        self.width = width
        self.infinity = linker.INFINITY[width]
        self._code = machine.LoadedCode(*_objects(entries, width, hooks))
        self._functions = {entry: self._bind(entry) for entry in entries}

    def _bind(self, entry: Kernel[..., Any]) -> Any:
        result = {None: None, bool: ctypes.c_bool, float: ctypes.c_double}.get(entry.result, ctypes.c_int64)
        parameters = [ctypes.c_double if kind is float else ctypes.c_int64 for kind in entry.parameters.values()]
        return ctypes.CFUNCTYPE(result, *parameters)(self.address(entry))

    def address(self, entry: Kernel[..., Any]) -> int:
        """Where an entry's machine code is, for generated code that calls it."""
        return self._code.address(entry.symbol)

    def call(self, entry: Kernel[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Runs a kernel, without the interpreter's lock."""
        for kind, value in zip(entry.parameters.values(), args, strict=True):
            if isinstance(value, Ptr):
                require_fitting(kind, value, f"a parameter of {entry.symbol}")
        return self._functions[entry](*[getattr(each, "address", each) for each in args])  # type: ignore[no-any-return]


def load_image(entries: Sequence[Kernel[..., Any]], width: int, hooks: Hooks = NO_HOOKS) -> Image:
    """The kernels that Python is going to call, for bounds of `width` bits. Getting them uses up no time limit.

    `hooks` says which kernel fills each hook. Those that the entries never call make no difference.
    """
    key = (*entries, width, frozenset(hooks.items()))
    if key not in _loaded:
        with supervisor.get().uncounted(), holding(_lock):
            if key not in _loaded:
                _loaded[key] = Image(entries, width, hooks)
    return _loaded[key]


@contextmanager
def announcing(callback: Callable[[], None]) -> Iterator[None]:
    """Calls back whenever kernels are about to be compiled in this thread, which takes seconds."""
    token = _announce.set(callback)
    try:
        yield
    finally:
        _announce.reset(token)


def _objects(entries: Sequence[Kernel[..., Any]], width: int, hooks: Hooks) -> list[bytes]:
    """The object code of the entries, and of each separate hook that is called from there or from another such hook."""
    parts = [tuple(entries)]
    for part in parts:
        called = {(each,) for each in reachable(part, hooks) if isinstance(each, Hook) and each.separate}
        parts += called.difference(parts)
    return [_object_code(part, width, hooks) for part in parts]


def _object_code(entries: Sequence[Kernel[..., Any]], width: int, hooks: Hooks) -> bytes:
    kernels = list(reachable(entries, hooks))
    filled = (each for each in kernels if isinstance(each, Hook) and (each in entries or not each.separate))
    fillers = sorted((each.symbol, each.filler(hooks).symbol) for each in filled)
    fingerprints, symbols = sorted(each.fingerprint for each in kernels), sorted(each.symbol for each in entries)
    name = f"image-{digest(fingerprints, symbols, fillers, width, linker.toolchain(), machine.processor())}.o"
    code = cache.read(name)
    if code is None:
        from engine.native import compiler

        _announce.get()()
        code = compiler.object_code(bytes(linker.link(entries, width, hooks).as_bitcode()))
        cache.write(name, code)
    return code
