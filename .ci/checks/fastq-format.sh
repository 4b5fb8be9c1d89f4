#!/usr/bin/env bash
# The FASTQ format's public test files, where a copy is at hand: each error_* must be refused, and every other file
# must come back as the records that Biopython reads.
set -euo pipefail
folder=../shared/fastq-format
if [ ! -d "$folder" ]; then
    echo "skipped: $folder is not there"
    exit 0
fi

PYTHONPATH="tests${PYTHONPATH:+:$PYTHONPATH}" NUMBA_BOUNDSCHECK=1 python - "$folder" <<'END'
import sys
import tempfile
from pathlib import Path

from Bio.SeqIO.QualityIO import FastqGeneralIterator

from read_sets import as_read, load
from support import seqmend

paths = sorted(Path(sys.argv[1]).glob("*.fastq"))
assert paths
for path in paths:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out")
        words = "correct", path, "-o", output, "--method", "bfc", "-k", 21, "--quiet"
        if path.name.startswith("error_"):
            message = seqmend(*words, expect=1).err
            assert message.startswith(f"error: {path}, record ") and not output.exists(), message
        else:
            with path.open() as file:
                expected = list(FastqGeneralIterator(file))
            assert as_read(path) == expected, path
            seqmend(*words)
            assert [record[::2] for record in load(output)] == [record[::2] for record in expected], path
refused = sum(path.name.startswith("error_") for path in paths)
print(f"{refused} files refused, {len(paths) - refused} read as Biopython reads them")
END
