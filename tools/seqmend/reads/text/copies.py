"""The text of a compressed file in a nameless temporary file, from which any number of threads can read it."""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.text.blocks import Block, new_block
from seqmend.runtime.errors import OutputError
from seqmend.runtime.limits import free_bytes
from seqmend.runtime.spill_file import SpillFile


class Entry(NamedTuple):
    """Where a block is. Whoever holds it keeps the file open."""

    disk: SpillFile
    start: int
    size: int
    bytes_read: int
    is_last: bool

    def block(self) -> Block:
        block = new_block(self.size, self.bytes_read, self.is_last)
        if self.size:
            self.disk.read_into(block.content(), self.start)
        return block


class Copy:
    """It only saves time, so it is given up at any trouble, and before the disk has less than `floor` bytes free.

    Helpers `write` blocks, and one thread passes the results to `enter`, in order. Another may `follow` meanwhile.
    """

    def __init__(self, folder: Path | None, floor: float) -> None:
        self.folder, self.floor = folder, floor
        self.disk: SpillFile | None = SpillFile(folder)
        self.size = self.bytes_read = 0  # of the text that is there, and of the file that gave it
        self.changed = threading.Condition()
        self.is_begun = self.is_whole = False
        self.is_of_earlier_pass = self.is_last_pass = False

    def begin(self) -> bool:
        """Whether it is for the caller to make it."""
        was_begun, self.is_begun = self.is_begun, True
        return not was_begun and self.disk is not None

    def write(self, block: Block, start: int) -> bool:
        if (disk := self.disk) is None or block.fault or free_bytes(self.folder) - block.size < self.floor:
            return False
        try:
            disk.reserve(block.size)
            disk.write(block.content(), start)
        except OutputError:
            return False
        return True

    def enter(self, block: Block, is_written: bool) -> None:
        with self.changed:
            if is_written and self.disk:
                self.size, self.bytes_read, self.is_whole = self.size + block.size, block.bytes_read, block.is_last
                self.changed.notify_all()
            else:
                self.give_up()

    def give_up(self) -> None:
        """The room is free once nobody reads or writes."""
        with self.changed:
            self.disk, self.size, self.is_whole = None, 0, False
            self.changed.notify_all()

    def delete(self) -> None:
        """Between passes. The room is free at once."""
        if self.disk:
            self.disk.close()
        self.give_up()

    def entry(self, start: int, size: int) -> Entry | None:
        """Once it is there. None if it never will be."""
        with self.changed:
            self.changed.wait_for(lambda: start + size <= self.size or self.is_whole or not self.disk)
            if not self.disk:
                return None
            stop = min(start + size, self.size)
            bytes_read = self.bytes_read * stop // max(self.size, 1)
            return Entry(self.disk, start, stop - start, bytes_read, stop < start + size)

    def follow(self, size: int) -> Iterator[Entry]:
        """Up to the last block, which alone is shorter, or to where the copy was given up."""
        entry = self.entry(0, size)
        while entry:
            yield entry
            entry = None if entry.is_last else self.entry(entry.start + size, size)
