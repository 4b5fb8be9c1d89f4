"""What the tests of overlap-build, MEC and EC share."""

from support import random_sequence, reverse_complement, seqmend, sequences_of, substituted, write_fastq

K = 15  # one size for all tests, so that counting compiles once


def noisy(rng, sequence, rate):
    return substituted(sequence, *(at for at in range(len(sequence)) if rng.random() < rate))


def draw_reads(rng, genome, coverage, length=100):
    starts = [rng.randrange(len(genome) - length + 1) for _ in range(len(genome) * coverage // length)]
    return [rng.choice([str, reverse_complement])(genome[at : at + length]) for at in starts]


def pair_at(genome, start, insert, length=100):
    fragment = genome[start : start + insert]
    return [fragment[:length], reverse_complement(fragment)[:length]]


def graded(rng, sequence):
    """With errors where the qualities are low, as a read for `write_fastq`."""
    qualities = "".join(rng.choices("I0%", [90, 7, 3], k=len(sequence)))
    chance = {"I": 0.001, "0": 0.05, "%": 0.3}
    return substituted(sequence, *(at for at, score in enumerate(qualities) if rng.random() < chance[score])), qualities


def sample_of(rng, size=3000, coverage=30):
    """True and noisy pairs, mate after mate."""
    genome, true = random_sequence(rng, size), []
    for _ in range(size * coverage // 200):
        strand = rng.choice([genome, reverse_complement(genome)])
        true += pair_at(strand, rng.randrange(size - 330), rng.randrange(270, 330))
    return true, [graded(rng, read) for read in true]


def write_reads(path, reads, paired=False):
    """Return the words that name the reads on a command line."""
    if not paired:
        return [write_fastq(path, reads)]
    return [write_fastq(path.with_suffix(f".{mate}"), reads[mate::2]) for mate in range(2)]


def build_index(folder, files, method, *options):
    seqmend("kmer-count", *files, "-k", K, "--method", method, "-o", folder / "x.kmers")
    seqmend("overlap-build", *files, "--kmers", folder / "x.kmers", "-o", folder / "x.overlaps", *options)
    return folder / "x.overlaps"


def map_correct(index, folder, reads, *options, paired=False):
    seqmend("map-correct", "-x", index, *write_reads(folder / "in", reads, paired), "-o", folder / "out.fq", *options)
    return sequences_of(folder / "out.fq")


def corrected(folder, reads, method, *options, paired=False):
    index = build_index(folder, write_reads(folder / "all", reads, paired), method)
    return map_correct(index, folder, reads, *options, paired=paired)


def errors_in(reads, true):
    return sum(a != b for read, other in zip(reads, true, strict=True) for a, b in zip(read, other, strict=True))
