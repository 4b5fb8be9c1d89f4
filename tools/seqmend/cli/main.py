"""The seqmend executable: every tool as a subcommand, and the commands that join them."""

import importlib
import sys

import typer

from seqmend.cli.app import Version, launch, new_app

# Each lives in the module, and is the function, of its name with underscores.
COMMANDS = (
    "correct",
    "evaluate",
    "simulate",
    "inspect",
    "warm-up",
    "kmer-count",
    "bloom-build",
    "graph-build",
    "graph-clean",
    "overlap-build",
    "model-build",
    "map-correct",
    "split",
    "kmer-merge",
    "join",
)


def root(version: Version = False) -> None:
    """Correct errors in Illumina reads without a reference. Start with: seqmend correct --help"""


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = new_app()
    app.callback(no_args_is_help=True)(root)
    for name in names:
        python_name = name.replace("-", "_")
        app.command(name)(getattr(importlib.import_module(f"seqmend.cli.{python_name}"), python_name))
    return app


def main() -> None:
    wanted = tuple(name for name in sys.argv[1:2] if name in COMMANDS)  # setting up only one starts sooner
    launch(build_app(wanted or COMMANDS))
