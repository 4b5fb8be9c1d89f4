"""Write the package's __init__.pyi, where an editor finds the keywords of the Python functions: `make docs`."""

import inspect
import textwrap
from pathlib import Path
from typing import Any

import seqmend
from seqmend.cli.keywords import File, Files

STUB = Path(__file__).resolve().parents[1] / "tools" / "seqmend" / "__init__.pyi"
WIDTH, INDENT = 120, "    "
SHORT_NAMES = {str(Files): "Files", str(File): "File", "collections.abc.": "", "typing.": "", "'": '"'}
HEAD = """\
# Written by `make docs` from the commands' options. Do not edit.

from collections.abc import Iterable
from typing import Any, Literal

from seqmend.api import open_index
from seqmend.cli.keywords import File, Files
from seqmend.runtime.errors import SeqmendError
from seqmend.version import __version__
"""


def spelled(annotation: Any) -> str:
    text = annotation.__name__ if annotation in (bool, int, float, str) else str(annotation)
    for long, short in SHORT_NAMES.items():
        text = text.replace(long, short)
    return f"{text[len('Optional[') : -1]} | None" if text.startswith("Optional[") else text


def declared(parameter: inspect.Parameter) -> str:
    default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}".replace("'", '"')
    return f"{parameter.name}: {spelled(parameter.annotation)}{default},"


def definition(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    lines = [declared(parameter) for parameter in parameters]
    lines.insert(sum(parameter.kind != parameter.KEYWORD_ONLY for parameter in parameters), "*,")
    text = [
        textwrap.fill(line, WIDTH - len(INDENT), subsequent_indent=2 * INDENT)
        for line in f'"""{function.__doc__}\n"""'.splitlines()
    ]
    inside, body = (textwrap.indent("\n".join(part), INDENT) for part in (lines, text))
    return f"def {function.__name__}(\n{inside}\n) -> dict[str, Any]:\n{body}\n"


def stub() -> str:
    exported = (getattr(seqmend, name) for name in seqmend.__all__)
    names = "".join(f'{INDENT}"{name}",\n' for name in seqmend.__all__)
    functions = [definition(function) for function in exported if hasattr(function, "__signature__")]
    return "\n".join([HEAD, f"__all__ = [\n{names}]\n", *functions])


if __name__ == "__main__":
    STUB.write_text(stub())
