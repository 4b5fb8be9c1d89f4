"""What must be undone if the process is told to stop.

A signal handler cannot rely on raising an exception: that is lost inside a finaliser or a compiler's callback. So
whatever makes a temporary file or a child process enters it here, and the handler sweeps them up and exits.
"""

import contextlib
import functools
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from seqmend.runtime.errors import OutputError

undo: dict[object, Callable[[], object]] = {}
postponed: list[list[int]] = []  # the signals that came during each open `uninterrupted` block


def sweep() -> None:
    """Undo everything, the latest first."""
    while undo:
        with contextlib.suppress(OSError, KeyError):
            undo.popitem()[1]()


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """A short block that a signal waits for."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    postponed.append([])
    try:
        yield
    finally:
        for number in postponed.pop():
            signal.raise_signal(number)


def temporary_files_error(folder: object, error: OSError) -> OutputError:
    return OutputError(f"temporary files in {folder or tempfile.tempdir or 'the temporary folder'}", error)


class TemporaryFolder(tempfile.TemporaryDirectory[str]):
    def __init__(self, parent: Path | None) -> None:
        try:
            with uninterrupted():
                super().__init__(prefix="seqmend-", dir=parent and parent.absolute(), ignore_cleanup_errors=True)
                undo[self.name] = functools.partial(shutil.rmtree, self.name, ignore_errors=True)
        except OSError as error:
            raise temporary_files_error(parent, error) from error

    def cleanup(self) -> None:
        super().cleanup()
        undo.pop(self.name, None)
