"""A command as a Python function: each of its options is a keyword, and a call is run as the command line would be."""

import enum
import inspect
import os
import typing
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import typer.main

from seqmend.cli.app import FROM_PYTHON, add_command, new_app
from seqmend.cli.help import is_option, meaning_of, rank, value_type
from seqmend.runtime.errors import UsageError
from seqmend.runtime.progress import quietly
from seqmend.runtime.types import Report

File = str | os.PathLike[str]
Files = File | Iterable[File]

SHORT_KEYWORDS = {"-k": "k"}  # beside that of the long flag
DEFAULTS = {"quiet": True}  # where a library should differ from a command
TYPES = {"kmer_size": int | Iterable[int] | str, "tags": str | Iterable[str], "multiqc": File}  # wider than the flag's


class Keyword(NamedTuple):
    flag: str
    kind: Any  # of one value, as the command takes it
    repeats: bool
    parameter: inspect.Parameter
    meaning: str


def keyword_of(option: Any, annotation: Any) -> Keyword:
    flag, kind = max(option.opts, key=len), value_type(annotation)
    name, default = flag.lstrip("-").replace("-", "_"), None if option.required else option.default
    shown = Files if option.multiple else File if kind is Path else TYPES.get(name, kind)
    if issubclass(kind, enum.Enum):
        shown, default = typing.Literal[*(member.value for member in kind)], default and str(default)
    default = DEFAULTS.get(name, default)
    shown = shown | None if default is None else shown
    parameter = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=shown)
    return Keyword(flag, kind, option.multiple, parameter, meaning_of(option, annotation))


def items_of(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def text_of(name: str, value: Any, kind: Any) -> str:
    is_file = isinstance(value, str | os.PathLike)
    text = os.fspath(value) if is_file else str(value)
    if not isinstance(text, str) or "\0" in text or (kind is Path and not is_file):
        raise UsageError(f"{name} takes {'the name of a file' if kind is Path else 'text'}, not {value!r}")
    return text


def words_of(name: str, keyword: Keyword, value: Any) -> list[str]:
    if keyword.kind is bool:
        if isinstance(value, Iterable) or value not in (True, False):
            raise UsageError(f"{name} takes True or False, not {value!r}")
        return [keyword.flag] if value else []
    texts = [text_of(name, item, keyword.kind) for item in items_of(value)]
    if not keyword.repeats and keyword.kind is not str and len(texts) != 1:
        raise UsageError(f"{name} takes one value, not {len(texts)}")
    return [f"{keyword.flag}={text}" for text in (texts if keyword.repeats else [",".join(texts)]) if text]


class Function:
    """Of a function that `command` has decorated."""

    def __init__(self, command: Any) -> None:
        add_command(app := new_app(), command)
        self.tool, self.command = command.tool, typer.main.get_command(app)
        self.keywords: dict[str, Keyword] = {}
        for option in sorted(filter(is_option, self.command.params), key=rank):
            if not option.is_eager:
                keyword = keyword_of(option, command.__annotations__[option.name])
                for name in (keyword.parameter.name, *filter(None, map(SHORT_KEYWORDS.get, option.opts))):
                    self.keywords[name] = keyword._replace(parameter=keyword.parameter.replace(name=name))

    def describe(self, function: Any) -> None:
        """Show the keywords in place of the function's `**options`, to `help` and to a notebook."""
        signature = inspect.signature(function)
        own = [given for given in signature.parameters.values() if given.kind != given.VAR_KEYWORD]
        others = {name: keyword for name, keyword in self.keywords.items() if name not in signature.parameters}
        function.__signature__ = signature.replace(parameters=[*own, *(each.parameter for each in others.values())])
        lines = [f"    {name}: {keyword.meaning}" for name, keyword in others.items()]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *lines])

    def words(self, options: Mapping[str, Any]) -> Iterator[str]:
        given: dict[str, str] = {}
        for name, value in {**DEFAULTS, **options}.items():
            if name not in self.keywords:
                raise UsageError(f"{name} is not an option of {self.tool}, which has {', '.join(self.keywords)}")
            if value is not None and value is not False:
                if (other := given.setdefault(self.keywords[name].flag, name)) != name:
                    raise UsageError(f"{other} and {name} are one option, so give only one of them")
                yield from words_of(name, self.keywords[name], value)

    def __call__(self, arguments: Mapping[str, Files], options: Mapping[str, Any]) -> Report:
        files = [text_of(name, item, Path) for name, value in arguments.items() for item in items_of(value)]
        words = [*self.words(options), *(["--", *files] if files else [])]
        try:
            with quietly(), self.command.make_context(self.tool, list(words)) as context:
                context.meta[FROM_PYTHON] = ["seqmend", self.tool, *words]
                return typing.cast(Report, self.command.invoke(context))
        except typer.BadParameter as error:
            raise UsageError(error.format_message()) from None
