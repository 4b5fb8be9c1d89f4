"""Every form of a file of reads gives the same records, and every broken one a message that says where and why."""

import gzip
import io
import queue
import random
import tarfile
import textwrap
import threading
import zipfile

import pysam
import pytest
from Bio.SeqIO.FastaIO import SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator

from read_sets import COMPRESSORS, Read, alternate, as_read, save, simulated_pairs, text_of
from seqmend.reads.batch import UNKNOWN, decode
from seqmend.reads.chunks import read_chunks
from seqmend.reads.inputs.lanes import lane_of
from seqmend.reads.text import records, source
from seqmend.runtime.errors import ReadsError
from support import seqmend

PAIRS = simulated_pairs(size=600, coverage=20, length=40)
READS = [*PAIRS.firsts, Read("empty", "", ""), Read("at", "ACGT", "@+@+"), Read("plus", "AC", "+@")]
CLEAN = text_of(READS)
FASTA = [read._replace(qualities=None) for read in READS]


def in_parts(compress, text, between=b""):
    return between.join(compress(text[at : at + 3001]) for at in range(0, len(text), 3001))


def wrapped(text, width):
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


FORMS = {
    "clean": CLEAN,
    **{name: compress(CLEAN) for name, compress in COMPRESSORS.items()},
    **{f"concatenated {name}": in_parts(compress, CLEAN, compress(b"")) for name, compress in COMPRESSORS.items()},
    "gzip padded with zeros": gzip.compress(CLEAN) + bytes(500),
    "xz padded with zeros": in_parts(COMPRESSORS["xz"], CLEAN, bytes(8)),
    "zstd after a skippable frame": b"\x50\x2a\x4d\x18\x04\0\0\0abcd" + COMPRESSORS["zst"](CLEAN),
    "CRLF": CLEAN.replace(b"\n", b"\r\n"),
    "byte-order mark": b"\xef\xbb\xbf" + CLEAN,
    "no last newline": CLEAN[:-1],
    "CRLF and no last newline": CLEAN.replace(b"\n", b"\r\n")[:-2],
    "blank lines": b"\n\r\n \n" + b"\n\t\n".join(text_of([read]) for read in READS) + b"\n\n",
    "many blank lines first": b"\n" * 5000 + CLEAN,
    "trailing blanks": "".join(f"@{h}\n{b} \n+\t\n{q}  \n" for h, b, q in READS).encode(),
    "wrapped": "".join(f"@{h}\n{wrapped(b, 7)}\n+\n{wrapped(q, 2)}\n" for h, b, q in READS).encode(),
    "title repeated": "".join(f"@{h}\n{b}\n+{h}\n{q}\n" for h, b, q in READS).encode(),
}


@pytest.fixture(params=[61, records.CHUNK_BYTES])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", request.param)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_fastq(tmp_path, any_chunks, form):
    assert as_read(save(tmp_path / "dataset.dat", FORMS[form])) == READS


def test_bgzf_with_inner_end_blocks(tmp_path):
    def blocked(text):
        with pysam.BGZFile(str(tmp_path / "part"), "wb") as file:
            file.write(text)
        return (tmp_path / "part").read_bytes()

    assert as_read(save(tmp_path / "x", in_parts(blocked, CLEAN))) == READS


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_wrapped_fasta(tmp_path, any_chunks, ending):
    text = "\ufeff\n" + "\n".join(f">{read.header}\n{wrapped(read.bases, 7)}" for read in READS)
    assert as_read(save(tmp_path / "x.fastq", text.replace("\n", ending).encode())) == FASTA


def test_headers_come_back_byte_for_byte(tmp_path, any_chunks):
    headers = ["a b  c ", "a\tBX:Z:AC-1\t", "\xc3\xa9\xff\x00", "x" * 3000, "y" * 65_536, "", "@", "+", "HD is a name"]
    reads = [Read(header, "ACGT", "IIII") for header in headers]
    assert as_read(save(tmp_path / "x", reads)) == reads


