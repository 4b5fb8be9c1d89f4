"""The build's checks that no run can call a kernel, or a form of one, that its rehearsal has missed."""

import ast
import importlib
import inspect
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from types import ModuleType, UnionType
from typing import Any, Union, get_origin

from seqmend.compiler.functions import Compiled
from seqmend.compiler.kernels import Kernel
from seqmend.compiler.linker import BuildError
from seqmend.compiler.signatures import declared_items
from seqmend.compiler.sources import PACKAGE, source_files

ADVICE = (
    "The rehearsal never called these kernels, so the types of their arguments are unknown and they cannot be shipped."
    " Beside each, write a function marked @rehearsal (from seqmend.compiler.jit) that calls it as a run does;"
    " or make seqmend/pipeline/rehearsal.py reach it."
)


def module_name(path: Path) -> str:
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def import_everything() -> list[ModuleType]:
    """That also registers every rehearsal."""
    return [importlib.import_module(module_name(path)) for path in map(Path, source_files()) if path.stem != "__main__"]


def plain_code(module: ModuleType) -> Iterator[ast.AST]:
    """All of a module that Python itself runs."""
    for statement in ast.parse(Path(inspect.getfile(module)).read_bytes()).body:
        if not isinstance(vars(module).get(getattr(statement, "name", "")), Compiled):
            yield from ast.walk(statement)


def kernels_named_in(module: ModuleType) -> set[Kernel]:
    nodes, scope = list(plain_code(module)), dict(vars(module))
    for node in nodes:  # imports inside functions
        if isinstance(node, ast.ImportFrom) and (source := sys.modules.get(node.module or "")):
            scope |= {alias.asname or alias.name: vars(source).get(alias.name) for alias in node.names}

    def value_of(node: ast.AST) -> object:
        if isinstance(node, ast.Attribute) and isinstance(owner := value_of(node.value), ModuleType):
            return vars(owner).get(node.attr)
        return scope.get(node.id) if isinstance(node, ast.Name) else None

    return {value for value in map(value_of, nodes) if isinstance(value, Kernel)}


def check_all_were_called(modules: Collection[ModuleType], called: Collection[Kernel]) -> None:
    """A kernel that only other kernels call is shipped inside them."""
    missed = [
        f"  {kernel.name}, used in {module.__name__}"
        for module in modules
        for kernel in kernels_named_in(module)
        if kernel not in called
    ]
    if missed:
        raise BuildError("\n".join([ADVICE, *sorted(missed)]))


def has_one_form(annotation: Any) -> bool:
    if annotation is Ellipsis or get_origin(annotation) in (Union, UnionType):
        return False
    return all(map(has_one_form, declared_items(annotation)))


def check_declarations(kernels: Collection[Kernel]) -> None:
    """A run converts numbers and arrays to those of the rehearsal, but cannot convert None or a longer tuple."""
    if loose := sorted(kernel.name for kernel in kernels if not all(map(has_one_form, kernel.annotations()))):
        raise BuildError(f"These kernels may not take a union, or a tuple of any length: {', '.join(loose)}")
