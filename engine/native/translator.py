"""One kernel to LLVM bitcode, through numba. Nothing else imports numba, so a warm start never does.

Calls between kernels stay calls to external symbols. So each kernel is translated once, whatever its callers and the
width of bounds, and the whole is optimised once, by the linker.
"""

# numba has no type annotations.
# mypy: disable-error-code="misc, untyped-decorator"

import operator
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, get_args

from llvmlite import ir
from numba.core import codegen, compiler, cpu_options, registry, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_getattr_generic, lower_setattr_generic, models, register_model

from engine.native import machine, primitives
from engine.native.kernel import Kernel, require_usable_globals
from engine.native.memory import Lanes, is_address, is_record, storage_of

_BYTE, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(64), ir.DoubleType()
_ADDRESS = _BYTE.as_pointer()


class _Address(types.Type):
    """A pointer or a record, known by its annotation."""

    def __init__(self, annotation: Any) -> None:
        self.annotation = annotation
        self.element: Any = None if is_record(annotation) else get_args(annotation)[0]
        super().__init__(repr(annotation))


class _LanesType(types.Type):
    pass


register_model(_Address)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ADDRESS))
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(_WORD, 4)))


@cache
def _type_of(annotation: Any) -> Any:
    if is_address(annotation):
        return _Address(annotation)
    if annotation is Lanes:
        return _LanesType("Lanes")
    return {None: types.void, bool: types.boolean, float: types.float64}.get(annotation, types.int64)


def _signature(kernel: Kernel[..., Any]) -> Any:
    return _type_of(kernel.result)(*map(_type_of, kernel.parameters.values()))


def _declare(context: Any, module: Any, kernel: Kernel[..., Any]) -> Any:
    if kernel.symbol not in module.globals:
        signature = _signature(kernel)
        result = ir.VoidType() if kernel.result is None else context.get_argument_type(signature.return_type)
        ir.Function(module, ir.FunctionType(result, map(context.get_argument_type, signature.args)), kernel.symbol)
    return module.globals[kernel.symbol]


def _call(context: Any, builder: Any, kernel: Kernel[..., Any], values: list[Any]) -> Any:
    signature = _signature(kernel)
    passed = [context.get_value_as_argument(builder, *pair) for pair in zip(signature.args, values, strict=True)]
    result = builder.call(_declare(context, builder.module, kernel), passed)
    if kernel.result is None:
        return context.get_dummy_value()
    return context.get_argument_value(builder, signature.return_type, result)


@cache
def _callable(kernel: Kernel[..., Any]) -> Any:
    """A stand-in that numba types and lowers as a call to the kernel."""
    signature = _signature(kernel)

    def stand_in() -> None: ...

    template = type("Call", (templates.ConcreteTemplate,), {"key": stand_in, "cases": [signature]})
    templates.infer_global(stand_in, types.Function(template))
    lower_builtin(stand_in, *signature.args)(
        lambda context, builder, _, values: _call(context, builder, kernel, values)
    )
    return stand_in


def _is_pointer(kind: Any) -> bool:
    return isinstance(kind, _Address) and kind.element is not None


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return _type_of(args[0].element)(args[0], types.int64) if _is_pointer(args[0]) else None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if _is_pointer(args[0]) and not is_record(args[0].element):
            return types.void(args[0], types.int64, _type_of(args[0].element))
        return None


