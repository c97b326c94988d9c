"""Kernels: Python functions that numba translates, and that run only as machine code.

A kernel's annotations are its one signature, so its module must not postpone them with `from __future__`. It may use
integers, bools, pointers, records, global integer constants, and other kernels (itself too), also through their module.
It allocates nothing and raises nothing.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from types import FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_args

from engine.native.memory import Record

P = ParamSpec("P")
R = TypeVar("R")


class Kernel(Generic[P, R]):
    """`assembly` is the LLVM body of a primitive, which Python cannot express."""

    def __init__(self, function: Callable[P, R], assembly: str | None = None, *, inline: bool = False) -> None:
        self.function = cast(FunctionType, function)
        self.assembly = assembly
        self.inline = inline
        self.symbol = f"{function.__module__}.{function.__name__}"
        self.parameters = dict(function.__annotations__)
        self.result = self.parameters.pop("return")

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        raise TypeError(f"{self.symbol} is a kernel: call it through an image")

    @cached_property
    def uses(self) -> dict[str, object]:
        """The kernels and constants that it names; `module.name` for those reached through a module."""
        names, scope = self.function.__code__.co_names, self.function.__globals__
        found = {name: scope[name] for name in names if name in scope}
        for prefix, module in list(found.items()):
            if isinstance(module, ModuleType):
                found |= {f"{prefix}.{name}": getattr(module, name) for name in names if hasattr(module, name)}
        return {name: value for name, value in found.items() if isinstance(value, Kernel | int)}

    @cached_property
    def signature(self) -> str:
        return f"{self.symbol}({','.join(map(_describe, self.parameters.values()))}){_describe(self.result)}"

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever its translation would: with its code, a constant, a callee's signature or a layout."""
        code = self.function.__code__
        uses = [(name, used.signature if isinstance(used, Kernel) else used) for name, used in self.uses.items()]
        return digest(self.signature, code.co_code, code.co_consts, code.co_names, uses, self.assembly, self.inline)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def inline_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """For the few small kernels whose call would cost as much as their work."""
    return Kernel(function, inline=True)


def primitive(assembly: str) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """A kernel whose body is LLVM assembly. Its parameters are `%name`; `linker` says what `$B` and the like are."""
    return lambda function: Kernel(function, assembly)


def reachable(entries: Iterable[Kernel[..., Any]]) -> Iterator[Kernel[..., Any]]:
    waiting = list(entries)
    seen = set(waiting)
    while waiting:
        current = waiting.pop()
        yield current
        for used in current.uses.values():
            if isinstance(used, Kernel) and used not in seen:
                seen.add(used)
                waiting.append(used)


def is_record(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Record)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def _describe(annotation: Any) -> str:
    if is_record(annotation):
        return digest(annotation.__name__, [(name, _describe(kind)) for name, kind in annotation.members.items()])
    return repr(annotation) + "".join(map(_describe, get_args(annotation)))
