"""Write commands.md from the commands' own help: `make docs`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from seqmend.cli.help import COMMON, meaning_of, rank, usage_of, value_type
from seqmend.cli.main import COMMANDS, build_app

PAGE = Path(__file__).with_name("commands.md")
INTRODUCTION = """\
# Commands

<!-- Written by `make docs` from the commands' help. Do not edit. -->

Each is run as `seqmend COMMAND`; `evaluate` and the tools from `kmer-count` to `map-correct` are also executables
of their own. All take the [common options](#common-options).
"""


def row(parameter: Any, annotation: Any) -> str:
    kind = value_type(annotation)
    return f"| `{usage_of(parameter, kind)}` | {meaning_of(parameter, annotation, '`').replace('<', '&lt;')} |"


def rows_of(name: str) -> tuple[str, list[tuple[str | None, str]]]:
    """A command's description, and each row of its help with the title of its panel."""
    app = build_app((name,))
    command = typer.main.get_command(app).commands[name]
    annotations = app.registered_commands[0].callback.__annotations__
    parameters = sorted(command.params, key=rank)
    return command.help, [(each.rich_help_panel, row(each, annotations[each.name])) for each in parameters]


def tables_by_command() -> dict[str, tuple[str, dict[str | None, str]]]:
    """Each one's description, and a table for each panel. A common option that some commands lack is not common."""
    commands = {name: rows_of(name) for name in COMMANDS}
    in_all = set.intersection(*(set(rows) for _, rows in commands.values()))
    tables = {}
    for name, (description, rows) in commands.items():
        panels: dict[str | None, list[str]] = {}
        for title, line in rows:
            panel = None if title == COMMON and (title, line) not in in_all else title
            panels.setdefault(panel, ["| Argument | Meaning |", "|---|---|"]).append(line)
        tables[name] = description, {title: "\n".join(lines) for title, lines in panels.items()}
    return tables


def paragraphs() -> Iterator[str]:
    """A panel that several commands have is given once, at the end."""
    commands = tables_by_command()
    uses = Counter(panel for _, tables in commands.values() for panel in tables.items() if panel[0])
    yield INTRODUCTION.strip()
    yield " · ".join(f"[{name}](#{name})" for name in COMMANDS)
    for name, (description, tables) in commands.items():
        yield from (f"## {name}", description)
        yield from (table for title, table in tables.items() if uses[title, table] < 2)
        if shared := [title for title, table in tables.items() if uses[title, table] > 1 and title != COMMON]:
            yield (
                "Also: " + ", ".join(f"[{title.lower()}](#{title.lower().replace(' ', '-')})" for title in shared) + "."
            )
    for (title, table), count in uses.items():
        if count > 1:
            yield from (f"## {'Common options' if title == COMMON else title}", table)


def reference() -> str:
    return "\n\n".join(paragraphs()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