@templates.infer_global(operator.add)
@templates.infer_global(operator.iadd)
class _Advance(templates.AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return args[0](args[0], types.int64) if _is_pointer(args[0]) else None


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Address

    def generic_resolve(self, record: _Address, name: str) -> Any:
        fields = getattr(record.annotation, "members", {})
        return _type_of(fields[name]) if name in fields else None


def _alias_tag(module: Any, name: str) -> Any:
    """Tells LLVM that each field of a record is apart from every other field and from all arrays."""
    offset = _WORD(0)
    node = module.add_metadata([name, module.add_metadata(["kernel memory"]), offset])
    return module.add_metadata([node, node, offset])


def _stored_type(annotation: Any) -> Any:
    if annotation is float:
        return _DOUBLE
    return _ADDRESS if is_address(annotation) else ir.IntType(8 * int(storage_of(annotation)[1]))


def _is_shared(annotation: Any) -> bool:
    return "shared" in getattr(annotation, "__metadata__", ())


def _load(builder: Any, address: Any, annotation: Any, tag: str) -> Any:
    stored = _stored_type(annotation)
    address = builder.bitcast(address, stored.as_pointer())
    if _is_shared(annotation):
        value = builder.load_atomic(address, "acquire", stored.width // 8)
    else:
        value = builder.load(address)
        value.set_metadata("tbaa", _alias_tag(builder.module, tag))
    if annotation is bool:
        return builder.icmp_unsigned("!=", value, _BYTE(0))
    if stored in (_ADDRESS, _WORD, _DOUBLE):
        return value
    return (builder.sext if storage_of(annotation)[0] == "i" else builder.zext)(value, _WORD)


def _store(builder: Any, address: Any, annotation: Any, tag: str, value: Any) -> None:
    stored = _stored_type(annotation)
    if value.type != stored:
        value = builder.zext(value, stored) if annotation is bool else builder.trunc(value, stored)
    address = builder.bitcast(address, stored.as_pointer())
    if _is_shared(annotation):
        builder.store_atomic(value, address, "release", stored.width // 8)
    else:
        builder.store(value, address).set_metadata("tbaa", _alias_tag(builder.module, tag))


@lower_builtin(operator.add, _Address, types.int64)
@lower_builtin(operator.iadd, _Address, types.int64)
def _advance(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    element = signature.args[0].element
    if storage_of(element) == "bound":
        return _call(context, builder, primitives.advance_bounds, list(values[:2]))
    size = element.dtype.itemsize if is_record(element) else int(storage_of(element)[1])
    return builder.gep(values[0], [builder.mul(values[1], _WORD(size), flags=["nsw"])])


@lower_builtin(operator.getitem, _Address, types.int64)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    element, address = signature.args[0].element, _advance(context, builder, signature, values)
    if storage_of(element) == "bound":
        return _call(context, builder, primitives.load_bound, [address])
    return address if is_record(element) else _load(builder, address, element, "data")


@lower_builtin(operator.setitem, _Address, types.int64, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    element, address = signature.args[0].element, _advance(context, builder, signature, values)
    if storage_of(element) == "bound":
        _call(context, builder, primitives.store_bound, [address, values[2]])
    else:
        _store(builder, address, element, "data", values[2])
    return context.get_dummy_value()


def _field(builder: Any, kind: _Address, record: Any, name: str) -> tuple[Any, Any, str]:
    layout = kind.annotation
    return builder.gep(record, [_WORD(layout.dtype.fields[name][1])]), layout.members[name], f"{layout.__name__}.{name}"


@lower_getattr_generic(_Address)
def _get_field(context: Any, builder: Any, kind: _Address, record: Any, name: str) -> Any:
    return _load(builder, *_field(builder, kind, record, name))


@lower_setattr_generic(_Address)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    address, annotation, tag = _field(builder, signature.args[0], values[0], name)
    _store(builder, address, annotation, tag, context.cast(builder, values[1], signature.args[1], _type_of(annotation)))


class _Capture(codegen.JITCodeLibrary):
    """Takes numba's output as it is, before any optimisation or machine code."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.modules: list[Any] = []
        self.helpers: set[Any] = set()

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(module)

    def add_linking_library(self, library: Any) -> None:
        self.helpers.add(library)


def _with_stand_ins(kernel: Kernel[..., Any]) -> FunctionType:
    scope: dict[str, Any] = {"__name__": kernel.function.__module__}
    for name, used in kernel.uses.items():
        value = _callable(used) if isinstance(used, Kernel) else used
        prefix, _, member = name.rpartition(".")
        if prefix:
            setattr(scope.setdefault(prefix, ModuleType(prefix)), member, value)
        else:
            scope[name] = value
    return FunctionType(kernel.function.__code__, scope)


def _add_entry(context: Any, module: Any, kernel: Kernel[..., Any], inner: Any) -> None:
    """Defines the kernel's symbol, with C's calling convention, around numba's function."""
    signature = _signature(kernel)
    inner.linkage = "internal"
    inner.attributes.add("alwaysinline")
    entry = _declare(context, module, kernel)
    if kernel.inline:
        entry.attributes.add("alwaysinline")
    builder = ir.IRBuilder(entry.append_basic_block())
    values = [context.get_argument_value(builder, *pair) for pair in zip(signature.args, entry.args, strict=True)]
    _, result = context.call_conv.call_function(builder, inner, signature.return_type, signature.args, values)
    if kernel.result is None:
        builder.ret_void()
    else:
        builder.ret(context.get_value_as_argument(builder, signature.return_type, result))


def translate(kernel: Kernel[..., Any]) -> bytes:
    require_usable_globals(kernel)
    with global_compiler_lock:
        typing, context = registry.cpu_target.typing_context, registry.cpu_target.target_context
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.error_model = "numpy"
        flags.auto_parallel = cpu_options.ParallelOptions(False)
        library, signature = _Capture(context.codegen(), kernel.symbol), _signature(kernel)
        result = compiler.compile_extra(
            typing, context, _with_stand_ins(kernel), signature.args, signature.return_type, flags, {}, library
        )
        (module,) = library.modules
        _add_entry(context, module, kernel, module.globals[result.fndesc.mangled_name])
        own = machine.Context()
        linked = own.parse(str(module))
        for helper in library.helpers:
            linked.link_in(own.parse(helper.get_llvm_str()))
        # numba numbers its own symbols anew in each process, so they must not meet those of a cached kernel.
        for symbol in [*linked.functions, *linked.global_variables]:
            if not symbol.is_declaration and symbol.name != kernel.symbol:
                symbol.linkage = "internal"
        return bytes(linked.as_bitcode())
