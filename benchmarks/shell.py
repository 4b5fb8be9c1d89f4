"""Running other programs, and measuring them."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from shlex import quote
from typing import NamedTuple

SEQMEND = f"{quote(sys.executable)} -m seqmend"
PACKAGES = (
    "art-nextgen-simulation-tools ragout-examples smalt-examples time"
    " bbmap lighter kmc bcalm megahit bwa samtools bcftools"
)


class Usage(NamedTuple):
    seconds: float
    peak_mb: int  # of the largest process


def quoted(*paths: Path) -> str:
    return " ".join(quote(str(path)) for path in paths)


def require(*needs: str | Path) -> None:
    """Each is a program, or the path of a file."""
    if missing := [
        str(need) for need in needs if not (need.exists() if isinstance(need, Path) else shutil.which(need))
    ]:
        raise SystemExit(f"missing: {', '.join(missing)}\nOn Debian: apt-get install {PACKAGES}")


def run(command: str, folder: Path) -> subprocess.CompletedProcess[str]:
    words = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SystemExit(f"{done.stderr[-2000:]}failed: {command}")
    return done


def measure_once(command: str, folder: Path) -> tuple[Usage, str]:
    """GNU time starts the command, since a child of this process would inherit its peak memory."""
    with tempfile.NamedTemporaryFile("r") as log:
        done = run(f"command time -f '%e %M' -o {quote(log.name)} sh -c {quote(command)}", folder)
        seconds, kilobytes = log.read().split()
    return Usage(float(seconds), round(int(kilobytes) / 1024)), done.stderr


def measure(command: str, folder: Path, rounds: int) -> Usage:
    """The fastest of some runs. A first one in which seqmend had to compile does not count."""
    first, messages = measure_once(command, folder)
    usages = [] if "compiling" in messages.lower() else [first]
    while len(usages) < rounds:
        usages.append(measure_once(command, folder)[0])
    return min(usages)
