"""What the verdict can see, and what a plate costs.

    python benchmarks/plates.py limits [SEED]    the findings on spoiled isolates, by depth
    python benchmarks/plates.py cost [SEED]      CPU time of 96 small samples in one run, over that of 96 runs

The first needs Debian's ragout-examples.
"""

import random
import sys
import tempfile
from pathlib import Path

import seqmend
from genomes import AUREUS_COL, CHOLERAE, ECOLI, PYLORI
from seqmend.simulate.options import SimulateOptions
from seqmend.simulate.run import simulate_reads
from shell import SEQMEND, measure_once, require

SIZE, DEPTHS = 300_000, (15, 25, 50, 100)
BACTERIA = ECOLI, AUREUS_COL, CHOLERAE, PYLORI
# The share of the second genome's reads, and the sites in a megabase at which it differs; None for another species.
SPOILED = [
    (0.0, None),
    *((share, 1000) for share in (0.07, 0.1, 0.2, 0.5)),
    *((0.3, sites) for sites in (100, 200)),
    *((share, None) for share in (0.01, 0.025, 0.1, 0.3, 0.5)),
]
SAMPLES, SMALL_SIZE, ROUNDS = 96, 20_000, 2


def strain_of(genome: str, sites_per_mb: int, rng: random.Random) -> str:
    bases = list(genome)
    for at in rng.sample(range(len(bases)), len(bases) * sites_per_mb // 10**6):
        bases[at] = rng.choice("ACGT".replace(bases[at], ""))
    return "".join(bases)


def write_well(folder: Path, parts: list[tuple[str, float]], rng: random.Random) -> list[Path]:
    """Each genome at its depth, as a two-colour instrument reads it. Return the lanes, with + between them."""
    words = []
    for number, (genome, depth) in enumerate(part for part in parts if part[1]):
        (fasta := folder / "genome.fa").write_text(f">genome\n{genome}\n")
        options = SimulateOptions(rng.randrange(2**31), depth, adapters=0.1, two_colour=True, pcr_error_rate=5e-5)
        simulate_reads(lane := [folder / f"{number}_{mate}.fq" for mate in (1, 2)], options, genome=fasta)
        words += [Path("+"), *lane]
    return words[1:]


def cell(assessment: dict) -> str:
    shown = (
        " ".join([finding["name"], *(f"{figure:g}" for figure in finding["figures"].values())])
        for finding in assessment["findings"]
        if finding["name"] != "shallow"
    )
    return ", ".join(shown) or "-"


def limits(folder: Path, rng: random.Random) -> None:
    require(*(genome.path for genome in BACTERIA))
    wholes = [genome.piece(10**7) for genome in BACTERIA]
    print("second genome", *(f"{depth}x" for depth in DEPTHS), sep="\t")
    for share, sites in SPOILED:
        cells = []
        for depth in DEPTHS:
            own, other = (whole[rng.randrange(len(whole) - SIZE) :][:SIZE] for whole in rng.sample(wholes, 2))
            first = depth * (1 - share) if sites else depth  # a species is no part of the main genome's depth
            second = (strain_of(own, sites, rng) if sites else other), first * share / (1 - share)
            lanes = write_well(folder, [(own, first), second], rng)
            cells.append(cell(seqmend.correct_files(lanes, outdir=folder / "out", expect="isolate")["assessment"]))
        print(f"{share:.1%} of {f'a strain, {sites} sites/Mb' if sites else 'a species'}", *cells, sep="\t", flush=True)


def cost(folder: Path, rng: random.Random) -> None:
    (folder / "run").mkdir()
    for number in range(SAMPLES):
        pair = [folder / "run" / f"W{number}_S{number + 1}_L001_R{mate}_001.fastq.gz" for mate in (1, 2)]
        simulate_reads(pair, SimulateOptions(rng.randrange(2**31), 40, genome_size=SMALL_SIZE))
    singly = f"for n in $(seq 0 {SAMPLES - 1}); do {SEQMEND} correct run/W${{n}}_* --outdir single --quiet; done"
    for turn in range(ROUNDS):
        plate = measure_once(f"{SEQMEND} correct-samples run --outdir plate{turn} --quiet", folder)[0].cpu_seconds
        single = measure_once(singly, folder)[0].cpu_seconds
        print(
            f"with its reports the plate took {plate:.0f} s, {plate / single:.2f} of the {single:.0f} s of single runs"
        )


if __name__ == "__main__":
    if not (measurement := {"limits": limits, "cost": cost}.get("".join(sys.argv[1:2]))):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        measurement(Path(scratch), random.Random(int("".join(sys.argv[2:]) or 1)))
