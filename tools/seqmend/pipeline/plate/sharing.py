"""How many samples run side by side, and with what. A small sample cannot keep many threads busy, but many can."""

import os
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from seqmend.pipeline.budget import STARTING_BYTES
from seqmend.pipeline.running import KEPT_BYTES
from seqmend.runtime.job import DEFAULT_SPILL_BYTES, Job, baseline_bytes

UNCAPPED_GROWTH = 10  # without a cap, a sample keeps so many times its files in memory, up to the usual bounds
OWN_SHARE = 0.5  # of the machine's memory, where nothing sets a limit
LONGEST_TURN = 2  # times a process's fair part of the work: a larger sample would be left running on few threads


class Share(NamedTuple):
    """Of one process."""

    threads: int
    memory: int | None
    tmp_dir: Path | None


def machine_bytes() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def shares_for(sizes: Sequence[int], job: Job) -> list[Share]:
    """Given the bytes of each sample's files. None, if the samples had best run one after the other.

    A share is made for the usual sample. One that turns out to need more is run again, alone."""
    least, cap = baseline_bytes() + STARTING_BYTES, job.cap()
    if cap is None:
        room = int(OWN_SHARE * machine_bytes())
        needed = least + max(sizes) + min(UNCAPPED_GROWTH * max(sizes), DEFAULT_SPILL_BYTES + KEPT_BYTES)
    else:
        room, needed = cap - baseline_bytes(), least + statistics.median_high(sizes)
    if (count := min(job.threads, len(sizes), room // needed)) < 2:
        return []
    threads = [(job.threads + number) // count for number in reversed(range(count))]
    return [Share(own, cap and room // count, job.tmp_dir) for own in threads]


def is_outsized(size: int, sizes: Sequence[int], shares: Sequence[Share]) -> bool:
    return size * len(shares) > LONGEST_TURN * sum(sizes)
