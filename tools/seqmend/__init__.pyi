# Written by `make docs` from the commands' options. Do not edit.

from collections.abc import Iterable
from typing import Any, Literal

from seqmend.api import open_index
from seqmend.cli.keywords import File, Files
from seqmend.runtime.errors import SeqmendError
from seqmend.version import __version__

__all__ = [
    "SeqmendError",
    "__version__",
    "correct_files",
    "correct_samples",
    "evaluate_files",
    "open_index",
]

def correct_files(
    reads: Files,
    output: Files = (),
    *,
    paired_output: Files | None = None,
    outdir: File | None = None,
    interleaved: bool = False,
    method: Literal["mend", "bfc", "bfc-bloom", "bcool", "mec", "ec"] = "mend",
    expect: Literal["isolate", "diploid", "metagenome", "transcriptome", "amplicon"] | None = None,
    html: File | None = None,
    threads: int | None = None,
    memory: str | None = None,
    cram_reference: File | None = None,
    singletons: Files | None = None,
    output_format: Literal["fastq", "sam", "bam", "cram"] | None = None,
    compression: Literal["none", "gzip", "bzip2", "xz", "zstd"] | None = None,
    tags: str | Iterable[str] | None = None,
    changes: File | None = None,
    multiqc: File | None = None,
    sample_name: str | None = None,
    genome_size: str | None = None,
    min_depth: float | None = None,
    work_dir: File | None = None,
    dry_run: bool = False,
    kmer_size: int | Iterable[int] | str | None = None,
    k: int | Iterable[int] | str | None = None,
    min_count: int | None = None,
    quality_offset: int | None = None,
    spare: str = "auto",
    adapter: str | None = None,
    trim_adapters: bool = False,
    min_length: int | None = None,
    max_depth: float | None = None,
    seed: int = 1,
    min_probability: float = 0.833,
    rescore: bool = False,
    trim_untrusted: bool = False,
    discard_untrusted: bool = False,
    indels: bool = False,
    trusted_count: int | None = None,
    max_mismatches: int = 10,
    min_identity: float = 0.95,
    max_seen: int = 3,
    plain_counts: bool = False,
    min_overlap: int | None = None,
    max_distance: int | None = None,
    perfect_weight: float | None = None,
    tmp_dir: File | None = None,
    json: File | None = None,
    quiet: bool = True,
) -> dict[str, Any]:
    """`seqmend correct`. `reads` and `output` are each one file, or two of mates. `outdir` takes many, as --outdir.

    Returns the command's JSON, with the paths that were written under `outputs`.

    Args:
        paired_output: Corrected second mates. Without it, mates are interleaved in -o.
        outdir: In place of -o and -p: pair mates and lanes by their names, and name each output here after its input.
        interleaved: A lone file holds pairs, one mate after the other.
        method: The default is our best method, and may change. One of mend, bfc, bfc-bloom, bcool, mec, ec. Default:
            mend.
        expect: What the samples should be, for their verdict. Default: what most of them, or the one, look like. One of
            isolate, diploid, metagenome, transcriptome, amplicon.
        html: Write a report here: one file that opens offline.
        threads: Default: the CPUs this process may use.
        memory: Cap on resident memory, such as 4G.
        cram_reference: The FASTA that a CRAM input was made with.
        singletons: Reads of a SAM, BAM or CRAM input that have no mate. Default: named after -o.
        output_format: Of the corrected reads. Default: by the output's name. One of fastq, sam, bam, cram.
        compression: Of the corrected reads. Default: by the output's name. One of none, gzip, bzip2, xz, zstd.
        tags: Tags of SAM, BAM or CRAM to put in FASTQ headers, such as RX,BC; '*' for all.
        changes: Write a table of every edit here.
        multiqc: Write <this>_stats_mqc.json, and likewise _reads, _samples and _adapters, for MultiQC.
        sample_name: The sample's name in reports and new read groups. Default: from the files' names.
        genome_size: The size that the verdict expects of a genome, such as 4.6M.
        min_depth: The depth under which a sample fails. Default: 10, with a warning under 15, for one genome.
        work_dir: Keep finished steps in this folder, so that the same command goes on from there after a kill.
        dry_run: Print the tools' commands instead of running them.
        kmer_size: k, from 11 to 127, or several joined by commas. Default: chosen from the reads.
        k: k, from 11 to 127, or several joined by commas. Default: chosen from the reads.
        min_count: Keep k-mers seen this often. Default: 2; 1 for contigs, and for mend's smallest k at low or uneven
            coverage.
        quality_offset: 33 or 64. Default: told from the qualities.
        spare: What mend leaves alone: auto finds barcodes, UMIs and converted bases. Or none, or a list of cycles and
            changes, such as 1-8,R2:101-,CtoT. Default: auto.
        adapter: Trim this adapter, and look for no other: its bases as a read shows them, two joined by a comma for the
            two mates, or truseq, nextera, small-rna or mgi.
        trim_adapters: Cut off adapters, which are found from the reads, and poly-G tails.
        min_length: Leave out reads that end up shorter, with their mates. Default: 1 if adapters are trimmed, else 0.
        max_depth: Write only an even sample of a genome's reads, of about this depth. All are learned from.
        seed: Another seed gives another sample for --max-depth. Default: 1.
        min_probability: Change a base only if the change is this likely to be right. Default: 0.833.
        rescore: Replace each quality by the probability that the corrected base is wrong.
        trim_untrusted: Cut each corrected read to its longest stretch that other reads confirm. Also for bfc and bfc-
            bloom.
        discard_untrusted: Leave out reads, and their mates, that other reads do not confirm throughout. Also for bfc
            and bfc-bloom.
        indels: Also correct inserted and deleted bases.
        trusted_count: Trust k-mers seen at least this often. Default: from the spectrum.
        max_mismatches: Leave a read alone if it maps with more. Default: 10.
        min_identity: The identity at which two reads overlap. Default: 0.95.
        max_seen: Correct only a base that at most this many reads have. Default: 3.
        plain_counts: Ignore qualities: count each mismatch and each read as one.
        min_overlap: Bases that neighbours share. Default: from k.
        max_distance: Mismatches between neighbours. Default: from the error rate and the overlap.
        perfect_weight: The votes of a read in which no error is found. Default: from the coverage.
        tmp_dir: Folder for temporary files.
        json: Write statistics, parameters, time and memory here.
        quiet: Print only warnings and errors.
    """