@pytest.mark.parametrize("seed", range(12))
def test_random_layouts_are_read_as_biopython_reads_them(tmp_path, monkeypatch, seed):
    rng, text, is_fastq = random.Random(seed), "", seed % 3
    for number in range(60):
        length, width = rng.choice([0, 1, 2, 9, 70]), rng.choice([1, 8, 99])
        bases, qualities = ("".join(rng.choices(letters, k=length)) for letters in ("ACGTNacgtRY.U", "!+@>I~"))
        text += f"{'@' if is_fastq else '>'}r{number} x\n{wrapped(bases, width)}\n"
        text += f"+{rng.choice(['', f'r{number} x'])}\n{wrapped(qualities, width)}\n" if is_fastq else ""
    expected = [
        Read(*record) for record in (FastqGeneralIterator if is_fastq else SimpleFastaParser)(io.StringIO(text))
    ]
    monkeypatch.setattr(records, "CHUNK_BYTES", rng.randint(1, 400))
    assert as_read(save(tmp_path / "x", text.replace("\n", rng.choice(["\n", "\r\n"])).encode())) == expected


@pytest.mark.parametrize("content", [b"", b"\n\n", b"\xef\xbb\xbf", *(pack(b"") for pack in COMPRESSORS.values())])
def test_empty_files_hold_no_reads(tmp_path, content):
    assert as_read(save(tmp_path / "x", content)) == []


def decoded(*paths, offset=33, **settings):
    return [decode(chunk, offset) for chunk in read_chunks([lane_of(paths, **settings)], "")]


def test_only_a_c_g_t_and_u_are_known_bases(tmp_path):
    letters = "ACGTacgtNn.UuRYSWKMBDHV"
    (batch,) = decoded(save(tmp_path / "x", [Read("r", letters, ";@Ah" + "h" * 19)]), offset=64)
    assert batch.bases[: len(letters)].tolist() == [0, 1, 2, 3] * 2 + [UNKNOWN] * 3 + [3, 3] + [UNKNOWN] * 10
    assert batch.qualities[:4].tolist() == [0, 0, 1, 40]


@pytest.mark.parametrize(
    "first, second",
    [("r", "r"), ("r/1", "r/2"), ("r.1", "r.2"), ("r 1:N:0:AC", "r 2:N:0:AC"), ("r/1\tx", "r/3 y"), ("r_R1", "r_R2")],
)
def test_mates_names(tmp_path, any_chunks, first, second):
    firsts = [Read(f"{number}{first}", "ACGT" * 9, "I" * 36) for number in range(31)]
    seconds = [Read(f"{number}{second}", "A" * number, "I" * number) for number in range(31)]
    paths = save(tmp_path / "1", firsts), save(tmp_path / "2", seconds)
    both = save(tmp_path / "12", alternate(firsts, seconds))
    assert as_read(*paths) == as_read(both, interleaved=True) == alternate(firsts, seconds)
    assert all(batch.paired for batch in decoded(*paths) + decoded(both, interleaved=True))


@pytest.mark.parametrize(
    "seconds, message",
    [
        (PAIRS.seconds[:-1], r"2, record 150: the file ends before this record, but its mate file .*1 goes on"),
        (PAIRS.seconds * 2, r"1, record 151: the file ends before this record"),
        ([], r"2, record 1: the file ends"),
        (PAIRS.seconds[:11] + PAIRS.seconds[12:], r"2, record 12: mates are out of step: 'pair12' .* 'pair11'"),
        (FASTA, r"2, record 1: one of this file and its mate file .* is FASTA"),
    ],
)
def test_mate_files_must_agree(tmp_path, any_chunks, seconds, message):
    with pytest.raises(ReadsError, match=message):
        decoded(save(tmp_path / "1", PAIRS.firsts), save(tmp_path / "2", seconds))


