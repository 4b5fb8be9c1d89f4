"""What all commands share: the common options, the JSON report, and the one handler of errors and signals."""

import contextlib
import dataclasses
import functools
import inspect
import os
import signal
import sys
import time
import traceback
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from seqmend.cli.help import COMMON, WIDTH, Command, Group, Typed
from seqmend.runtime import progress
from seqmend.runtime.ending import SIGNAL_EXIT, describe, leave, prepare_executable
from seqmend.runtime.errors import OutputError, SeqmendError
from seqmend.runtime.job import MB, Job, parse_size, peak_memory_mb, size_of
from seqmend.runtime.json_text import json_bytes
from seqmend.runtime.limits import keep_freed_memory, share_one_heap, usable_cpus
from seqmend.runtime.options import Options, flag_of
from seqmend.runtime.outputs import (
    Outputs,
    Pending,
    all_or_nothing,
    check_places,
    hold_back,
    names_folder,
    output_folder,
    release_reader,
)
from seqmend.runtime.types import Report
from seqmend.version import __version__

LARGE_INPUT_BYTES = 8 * MB  # a run on less is over in a second, and gains nothing by keeping freed memory
FROM_PYTHON = (
    "seqmend.words"  # in the context's `meta` when a Python function calls: the command line that it stands for
)
# What an output is called when it is given as a folder: by parameter, and for -o by command.
NAMES_IN_FOLDER = {
    "json_path": "{tool}.json",
    "html": "report.html",
    "changes": "changes.tsv",
    "tsv": "comparison.tsv",
    "histogram": "histogram.tsv",
    "gfa": "graph.gfa",
    "fasta": "unitigs.fasta",
    "reference_output": "genome.fasta",
    "vcf_output": "variants.vcf",
    "mates_output": "reads_R2.fastq.gz",
    "kmer-count": "x.kmers",
    "kmer-merge": "x.kmers",
    "bloom-build": "x.bloom",
    "graph-build": "raw.graph",
    "graph-clean": "x.graph",
    "overlap-build": "x.overlaps",
    "model-build": "x.model",
    "adapter-build": "x.adapters",
    "survey": "x.survey",
    "simulate": "reads_R1.fastq.gz",
    "join": "reads_R1.fastq.gz",
}


@dataclasses.dataclass
class Run:
    """One command's resources. A command takes this as its parameter `run`."""

    job: Job
    json_path: Path | None
    typed: Typed
    words: list[str]  # the command line
    outputs: list[Path] = dataclasses.field(default_factory=list)
    folders: list[Path] = dataclasses.field(default_factory=list)  # for outputs, which `check` makes
    stack: contextlib.ExitStack = dataclasses.field(default_factory=contextlib.ExitStack)  # ends with the command
    failure: str | None = None  # of a part of the work: the results stand, but the command ends with an error
    owns_process: bool = False

    def values(self, parameter: str) -> list[str]:
        """As they were typed."""
        return [value for name, value in self.typed if name == parameter]

    def in_folder(self, folder: Path, name: str) -> Path:
        """The place for an output that was given as a folder."""
        self.folders.append(folder)
        self.job.warn(f"{folder}/ is a folder, so the file is written as {folder / name}")
        return folder / name

    def check(self, inputs: Sequence[Path | None], outputs: Iterable[Path | None], others: Sequence[Path] = ()) -> None:
        """Call before any work: refuses outputs that clash or cannot be written. `others` do not wait for the end."""
        self.outputs = [path for path in (*outputs, self.json_path) if path]
        for folder in dict.fromkeys(self.folders):
            self.stack.enter_context(output_folder(folder))
        check_places(inputs, [*self.outputs, *others])
        hold_back(self.outputs)
        if self.owns_process and self.job.is_roomy() and size_of(inputs) >= LARGE_INPUT_BYTES:
            keep_freed_memory()
        self.job.keep_temporary_files_on_disk(inputs)
        if self.job.tmp_dir:
            self.job.temporary_folder().cleanup()


def show_version(wanted: bool) -> None:
    if wanted:
        print(f"seqmend {__version__}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option("--version", callback=show_version, is_eager=True, help="Print the version.", rich_help_panel=COMMON),
]


