"""Digests of the source, which name compiled code so that none is run after an edit that might have changed it."""

import ast
import functools
import hashlib
import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


@functools.cache
def imported_files(source: Path) -> list[Path]:
    """The seqmend modules that a source file imports at its top."""
    text = source.read_text(encoding="utf-8")
    head = text.split("\n\n\n", 1)[0]  # parsing only the imports keeps start-up quick
    try:
        statements = ast.parse(head).body
    except SyntaxError:
        statements = ast.parse(text).body
    names = []
    for node in statements:
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("seqmend"):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    paths = (PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names)
    return [path for path in paths if path.is_file()]


@functools.cache
def source_stamp(source: Path) -> str:
    """A digest of a source file and of all that it imports from seqmend, directly or not."""
    digest = hashlib.sha256(source.read_bytes())
    for path in imported_files(source):
        digest.update(source_stamp(path).encode())
    return digest.hexdigest()


def source_files() -> list[str]:
    """As strings, since making and comparing paths takes longer than reading the files."""
    return sorted(f"{folder}/{name}" for folder, _, names in os.walk(PACKAGE) for name in names if name.endswith(".py"))


@functools.cache
def package_stamp() -> str:
    """A digest of all of seqmend's source."""
    digest = hashlib.sha256()
    for path in source_files():
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123
            digest.update(path.rpartition("/")[2].encode() + file.read())
    return digest.hexdigest()[:16]