def correct_samples(
    plate: Files,
    outdir: File,
    *,
    interleaved: bool = False,
    method: Literal["mend", "bfc", "bfc-bloom", "bcool", "mec", "ec"] = "mend",
    expect: Literal["isolate", "diploid", "metagenome", "transcriptome", "amplicon"] | None = None,
    threads: int | None = None,
    memory: str | None = None,
    genome_size: str | None = None,
    min_depth: float | None = None,
    cram_reference: File | None = None,
    output_format: Literal["fastq", "sam", "bam", "cram"] | None = None,
    compression: Literal["none", "gzip", "bzip2", "xz", "zstd"] | None = None,
    tags: str | Iterable[str] | None = None,
    changes: bool = False,
    work_dir: File | None = None,
    dry_run: bool = False,
    kmer_size: int | Iterable[int] | str | None = None,
    k: int | Iterable[int] | str | None = None,
    min_count: int | None = None,
    quality_offset: int | None = None,
    spare: str = "auto",
    adapter: str | None = None,
    trim_adapters: bool = False,
    min_length: int | None = None,
    max_depth: float | None = None,
    seed: int = 1,
    min_probability: float = 0.833,
    rescore: bool = False,
    trim_untrusted: bool = False,
    discard_untrusted: bool = False,
    indels: bool = False,
    trusted_count: int | None = None,
    max_mismatches: int = 10,
    min_identity: float = 0.95,
    max_seen: int = 3,
    plain_counts: bool = False,
    min_overlap: int | None = None,
    max_distance: int | None = None,
    perfect_weight: float | None = None,
    tmp_dir: File | None = None,
    json: File | None = None,
    quiet: bool = True,
) -> dict[str, Any]:
    """`seqmend correct-samples`. `plate` is a folder or a sample sheet, or several folders or files.

    Returns the command's JSON. A sample that cannot be run raises nothing: its name is under `failed`.

    Args:
        interleaved: A lone file holds pairs, one mate after the other.
        method: The default is our best method, and may change. One of mend, bfc, bfc-bloom, bcool, mec, ec. Default:
            mend.
        expect: What the samples should be, for their verdict. Default: what most of them, or the one, look like. One of
            isolate, diploid, metagenome, transcriptome, amplicon.
        threads: Default: the CPUs this process may use.
        memory: Cap on resident memory, such as 4G.
        genome_size: The size that the verdict expects of a genome, such as 4.6M.
        min_depth: The depth under which a sample fails. Default: 10, with a warning under 15, for one genome.
        cram_reference: The FASTA that a CRAM input was made with.
        output_format: Of the corrected reads. Default: as each input's name says. One of fastq, sam, bam, cram.
        compression: Of the corrected reads. Default: as each input's name says. One of none, gzip, bzip2, xz, zstd.
        tags: Tags of SAM, BAM or CRAM to put in FASTQ headers, such as RX,BC; '*' for all.
        changes: Write a table of each sample's edits.
        work_dir: Keep finished steps in this folder, so that the same command goes on from there after a kill.
        dry_run: Print the grouping, as a sample sheet, and run nothing.
        kmer_size: k, from 11 to 127, or several joined by commas. Default: chosen from the reads.
        k: k, from 11 to 127, or several joined by commas. Default: chosen from the reads.
        min_count: Keep k-mers seen this often. Default: 2; 1 for contigs, and for mend's smallest k at low or uneven
            coverage.
        quality_offset: 33 or 64. Default: told from the qualities.
        spare: What mend leaves alone: auto finds barcodes, UMIs and converted bases. Or none, or a list of cycles and
            changes, such as 1-8,R2:101-,CtoT. Default: auto.
        adapter: Trim this adapter, and look for no other: its bases as a read shows them, two joined by a comma for the
            two mates, or truseq, nextera, small-rna or mgi.
        trim_adapters: Cut off adapters, which are found from the reads, and poly-G tails.
        min_length: Leave out reads that end up shorter, with their mates. Default: 1 if adapters are trimmed, else 0.
        max_depth: Write only an even sample of a genome's reads, of about this depth. All are learned from.
        seed: Another seed gives another sample for --max-depth. Default: 1.
        min_probability: Change a base only if the change is this likely to be right. Default: 0.833.
        rescore: Replace each quality by the probability that the corrected base is wrong.
        trim_untrusted: Cut each corrected read to its longest stretch that other reads confirm. Also for bfc and bfc-
            bloom.
        discard_untrusted: Leave out reads, and their mates, that other reads do not confirm throughout. Also for bfc
            and bfc-bloom.
        indels: Also correct inserted and deleted bases.
        trusted_count: Trust k-mers seen at least this often. Default: from the spectrum.
        max_mismatches: Leave a read alone if it maps with more. Default: 10.
        min_identity: The identity at which two reads overlap. Default: 0.95.
        max_seen: Correct only a base that at most this many reads have. Default: 3.
        plain_counts: Ignore qualities: count each mismatch and each read as one.
        min_overlap: Bases that neighbours share. Default: from k.
        max_distance: Mismatches between neighbours. Default: from the error rate and the overlap.
        perfect_weight: The votes of a read in which no error is found. Default: from the coverage.
        tmp_dir: Folder for temporary files.
        json: Write statistics, parameters, time and memory here.
        quiet: Print only warnings and errors.
    """

