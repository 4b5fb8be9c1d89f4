"""Output files that appear under their names only when all of them are complete."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Any, BinaryIO, Self

from seqmend.runtime.errors import OutputError, UsageError

PIPE = Path("-")
STDOUT_NAMES = (PIPE, Path("/dev/stdout"), Path("/dev/fd/1"))
NAME_BYTES_KEPT = 200  # of the final name in the partial one, which must fit in 255


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a device, which can be neither read twice nor replaced."""
    try:
        mode = path.stat().st_mode if path != PIPE else stat.S_IFIFO
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def identity(path: Path) -> object:
    """Equal for two names of one file, whether it exists yet or not."""
    try:
        status = os.fstat(sys.stdout.fileno()) if path in STDOUT_NAMES else path.stat()
    except (OSError, ValueError):
        return PIPE if path in STDOUT_NAMES else os.path.realpath(path)
    return status.st_dev, status.st_ino


def check_places(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, an output that is also an input or another output, or that cannot be written."""
    taken = {identity(path): "an input" for path in inputs if path and not is_stream(path)}
    for path in outputs:
        if path is None or path == Path(os.devnull):
            continue
        if identity(path) in taken:
            raise UsageError(f"the output {path} is also {taken[identity(path)]}")
        taken[identity(path)] = "another output"
        if path not in STDOUT_NAMES and not is_stream(path):
            Sink(path).discard()


class Sink:
    """One output: a hidden file beside its final place, or a stream written directly."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.final = Path(os.path.realpath(path))  # write through a symbolic link, not over it
        self.partial: Path | None = None
        self.file: BinaryIO | None = None
        if path in STDOUT_NAMES:
            self.file = sys.stdout.buffer
        elif not is_stream(path):
            name = os.fsdecode(os.fsencode(self.final.name)[:NAME_BYTES_KEPT])
            self.partial = self.final.parent / f".{name}.{os.urandom(4).hex()}.partial"
            with self.reporting():
                if self.final.exists():
                    os.close(os.open(self.final, os.O_WRONLY))  # refuses a folder or a protected file
                self.file = self.partial.open("xb")

    @contextlib.contextmanager
    def reporting(self) -> Any:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise OutputError(self.path, error) from error

    def opened(self) -> BinaryIO:
        """A named pipe is opened late, because opening it waits for its reader."""
        if self.file is None:
            self.file = self.path.open("wb")
        return self.file

    def write(self, content: Any) -> None:
        with self.reporting():
            self.opened().write(content)

    def close(self) -> None:
        with self.reporting():
            if self.path in STDOUT_NAMES:
                self.opened().flush()
            else:
                self.opened().close()

    def publish(self) -> None:
        if self.partial:
            with self.reporting():
                self.partial.replace(self.final)

    def discard(self) -> None:
        if self.partial and self.file:
            with contextlib.suppress(OSError):
                self.file.close()
            self.partial.unlink(missing_ok=True)


class Outputs:
    """A `with` block whose files are all published when it ends well, and all removed otherwise."""

    def __init__(self) -> None:
        self.sinks: list[Sink] = []

    def open(self, path: Path) -> Sink:
        self.sinks.append(Sink(path))
        return self.sinks[-1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None) -> None:
        try:
            if kind is None:
                for sink in self.sinks:
                    sink.close()
                for sink in self.sinks:
                    sink.publish()
        finally:
            for sink in self.sinks:
                sink.discard()
