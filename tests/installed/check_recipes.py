"""Run each recipe of docs/recipes.md as it is written, on a small sample: `make try-recipes`."""

import re
import shutil
import subprocess
from pathlib import Path

import mappy
import pysam
import pytest

PAGE = Path(__file__).resolve().parents[2] / "docs" / "recipes.md"
RECIPES = re.findall(r"^## ([^\n]*)\n.*?```sh\n(.*?)```", PAGE.read_text(), re.MULTILINE | re.DOTALL)
CORRECTION = "seqmend correct R1.fq.gz R2.fq.gz -o C1.fq.gz -p C2.fq.gz --trim-adapters\n"
GENOME_BASES = 12_000
SAMPLES = {
    "metaSPAdes": "--kind community --members 3 --spread 0.3",
    "rnaSPAdes": "--kind transcriptome --spread 0.3",
    "Trinity": "--kind transcriptome --spread 0.3",
    "A variant caller": "--heterozygosity 0.002",
    **dict.fromkeys(("SPAdes", "MEGAHIT", "shovill"), "--two-colour --adapters 0.3"),
}
ASSEMBLIES = {
    "SPAdes": "assembly/contigs.fasta",
    "metaSPAdes": "assembly/contigs.fasta",
    "MEGAHIT": "assembly/final.contigs.fa",
    "shovill": "assembly/contigs.fa",
    "rnaSPAdes": "assembly/transcripts.fasta",
    "Trinity": "trinity_assembly*Trinity.fasta",
}


def sequences_in(path):
    return [bases for _, bases, _ in mappy.fastx_read(str(path))]


def sites_in(path):
    return {(record.pos, *record.alts) for record in pysam.VariantFile(path)}


def test_every_block_of_commands_is_found():
    assert len(RECIPES) == PAGE.read_text().count("```sh")


@pytest.mark.parametrize(("title", "commands"), RECIPES, ids=[title for title, _ in RECIPES])
def test_a_recipe_gives_its_result(tmp_path, title, commands):
    if missing := [name for name in re.findall(r"(?:^|\| )(\S+)", commands, re.MULTILINE) if not shutil.which(name)]:
        pytest.skip(f"{missing[0]} is not installed")
    files = "-o R1.fq.gz -p R2.fq.gz --reference-output genome.fa --vcf-output true.vcf"
    simulation = f"seqmend simulate {files} --genome-size {GENOME_BASES} --repeats 0 {SAMPLES.get(title, '')}\n"
    commands = commands.replace("shovill ", "shovill --adapters /dev/null ")  # Debian's lacks its file of them
    script = simulation + CORRECTION * ("seqmend" not in commands) + commands
    subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=tmp_path, check=True)
    if title in ASSEMBLIES:
        aligner = mappy.Aligner(str(tmp_path / "genome.fa"), preset="asm10")
        hits = [next(aligner.map(contig), None) for contig in sequences_in(next(tmp_path.glob(ASSEMBLIES[title])))]
        assert sum(hit.mlen for hit in hits if hit) > 0.7 * GENOME_BASES
        assert not any("AGATCGGAAGAGC" in read for read in sequences_in(tmp_path / "C1.fq.gz"))
    else:
        called, true = sites_in(tmp_path / "calls.vcf"), sites_in(tmp_path / "true.vcf")
        assert len(called & true) > 0.9 * len(called | true)