def evaluate_files(
    raw: Files = (),
    corrected: Files = (),
    *,
    interleaved: bool = False,
    html: File | None = None,
    threads: int | None = None,
    memory: str | None = None,
    multiqc: File | None = None,
    sample_name: str | None = None,
    truth: Files | None = None,
    reference: File | None = None,
    vcf: File | None = None,
    sample: int | None = None,
    run_json: Files | None = None,
    compare: Files | None = None,
    tsv: File | None = None,
    tmp_dir: File | None = None,
    json: File | None = None,
    quiet: bool = True,
) -> dict[str, Any]:
    """`evaluate`. `raw`, `corrected` and `truth` are each one file or several.

    Returns the command's JSON, with the paths that were written under `outputs`. Saved as JSON, it serves `compare`.

    Args:
        interleaved: Check that --raw holds pairs.
        html: Write a report here: one file that opens offline.
        threads: Default: the CPUs this process may use.
        memory: Cap on resident memory, such as 4G.
        multiqc: Write <this>_stats_mqc.json, and likewise _reads, _samples and _adapters, for MultiQC.
        sample_name: The sample's name in reports and new read groups. Default: from the files' names.
        truth: The same reads without errors; once for each file.
        reference: FASTA or GenBank to map to. If --raw and --corrected are aligned BAM, nothing is mapped.
        vcf: Known variants, which then do not count as errors.
        sample: Judge only this many reads by the reference.
        run_json: The --json of a tool that took part in the correction, to show its parameters.
        compare: The --json of another evaluation, to show beside this one. Reads are then optional.
        tsv: Write the main figures here, a row for each evaluation.
        tmp_dir: Folder for temporary files.
        json: Write statistics, parameters, time and memory here.
        quiet: Print only warnings and errors.
    """
