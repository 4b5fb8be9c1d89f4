"""The public functions, which `seqmend` exports. Each runs a command, and has a keyword for each of its options.

`make docs` writes their full signatures to __init__.pyi, for editors and type checkers.
"""

from pathlib import Path
from typing import Any

from seqmend.cli.correct import correct
from seqmend.cli.correct_samples import correct_samples as correct_plate
from seqmend.cli.evaluate import evaluate
from seqmend.cli.keywords import File, Files, Function, items_of, text_of
from seqmend.runtime.errors import UsageError
from seqmend.runtime.types import Array, Report

CORRECT, CORRECT_SAMPLES, EVALUATE = Function(correct), Function(correct_plate), Function(evaluate)


def correct_files(reads: Files, output: Files = (), **options: Any) -> Report:
    """`seqmend correct`. `reads` and `output` are each one file, or two of mates. `outdir` takes many, as --outdir.

    Returns the command's JSON, with the paths that were written under `outputs`.
    """
    inputs, outputs = items_of(reads), [] if output is None else items_of(output)
    if bool(outputs) == bool(options.get("outdir")):
        raise UsageError("give either output or outdir")
    if len(outputs) == 2 and len(inputs) <= 2 and not options.get("paired_output"):
        options["paired_output"] = outputs.pop()
    return CORRECT({"reads": inputs}, options | {"output": outputs})


def correct_samples(plate: Files, outdir: File, **options: Any) -> Report:
    """`seqmend correct-samples`. `plate` is a folder or a sample sheet, or several folders or files.

    Returns the command's JSON. A sample that cannot be run raises nothing: its name is under `failed`.
    """
    return CORRECT_SAMPLES({"plate": plate}, options | {"outdir": outdir})


def evaluate_files(raw: Files = (), corrected: Files = (), **options: Any) -> Report:
    """`evaluate`. `raw`, `corrected` and `truth` are each one file or several.

    Returns the command's JSON, with the paths that were written under `outputs`. Saved as JSON, it serves `compare`.
    """
    return EVALUATE({}, options | {"raw": raw, "corrected": corrected})


CORRECT.describe(correct_files)
CORRECT_SAMPLES.describe(correct_samples)
EVALUATE.describe(evaluate_files)


class IndexFile:
    """An index whose checksums have been verified. docs/formats.md says what each kind holds."""

    def __init__(self, path: File) -> None:
        from seqmend.runtime.container import Index

        self._index = Index(Path(text_of("path", path, Path)))
        self.kind: str = self._index.kind
        self.format_version: int = self._index.version
        self.header: dict[str, Any] = self._index.header

    def array(self, name: str) -> Array:
        """One of `header["arrays"]`, mapped from the file and read-only."""
        if name not in self.header["arrays"]:
            raise KeyError(name)
        array = self._index.array(name)
        array.flags.writeable = False
        return array


def open_index(path: File) -> IndexFile:
    """`seqmend inspect`, with the arrays too."""
    return IndexFile(path)
