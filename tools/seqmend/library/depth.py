"""--max-depth: an even sample of the fragments, picked by a hash of each so that any shard picks the same."""

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.kmers.spectrum import shows_genome
from seqmend.library.kinds import is_uneven
from seqmend.reads.batch import Batch
from seqmend.reads.chunks import Chunk
from seqmend.reads.sample import fragment_keys
from seqmend.runtime.bits import I64, U64, mix
from seqmend.runtime.errors import SeqmendError
from seqmend.runtime.types import Array, Report

LOT_BITS = 53


def depth_of(header: Report, model: Report | None = None) -> float:
    """The sample's, by the header of any index. It is 0 if there are hardly any reads, as in a blank control.

    `model` is the header of mend's, which knows more of the library."""
    kind, genomes = (model.get("library", {}).get("kind"), model.get("genomes")) if model else (None, None)
    sample, spectrum = (
        header["sample"],
        header["layers"][0]["spectrum"] if "layers" in header else header.get("spectrum"),
    )
    if spectrum is None:
        cause = "this index is from an older seqmend, and does not say whether the sample has one; build it again"
    elif kind == "amplicon":
        cause = "they are amplicons, each with a depth of its own"
    elif shows_genome(spectrum, sample) and genomes and is_uneven(genomes):
        cause = "they are of several genomes, each with a depth of its own"
    elif shows_genome(spectrum, sample):
        return float(sample["coverage"])
    elif not spectrum["kmer_coverage"] and not spectrum["has_peak"]:
        return 0.0
    elif not spectrum["has_peak"]:
        cause = "their k-mer spectrum has no peak, as that of a thin sample, a metagenome or a transcriptome has none"
    elif spectrum.get("is_even", True):
        cause = "they show a sequence hardly longer than a read, as amplicons or adapter dimers do"
    else:
        cause = (
            "they are unevenly covered, as a metagenome or a transcriptome is, and a sample would lose the thin parts"
        )
    raise SeqmendError(f"--max-depth needs reads of a single depth, but {cause}")


@kernel
def draw_lots(keys: Array, seed: int, limit: int, picked: Array) -> None:
    salt = mix(U64(seed + 1))
    for fragment in range(len(keys)):
        picked[fragment] = I64(mix(keys[fragment] ^ salt) >> (64 - LOT_BITS)) < limit


def picked_reads(chunk: Chunk, batch: Batch, share: float, seed: int) -> Array:
    """Whether each is in the sample. A smaller share picks some of what a larger one does."""
    keys = fragment_keys(chunk, batch)
    draw_lots(keys, seed, int(share * 2**LOT_BITS), picked := np.empty(len(keys), bool))
    return np.repeat(picked, 1 + batch.paired)
