"""A random instrument. It may be old or new, and its qualities are only roughly true."""

import numpy as np

from molecules import Dice
from preparation import NO_SIGNAL, G
from seqmend.runtime.types import Array

# The qualities that are stated: all, or a few bins.
SCALES = (range(2, 42), range(2, 42), (2, 8, 14, 22, 27, 33, 37, 40), (2, 12, 23, 37), (11, 25, 37), (9, 24, 40))
WORST_RATE = 0.6
BOASTS = 0.06  # the share of instruments whose best calls are far worse than they say
# The share whose good calls are far better, as those of the newest are, or of filtered reads. PCR then makes nearly all
# their errors, and both mates show those, as they do the differences of mutants.
CLEAN, CLEAN_FROM = 0.12, 28
SITE_BASES, SITES = 9, 2**18  # the bases before a call that stand for its place in the genome


def contexts_of(bases: Array) -> Array:
    """The bases up to each one, with the latest lowest."""
    contexts = np.zeros(bases.shape, np.int32)
    for distance in range(SITE_BASES):
        contexts[:, distance:] |= bases[:, : bases.shape[1] - distance].astype(np.int32) << 2 * distance
    return contexts


class Sequencer:
    def __init__(self, dice: Dice) -> None:
        self.dice, rng = dice, dice.rng
        self.scale, self.is_flat = np.array(SCALES[rng.integers(len(SCALES))]), dice.chance(0.12)
        self.best, self.decay = rng.uniform(35, 42), dice.scale(0.5, 14)
        self.dips, self.read_spread = dice.scale(0.008, 0.12), rng.uniform(0.3, 1.3)
        self.collapses = dice.scale(0.02, 0.4) * dice.chance(0.3)  # the share of reads with a ruined tail
        self.collapsed_rate = dice.scale(0.03, 0.3)
        self.dark_reads = dice.scale(0.005, 0.1) * dice.chance(0.2)
        self.bursts = rng.uniform(0, 1.5) * dice.chance(0.5)  # how far a noisy read's good calls are worse than stated
        self.lapses = dice.scale(2e-4, 0.02) * dice.chance(0.65)  # reads with a stretch of errors that no quality shows
        self.last_cycle = dice.scale(1e-3, 0.04) * dice.chance(0.25)  # is called with least to go by
        tilt = dice.scale(0.1, 5) ** (np.arange(42) / 40) * dice.scale(0.5, 2)
        self.rates = 10 ** (-np.arange(42) / 10) * tilt * rng.lognormal(0, 0.2, 42)
        if dice.chance(BOASTS):
            self.rates = np.maximum(self.rates, dice.scale(5e-4, 4e-3))
        # Motifs and sites that make the instrument doubt, and that make it err unawares; and what it then calls.
        motifs, sites = rng.lognormal(0, rng.uniform(0.1, 0.7), 256), rng.uniform(0.1, 1.1)
        self.doubts = (np.resize(motifs, SITES) * rng.lognormal(0, sites, SITES)).astype(np.float32)
        self.slips = rng.lognormal(0, rng.uniform(0, 1.3) * dice.chance(0.6), SITES).astype(np.float32)
        self.doubts, self.slips = self.doubts / self.doubts.mean(), self.slips / self.slips.mean()
        # A few sites are often miscalled at any quality. The bases before bring that about, so it is on one strand.
        self.traps = np.zeros(SITES, np.float32)
        trapped = dice.places(SITES, dice.scale(2e-4, 0.04) * dice.chance(0.3))
        self.traps[trapped] = np.minimum(dice.scale(0.003, 0.02) * rng.lognormal(0, 0.6, len(trapped)), 0.1)
        self.favourites, self.favoured = rng.integers(1, 4, SITES, np.uint8), rng.uniform(0.1, 0.7)
        if dice.chance(0.5):
            self.favourites = np.resize(self.favourites[:16], SITES)
        if dice.chance(CLEAN):
            self.rates[CLEAN_FROM:] /= dice.scale(5, 200)
            self.lapses, self.last_cycle, self.traps = self.lapses / 10, 0.0, self.traps * dice.chance(0.5)

    def scores(self, contexts: Array, noise: Array, mate: int) -> Array:
        rng, along = self.dice.rng, np.linspace(0, 1, contexts.shape[1], dtype=np.float32) ** 2
        dipping = self.dips * (1 + mate / 3) * noise * (0.6 + along * self.decay**0.5) * self.doubts[contexts]
        scores = self.best - self.decay * along * noise**0.5 + np.zeros(contexts.shape, np.float32)
        if len(self.scale) > 8:
            scores -= 2 * rng.standard_exponential(contexts.shape, np.float32)
        dips = rng.random(contexts.shape, np.float32) < dipping
        scores[dips] = rng.uniform(4, 32, np.count_nonzero(dips))
        nearest = self.scale[abs(np.arange(42)[:, None] - self.scale).argmin(axis=1)]
        return nearest.astype(np.uint8)[scores.clip(3, 41).astype(np.uint8)]

    def tails(self, shape: tuple[int, ...], share: float | Array) -> Array:
        rng = self.dice.rng
        return (rng.random((shape[0], 1)) < share) & (np.arange(shape[1]) > shape[1] * rng.random((shape[0], 1)) ** 0.5)

    def read(self, given: Array, mate: int) -> tuple[Array, Array, Array]:
        """The calls, their qualities, and where there was no signal."""
        rng, is_dark = self.dice.rng, (given == NO_SIGNAL) | self.tails(given.shape, self.dark_reads * mate)
        calls = np.where(is_dark, np.uint8(G), given)
        noise = rng.lognormal(-(self.read_spread**2) / 2, self.read_spread, (len(calls), 1)).astype(np.float32)
        contexts = contexts_of(calls)
        qualities = self.scores(contexts, noise, mate)
        rates = self.rates.astype(np.float32)[qualities]
        rates = np.where(rates < 0.01, rates * self.slips[contexts] * noise**self.bursts, rates)
        rates[:, -1] += self.last_cycle
        for read in np.flatnonzero(rng.random(len(calls)) < self.lapses * noise[:, 0] ** 0.5):
            middle, half = rng.integers(calls.shape[1]), self.dice.count(3, calls.shape[1])
            rates[read, max(middle - half, 0) : middle + half] += self.dice.scale(0.01, 0.25) * (3 / half) ** 0.3
        if self.collapses:
            is_ruined = self.tails(calls.shape, self.collapses * noise)
            ruin = self.collapsed_rate * rng.exponential(1, (len(calls), 1)).astype(np.float32)
            qualities, rates = np.where(is_ruined, np.uint8(2), qualities), np.where(is_ruined, ruin, rates)
        wrong = np.flatnonzero(rng.random(calls.shape, np.float32) < np.minimum(rates, WORST_RATE))
        favourites, others = self.favourites[contexts.reshape(-1)[wrong]], rng.integers(1, 4, len(wrong), np.uint8)
        calls.reshape(-1)[wrong] ^= np.where(rng.random(len(wrong)) < self.favoured, favourites, others)
        trapped = np.flatnonzero(rng.random(calls.shape, np.float32) < self.traps[contexts])
        calls.reshape(-1)[trapped] ^= self.favourites[contexts.reshape(-1)[trapped]]
        return calls, np.full_like(qualities, 30) if self.is_flat else qualities, is_dark
