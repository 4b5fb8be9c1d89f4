"""LLVM bitcode to object files, for this processor or for a level. This needs llvmlite but not numba."""

import functools
import platform
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

from seqmend.compiler.levels import Level
from seqmend.compiler.signatures import UnsupportedError

SPEED_LEVEL = 3  # as numba optimises
ADDRESSES = "numba.dynamic.globals"  # how numba names an address in the process that compiled
CHECKS_BOUNDS = "seqmend.checks_bounds"  # the flag of backend/bounds.py
RUNTIME = ("numba_", "NRT_", "Py")  # how the functions of numba's and Python's own libraries begin
RELOCATIONS = {"x86_64": "static", "ppc64le": "pic"}  # that numba loads code with

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
llvm.initialize_native_asmparser()
if platform.machine() == "x86_64":  # a choice that a kernel makes without a branch is one that cannot be foreseen
    llvm.set_option("seqmend", "-x86-cmov-converter=false")


def level_machine(level: Level) -> Any:
    target = llvm.Target.from_triple(f"{level.machine}-unknown-linux-gnu")
    return target.create_target_machine(cpu=level.cpu, opt=SPEED_LEVEL, reloc="pic", codemodel="small")


@functools.cache
def host_processor() -> tuple[str, str]:
    """Its name and features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        return llvm.get_host_cpu_name(), ""


def host_machine() -> Any:
    target, relocation = llvm.Target.from_triple(llvm.get_process_triple()), RELOCATIONS.get(platform.machine())
    return target.create_target_machine(*host_processor(), opt=SPEED_LEVEL, reloc=relocation or "default", jit=True)


@functools.cache
def engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())


def load(code: bytes) -> Callable[[str], int]:
    """Put an object file for the host in this process. Return a function that gives a symbol's address."""
    engine().add_object_file(llvm.ObjectFileRef.from_data(code))
    engine().finalize_object()
    return engine().get_global_value_address


def optimise(module: Any, machine: Any) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=SPEED_LEVEL)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False  # likewise
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def machine_code(bitcode: bytes, machine: Any, checks_bounds: bool = False) -> bytes:
    context = llvm.create_context()
    module = llvm.parse_bitcode(bitcode, context)
    module.link_in(llvm.parse_assembly(f"@{CHECKS_BOUNDS} = constant i1 {int(checks_bounds)}", context))
    module.get_global_variable(CHECKS_BOUNDS).linkage = llvm.Linkage.internal
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    optimise(module, machine)
    if any(value.name.startswith(ADDRESSES) for value in module.global_variables):
        raise UnsupportedError("it uses a global array that is too large or not contiguous; pass that as an argument")
    for function in module.functions:
        if function.is_declaration and function.name.startswith(RUNTIME):
            raise UnsupportedError(f"it needs {function.name}, but may call only the C library")
    return bytes(machine.emit_object(module))
