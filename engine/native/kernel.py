"""Kernels: Python functions that numba translates, and that run only as machine code.

A kernel's annotations are its one signature, so its module must not postpone them with `from __future__`. It may use
integers, doubles, bools, pointers, records, global constants that are numbers, the functions in `MATH`, and other
kernels (itself too), also through their module. It allocates nothing and raises nothing: arithmetic on doubles gives
infinities and NaNs as in C. Only mypy notices a double that a kernel puts where an integer belongs.
numba cannot type `:=`.
"""

import dis
import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, cached_property
from itertools import pairwise
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_args

from engine.native.memory import Lanes, is_record, require_storable

P = ParamSpec("P")
R = TypeVar("R")

# These need nothing but the C library when they run. Some others would need numba, which a warm start does not load.
MATH = {
    *(math.sqrt, math.pow, math.hypot, math.exp, math.expm1, math.log, math.log1p, math.log2, math.log10),
    *(math.sin, math.cos, math.tan, math.asin, math.acos, math.atan, math.atan2),
    *(math.sinh, math.cosh, math.tanh, math.asinh, math.acosh, math.atanh, math.erf, math.erfc, math.lgamma),
    *(math.floor, math.ceil, math.trunc, math.fabs, math.copysign, math.isnan, math.isinf, math.isfinite),
}


class Kernel(Generic[P, R]):
    """A function that runs as machine code. `assembly` is the LLVM body of a primitive, which Python cannot express."""

    def __init__(self, function: Callable[P, R], assembly: str | None = None, *, inline: bool = False) -> None:
        self.function = cast(FunctionType, function)
        self.assembly = assembly
        self.inline = inline
        self.symbol = f"{function.__module__}.{function.__name__}"
        self.parameters = dict(function.__annotations__)
        code = self.function.__code__
        if list(self.parameters) != [*code.co_varnames[: code.co_argcount], "return"]:
            raise TypeError(f"{self.symbol}: a kernel annotates its result and its parameters, which are positional")
        for name, kind in self.parameters.items():
            if kind is not Lanes and (name, kind) != ("return", None):
                require_storable(kind, f"{self.symbol}, {name}")
        self.result = self.parameters.pop("return")

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        raise TypeError(f"{self.symbol} is a kernel: call it through an image")

    @cached_property
    def uses(self) -> dict[str, object]:
        """The kernels, constants and functions that it names; `module.name` for those reached through a module."""
        names, scope = self.function.__code__.co_names, self.function.__globals__
        found = {name: scope[name] for name in names if name in scope}
        for prefix, module in list(found.items()):
            if isinstance(module, ModuleType):
                found |= {f"{prefix}.{name}": getattr(module, name) for name in names if hasattr(module, name)}
        return {name: value for name, value in found.items() if _is_usable(value)}

    @cached_property
    def signature(self) -> str:
        return f"{self.symbol}({','.join(map(_describe, self.parameters.values()))}){_describe(self.result)}"

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes whenever the translation would: with the code, a constant, a callee or a layout."""
        code = self.function.__code__
        uses = [(name, used.signature if isinstance(used, Kernel) else used) for name, used in self.uses.items()]
        return digest(self.signature, code.co_code, code.co_consts, code.co_names, uses, self.assembly, self.inline)


class Hook(Kernel[P, R]):
    """A kernel's name and signature, which `load_image` fills with some other kernel."""

    def __init__(self, function: Callable[P, R], *, separate: bool) -> None:
        super().__init__(function)
        self.separate = separate
        self._default = Kernel(function)
        self._default.symbol += ".default"

    def filler(self, hooks: "Hooks") -> Kernel[..., Any]:
        """The kernel that `hooks` has for this one, or else the hook's own body."""
        chosen = hooks.get(self)
        if chosen is None:
            if self.result is not None and all(each.argval is None for each in _instructions(self.function)):
                raise TypeError(f"nothing fills the hook {self.symbol}")
            return self._default
        if [*chosen.parameters.values(), chosen.result] != [*self.parameters.values(), self.result]:
            raise TypeError(f"{chosen.symbol} does not have the signature of the hook {self.symbol}")
        return chosen


Hooks = Mapping[Hook[..., Any], Kernel[..., Any]]
NO_HOOKS: Hooks = {}


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def inline_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that is always inlined: one of the few whose call would cost as much as their work."""
    return Kernel(function, inline=True)


def hook(function: Callable[P, R]) -> Hook[P, R]:
    """A hook whose filler is optimised with its callers, so the image is compiled once for each way of filling it.

    The body is the default. A hook that has a result and no body must be filled.
    """
    return Hook(function, separate=False)


def separate_hook(function: Callable[P, R]) -> Hook[P, R]:
    """A hook whose filler is compiled alone and joined on loading. It costs a call, and no further compilation."""
    return Hook(function, separate=True)


def primitive(assembly: str) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """A kernel whose body is LLVM assembly. Its parameters are `%name`; `linker` says what `$B` and the like are."""
    return lambda function: Kernel(function, assembly)


def reachable(entries: Iterable[Kernel[..., Any]], hooks: Hooks = NO_HOOKS) -> Iterator[Kernel[..., Any]]:
    """The kernels that are compiled with the entries. The filler of a separate hook is not, unless that is an entry."""
    roots = set(entries)
    waiting, seen = list(roots), set(roots)
    while waiting:
        current = waiting.pop()
        yield current
        callees = list(current.uses.values())
        if isinstance(current, Hook):
            callees = [] if current.separate and current not in roots else [current.filler(hooks)]
        for used in callees:
            if isinstance(used, Kernel) and used not in seen:
                seen.add(used)
                waiting.append(used)


def require_usable_globals(kernel: Kernel[..., Any]) -> None:
    """Raises TypeError for a global that is missing from `uses`. Reading the bytecode is too slow for a warm start."""
    scope, instructions = kernel.function.__globals__, _instructions(kernel.function)
    for instruction, following in pairwise(instructions):
        name = instruction.argval
        if instruction.opname == "LOAD_GLOBAL" and name in scope:
            name = f"{name}.{following.argval}" if isinstance(scope[name], ModuleType) else name
            if name not in kernel.uses:
                raise TypeError(f"{kernel.symbol}: {name} is no kernel, 64-bit number or supported function of `math`")


def _instructions(function: FunctionType) -> list[dis.Instruction]:
    return [each for each in dis.get_instructions(function) if each.opname not in ("RESUME", "EXTENDED_ARG")]


def _is_usable(value: object) -> bool:
    if isinstance(value, int):
        # numba would take a larger one as unsigned, and its sum with a signed one as a double.
        return -(2**63) <= value < 2**63
    return isinstance(value, Kernel | float) or (isinstance(value, BuiltinFunctionType) and value in MATH)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def _describe(annotation: Any) -> str:
    if is_record(annotation):
        return digest(annotation.__name__, [(name, _describe(kind)) for name, kind in annotation.members.items()])
    return repr(annotation) + "".join(map(_describe, get_args(annotation)))
