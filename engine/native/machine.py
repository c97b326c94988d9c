"""LLVM for this machine: parsing and optimising a module, and loading its object code.

A context frees the modules in it, and llvmlite would free each of them again if the context went first. Python's
collector finalises garbage in any order, so nothing here may have two owners.
"""

from functools import cache
from typing import Any

from llvmlite import binding


@cache
def processor() -> tuple[str, str]:
    """The name and the features of this machine's processor."""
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


class Context:
    """Modules that can be linked with each other."""

    def __init__(self) -> None:
        self._context = binding.create_context()

    def parse(self, source: str | bytes) -> Any:
        """A module from assembly or bitcode."""
        parser = binding.parse_assembly if isinstance(source, str) else binding.parse_bitcode
        module = parser(source, self._context)
        module._owned = True  # only the context frees it
        return module


def object_code(module: Any, *, thorough: bool) -> bytes:
    """Kernels are compiled once and thoroughly. A model's code is compiled while the user waits."""
    level = 3 if thorough else 1
    target = _target(level)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=level)
    # Kernels say where they want vectors. Their loops are short, and unrolling them only adds set-up.
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = binding.create_pass_builder(target, tuning)
    passes = builder.getModulePassManager() if thorough else binding.create_new_module_pass_manager()
    if not thorough:
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
    passes.run(module, builder)
    return bytes(target.emit_object(module))


class LoadedCode:
    """Object code in executable memory, for as long as this lives. The objects may call each other."""

    def __init__(self, *objects: bytes) -> None:
        # The engine frees its module, which is therefore in the global context: that one is never freed.
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target(0))
        for code in objects:
            self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, symbol: str) -> int:
        return int(self._engine.get_function_address(symbol))
