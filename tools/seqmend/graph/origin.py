"""Whether a graph has been cleaned as the tool that is given it needs."""

from seqmend.graph.options import Rules
from seqmend.kmers.file import layer_entries
from seqmend.kmers.origin import is_assembled
from seqmend.runtime.container import Index
from seqmend.runtime.job import Job


def cleaned_by(graph: Index) -> str | None:
    """The name of the rules."""
    with graph.checking():
        entry = layer_entries(graph)[0]
        return str(entry["cleaning"].get("rules")) if "cleaning" in entry else None


def warn_of_cleaning(graph: Index, is_for_mend: bool, job: Job) -> None:
    if is_assembled(graph):
        if is_for_mend:
            job.warn(
                f"{graph.path} is of contigs or a reference, but mend learns from the depth of reads; count the reads"
                " with them, or use --method bcool"
            )
    elif (rules := cleaned_by(graph)) is None:
        job.warn(f"{graph.path} has not been cleaned, so errors that recur pass for real; run graph-clean on it first")
    elif is_for_mend and rules == Rules.PAPER:
        job.warn(
            f"{graph.path} was cleaned for bcool, which drops thin sequence and rare variants; for mend, count with"
            " --method mend, or run graph-clean --rules relative"
        )
