"""Running other programs, and measuring them."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from shlex import quote
from typing import NamedTuple

SEQMEND = f"{quote(sys.executable)} -m seqmend"
PACKAGES = (
    "art-nextgen-simulation-tools ragout-examples smalt-examples kleborate-examples abacas-examples time"
    " bbmap lighter kmc bcalm spades megahit bwa samtools bcftools ivar fastp jellyfish"
)
# Otherwise OpenMP's idle threads spin, which would count as CPU time against SPAdes and MEGAHIT.
ENVIRONMENT = {"OMP_WAIT_POLICY": "passive"}


class Usage(NamedTuple):
    cpu_seconds: float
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
    done = subprocess.run(
        words, cwd=folder, env=os.environ | ENVIRONMENT, input="", capture_output=True, errors="replace"
    )
    if done.returncode:
        raise SystemExit(f"{done.stdout[-1000:]}{done.stderr[-2000:]}failed: {command}")
    return done


def measure_once(command: str, folder: Path) -> tuple[Usage, str]:
    """GNU time starts the command, since a child of this process would inherit its peak memory."""
    with tempfile.NamedTemporaryFile("r") as log:
        done = run(f"command time -f '%U %S %e %M' -o {quote(log.name)} bash -o pipefail -c {quote(command)}", folder)
        user, system, seconds, kilobytes = map(float, log.read().split())
    return Usage(round(user + system, 2), seconds, round(kilobytes / 1024)), done.stderr


def measure(command: str, folder: Path, rounds: int) -> Usage:
    """The cheapest of some runs. A first one in which seqmend had to compile does not count."""
    first, messages = measure_once(command, folder)
    usages = [] if "compiling" in messages.lower() else [first]
    while len(usages) < rounds:
        usages.append(measure_once(command, folder)[0])
    return min(usages)
