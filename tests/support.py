"""Plain, slow helpers that tests share."""

import contextlib
import io
import subprocess
import sys
from typing import NamedTuple

import numpy as np

from seqmend.cli.app import exit_code
from seqmend.cli.main import build_app
from seqmend.reads.batch import PADDING, UNKNOWN, Batch

COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def seqmend(*arguments, expect=0):
    """Run a command in this process, which saves loading numba each time."""
    out, err = io.TextIOWrapper(io.BytesIO(), write_through=True), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = exit_code(build_app((str(arguments[0]),)), [str(word) for word in arguments])
    assert code == expect, err.getvalue()
    return Outcome(code, out.buffer.getvalue().decode("latin-1"), err.getvalue())


def seqmend_process(*arguments, **settings):
    """Run a command as a user would."""
    return subprocess.run([sys.executable, "-m", "seqmend", *map(str, arguments)], capture_output=True, **settings)


def reverse_complement(sequence):
    return sequence.translate(COMPLEMENT)[::-1]


def canonical(kmer):
    return min(kmer, reverse_complement(kmer))


def random_sequence(rng, length):
    """`rng` is a `random.Random`."""
    return "".join(rng.choices("ACGT", k=length))


def substituted(sequence, *positions):
    """With a different base at each position."""
    bases = list(sequence)
    for position in positions:
        bases[position] = "ACGTA"["ACGT".index(bases[position]) + 1]
    return "".join(bases)


def tiling(genome, length, step=1):
    """Error-free reads from every `step`-th position, on alternate strands."""
    reads = [genome[at : at + length] for at in range(0, len(genome) - length + 1, step)]
    return [reverse_complement(read) if number % 2 else read for number, read in enumerate(reads)]


def write_fastq(path, reads, quality="I"):
    """Each read is a sequence, or a sequence and its qualities."""
    records = [(read, quality * len(read)) if isinstance(read, str) else read for read in reads]
    path.write_text("".join(f"@r{number}\n{bases}\n+\n{scores}\n" for number, (bases, scores) in enumerate(records)))
    return path


def sequences_of(path):
    """Of a plain four-line FASTQ file."""
    return path.read_text().split("\n")[1::4]


def batch_of(reads, paired=False, quality=40):
    """Each read is a sequence, or a sequence and its Phred scores."""
    records = [(read, [quality] * len(read)) if isinstance(read, str) else read for read in reads]
    codes = ["ACGT".find(base) % (UNKNOWN + 1) for bases, _ in records for base in bases]
    scores = [score for _, read_scores in records for score in read_scores]
    starts = np.cumsum([0, *(len(bases) for bases, _ in records)])
    return Batch(
        np.array(codes + [UNKNOWN] * PADDING, np.uint8), np.array(scores + [0] * PADDING, np.uint8), starts, paired, 0
    )
