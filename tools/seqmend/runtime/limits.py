"""The CPUs, memory and disk that the system grants this process: by its cgroups, a scheduler and `ulimit`."""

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
INHERITED_LIMIT = "hierarchical_memory_limit "
# `ulimit -v` also counts what is never resident: unread pages of libraries, and the unused ends of stacks and buffers.
UNTOUCHED_BYTES, RESIDENT_SHARE = 256 * MB, 0.6
# For Grid Engine, LSF and PBS: the variable that shows a job, and those that count its CPUs, on this host or on all.
CPU_VARIABLES = {
    "JOB_ID": ("NSLOTS",),
    "LSB_JOBID": ("LSB_DJOB_NUMPROC",),
    "PBS_JOBID": ("NCPUS", "PBS_NUM_PPN", "PBS_NP"),
}
MOUNT = re.compile(r"\S+ \S+ \S+ (\S+) (\S+) .* - (\S+) \S+ (\S+)")  # a line of mountinfo
FILE_SYSTEMS_IN_MEMORY = ("tmpfs", "ramfs")
M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -2, -3, -8  # glibc's numbers for settings of malloc
LARGEST_IN_HEAP = 32 * MB  # glibc maps any larger block apart, whatever it is told
HEAP_BYTES, HEAP_STEP_BYTES = 1024 * MB, 16 * MB  # free at its top before it shrinks; and by which it grows


class Limit(NamedTuple):
    size: int  # resident bytes that are safe to use
    source: str  # for messages


def lines_of(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def words_of(path: Path) -> list[str]:
    return " ".join(lines_of(path)).split()


def unescaped(field: str) -> str:
    """mountinfo writes a blank as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def mounts() -> list[tuple[str, ...]]:
    """Of each: its root, its mount point, its kind of file system and that one's options."""
    found = (MOUNT.match(line) for line in lines_of(OWN_PROCESS / "mountinfo"))
    return [tuple(map(unescaped, match.groups())) for match in found if match]


def cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup and all above it, in v2 and in the v1 hierarchy of `controller`. Each may set a limit."""
    groups = "\n".join(lines_of(OWN_PROCESS / "cgroup"))
    places = {name: place for names, place in re.findall(r"(?m)^\d+:(.*?):(.*)", groups) for name in names.split(",")}
    for top, point, kind, options in mounts():
        name = "" if kind == "cgroup2" else controller
        if kind in ("cgroup", "cgroup2") and name in places and (not name or name in options.split(",")):
            place = PurePosixPath(places[name])  # a container sees only its part of the tree, from `top` down
            inside = place.relative_to(top) if place.is_relative_to(top) and ".." not in place.parts else Path()
            yield from (Path(point, folder) for folder in (inside, *inside.parents))


def number_in(variable: str) -> int:
    """0 if it is not set, which is also how Slurm says "all there is"."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def slurm_cpus() -> int:
    return number_in("SLURM_CPUS_PER_TASK") or number_in("SLURM_CPUS_ON_NODE")


def cpu_limits() -> Iterator[int]:
    yield len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    yield slurm_cpus()
    yield from (number_in(name) for job, names in CPU_VARIABLES.items() if job in os.environ for name in names)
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


def cgroup_limits() -> Iterator[Limit]:
    """In v1, memory.stat also tells the limit of a group above those that a container can see."""
    for folder in cgroup_folders("memory"):
        words = [word for name in MEMORY_FILES for word in words_of(folder / name)]
        words += [line.split()[-1] for line in lines_of(folder / "memory.stat") if line.startswith(INHERITED_LIMIT)]
        for word in words:
            if word.isdecimal() and 0 < int(word) < NO_LIMIT:
                yield Limit(int(word), f"the cgroup's limit of {int(word) // MB}M")


def slurm_limits() -> list[Limit]:
    sizes = number_in("SLURM_MEM_PER_NODE"), number_in("SLURM_MEM_PER_CPU") * (slurm_cpus() or 1)
    return [Limit(megabytes * MB, f"Slurm's limit of {megabytes}M") for megabytes in sizes if megabytes]


def memory_limits() -> list[Limit]:
    """A Slurm job has one of its two limits, so if both are set, one is of the job that submitted it. Nothing tells
    which: a cgroup is then believed, and without one the lower is safe."""
    of_cgroups, of_slurm = list(cgroup_limits()), slurm_limits()
    return [*address_limits(), *of_cgroups, *([] if of_cgroups and len(of_slurm) > 1 else of_slurm)]


def memory_limit() -> Limit | None:
    """The tightest."""
    return min(memory_limits(), default=None)


def free_bytes(folder: Path | None) -> float:
    """On the disk of a folder, or of temporary files. Infinite if unknown, as on some network file systems."""
    with contextlib.suppress(OSError):  # whoever writes there reports why
        if (usage := shutil.disk_usage(folder or tempfile.gettempdir())).total:
            return usage.free
    return math.inf


def is_in_memory(folder: Path) -> bool:
    """Whether its files take memory, which a cgroup counts against the process that wrote them."""
    kinds = {Path(point): kind for _, point, kind, _ in mounts()}  # a later mount hides an earlier one
    place = Path(os.path.realpath(folder))
    return next((kinds[path] for path in (place, *place.parents) if path in kinds), "") in FILE_SYSTEMS_IN_MEMORY


def share_one_heap() -> None:
    """For an executable, before it starts threads. glibc gives each its own heap, reserves 64 MB of addresses for that,
    and keeps as much of what was freed there."""
    with contextlib.suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def keep_freed_memory() -> None:
    """For an executable with memory to spare, before it starts threads: one heap, which does not shrink.

    Otherwise the buffers of one batch go back to the system, which clears them for the next, 4 kB at a time.
    Large pages for all of it would save more faults, but made a run a tenth slower on a virtual machine.
    """
    share_one_heap()
    with contextlib.suppress(AttributeError):  # only glibc on Linux has it all
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, LARGEST_IN_HEAP)
        libc.mallopt(M_TRIM_THRESHOLD, HEAP_BYTES + LARGEST_IN_HEAP)
        libc.mallopt(M_TOP_PAD, HEAP_STEP_BYTES)


def raise_limit_of_open_files() -> None:
    """For an executable. A library leaves its host's process alone."""
    with contextlib.suppress(OSError, ValueError):  # the indexes of all shards are open at once
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
