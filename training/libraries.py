"""A random library with known truth, from one seed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from molecules import KINDS, Dice, low_pass, satellites, small_rna
from preparation import prepare
from seqmend.reads.batch import PADDING, UNKNOWN, Batch
from seqmend.runtime.types import Array
from seqmend.simulate.genome import TEXT_OF_CODE
from sequencer import Sequencer

BASES = (300_000, 7_000_000)
READ_LENGTHS = (36, 50, 75, 75, 100, 100, 100, 125, 150, 150, 150, 150, 150, 250, 250, 300)
NOT_JUDGED = 255


class Library(NamedTuple):
    batch: Batch
    truth: Array  # laid out as the batch's bases
    about: str


def draw_library(seed: int) -> Library:
    dice = Dice([seed])
    kind = list(KINDS)[dice.rng.choice(len(KINDS), p=list(KINDS.values()))]
    bases, length, mates = dice.count(*BASES), int(dice.rng.choice(READ_LENGTHS)), 1 + dice.chance(0.8)
    bases //= {satellites: 10, low_pass: 3}.get(kind, 1)
    length, mates = (50, 1) if kind == small_rna else (length, mates)
    templates, treatment = prepare(dice, kind(dice, bases), bases // (length * mates), length, mates)
    sequencer = Sequencer(dice)
    by_mate = [sequencer.read(given, mate) for mate, given in enumerate(templates.given)]
    calls, qualities, is_dark = (np.stack(part, axis=1) for part in zip(*by_mate, strict=True))
    truth = np.where(is_dark, np.uint8(NOT_JUDGED), templates.true.transpose(1, 0, 2))
    is_trimmed = dice.chance(0.5)
    lengths = np.repeat(np.minimum(templates.lengths, length) if is_trimmed else np.full(len(calls), length), mates)
    kept = (np.arange(length) < lengths[:, None]).reshape(calls.shape)
    padded = np.pad(calls[kept], (0, PADDING), constant_values=UNKNOWN), np.pad(qualities[kept], (0, PADDING))
    about = [kind.__name__, treatment, f"{mates}x{length}", "flat" * sequencer.is_flat, "trimmed" * is_trimmed]
    return Library(Batch(*padded, np.cumsum([0, *lengths]), mates == 2, 0), truth[kept], " ".join(filter(None, about)))


def write_fastq(batch: Batch, path: Path) -> None:
    """Interleaved, if it is paired."""
    bases, qualities = batch.bases.tobytes().translate(TEXT_OF_CODE), (batch.qualities + ord("!")).tobytes()
    spans = enumerate(zip(batch.starts[:-1].tolist(), batch.starts[1:].tolist(), strict=True))
    form = b"@r%d\n%b\n+\n%b\n"
    path.write_bytes(b"".join(form % (n >> batch.paired, bases[a:b], qualities[a:b]) for n, (a, b) in spans))