def test_an_interleaved_file_must_hold_pairs(tmp_path, any_chunks):
    reads = alternate(PAIRS.firsts, PAIRS.seconds)
    with pytest.raises(ReadsError, match="record 299: this last read has no mate"):
        decoded(save(tmp_path / "x", reads[:-1]), interleaved=True)
    with pytest.raises(ReadsError, match="record 6: mates are out of step"):
        decoded(save(tmp_path / "x", reads[:4] + reads[5:]), interleaved=True)


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 0x10]) + content[at + 1 :]


def archive(kind):
    content = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(content, "w") as file:
            file.writestr("x.fq", CLEAN)
    else:
        with tarfile.open(fileobj=content, mode="w:gz") as file:
            file.addfile(tarfile.TarInfo("x.fq"))
    return content.getvalue()


GOOD = b"@a\nACGT\n+\nIIII\n"
BROKEN = {
    "cut in the header": (GOOD + b"@b", "record 2: the file ends inside this record"),
    "cut in the sequence": (GOOD + b"@b\nAC", "record 2: the file ends inside this record"),
    "cut at the plus": (GOOD + b"@b\nAC\n+", "record 2: the file ends inside this record"),
    "cut in the qualities": (GOOD + b"@b\nAC\n+\nI", "record 2: the file ends inside this record"),
    "short qualities": (GOOD + b"@b\nAC\n+\nI\n" + GOOD, "record 2: the sequence and the qualities differ in length"),
    "long qualities": (GOOD + b"@b\nAC\n+\nIII\n", "record 2: the sequence and the qualities differ in length"),
    "no plus": (GOOD + b"@b\nAC\n" + GOOD, "record 2: the '+' line is missing"),
    "another title": (GOOD + b"@b\nAC\n+c\nII\n", "record 2: the text after '+' differs"),
    "part of the title": (GOOD + b"@bc\nAC\n+b\nII\n", "record 2: the text after '+' differs"),
    "qualities twice": (GOOD + b"+\nIIII\n", "record 2: the record does not start with '@'"),
    "FASTA after FASTQ": (GOOD + b">b\nAC\n", "record 2: the record does not start with '@'"),
    "a blank in the sequence": (GOOD + b"@b\nA C\n+\nIII\n", "record 2: the sequence holds ' '"),
    "a gap": (b">a\nACGT\n>b\nAC-T\n", "record 2: the sequence holds '-'"),
    "a control character": (GOOD + b"@b\nACG\n+\nI\x1bI\n", "record 2: the qualities hold a character outside"),
    "a quality of 94": (GOOD + b"@b\nACG\n+\nI\x7fI\n", "record 2: the qualities hold a character outside"),
    "a long read": (GOOD + b"@b\n" + b"ACGTA\n" * 2001, "record 2: the read is longer than the limit of 10,000"),
    "a long header": (GOOD + b"@" + b"x" * 65_537, "record 2: the header is longer than the limit of 65,536"),
    "UTF-16": (CLEAN.decode().encode("utf-16"), "seems to be UTF-16"),
    "UTF-16 with no mark": (CLEAN.decode().encode("utf-16-le"), "seems to be UTF-16"),
    "CR alone": (CLEAN.replace(b"\n", b"\r"), "lines end in CR alone"),
    "HTML": (b"\n<!DOCTYPE html>\n<title>404</title>", "seems to be an HTML page"),
    "CSV": (b"sample,fastq_1\na,a.fq\n", "seems to be a table"),
    "TSV": (b"# counts\ngene\tcount\n", "seems to be a table"),
    "protein": (
        b">p\nMKVLAAGIVGLLLAQPEWF*\n",
        "record 1: the sequence holds 'L', which is not a base; it seems to be p",
    ),
    "colour-space FASTQ": (b"@a\nT0120.31\n+\n!!!!!!!\n", "seems to be colour-space"),
    "colour-space FASTA": (b"# Title: x\n>1_2_F3\nT01203\n", "seems to be colour-space"),
    "zip": (archive("zip"), "seems to be a zip archive"),
    "tar": (archive("tar"), "seems to be a tar archive"),
    "gzip twice": (gzip.compress(gzip.compress(CLEAN)), "seems to be compressed twice"),
    "an index": (b"SEQMEND\x1a" + bytes(99), "seems to be a seqmend index"),
    "zeros": (bytes(99), "seems to be binary data"),
    "prose": (b"No such file\n", "seems to be text that starts with 'No such file"),
}
for name, compress in COMPRESSORS.items():
    whole = compress(CLEAN)
    BROKEN |= {
        f"{name} cut in half": (whole[: len(whole) // 2], "cut short or corrupt"),
        f"{name} without its last byte": (whole[:-1], "cut short or corrupt"),
        f"{name} with a wrong checksum": (flipped(whole, len(whole) - 3), "cut short or corrupt"),
        f"{name} with a second stream cut": (whole + whole[:12], "cut short or corrupt"),
        f"{name} with a second stream damaged": (whole + flipped(whole, 0), "cut short or corrupt"),
    }


@pytest.mark.parametrize("case", BROKEN)
def test_broken_files_get_one_message_and_leave_nothing(tmp_path, case):
    content, message = BROKEN[case]
    path = save(tmp_path / "in.dat", content)
    outcome = seqmend("kmer-count", path, "-k", 21, "-o", tmp_path / "out", "--tmp-dir", tmp_path, "--quiet", expect=1)
    assert outcome.err.startswith(f"error: {path}, record ") and outcome.err.count("\n") == 1
    assert message in outcome.err
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_that_is_abandoned_closes_its_file_itself(tmp_path, monkeypatch):
    closers = queue.SimpleQueue()

    class Watched(io.FileIO):
        def __exit__(self, *error):
            closers.put(threading.current_thread())
            self.close()

    monkeypatch.setattr(records, "CHUNK_BYTES", 61)
    monkeypatch.setattr(source, "open_raw", lambda path, name: Watched(path))
    chunks = read_chunks([lane_of([save(tmp_path / "x", CLEAN)])], "")
    next(chunks)
    chunks.close()
    assert closers.get(timeout=300) is not threading.current_thread()


def test_a_folder_or_a_missing_file_is_named(tmp_path):
    assert "this is a folder" in seqmend("correct", tmp_path, "-o", tmp_path / "x", expect=1).err
    assert "y: no such file" in seqmend("correct", tmp_path / "y", "-o", tmp_path / "x", expect=1).err


@pytest.mark.parametrize(
    "qualities, offset",
    [("Bh", 64), (";Yh", 64), ("hh", 64), ("II", 33), ("#-8F", 33), ("?FS", 33), ("?h~", 33), (":h", 33), ("?j", 33)],
)
def test_the_quality_offset_is_told_from_the_whole_file(tmp_path, any_chunks, qualities, offset):
    reads = [Read("r", "ACGT" * 9, letter * 36) for letter in qualities for _ in range(9)]
    words = ["kmer-count", save(tmp_path / "x", reads), "-k", 21, "-o", tmp_path / "k"]
    assert ("look like Phred+64" in seqmend(*words).err) == (offset == 64)
    assert f'"quality_offset": {offset}' in seqmend("inspect", tmp_path / "k").out
    assert "Phred+64" not in seqmend(*words, "--quality-offset", 33).err
    assert '"quality_offset": 33' in seqmend("inspect", tmp_path / "k").out


def test_phred_64_cannot_be_forced_on_lower_qualities(tmp_path):
    words = ["kmer-count", save(tmp_path / "x", CLEAN), "-k", 21, "-o", tmp_path / "k", "--quality-offset", 64]
    assert "record 1: the qualities are too low for Phred+64" in seqmend(*words, expect=1).err
