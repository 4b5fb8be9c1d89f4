"""Hands declared functions to numba. All JIT options are here."""

import functools
from typing import Any

import numba
from numba.core.registry import cpu_target
from numba.extending import typeof_impl

from seqmend.compiler.backend import (  # noqa: F401 (they add to `implementations`)
    indexing,
    lane_instructions,
    references,
    vector_instructions,
)
from seqmend.compiler.backend.instructions import implementations
from seqmend.compiler.backend.parts import PartCompiler, StepCompiler, ignore_constants
from seqmend.compiler.functions import Inlining, Intrinsic, Part

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


@functools.cache
def dispatcher_of(part: Part) -> Any:
    is_inlined = part.inlining == Inlining.ALWAYS  # always stated, or numba copies it from the first caller
    compiler = StepCompiler if part.inlining == Inlining.NEVER else PartCompiler
    jit = numba.njit(forceinline=is_inlined, pipeline_class=compiler, **OPTIONS)
    return jit(part.function) if is_inlined else ignore_constants(jit(part.function))


@typeof_impl.register(Part)
def type_of_part(part: Part, context: Any) -> Any:
    return numba.typeof(dispatcher_of(part))


@typeof_impl.register(Intrinsic)
def type_of_intrinsic(declared: Intrinsic, context: Any) -> Any:
    return cpu_target.typing_context.resolve_value_type(implementations[declared])
