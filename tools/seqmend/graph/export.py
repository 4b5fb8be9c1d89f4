"""Unitigs as GFA 1 and FASTA. The tag KL gives their k."""

from collections.abc import Iterator

import numpy as np

from seqmend.graph.links import Links
from seqmend.graph.options import Exports
from seqmend.graph.unitigs import Unitigs
from seqmend.kmers.words import letters_of
from seqmend.reads.text.compression import compress, compression_of
from seqmend.runtime.bits import BASES_PER_WORD
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.progress import note
from seqmend.runtime.spill import bin_ranges

BLOCK_BASES = 2**21


def described(unitigs: Unitigs, k: int, first: int, last: int) -> Iterator[tuple[int, str, list[str]]]:
    """The number, sequence and tags of some unitigs. Bandage takes its depth from DP."""
    starts = unitigs.starts[first : last + 1].tolist()
    origin = starts[0] - starts[0] % BASES_PER_WORD
    words = unitigs.bases[origin // BASES_PER_WORD : starts[-1] // BASES_PER_WORD + 1]
    text = letters_of(words, starts[-1] - origin).tobytes().decode()
    for number, total in enumerate(unitigs.totals[first:last].tolist()):
        sequence = text[starts[number] - origin : starts[number + 1] - origin]
        depth = total / (len(sequence) - k + 1)
        yield first + number, sequence, [f"LN:i:{len(sequence)}", f"KC:i:{total}", f"DP:f:{depth:.2f}"]


def fasta_blocks(unitigs: Unitigs, k: int) -> Iterator[str]:
    yield ""
    for first, last in bin_ranges(unitigs.starts, BLOCK_BASES):
        entries = described(unitigs, k, first, last)
        yield "".join(f">{number} {' '.join(tags)} KL:i:{k}\n{sequence}\n" for number, sequence, tags in entries)


def gfa_blocks(unitigs: Unitigs, links: Links, k: int) -> Iterator[str]:
    yield f"H\tVN:Z:1.0\tKL:i:{k}\n"
    ranges = bin_ranges(unitigs.starts, BLOCK_BASES)
    for first, last in ranges:
        entries = described(unitigs, k, first, last)
        yield "".join("\t".join(["S", str(number), sequence, *tags]) + "\n" for number, sequence, tags in entries)
    for first, last in ranges:
        starts = links.starts[2 * first : 2 * last + 1]
        sources = np.repeat(np.arange(2 * first, 2 * last), np.diff(starts)).tolist()
        yield "".join(
            f"L\t{source >> 1}\t{'+-'[source & 1]}\t{target >> 1}\t{'+-'[target & 1]}\t{k - 1}M\n"
            for source, target in zip(sources, links.nodes[starts[0] : starts[-1]].tolist(), strict=True)
            if source <= target ^ 1  # a link and its mirror image are one line
        )


def write_exports(exports: Exports, outputs: Outputs, unitigs: Unitigs, links: Links, k: int) -> None:
    for path, blocks in (exports.gfa, gfa_blocks(unitigs, links, k)), (exports.fasta, fasta_blocks(unitigs, k)):
        if path:
            sink = outputs.open(path)
            for block in blocks:
                sink.write(compress(block.encode(), compression_of(path)))
            note(f"{path} has the unitigs of k = {k}")
