"""Small wells whose truth is known: each is some molecules, and the depth of each."""

import csv
import gzip
import random

from support import random_sequence, reverse_complement, substituted

SIZE, LENGTH = 16_000, 100


def strain_of(genome, rng, rate=0.003):
    return substituted(genome, *rng.sample(range(len(genome)), round(rate * len(genome))))


def molecules_of(kind, rng):
    """The sound kinds have a plasmid, and a repeat whose two copies differ more than the strains do."""
    repeat, other = random_sequence(rng, 1500), random_sequence(rng, SIZE)
    genome = repeat + random_sequence(rng, SIZE - 3500) + strain_of(repeat, rng, 0.02) + random_sequence(rng, 500)
    return {
        "sound": [(genome, 30), (other[:900], 20), (other[1000:1400], 300)],
        "even": [(genome, 18), (strain_of(genome, rng), 18)],
        "mixed": [(genome, 32), (strain_of(genome, rng), 8)],
        "contaminated": [(genome, 30), (other, 2)],
        "community": [(genome[:6000], 60), (other[:6000], 16), (other[6000:], 3)],
        "shallow": [(genome, 5)],
        "stray": [(genome[:1000], 2)],
        "blank": [],
    }[kind]


def mates_of(molecules, rng):
    """The FASTQ of each mate. The molecules are circles, and every other read has an error at a poor call."""
    fragments = [
        (2 * bases)[(start := rng.randrange(len(bases))) : start + rng.randrange(220, 280)]
        for bases, depth in molecules
        for _ in range(len(bases) * depth // (2 * LENGTH))
    ]
    rng.shuffle(fragments)
    texts = [], []
    for number, fragment in enumerate(fragments):
        strands = fragment, reverse_complement(fragment)
        for text, strand in zip(texts, strands[:: rng.choice((1, -1))], strict=True):
            errors = [at for at in [rng.randrange(2 * LENGTH)] if at < LENGTH]
            qualities = "".join(f"{'I' * at}+" for at in errors).ljust(LENGTH, "I")
            text.append(f"@r{number}\n{substituted(strand[:LENGTH], *errors)}\n+\n{qualities}\n")
    return ["".join(text).encode() for text in texts]


def write_well(folder, stem, kind, seed=0):
    """As Illumina's software names them."""
    rng, paths = random.Random(f"{kind}{seed}"), [folder / f"{stem}_R{mate}_001.fastq.gz" for mate in (1, 2)]
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in zip(paths, mates_of(molecules_of(kind, rng), rng), strict=True):
        path.write_bytes(gzip.compress(text, 1))
    return paths


def rows_of(folder):
    with (folder / "samples.tsv").open(newline="") as file:
        return {row["sample"]: row for row in csv.DictReader(file, delimiter="\t")}
