"""SAM, BAM and CRAM as temporary FASTQ files.

pysam runs in a child process (see `unpack`), which is fed the decompressed bytes. So a file that crashes htslib is
just a bad file, htslib is never handed a name that it could take for a URL, and a signal stops it at once.
"""

import contextlib
import errno
import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from seqmend.reads.decompression import GZIP
from seqmend.reads.forms import Form
from seqmend.reads.source import Source, open_source
from seqmend.runtime.cleanup import temporary_files_error, undo, uninterrupted
from seqmend.runtime.errors import ReadsError

FIRSTS, SECONDS, SINGLES, RESULT, LOG, REFERENCE = "1.fq.gz", "2.fq.gz", "0.fq.gz", "result.json", "log", "reference.fa"
BGZF_FIELD = slice(12, 14)
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
CRAM_END = b"EOF"  # as the start position of the last container


class Unpacked(NamedTuple):
    """The reads of one alignment file, as FIRSTS, SECONDS and SINGLES in a folder."""

    folder: Path
    pairs: int
    singles: int


def place_reference(reference: Path, folder: Path) -> None:
    """Put the FASTA where htslib can write an index beside it, decompressed unless it comes with one."""
    with open_source(reference, str(reference)) as source:
        if not source.stream.head.startswith(b">"):
            raise ReadsError(reference, "the reference of a CRAM file must be FASTA")
        indexes = [suffix for suffix in (".fai", ".gzi") if Path(f"{reference}{suffix}").exists()]
        if reference.is_file() and (source.raw.head.startswith(b">") or len(indexes) == 2):
            for suffix in "", *indexes:
                (folder / f"{REFERENCE}{suffix}").symlink_to(f"{reference.absolute()}{suffix}")
        else:
            with (folder / REFERENCE).open("wb") as file:
                file.writelines(source.blocks())


def end_child(child: subprocess.Popen[bytes]) -> None:
    """Popen's own wait takes a lock, which the interrupted thread may hold."""
    child.kill()
    with contextlib.suppress(ChildProcessError):
        os.waitpid(child.pid, 0)


def run_child(source: Source, folder: Path) -> None:
    search_path = [os.environ.get("PYTHONPATH"), str(Path(__file__).resolve().parents[2])]
    settings = {
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
        "REF_PATH": os.devnull,  # where htslib looks for references: by default, or by the user's setting, a server
    }
    command = [sys.executable, "-P", "-m", "seqmend.reads.unpack", str(folder)]
    with (folder / LOG).open("wb") as log, uninterrupted():
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | settings)
        undo[child] = functools.partial(end_child, child)
    assert child.stdin
    try:
        with contextlib.suppress(BrokenPipeError), child.stdin:  # a child that gave up has left its reason
            child.stdin.writelines(source.blocks())
        child.wait()
    finally:
        child.kill()
        child.wait()
        del undo[child]


def lacks_end_marker(source: Source) -> bool:
    """These formats can be cut between two blocks with no other sign."""
    if source.form() == Form.CRAM:
        return CRAM_END not in source.stream.tail
    is_blocked = source.raw.head.startswith(GZIP) and source.raw.head[BGZF_FIELD] == BGZF_END[BGZF_FIELD]
    return is_blocked and not source.raw.tail.endswith(BGZF_END)


def unpack_alignments(source: Source, reference: Path | None, folder: Path) -> Unpacked:
    try:
        if reference and source.form() == Form.CRAM:
            place_reference(reference, folder)
        run_child(source, folder)
        (folder / "probe").write_bytes(b"\0")  # htslib seldom says so when the cause of its failure is a full disk
    except OSError as error:
        raise temporary_files_error(folder.parent, error) from error
    try:
        result = json.loads((folder / RESULT).read_bytes())
    except (OSError, ValueError):
        result = {"cause": "pysam stopped without a result", "record": None}
    if "cause" in result:
        log = (folder / LOG).read_text("ascii", "replace")
        for reason in map(os.strerror, DISK_ERRORS):
            if reason in log:
                raise temporary_files_error(folder.parent, OSError(reason))
        raise ReadsError(source.name, explained(result["cause"], log.splitlines(), reference), result["record"])
    if lacks_end_marker(source):
        raise ReadsError(source.name, "the file is cut short: its end marker is missing", result["records"] + 1)
    return Unpacked(folder, result["pairs"], result["singles"])


def explained(cause: str, lines: list[str], reference: Path | None) -> str:
    """The child's cause, with the first complaint of htslib, which tells more than pysam's exceptions."""
    complaints = [line.partition("] ")[2] for line in lines if line.startswith("[E::")] or lines[-1:]
    if cause == REFERENCE or any("cram_" in line and "reference" in line.lower() for line in lines):
        if reference:
            return f"{reference} is not the reference that this CRAM file was made with"
        return "this CRAM file needs the reference that it was made with; give that FASTA with --cram-reference"
    return cause + (f" ({ascii(complaints[0][:120])[1:-1]})" if complaints else "")
