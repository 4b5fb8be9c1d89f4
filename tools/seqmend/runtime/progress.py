"""Notes and progress bars on stderr."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from seqmend.compiler.events import on_first_compile, on_warning
from seqmend.runtime.cleanup import undo

Item = TypeVar("Item")

SHOW_CURSOR = b"\x1b[?25h"

quiet = True  # the library is quiet; the command line turns notes on
drawing = threading.Lock()


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """For a pipeline or a command that runs within another program, which has its own things to say."""
    was_quiet = quiet
    set_quiet(True)
    try:
        yield
    finally:
        set_quiet(was_quiet)


def set_quiet(value: bool) -> None:
    global quiet
    quiet = value


def say(message: str) -> None:
    """Print even when quiet: for warnings and errors."""
    with contextlib.suppress(OSError):  # a closed stderr must not end the run
        if sys.stderr:  # or else print would take standard output, where the reads may be going
            print(message, file=sys.stderr, flush=True)


def note(message: str) -> None:
    if not quiet:
        say(message)


on_first_compile.append(lambda: note("Compiling for this machine; later runs skip this."))
on_warning.append(lambda message: say(f"warning: {message}"))


@contextlib.contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount done so far. A bar is drawn only on a terminal, and one at a time."""
    if quiet or not sys.stderr or not sys.stderr.isatty() or not drawing.acquire(blocking=False):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with contextlib.ExitStack() as stack:
        stack.callback(drawing.release)
        bars = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
        undo[SHOW_CURSOR] = lambda: os.write(2, SHOW_CURSOR)  # rich hides it while a bar is up
        task = bars.add_task(label, total=total)
        yield lambda done: bars.update(task, completed=done)


def tracked(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    """Each in turn, under a bar that counts them."""
    with progress_bar(label, total) as show:
        for done, item in enumerate(items, 1):
            yield item
            show(done)
