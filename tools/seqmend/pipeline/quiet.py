"""Running a pipeline within another command, which has its own things to say."""

import contextlib
from collections.abc import Iterator

from seqmend.runtime import progress


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    was_quiet = progress.quiet
    progress.set_quiet(True)
    try:
        yield
    finally:
        progress.set_quiet(was_quiet)
