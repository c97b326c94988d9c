"""Joins translated kernels, their hooks and the primitives of one bound width into one LLVM module."""

from collections.abc import Sequence
from functools import cache as memoised
from pathlib import Path
from string import Template
from typing import Any

import llvmlite
from llvmlite import binding

from engine.interruption import checkpoint
from engine.native import cache, lanes, machine
from engine.native.kernel import NO_HOOKS, Hook, Hooks, Kernel, digest, reachable
from engine.native.memory import Lanes, is_address

# On 64 bits there is room to add two infinities.
INFINITY = {16: 2**15 - 1, 32: 2**31 - 1, 64: 2**61 - 1}

_PRELUDE = """
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
declare i64 @llvm.cttz.i64(i64, i1)
declare <16 x i16> @llvm.sadd.sat.v16i16(<16 x i16>, <16 x i16>)
declare i64 @llvm.vector.reduce.add.v4i64(<4 x i64>)
declare i64 @llvm.vector.reduce.add.v8i64(<8 x i64>)
declare i64 @llvm.vector.reduce.add.v16i64(<16 x i64>)
!0 = !{!"kernel memory"}
!1 = !{!"data", !0, i64 0}
!2 = !{!1, !1, i64 0}
"""


@memoised
def toolchain() -> str:
    """A digest of all that turns kernels into machine code. Each llvmlite serves one release of numba."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return digest(sources, llvmlite.__version__, binding.get_process_triple())


def link(entries: Sequence[Kernel[..., Any]], width: int, hooks: Hooks = NO_HOOKS) -> Any:
    """Only the entries stay visible, so everything else may be inlined or dropped."""
    from engine.native import primitives

    implicit = [primitives.advance_bounds, primitives.load_bound, primitives.store_bound]
    kernels = list(reachable({*entries, *implicit}, hooks))  # type: ignore[arg-type]
    context = machine.Context()
    assembly = _PRELUDE + "".join(_definition(each, width) for each in kernels if each.assembly)
    module = context.parse(assembly)
    for each in kernels:
        if isinstance(each, Hook):
            if each in entries or not each.separate:
                module.link_in(context.parse(_forwarder(each, each.filler(hooks))))
        elif not each.assembly:
            module.link_in(context.parse(_bitcode(each)))
    visible = {each.symbol for each in entries}
    for function in module.functions:
        if not function.is_declaration and function.name not in visible:
            function.linkage = "internal"
    return module


def _bitcode(kernel: Kernel[..., Any]) -> bytes:
    name = f"kernel-{digest(kernel.fingerprint, toolchain())}.bc"
    bitcode = _translated.get(name) or cache.read(name)
    if bitcode is None:
        checkpoint()
        from engine.native.translator import translate

        bitcode = translate(kernel)
        cache.write(name, bitcode)
    _translated[name] = bitcode
    return bitcode


# So that a second image does not translate them again where no cache can be written.
_translated: dict[str, bytes] = {}


def _llvm_type(annotation: object) -> str:
    if is_address(annotation):
        return "ptr"
    known: dict[object, str] = {None: "void", bool: "i8", float: "double", Lanes: "<4 x i64>"}
    return known.get(annotation, "i64")


def _definition(primitive: Kernel[..., Any], width: int) -> str:
    count = 8 * lanes.BYTES // width
    vector = f"<{count} x i{width}>"
    body = Template(primitive.assembly or "").substitute(
        B=f"i{width}",
        N=count,
        V=vector,
        LANES=_llvm_type(Lanes),
        BYTES=width // 8,
        INFINITY=INFINITY[width],
        WIDEN="bitcast" if width == 64 else "sext",
        NARROW="bitcast" if width == 64 else "trunc",
        STEPS="<" + ", ".join(f"i{width} {step}" for step in range(count)) + ">",
        ADD=f"call {vector} @llvm.sadd.sat.v16i16({vector} %a, {vector} %b)" if width == 16 else f"add {vector} %a, %b",
        DATA="!tbaa !2",
    )
    return f"define {_header(primitive, primitive.symbol)} alwaysinline {{\n{body}\n}}\n"


def _forwarder(hook: Kernel[..., Any], filler: Kernel[..., Any]) -> str:
    """A module that defines the hook as a call of its filler."""
    callee, result = _header(hook, filler.symbol), _llvm_type(hook.result)
    body = f"call {callee}\nret void" if hook.result is None else f"%.r = call {callee}\nret {result} %.r"
    return f"declare {callee}\ndefine {_header(hook, hook.symbol)} alwaysinline {{\n{body}\n}}\n"


def _header(kernel: Kernel[..., Any], symbol: str) -> str:
    parameters = ", ".join(f"{_llvm_type(kind)} %{name}" for name, kind in kernel.parameters.items())
    return f'{_llvm_type(kernel.result)} @"{symbol}"({parameters})'
