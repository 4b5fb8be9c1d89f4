"""The `.kmers` file: for each k a layer of counted k-mers, bin after bin. It is made to be streamed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from seqmend.compiler.jit import kernel
from seqmend.kmers.limits import MAX_COUNT, MAX_K, MAX_SIZES, MIN_K
from seqmend.kmers.minimizers import BINS
from seqmend.kmers.spectrum import Spectrum
from seqmend.kmers.tally import ALL_GOOD, COUNT, ENDS_GOOD, FORWARD, counter, counters
from seqmend.kmers.words import letters_of, shape_of, words_for
from seqmend.reads.offsets import ILLUMINA, SANGER, Offsets, phred_64_files_of
from seqmend.runtime.container import Index, IndexWriter
from seqmend.runtime.errors import UsageError
from seqmend.runtime.pool import spans
from seqmend.runtime.spill import WORD_BYTES
from seqmend.runtime.types import Array, Report, Word

ROWS_AT_A_TIME = 2**16
LARGEST = 2**62
SAMPLE_NUMBERS = {"reads": LARGEST, "bases": LARGEST, "read_length": 2**31, "longest_read": 2**31}


def rows_bytes(sizes: Iterable[tuple[int, int]]) -> int:
    """Of all layers, given the k of each and its number of k-mers."""
    return sum(WORD_BYTES * (words_for(k) + 1) * kmers for k, kmers in sizes)


@kernel
def are_possible(rows: Array, last_mask: Word) -> bool:
    """Whether every k-mer was seen, has no bases beyond its last, and has no counter above that of all occurrences."""
    words, is_wrong = rows.shape[1] - 1, False
    for row in range(len(rows)):
        tally = rows[row, words]
        most = max(counter(tally, ALL_GOOD), counter(tally, ENDS_GOOD), counter(tally, FORWARD), 1)
        is_wrong |= (most > counter(tally, COUNT)) | (rows[row, words - 1] > last_mask)
    return not is_wrong


@dataclass(frozen=True)
class KmerLayer:
    """The k-mers of one size. A row is a canonical k-mer's words, then its tally."""

    index: Index
    k: int
    size: int
    min_count: int
    spectrum: Spectrum

    def rows(self, start: int, stop: int) -> Array:
        rows = self.index.rows(f"k{self.k}/kmers", start, stop)
        self.index.expect(are_possible(rows, shape_of(self.k).mask[-1]), "it holds an impossible k-mer or count")
        return rows

    def spans(self) -> list[tuple[int, int]]:
        """Arguments for `rows` that cover the layer in pieces of modest size."""
        return spans(self.size, ROWS_AT_A_TIME)

    def histogram(self) -> Array:
        """How many distinct k-mers have each count, the ones below `min_count` included."""
        return self.index.array(f"k{self.k}/histogram", np.int64, (None,))

    def is_exact(self) -> bool:
        """Not a sum of counts that lacked their rare k-mers."""
        return all(entry.get("is_exact", True) for entry in self.index.header["layers"] if entry["k"] == self.k)

    def bin_starts(self) -> Array:
        starts = self.index.array(f"k{self.k}/bin_starts", np.int64, (BINS + 1,))
        self.index.expect(starts[0] == 0 and starts[-1] == self.size and (np.diff(starts) >= 0).all(), "bins overlap")
        return starts


def quality_offset_of(index: Index) -> int:
    with index.checking():
        offset = index.header["sample"]["quality_offset"]
    index.expect(offset in (SANGER, ILLUMINA), "its quality offset is neither 33 nor 64")
    return int(offset)


def offsets_of(index: Index, given: int | None = None) -> Offsets:
    """Those of the index's reads, unless one is given for all files."""
    if given:
        return Offsets(given)
    with index.checking():
        return Offsets(quality_offset_of(index), phred_64_files_of(index.header["sample"]))


def sample_of(index: Index) -> Report:
    """The `sample` in the header of any index, checked."""
    with index.checking():
        sample = dict(index.header["sample"])
        for name, most in SAMPLE_NUMBERS.items():
            index.integer(sample[name], 0, most)
        index.expect(type(sample["has_qualities"]) is bool, "it does not say whether the reads have qualities")
    return sample | {"quality_offset": quality_offset_of(index)}


def read_spectrum(index: Index, entry: Report) -> Spectrum:
    """From a layer's entry in the header of any index. Call it inside `index.checking()`."""
    stored: dict[str, Any] = {"is_even": entry["spectrum"]["has_peak"]} | entry["spectrum"]  # older files lack it
    stored = {field.name: stored[field.name] for field in fields(Spectrum)}
    index.integer(stored["k"], entry["k"], entry["k"])
    index.integer(stored["solid_threshold"], 1, MAX_COUNT + 4)
    index.integer(stored["genome_size"], 0, LARGEST)
    index.number(stored["kmer_coverage"], 0, MAX_COUNT)
    index.number(stored["error_rate"], 0, 1)
    return Spectrum(**stored)


def layer_entries(index: Index) -> list[Report]:
    """The `layers` of a header, checked to have ascending sizes of k. Call it inside `index.checking()`."""
    sizes = [index.integer(entry["k"], MIN_K, MAX_K) for entry in index.header["layers"]]
    index.expect(1 <= len(sizes) <= MAX_SIZES and sizes == sorted(set(sizes)), "its sizes of k are not ascending")
    return list(index.header["layers"])


def kmer_layers(index: Index) -> list[KmerLayer]:
    """By ascending k."""
    layers = []
    with index.checking():
        for entry in layer_entries(index):
            k = entry["k"]
            size = index.shape(f"k{k}/kmers", np.uint64, (None, words_for(k) + 1))[0]
            min_count = index.integer(entry["min_count"], 1, MAX_COUNT)
            layers.append(KmerLayer(index, k, size, min_count, read_spectrum(index, entry)))
    return layers


def pick_layer(layers: list[Any], k: int | None) -> Any:
    """The layer of a given k, or else of the largest."""
    for layer in reversed(layers):
        if k in (None, layer.k):
            return layer
    raise UsageError(f"the index holds k = {', '.join(str(layer.k) for layer in layers)}, not {k}")


def write_kmers(writer: IndexWriter, k: int, parts: Iterable[tuple[Array, Array]], first_bin: int = 0) -> int:
    """Write a layer from runs of bins, each as its rows and its bins' sizes; other bins are empty. Return its size."""
    sizes = [np.zeros(1 + first_bin, np.int64)]

    def rows() -> Iterator[Array]:
        for part, part_sizes in parts:
            sizes.append(part_sizes)
            yield part

    count = writer.add_parts(f"k{k}/kmers", np.uint64, (words_for(k) + 1,), rows())
    starts = np.cumsum(np.concatenate(sizes))
    writer.add(f"k{k}/bin_starts", np.pad(starts, (0, BINS + 1 - len(starts)), "edge"))
    return count


def dump_text(layer: KmerLayer) -> Iterator[bytes]:
    """Lines of KMER, tab, COUNT."""
    for span in layer.spans():
        rows = layer.rows(*span)
        kmers = np.ascontiguousarray(letters_of(rows[:, :-1], layer.k)).view(f"S{layer.k}")[:, 0]
        yield b"".join(
            b"%s\t%d\n" % pair for pair in zip(kmers.tolist(), counters(rows[:, -1], COUNT).tolist(), strict=True)
        )
