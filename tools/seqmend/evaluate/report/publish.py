"""Writing the reports of one result or of several."""

from collections.abc import Sequence

from seqmend.evaluate.options import ReportOptions
from seqmend.evaluate.report.multiqc import multiqc_files
from seqmend.evaluate.report.page import page_of
from seqmend.runtime.job import Job
from seqmend.runtime.json_text import json_bytes
from seqmend.runtime.outputs import Outputs
from seqmend.runtime.types import Report


def multiqc_contents(results: Sequence[Report]) -> list[bytes]:
    return list(map(json_bytes, multiqc_files(results)))


def write_reports(results: Sequence[Report], options: ReportOptions, job: Job) -> None:
    with Outputs(job.tmp_dir) as outputs:
        if options.html:
            outputs.open(options.html).write(page_of(results))
        for path, content in zip(options.multiqc_paths(), multiqc_contents(results), strict=False):
            outputs.open(path).write(content)