def parameter(name: str, kind: Any, default: Any, *flags: str, **settings: Any) -> inspect.Parameter:
    annotation = Annotated[kind, typer.Option(*flags, **settings)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def common_parameters() -> list[inspect.Parameter]:
    shared = functools.partial(parameter, rich_help_panel=COMMON)
    return [
        shared("threads", int | None, None, "-t", "--threads", min=1, help="Default: the CPUs this process may use."),
        shared("memory", str | None, None, "--memory", metavar="SIZE", help="Cap on resident memory, such as 4G."),
        shared("tmp_dir", Path | None, None, "--tmp-dir", help="Folder for temporary files."),
        shared("json_path", Path | None, None, "--json", help="Write statistics, parameters, time and memory here."),
        shared("quiet", bool, False, "--quiet", help="Print only warnings and errors."),
        inspect.Parameter("version", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Version),
    ]


def parameters_of(group: Any, panel: str | None = None) -> list[inspect.Parameter]:
    """The fields of an Options class, or of a dataclass that is annotated for typer."""
    if not issubclass(group, Options):
        return list(inspect.signature(group).parameters.values())
    kinds = typing.get_type_hints(group)
    return [
        parameter(
            field.name,
            kinds[field.name],
            field.default,
            *filter(None, [field.metadata["short"], flag_of(field)]),
            help=field.metadata["help"],
            rich_help_panel=panel,
        )
        for field in dataclasses.fields(group)
    ]


def write_json(run: Run, tool: str, report: Report, seconds: float) -> None:
    usage = {
        "seconds": round(seconds, 3),
        "cpu_seconds": round(time.process_time(), 3),
        "peak_memory_mb": peak_memory_mb(),
    }
    progress.note(f"{tool} took {seconds:.1f} s and {usage['peak_memory_mb']} MB")
    if run.json_path:
        about = {"tool": tool, "version": __version__, "command": run.words, "threads": run.job.threads}
        with Outputs() as outputs:
            outputs.open(run.json_path).write(json_bytes(about | report | run.job.remarks() | usage))


def written_by(run: Run, pending: Pending, given: Mapping[str, Any]) -> Report:
    """The paths of a command's results: under the keyword that named each, and else under `multiqc` or `reads`."""
    keywords = {value: name.removesuffix("_path") for name, value in given.items() if isinstance(value, Path)}
    written: Report = {}
    for path in dict.fromkeys([*run.outputs, *pending.complete]):
        if path in keywords:
            written[keywords[path]] = str(path)
        else:
            written.setdefault("multiqc" if path.name.endswith("_mqc.json") else "reads", []).append(str(path))
    return written


def placed_in_folders(run: Run, tool: str) -> dict[str, Path]:
    """New values for the outputs that were typed as folders, such as `--json results/`."""
    names = {name: NAMES_IN_FOLDER.get(tool if name == "output" else name) for name, _ in run.typed}
    return {
        name: run.in_folder(Path(value), file.format(tool=tool))
        for name, value in dict(run.typed).items()
        if (file := names[name]) and names_folder(value)
    }


def command(tool: str, *examples: str, groups: Mapping[type[Options], str | None] | None = None) -> Callable[..., Any]:
    """Make a typer command of a function that takes `run` and returns its report (or None, to report nothing).

    A parameter typed as a dataclass stands for that class's fields. So does each of `groups`, given with the title
    of its help panel, if any; those arrive together as the parameter `groups`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        own = inspect.signature(function).parameters
        declared = [given for name, given in own.items() if name not in ("run", "groups")]
        typed = {given.name: given.annotation for given in declared if dataclasses.is_dataclass(given.annotation)}

        @functools.wraps(function)
        def invoke(context: typer.Context, **given: Any) -> Report:
            def build(group: Any) -> Any:
                return group(**{field.name: given[field.name] for field in dataclasses.fields(group)})

            started = time.perf_counter()
            progress.set_quiet(given["quiet"])
            memory = parse_size(given["memory"]) if given["memory"] is not None else None
            job, words = Job(given["threads"] or usable_cpus(), memory, given["tmp_dir"]), context.meta.get(FROM_PYTHON)
            run = Run(job, None, context.obj, words or sys.argv)
            if not words:  # it would outlast a Python function's call
                share_one_heap()
                run.owns_process = True
            given |= placed_in_folders(run, tool)
            run.json_path = given["json_path"]
            given |= {name: build(group) for name, group in typed.items()}
            given |= {"run": run, "groups": [build(group) for group in groups or {}]}
            try:
                with run.stack, all_or_nothing() as pending:
                    if (report := function(**{name: given[name] for name in own})) is not None:
                        write_json(run, tool, report, time.perf_counter() - started)
            except Exception as error:
                for path in run.outputs:
                    release_reader(path)
                if isinstance(error, BrokenPipeError) and not words:
                    raise typer.Exit(SIGNAL_EXIT + signal.SIGPIPE) from None
                if isinstance(error, EOFError):  # typer would take it for the end of a prompt
                    raise OSError(error) from error
                raise
            if run.failure and not words:
                raise SeqmendError(run.failure)
            about = {"tool": tool, "version": __version__}
            return about | (report or {}) | job.remarks() | {"outputs": written_by(run, pending, given)}

        parameters = []
        for given in declared:
            parameters += parameters_of(given.annotation) if given.name in typed else [given]
        for group, panel in (groups or {}).items():
            known = {given.name for given in parameters}  # a flag that two groups share is listed with the first
            parameters += [given for given in parameters_of(group, panel) if given.name not in known]
        parameters = [given.replace(kind=inspect.Parameter.KEYWORD_ONLY) for given in parameters]
        parameters += common_parameters()
        parameters.append(inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context))
        vars(invoke).update(__signature__=inspect.Signature(parameters), tool=tool, examples=examples)
        invoke.__annotations__ = {given.name: given.annotation for given in parameters}
        return invoke

    return decorate


def new_app() -> typer.Typer:
    shared = {"help_option_names": ["-h", "--help"], "terminal_width": WIDTH}
    return typer.Typer(
        cls=Group, rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False, context_settings=shared
    )


def add_command(app: typer.Typer, function: Any) -> None:
    app.command(function.tool, cls=Command, short_help=function.__doc__, epilog="\n".join(function.examples))(function)


def exit_code(app: typer.Typer, arguments: list[str] | None = None) -> int:
    """Run an app, turning every expected fault into a message. SEQMEND_DEBUG=1 shows tracebacks."""
    try:
        app(arguments)
    except SystemExit as done:
        return int(done.code or 0)
    except Exception as error:
        if os.environ.get("SEQMEND_DEBUG"):
            traceback.print_exc()
        progress.say(f"error: {describe(error)}")
        return error.exit_code if isinstance(error, SeqmendError) else OutputError.exit_code
    return 0


def launch(app: typer.Typer) -> NoReturn:
    """The whole life of an executable."""
    prepare_executable()
    code = exit_code(app)
    if not code and sys.stdout:  # after a fault, a thread may hold the stream
        with contextlib.suppress(OSError):
            sys.stdout.flush()
    leave(code)


def launch_alone(function: Callable[..., Any]) -> NoReturn:
    add_command(app := new_app(), function)
    launch(app)
