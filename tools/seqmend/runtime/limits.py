"""The CPUs, memory and disk that the system grants this process: by its cgroups, by Slurm and by `ulimit`."""

import contextlib
import ctypes
import math
import os
import re
import resource
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

MB = 2**20
OWN_PROCESS = Path("/proc/self")
NO_LIMIT = 2**60  # cgroup v1 writes a number near 2**63 for none
MEMORY_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
# `ulimit -v` also counts what is never resident: unread pages of libraries, and the unused ends of stacks and buffers.
UNTOUCHED_BYTES, RESIDENT_SHARE = 256 * MB, 0.6
M_ARENA_MAX = -8  # glibc's number for this setting of malloc


class Limit(NamedTuple):
    size: int  # resident bytes that are safe to use
    source: str  # for messages


def words_of(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").split()
    except OSError:
        return []


def unescaped(field: str) -> str:
    """mountinfo writes a blank as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup and all above it, in v2 and in the v1 hierarchy of `controller`. Each may set a limit."""
    try:
        groups, mounts = ((OWN_PROCESS / name).read_text(errors="replace") for name in ("cgroup", "mountinfo"))
    except OSError:
        return
    places = {name: place for names, place in re.findall(r"(?m)^\d+:(.*?):(.*)", groups) for name in names.split(",")}
    for root, point, kind, options in re.findall(r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)", mounts):
        name = "" if kind == "cgroup2" else controller
        if name in places and (not name or name in options.split(",")):
            place, top = PurePosixPath(places[name]), unescaped(root)  # a container sees only its part of the tree
            inside = place.relative_to(top) if place.is_relative_to(top) and ".." not in place.parts else Path()
            yield from (Path(unescaped(point), folder) for folder in (inside, *inside.parents))


def slurm_number(name: str) -> int:
    """0 if it is not set, which is also how Slurm says "all there is"."""
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0


def cpu_limits() -> Iterator[int]:
    yield len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    yield slurm_number("CPUS_PER_TASK") or slurm_number("CPUS_ON_NODE")
    for folder in cgroup_folders("cpu"):
        words = [word for name in ("max", "cfs_quota_us", "cfs_period_us") for word in words_of(folder / f"cpu.{name}")]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            yield math.ceil(int(words[0]) / int(words[1]))


def usable_cpus() -> int:
    return min(filter(None, cpu_limits()))


def address_limits() -> Iterator[Limit]:
    for kind, flag in (resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d"):
        if 0 < (size := resource.getrlimit(kind)[0]) < NO_LIMIT:
            yield Limit(max(1, int((size - UNTOUCHED_BYTES) * RESIDENT_SHARE)), f"ulimit {flag} {size // 1024}")


def memory_limits() -> Iterator[Limit]:
    yield from address_limits()
    cpus = slurm_number("CPUS_PER_TASK") or slurm_number("CPUS_ON_NODE") or 1
    if megabytes := slurm_number("MEM_PER_NODE") or slurm_number("MEM_PER_CPU") * cpus:
        yield Limit(megabytes * MB, f"Slurm's limit of {megabytes}M")
    for folder in cgroup_folders("memory"):
        for word in (word for name in MEMORY_FILES for word in words_of(folder / name)):
            if word.isdecimal() and 0 < int(word) < NO_LIMIT:
                yield Limit(int(word), f"the cgroup's limit of {int(word) // MB}M")


def memory_limit() -> Limit | None:
    """The tightest."""
    return min(memory_limits(), default=None)


def free_bytes(folder: Path | None) -> float:
    """On the disk of a folder, or of temporary files. Infinite if unknown, as on some network file systems."""
    with contextlib.suppress(OSError):  # whoever writes there reports why
        if (usage := shutil.disk_usage(folder or tempfile.gettempdir())).total:
            return usage.free
    return math.inf


def suit_process_to_limits() -> None:
    """For an executable, before it starts threads. A library leaves its host's process alone."""
    if any(address_limits()):
        with contextlib.suppress(AttributeError):  # only glibc has it, and only glibc reserves 64 MB for each thread
            ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
    with contextlib.suppress(OSError, ValueError):  # all lanes' outputs are open at once
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
