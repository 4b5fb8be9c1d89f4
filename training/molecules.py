"""What a training library is made from: the molecules of a random sample of each kind, and how common each is."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from genomes import AUREUS_COL, CHOLERAE, ECOLI, HUMAN_X, PLASMODIUM, PYLORI, Genome
from seqmend.runtime.types import Array
from seqmend.simulate.genome import CODES

BACTERIA = (ECOLI, PYLORI, AUREUS_COL, CHOLERAE)
LONGEST_GENOME = 30_000_000
CONDENSED_BASES, WINDOW, WORD = 5_000_000, 500, 24
TRANSITION = 2  # XOR with this


class Dice:
    """Random choices for one library. Its variants all share one bias to transitions, and one share of indels."""

    def __init__(self, seed: list[int]) -> None:
        self.rng = np.random.default_rng(seed)
        self.transitions, self.indels = self.rng.uniform(0.33, 0.8), 0.12 * self.chance(0.5)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return float(low * (high / low) ** self.rng.random())

    def count(self, low: int, high: int) -> int:
        return int(self.scale(low, high + 1))

    def bases(self, *shape: int) -> Array:
        return self.rng.integers(0, 4, shape, np.uint8)

    def places(self, size: int, rate: float) -> Array:
        return self.rng.integers(0, max(size, 1), self.rng.binomial(size, rate))

    def changes(self, count: int, transitions: float) -> Array:
        """To XOR bases with."""
        others = (1 - transitions) / 2
        return self.rng.choice(np.array([TRANSITION, 1, 3], np.uint8), count, p=[transitions, others, others])

    def relative(self, codes: Array, rate: float) -> Array:
        copy, places = codes.copy(), self.places(len(codes), rate)
        copy[places] ^= self.changes(len(places), self.transitions)
        copy = np.delete(copy, self.places(len(copy), rate * self.indels / 2))
        places = self.places(len(copy), rate * self.indels / 2)
        return np.insert(copy, places, self.bases(len(places)))

    def stretch(self, length: float, genomes: tuple[Genome, ...] = BACTERIA) -> Array:
        whole = codes_of(genomes[self.rng.integers(len(genomes))])
        size = min(int(length), len(whole))
        start = self.rng.integers(len(whole) - size + 1)
        return whole[start : start + size]


class Sample(NamedTuple):
    molecules: list[tuple[Array, float]]  # each with its copies
    is_sheared: bool = True
    is_stranded: bool = False
    rare_variants: float = 0.0  # for each base: sites with an allele of a few percent, linked to no other


@functools.cache
def codes_of(genome: Genome) -> Array:
    return CODES[np.frombuffer(genome.piece(LONGEST_GENOME).encode(), np.uint8)] & 3


def with_repeats(dice: Dice, size: float, share: float, divergences: tuple[float, float] = (0.002, 0.08)) -> Array:
    """Families of dispersed copies, each of which descends from the family's first or from another copy."""
    pieces, left, divergence = [], size * share, dice.scale(*divergences)
    spread, most_copies = dice.rng.uniform(0, 0.8), dice.count(10, 2000)
    while left > 0:
        copies, own = [dice.stretch(dice.scale(200, 6000))], divergence * dice.rng.lognormal(0, spread)
        is_young = dice.chance(0.3)
        for _ in range(min(dice.count(most_copies // 5, most_copies), int(left / len(copies[0])) + 1)):
            copies.append(dice.relative(copies[dice.rng.integers(len(copies)) * is_young], min(own, 0.15)))
        pieces += copies[1:]
        left -= sum(map(len, copies[1:]))
    unique = dice.stretch(size * (1 - share), (HUMAN_X,))
    gaps = np.split(unique, np.sort(dice.rng.integers(0, len(unique), len(pieces))))
    shuffled = [pieces[number] for number in dice.rng.permutation(len(pieces))]
    return np.concatenate([*(part for pair in zip(gaps, shuffled, strict=False) for part in pair), gaps[-1]])


def satellite(dice: Dice, length: float) -> Array:
    return dice.relative(np.resize(dice.bases(dice.count(5, 200)), int(length)), dice.scale(0.003, 0.04))


def with_microsatellites(dice: Dice, codes: Array) -> Array:
    """A few units make most of them. Some are longer than a read, and some are not perfect."""
    units, longest = [dice.bases(dice.count(1, 6)) for _ in range(dice.count(2, 40))], dice.scale(60, 500)
    parts = []
    for piece in np.array_split(codes, len(codes) // dice.count(400, 8000) + 1):
        run = np.resize(units[dice.rng.integers(len(units))], int(dice.scale(15, longest)))
        parts += [piece, dice.relative(run, dice.scale(0.003, 0.04) * dice.chance(0.5))]
    return np.concatenate(parts)


def organelle(dice: Dice, size: float, depth: float) -> list[tuple[Array, float]]:
    """Or a plasmid; and perhaps a copy of a part of it in the chromosome."""
    own = dice.stretch(max(size / depth * dice.scale(0.02, 0.4), 1500))
    inserted = dice.relative(own[: int(len(own) * dice.scale(0.1, 1))], dice.scale(0.002, 0.04))
    return [(own, depth), *([(inserted, 1.0)] if dice.chance(0.6) else [])]


def haploid(dice: Dice, bases: int) -> Sample:
    size = bases / dice.scale(2.5, 200)
    molecules = [(dice.stretch(size, (*BACTERIA, *BACTERIA, HUMAN_X, PLASMODIUM)), 1.0)]
    if dice.chance(0.15):
        molecules.append((dice.relative(molecules[0][0], dice.scale(0.001, 0.03)), dice.scale(0.02, 0.5)))
    return Sample(molecules + (organelle(dice, size, dice.scale(2, 30)) if dice.chance(0.4) else []))


@functools.cache
def repeated_windows(genome: Genome) -> Array:
    """The stretches of a genome's first megabases, as rows, that hold a word which recurs."""
    codes = codes_of(genome)[: min(len(codes_of(genome)), CONDENSED_BASES) // WINDOW * WINDOW]
    forward, backward = np.zeros((2, len(codes)), np.int64)
    for offset in range(WORD):
        ahead = np.roll(codes, -offset).astype(np.int64)
        forward, backward = forward << 2 | ahead, backward | (3 - ahead) << 2 * offset
    _, back, counts = np.unique(np.minimum(forward, backward), return_inverse=True, return_counts=True)
    return codes.reshape(-1, WINDOW)[(counts[back] > 2).reshape(-1, WINDOW).any(axis=1)]


def condensed(dice: Dice, bases: int) -> Sample:
    """A small library has few of a genome's repeats. This one has many, for it lacks most of what lies between."""
    size, genome = bases / dice.scale(12, 70), (ECOLI, CHOLERAE, PLASMODIUM, HUMAN_X)[dice.rng.integers(4)]
    windows = repeated_windows(genome)
    count = min(int(size * dice.rng.uniform(0.3, 0.8)) // WINDOW, len(windows))
    repeats = windows[dice.rng.integers(len(windows) - count + 1) :][:count].reshape(-1)
    whole = np.append(repeats, dice.stretch(size - len(repeats), (PYLORI, AUREUS_COL)))
    whole = with_microsatellites(dice, whole) if dice.chance(0.3) else whole
    if genome == HUMAN_X and dice.chance(0.6):
        return Sample([(whole, 0.5), (dice.relative(whole, dice.scale(3e-4, 3e-3)), 0.5)])
    return Sample([(whole, 1.0)])


def polyploid(dice: Dice, bases: int) -> Sample:
    size, kind = bases / dice.scale(3, 80), dice.rng.random()
    ancestor = dice.stretch(size, (HUMAN_X, HUMAN_X, HUMAN_X, PLASMODIUM))
    if kind < 0.15:
        ancestor = with_repeats(dice, size, dice.rng.uniform(0.1, 0.6))
    elif kind < 0.25:
        ancestor = with_microsatellites(dice, ancestor)
    ploidy, rate = dice.rng.choice([2, 2, 2, 2, 2, 3, 4, 4, 6]), dice.scale(1e-4, 0.01)
    molecules = [(dice.relative(ancestor, rate), 1 / ploidy) for _ in range(ploidy)]
    return Sample(molecules + (organelle(dice, size, dice.scale(5, 50)) if dice.chance(0.2) else []))


def thin_polyploid(dice: Dice, bases: int) -> Sample:
    """Each haplotype has a read or two at a site, so that most alleles are a single read's."""
    ploidy, rate = dice.rng.choice([3, 4, 4, 6]), dice.scale(0.001, 0.01)
    ancestor = dice.stretch(bases / ploidy / dice.scale(1, 4), (HUMAN_X, *BACTERIA))
    return Sample([(dice.relative(ancestor, rate), 1 / ploidy) for _ in range(ploidy)])


def repetitive(dice: Dice, bases: int) -> Sample:
    """The repeats of a large genome at an assembler's depth: so deep that an error recurs as often as a copy does."""
    genome = with_repeats(dice, bases / dice.scale(12, 50), dice.rng.uniform(0.3, 0.95))
    if dice.chance(0.5):
        return Sample([(genome, 1.0)])
    return Sample([(genome, 0.5), (dice.relative(genome, dice.scale(3e-4, 0.005)), 0.5)])


def skim(dice: Dice, bases: int) -> Sample:
    depth = dice.scale(0.25, 4)
    genome = with_repeats(dice, bases / depth, dice.rng.uniform(0.03, 0.8))
    molecules = [(genome, 1.0)]
    if dice.chance(0.4):
        molecules = [(genome, 0.5), (dice.relative(genome, dice.scale(3e-4, 0.01)), 0.5)]
    return Sample(molecules + (organelle(dice, len(genome), dice.scale(20, 300)) if dice.chance(0.6) else []))


def low_pass(dice: Dice, bases: int) -> Sample:
    """So thin that nearly all that recurs is other copies of old repeats."""
    size = min(bases / dice.scale(0.1, 0.5), LONGEST_GENOME)
    return Sample([(with_repeats(dice, size, dice.scale(0.03, 0.5), (0.04, 0.12)), 1.0)])


def satellites(dice: Dice, bases: int) -> Sample:
    """Telomeres or centromeres. Such reads are slow, so there are few."""
    array = satellite(dice, bases / dice.scale(3, 40))
    if dice.chance(0.6):  # a few forms of a short unit, in any order
        forms = np.tile(dice.bases(dice.count(5, 12)), (dice.count(3, 8), 1))
        for form in forms[1:]:
            form[dice.rng.integers(min(len(form), 3))] ^= dice.changes(1, dice.transitions)[0]
        count = len(array) // forms.shape[1]
        array = forms[dice.rng.integers(len(forms), size=count) * (dice.rng.random(count) < dice.scale(0.03, 0.3))]
    return Sample([(array.reshape(-1), 1.0)])


def community(dice: Dice, bases: int) -> Sample:
    depths = dice.rng.lognormal(np.log(dice.scale(0.7, 25)), dice.rng.uniform(0.4, 2), dice.count(6, 60))
    with_strains, molecules = dice.rng.uniform(0, 0.8) * dice.chance(0.8), []
    for depth in depths:
        molecules.append((species := dice.stretch(max(bases / depths.sum(), 2000)), depth))
        if dice.chance(with_strains):
            molecules.append((dice.relative(species, dice.scale(0.001, 0.05)), depth * dice.scale(0.02, 1)))
    return Sample(molecules)


def transcriptome(dice: Dice, bases: int) -> Sample:
    genes, heterozygosity = int(bases / dice.scale(8_000, 200_000)) + 3, dice.scale(1e-4, 0.006)
    with_paralogues, molecules = dice.rng.uniform(0, 0.3), []
    for level in dice.rng.lognormal(0, dice.rng.uniform(1, 2.5), genes):
        gene = np.append(dice.stretch(dice.scale(500, 4000), (HUMAN_X,)), np.zeros(dice.count(5, 100), np.uint8))
        molecules += [(gene, level), (dice.relative(gene, heterozygosity), level * dice.rng.lognormal(0, 0.5))]
        for _ in range(dice.rng.integers(3)):
            start = dice.rng.integers(40, len(gene) - 300)
            between = dice.stretch(dice.scale(50, 600) * dice.chance(0.3), (HUMAN_X,))
            isoform = np.concatenate([gene[:start], between, gene[start + dice.count(3, 250) :]])
            molecules.append((isoform, level * dice.scale(0.01, 1)))
        if dice.chance(with_paralogues):
            molecules.append((dice.relative(gene, dice.scale(0.005, 0.1)), level * dice.scale(0.01, 3)))
    return Sample(molecules, is_stranded=dice.chance(0.6), rare_variants=dice.scale(1e-4, 5e-3) * dice.chance(0.3))


def population(dice: Dice, bases: int) -> Sample:
    """A virus or an organelle."""
    consensus, haplotypes = dice.stretch(max(bases / dice.scale(150, 6000), 1000)), dice.count(1, 20) * dice.chance(0.7)
    molecules = [(consensus, 1.0)]
    for _ in range(haplotypes):
        molecules.append((dice.relative(consensus, dice.scale(3e-4, 0.02)), dice.scale(0.002, 0.3)))
    return Sample(molecules, rare_variants=dice.scale(3e-4, 1e-2) * dice.chance(0.35))


def tiled(dice: Dice, bases: int) -> Sample:
    """The same, in overlapping amplicons."""
    whole, size = population(dice, bases), dice.count(150, 450)
    starts = range(0, len(whole.molecules[0][0]) - size, size * 3 // 4)
    tiles = {start: dice.rng.lognormal(0, 1) for start in starts}
    molecules = [(codes[at : at + size], copies * tiles[at]) for codes, copies in whole.molecules for at in tiles]
    return Sample(molecules, False, dice.chance(0.5), whole.rare_variants)


def markers(dice: Dice, bases: int) -> Sample:
    """Amplicons of a few markers, each in forms that descend from one another."""
    count, rarest, most_changes, molecules = dice.count(1, 15), dice.scale(0.001, 0.2), dice.scale(5, 40), []
    forms = max(dice.count(5, 250) // count, 2)
    for _ in range(count):
        family = [dice.stretch(dice.scale(150, 480))]
        while len(family) < forms:
            parent = family[dice.rng.integers(len(family))]
            family.append(dice.relative(parent, dice.scale(1, most_changes) / len(parent)))
        molecules += [(form, dice.scale(rarest, 1)) for form in family]
    return Sample(molecules, False, dice.chance(0.8))


def loci(dice: Dice, bases: int) -> Sample:
    """Fragments that all start at a restriction site, from a diploid."""
    site, rate, molecules = dice.bases(5), dice.scale(3e-4, 0.01), []
    for _ in range(int(bases / 200 / dice.scale(8, 150)) + 1):
        locus, copies = dice.stretch(dice.scale(40, 400), (HUMAN_X,)), dice.rng.lognormal(0, 0.6)
        molecules += [(np.append(site, dice.relative(locus, rate)), copies) for _ in range(2)]
    return Sample(molecules, False, True)


def small_rna(dice: Dice, bases: int) -> Sample:
    molecules = []
    for level in dice.rng.lognormal(0, dice.rng.uniform(1.5, 2.5), dice.count(100, 1500)):
        molecules.append((rna := dice.bases(dice.count(19, 32)), level))
        if dice.chance(0.3):
            molecules.append((np.append(rna[: -dice.count(1, 3)], dice.bases(1)), level * dice.scale(0.01, 0.5)))
    return Sample(molecules, False, True)


# Each with its share of the libraries.
KINDS: dict[Callable[[Dice, int], Sample], float] = {
    haploid: 0.085,
    condensed: 0.085,
    polyploid: 0.14,
    thin_polyploid: 0.03,
    repetitive: 0.045,
    skim: 0.09,
    low_pass: 0.025,
    community: 0.125,
    transcriptome: 0.105,
    population: 0.075,
    tiled: 0.045,
    markers: 0.085,
    loci: 0.02,
    small_rna: 0.015,
    satellites: 0.03,
}
