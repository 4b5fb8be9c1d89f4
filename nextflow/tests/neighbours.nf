// What follows SEQMEND_CORRECT when the manual's example is tested.

process SPADES {
    input:
    tuple val(meta), path(illumina), path(pacbio), path(nanopore)
    path yml
    path hmm

    output:
    tuple val(meta), path('assembly/contigs.fasta'), emit: contigs

    script:
    """
    spades.py ${task.ext.args} --threads ${task.cpus} -1 ${illumina[0]} -2 ${illumina[1]} -o assembly
    """
}
