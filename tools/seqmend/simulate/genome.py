"""The two haplotypes that reads are drawn from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seqmend.runtime.types import Array

LETTERS = np.frombuffer(b"ACGTN", np.uint8)
UNKNOWN = 4
CODES = np.array([b"ACGT".find(letter) % len(LETTERS) for letter in range(256)], np.uint8)
LINE_BASES = 80

# Repeats of a made-up genome: families of dispersed copies, as transposons and rRNA operons are, and short tandems.
FAMILY_LENGTHS = (150, 3000)
FAMILY_COPIES = (2, 12)
FAMILY_DIVERGENCES = (0.0, 0.005, 0.02, 0.08)
TANDEM_UNITS = (1, 6)
TANDEM_LENGTHS = (12, 60)
TANDEMS_PER_FAMILY = 4


@dataclass(frozen=True)
class Genome:
    names: list[str]
    starts: Array  # of each contig, and the end; one unknown base follows each contig
    haplotypes: Array  # two rows of codes; the first is the reference

    def stretches(self, shortest: int) -> tuple[Array, Array]:
        """The start and the length of each run of at least `shortest` known bases."""
        stops = np.flatnonzero(self.haplotypes[0] == UNKNOWN)
        starts = np.append(0, stops[:-1] + 1)
        long_enough = stops - starts >= shortest
        return starts[long_enough], (stops - starts)[long_enough]

    def variant_sites(self) -> Array:
        return np.flatnonzero(self.haplotypes[0] != self.haplotypes[1])

    def fasta_text(self) -> Iterator[bytes]:
        for name, start, following in zip(self.names, self.starts, self.starts[1:], strict=False):
            text = LETTERS[self.haplotypes[0, start : following - 1]].tobytes()
            lines = [text[at : at + LINE_BASES] for at in range(0, len(text), LINE_BASES)]
            yield b"\n".join([f">{name}".encode(), *lines, b""])

    def vcf_text(self) -> Iterator[bytes]:
        yield b"##fileformat=VCFv4.2\n"
        for name, length in zip(self.names, np.diff(self.starts) - 1, strict=True):
            yield f"##contig=<ID={name},length={length}>\n".encode()
        yield b'##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
        yield b"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tsimulated\n"
        sites = self.variant_sites()
        for site, contig in zip(sites, np.searchsorted(self.starts, sites, "right") - 1, strict=True):
            first, second = ("ACGT"[code] for code in self.haplotypes[:, site])
            place = f"{self.names[contig]}\t{site - self.starts[contig] + 1}"
            yield f"{place}\t.\t{first}\t{second}\t.\tPASS\t.\tGT\t0|1\n".encode()


def substitute(codes: Array, sites: Array, rng: np.random.Generator) -> None:
    """Put a different base at each site of a flat array."""
    codes[sites] = (codes[sites] + rng.integers(1, 4, len(sites), np.uint8)) % 4


def mutated(codes: Array, rate: float, rng: np.random.Generator) -> Array:
    sites = np.unique(rng.integers(0, len(codes), rng.binomial(len(codes), rate)))
    copy = codes.copy()
    substitute(copy, sites[codes[sites] != UNKNOWN], rng)
    return copy


def repeat_copies(rng: np.random.Generator, longest: int) -> Iterator[Array]:
    """The pieces of one repeat family, and the tandem repeats that go with it."""
    length = min(int(np.exp(rng.uniform(*np.log(FAMILY_LENGTHS)))), longest)
    element, divergence = rng.integers(0, 4, length, np.uint8), rng.choice(FAMILY_DIVERGENCES)
    for _ in range(TANDEMS_PER_FAMILY):
        unit = rng.integers(0, 4, rng.integers(*TANDEM_UNITS, endpoint=True), np.uint8)
        yield np.resize(unit, min(int(rng.integers(*TANDEM_LENGTHS, endpoint=True)), longest))
    for _ in range(rng.integers(*FAMILY_COPIES, endpoint=True)):
        copy = mutated(element, divergence, rng)
        yield copy if rng.random() < 0.5 else 3 - copy[::-1]


def made_up_contigs(size: int, repeats: float, rng: np.random.Generator) -> dict[str, bytes]:
    pieces: list[Array] = []
    left = int(size * repeats)
    while left:
        for piece in repeat_copies(rng, max(1, left // FAMILY_COPIES[0])):
            pieces.append(piece[:left])
            left -= len(pieces[-1])
    unique = rng.integers(0, 4, size - int(size * repeats), np.uint8)
    gaps = np.split(unique, np.sort(rng.integers(0, len(unique) + 1, len(pieces))))
    shuffled = [pieces[number] for number in rng.permutation(len(pieces))]
    parts = [part for pair in zip(gaps, shuffled, strict=False) for part in pair]
    return {"simulated": LETTERS[np.concatenate([*parts, gaps[-1]])].tobytes()}


def diploid(contigs: dict[str, bytes], heterozygosity: float, rng: np.random.Generator) -> Genome:
    codes = CODES[np.frombuffer(b"N".join([*contigs.values(), b""]), np.uint8)]
    starts = np.cumsum([0, *(len(sequence) + 1 for sequence in contigs.values())])
    return Genome(list(contigs), starts, np.stack([codes, mutated(codes, heterozygosity, rng)]))
