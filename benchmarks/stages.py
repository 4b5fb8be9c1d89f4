"""`seqmend correct`, with a record of each step's time, memory, temporary disk and serial share. Linux only.

usage: stages.py RECORD.json ARGUMENTS...    The arguments are those of `seqmend correct`, and must have --tmp-dir.

The CPU time of the main thread, and of the threads that each read one file, is read from their own clocks.
"""

import contextlib
import json
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from seqmend.cli.app import exit_code
from seqmend.cli.main import build_app
from seqmend.pipeline.running import Runner
from seqmend.pipeline.steps import Step
from seqmend.runtime.job import peak_memory_mb
from seqmend.runtime.types import Report

POLL_SECONDS = 0.25
LONE_THREADS = ("in_background", "on_own_thread")  # the functions of runtime/pool.py that start them
RESET_PEAK = "5"  # what /proc/self/clear_refs takes for that


def disk_bytes(folder: Path) -> int:
    """Of the files in a folder, and of those that were deleted from it but are still open."""
    sizes = {}
    for path in *folder.rglob("*"), *Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            if path.resolve().is_relative_to(folder):
                status = path.stat()
                sizes[status.st_ino] = 512 * status.st_blocks
    return sum(sizes.values())


class Watch:
    def __init__(self, folder: Path) -> None:
        self.folder, self.tool = folder.resolve(), ""
        self.steps: dict[str, Report] = {}
        self.disk, self.lone = Counter[str](), Counter[str]()
        self.outlook: Report = {}

    def poll_disk(self) -> None:
        while True:
            self.disk[self.tool] = max(self.disk[self.tool], disk_bytes(self.folder))
            time.sleep(POLL_SECONDS)

    @contextlib.contextmanager
    def thread(self, thread: threading.Thread) -> Iterator[None]:
        tool, is_lone = self.tool, getattr(thread._target, "__qualname__", "").startswith(LONE_THREADS)
        yield
        self.lone[tool] += time.thread_time() * is_lone

    @contextlib.contextmanager
    def step(self, runner: Runner, step: Step) -> Iterator[None]:
        Path("/proc/self/clear_refs").write_text(RESET_PEAK)
        self.tool, clocks = str(step.tool), (time.perf_counter, time.process_time, time.thread_time)
        started = [clock() for clock in clocks]
        yield
        seconds = [clock() - start for clock, start in zip(clocks, started, strict=True)]
        self.steps[self.tool] = dict(zip(("seconds", "cpu_seconds", "main_seconds"), seconds, strict=True))
        self.steps[self.tool]["peak_mb"] = peak_memory_mb()
        self.disk[self.tool] = max(self.disk[self.tool], disk_bytes(self.folder))
        if outlook := runner.budget.outlook:
            self.outlook = outlook.stored()

    def record(self) -> Report:
        more = {tool: {"lone_seconds": self.lone[tool], "disk_bytes": self.disk[tool]} for tool in self.steps}
        return {"steps": {tool: self.steps[tool] | more[tool] for tool in self.steps}, "outlook": self.outlook}


def watched(method, context):
    def wrapper(*arguments):
        with context(*arguments):
            return method(*arguments)

    return wrapper


def main(record: str, *arguments: str) -> int:
    watch = Watch(Path(arguments[arguments.index("--tmp-dir") + 1]))
    threading.Thread(target=watch.poll_disk, daemon=True).start()
    threading.Thread.run = watched(threading.Thread.run, watch.thread)
    Runner.run = watched(Runner.run, watch.step)
    code = exit_code(build_app(["correct"]), ["correct", *arguments])
    if not code:
        Path(record).write_text(json.dumps(watch.record()))
    return code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
