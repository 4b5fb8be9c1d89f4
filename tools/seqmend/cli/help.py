"""typer's commands, with plainer help, and a record of what typer forgets: the order and spelling of the options.

typer lays the help out. Its own entries would give flags a type and arguments braces, and only its rich style, which
doubles the time of `--help`, has panels.
"""

import enum
import itertools
import textwrap
import typing
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from typer.core import TyperCommand, TyperGroup

from seqmend.runtime.errors import UsageError

WIDTH, WIDEST_TERM = 80, 24
COMMON = "Resources and reporting"
PLACEHOLDERS = {int: "N", float: "X", str: "TEXT", Path: "PATH"}
FOREIGN_FLAGS = {"-od": "--outdir"}  # as Lighter and Rcorrector spell it
# Shown first, in this order, after the options that are required.
FIRST = (
    "--output",
    "--paired-output",
    "--outdir",
    "--interleaved",
    "--raw",
    "--corrected",
    "--method",
    "--expect",
    "--html",
    "--threads",
    "--memory",
)

Typed: TypeAlias = list[tuple[str, str]]  # each option's parameter and its value, as they stood on the command line


def value_type(annotation: Any) -> Any:
    """Within Annotated, list and `| None`."""
    while arguments := typing.get_args(annotation):
        annotation = arguments[0]
    return annotation


def is_option(parameter: Any) -> bool:
    return bool(parameter.opts[0].startswith("-"))


def usage_of(parameter: Any, kind: Any) -> str:
    if not is_option(parameter):
        return str(parameter.metavar or parameter.name.upper())
    flags = ", ".join(sorted(parameter.opts, key=len))
    return flags if kind is bool else f"{flags} {parameter.metavar or PLACEHOLDERS.get(kind, 'NAME')}"


def meaning_of(parameter: Any, annotation: Any, quote: str = "") -> str:
    """`quote` is put around each choice."""
    kind, declared = value_type(annotation), typing.get_args(annotation)[1]  # some click forgets an argument's help
    sentences = [declared.help.removesuffix(".") + "."]
    if issubclass(kind, enum.Enum):
        sentences.append(f"One of {', '.join(f'{quote}{member.value}{quote}' for member in kind)}.")
    if parameter.required:
        sentences.append("Required.")
    elif parameter.default is not None and kind is not bool:
        sentences.append(f"Default: {getattr(parameter.default, 'value', parameter.default)}.")
    return " ".join(sentences)


def rank(parameter: Any) -> int:
    """Arguments come first, then what is required, then FIRST, then all others."""
    if not is_option(parameter) or parameter.required:
        return -1 if is_option(parameter) else -2
    return next((place for place, flag in enumerate(FIRST) if flag in parameter.opts), len(FIRST))


def panel_of(parameter: Any) -> str:
    if not is_option(parameter):
        return "Arguments"
    return "Main options" if rank(parameter) < len(FIRST) else parameter.rich_help_panel or "More options"


def refuse_slips(words: Sequence[str], flags: Mapping[str, bool]) -> None:
    """A long option with one dash would pass for a short one and its value: `-od out` for `-o d out`.

    `flags` says of each whether it takes a value.
    """
    for before, word in itertools.pairwise(["", *itertools.takewhile(lambda word: word != "--", words)]):
        start = FOREIGN_FLAGS.get(word) or f"-{word.partition('=')[0]}"
        meant = [flag for flag in flags if flag.startswith(start) and len(start) >= len("--out")]
        if word[:2] in flags and not flags.get(before) and (meant or word in FOREIGN_FLAGS):
            advice = f"did you mean {' or '.join(meant)}? For" if meant else "for"
            raise UsageError(
                f"there is no option {word}; {advice} {word[:2]} with that value, type {word[:2]} {word[2:]}"
            )


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: list[Any] = list(filter(is_option, self.params))
        refuse_slips(args, {flag: not option.is_flag for option in options for flag in option.opts})
        values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        typed: Typed = []
        uses = Counter[str]()
        for name in (parameter.name or "" for parameter in order if is_option(parameter)):
            typed.append((name, str(values[name][uses[name]] if isinstance(values[name], list) else values[name])))
            uses[name] += 1
        ctx.obj = typed
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(usage_of(parameter, Path) for parameter in self.params if not is_option(parameter))]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """The epilog holds the examples."""
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        with formatter.section("Example"):
            formatter.write(textwrap.indent(f"{self.epilog}\n", f"  {ctx.command_path} "))
        panels = defaultdict[str, list[tuple[str, str]]](list)
        for parameter in sorted(self.params, key=rank):
            annotation = self.callback.__annotations__[parameter.name or ""]
            entry = usage_of(parameter, value_type(annotation)), meaning_of(parameter, annotation)
            panels[panel_of(parameter)].append(entry)
        panels[COMMON].append(("-h, --help", "Print this help."))
        for title, entries in panels.items():
            with formatter.section(title):
                formatter.write_dl(entries, WIDEST_TERM)


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args:
            print(self.get_help(ctx))
            ctx.exit(UsageError.exit_code)
        return super().parse_args(ctx, args)
