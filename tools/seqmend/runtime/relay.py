"""Feeding several pipes whose reader may take them in step, in turn, or in any other order."""

import os
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from seqmend.runtime.cleanup import temporary_files_error

AHEAD_BYTES = 2**22  # the producer waits once every pipe has this much still to be read
HELD_BYTES = 2 * AHEAD_BYTES  # for each pipe; more of a backlog goes to disk


class Backlog:
    """The blocks that one pipe has yet to take, in order."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.blocks: deque[bytes | tuple[int, int]] = deque()  # in memory, or a size and an offset on disk
        self.size = 0
        self.disk: BinaryIO | None = None

    def add(self, block: bytes) -> None:
        if self.size <= HELD_BYTES:
            self.blocks.append(block)
        else:
            try:
                self.disk = self.disk or tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115 - closed by `close`
                offset = self.disk.tell()
                self.disk.write(block)
                self.disk.flush()
            except OSError as error:
                raise temporary_files_error(self.folder, error) from error
            self.blocks.append((len(block), offset))
        self.size += len(block)

    def take(self) -> bytes:
        block = self.blocks.popleft()
        if not isinstance(block, bytes):
            assert self.disk
            block = os.pread(self.disk.fileno(), *block)
        self.size -= len(block)
        return block

    def close(self) -> None:
        if self.disk:
            self.disk.close()


class Relay:
    """A thread for each pipe, so that one that is not being read holds up none of the others."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.changed = threading.Condition()
        self.backlogs: list[Backlog] = []
        self.ended = False
        self.error: BaseException | None = None

    def attach(self, write: Callable[[bytes], None], close: Callable[[], None]) -> Callable[[Any], None]:
        """Take over a pipe, and return what to call in place of `write`."""
        backlog = Backlog(self.folder)
        self.backlogs.append(backlog)
        threading.Thread(target=self.feed, args=(backlog, write, close), daemon=True).start()
        return lambda block: self.send(backlog, bytes(block))

    def send(self, backlog: Backlog, block: bytes) -> None:
        with self.changed:
            self.wait_for(lambda: any(other.size < AHEAD_BYTES for other in self.backlogs))
            backlog.add(block)
            self.changed.notify_all()

    def feed(self, backlog: Backlog, write: Callable[[bytes], None], close: Callable[[], None]) -> None:
        try:
            write(b"")  # opens the pipe: its reader may open all of them before it reads any
            while True:
                with self.changed:
                    self.changed.wait_for(lambda: backlog.blocks or self.ended)
                    if not backlog.blocks:
                        break
                    block = backlog.take()
                    self.changed.notify_all()
                write(block)
            close()
        except BaseException as error:
            self.error = self.error or error
        with self.changed:
            backlog.close()
            self.backlogs.remove(backlog)
            self.changed.notify_all()

    def wait_for(self, condition: Callable[[], bool]) -> None:
        self.changed.wait_for(lambda: self.error or condition())
        if self.error:
            raise self.error

    def end(self, wait: bool) -> None:
        """Close each pipe once it has taken its backlog."""
        with self.changed:
            self.ended = True
            self.changed.notify_all()
            if wait:
                self.wait_for(lambda: not self.backlogs)
