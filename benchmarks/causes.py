"""Sort the errors that a corrector left or introduced by their likely cause.

usage: causes.py SET_FOLDER CORRECTED_R1 [CORRECTED_R2] [--show CAUSE|all] [--introduced]

A set's folder holds R1.fastq.gz (and R2) with truth1.txt (and truth2): each read's true sequence, one a line, where '?'
is not judged. An error is told by two k-mers around it, the true one and the one with the wrong base:

  indel              the read and its truth differ in length
  lost allele        introduced, and the wrong k-mer is true elsewhere: a variant or repeat copy was erased
  wrong repeat copy  left or miscorrected, and the wrong k-mer is true elsewhere
  coverage gap       fewer than two raw reads hold the true k-mer
  recurrent error    three or more raw reads hold the wrong k-mer
  unplaced read      the read has three or more errors and was not changed
  unsure             none of these
"""

import random
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import typer
from isal import igzip

K = 21
CODES = np.full(256, 4, np.uint8)
CODES[list(b"ACGT")] = range(4)
NOT_JUDGED = ord("?")
SHOWN = 12


class Read(NamedTuple):
    raw: bytes
    qualities: bytes
    corrected: bytes
    true: bytes


class Error(NamedTuple):
    read: Read
    position: int
    true_kmer: int
    wrong_kmer: int


def lines_of(path: Path) -> list[bytes]:
    content = path.read_bytes()
    return (igzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).splitlines()


def kmer_number(text: bytes) -> int:
    codes = [int(code) & 3 for code in CODES[list(text)]]
    forward = sum(code << 2 * at for at, code in enumerate(codes))
    return min(forward, sum((3 - code) << 2 * at for at, code in enumerate(reversed(codes))))


@numba.njit
def occurrences(text: np.ndarray, wanted: np.ndarray, sieve: np.ndarray) -> np.ndarray:
    counts, forward, reverse, run = np.zeros(len(wanted), np.int64), 0, 0, 0
    for letter in text:
        code = np.int64(CODES[letter])
        run = 0 if code == 4 else run + 1
        forward, reverse = (forward >> 2) | ((code & 3) << 2 * (K - 1)), ((reverse << 2) | (3 - code & 3)) & (4**K - 1)
        kmer = min(forward, reverse)
        if run >= K and sieve[kmer & (len(sieve) - 1)]:
            at = min(np.searchsorted(wanted, kmer), len(wanted) - 1)
            counts[at] += wanted[at] == kmer
    return counts


def count_kmers(sequences: list[bytes], kmers: set[int]) -> dict[int, int]:
    wanted, sieve = np.array(sorted({0, *kmers})), np.zeros(2**20, bool)
    sieve[wanted % len(sieve)] = True
    counts = occurrences(np.frombuffer(b"\n".join(sequences), np.uint8), wanted, sieve)
    return dict(zip(wanted.tolist(), counts.tolist(), strict=True))


def errors_of(read: Read) -> list[Error]:
    errors = []
    filled = bytes(raw if true == NOT_JUDGED else true for raw, true in zip(read.raw, read.true, strict=True))
    for at, (base, true) in enumerate(zip(read.corrected, read.true, strict=True)):
        if true not in (base, NOT_JUDGED):
            start = max(min(at - K // 2, len(filled) - K), 0)
            wrong = filled[start:at] + bytes([base]) + filled[at + 1 : start + K]
            errors.append(Error(read, at, kmer_number(filled[start : start + K]), kmer_number(wrong)))
    return errors


def is_introduced(error: Error) -> bool:
    return error.read.raw[error.position] == error.read.true[error.position]


def cause_of(error: Error, in_raw: dict[int, int], in_truth: dict[int, int]) -> str:
    if in_truth[error.wrong_kmer]:
        return "lost allele" if is_introduced(error) else "wrong repeat copy"
    if in_raw[error.true_kmer] < 2:
        return "coverage gap"
    if in_raw[error.wrong_kmer] >= 3:
        return "recurrent error"
    return "unplaced read" if error.read.raw == error.read.corrected and len(errors_of(error.read)) >= 3 else "unsure"


def print_example(error: Error, in_raw: dict[int, int]) -> None:
    read = error.read
    print(f"position {error.position}; true k-mer seen {in_raw[error.true_kmer]}, wrong {in_raw[error.wrong_kmer]}")
    print(f"raw   {read.raw.decode()}\n      {read.qualities.decode()}")
    for name, text in ("true", read.true), ("out", read.corrected):
        pairs = zip(text, read.raw, strict=True)
        print(f"{name:6}" + "".join("." if ours == raw else chr(ours) for ours, raw in pairs))


def main(folder: Path, corrected: list[Path], show: str = "", introduced: bool = False) -> None:
    raws, truths, suspects = [], [], []
    for mate, path in enumerate(corrected, 1):
        raw, truth = lines_of(folder / f"R{mate}.fastq.gz"), lines_of(folder / f"truth{mate}.txt")
        rows = zip(raw[1::4], raw[3::4], lines_of(path)[1::4], truth, strict=True)
        suspects += [Read(*row) for row in rows if row[2] != row[3]]
        raws, truths = raws + raw[1::4], truths + truth
    aligned = [read for read in suspects if len(read.raw) == len(read.corrected) == len(read.true)]
    errors = [error for read in aligned for error in errors_of(read)]
    kmers = {kmer for error in errors for kmer in (error.true_kmer, error.wrong_kmer)}
    in_raw, in_truth = count_kmers(raws, kmers), count_kmers(truths, kmers)
    causes = [cause_of(error, in_raw, in_truth) for error in errors]
    made = Counter(cause for cause, error in zip(causes, errors, strict=True) if is_introduced(error))
    unequal = sum(len(read.corrected) != len(read.true) for read in suspects)
    print(f"{'cause':18} {'errors':>7} {'introduced':>10}\n{'indel (reads)':18} {unequal:7}")
    for cause, count in Counter(causes).most_common():
        print(f"{cause:18} {count:7} {made[cause]:10}")
    examples = [error for cause, error in zip(causes, errors, strict=True) if show in (cause, "all")]
    examples = [error for error in examples if is_introduced(error) or not introduced]
    for error in random.Random(1).sample(examples, min(SHOWN, len(examples))):
        print_example(error, in_raw)


if __name__ == "__main__":
    typer.run(main)
