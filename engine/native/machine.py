"""LLVM for this machine: optimising a module, and loading its object code."""

from functools import cache
from typing import Any

from llvmlite import binding


@cache
def processor() -> tuple[str, str]:
    """Its name and its features."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return binding.get_host_cpu_name(), features


def _target(level: int) -> Any:
    name, features = processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    on_x86 = target.name.startswith("x86")
    relocation = "static" if on_x86 else "default"
    return target.create_target_machine(name, features, level, relocation, codemodel="jitdefault", jit=True)


def optimise(module: Any, level: int) -> Any:
    """Returns the target machine that is to emit it."""
    target = _target(level)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=level)
    # Kernels say where they want vectors. Their loops are short, and unrolling them only adds set-up.
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = binding.create_pass_builder(target, tuning)
    builder.getModulePassManager().run(module, builder)
    return target


def object_code(module: Any, level: int) -> bytes:
    return bytes(optimise(module, level).emit_object(module))


class LoadedCode:
    """Object code in executable memory, for as long as this lives."""

    def __init__(self, code: bytes) -> None:
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly("", binding.create_context()), _target(0))
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, symbol: str) -> int:
        return int(self._engine.get_function_address(symbol))
