process SEQMEND_JUDGESAMPLES {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${workflow.containerEngine in ['singularity', 'apptainer'] && !task.ext.singularity_pull_docker_container
        ? 'https://depot.galaxyproject.org/singularity/seqmend:0.1.0--py312_0'
        : 'quay.io/biocontainers/seqmend:0.1.0--py312_0'}"

    input:
    tuple val(meta), path(samples, stageAs: 'sample?/*', arity: '1..*'), val(pages)

    output:
    tuple val(meta), path("samples.tsv"), emit: table
    tuple val(meta), path("samples.html"), emit: page
    tuple val(meta), path("*/*.html", hidden: true), emit: html
    tuple val(meta), path("multiqc/*_mqc.json"), emit: multiqc
    tuple val(meta), path("samples.json"), emit: json
    tuple val("${task.process}"), val('seqmend'), eval("seqmend --version | sed 's/^seqmend //'"), emit: versions_seqmend, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def memory = task.memory ? "--memory ${(task.memory.toMega() * 9).intdiv(10)}M" : ''
    def places = pages.collect { page -> "${page}".replace("'", "'\\''") }.collect { page -> "--report='${page}'" }
    """
    seqmend judge-samples \\
        ${samples.collect { sample -> sample.toStringEscape() }.join(' ')} \\
        ${places.join(' ')} \\
        --outdir . \\
        --json samples.json \\
        --threads ${task.cpus} \\
        ${memory} \\
        ${args}
    """

    stub:
    """
    mkdir reports multiqc
    touch samples.tsv samples.html reports/sample.html
    echo '{}' > multiqc/seqmend_stats_mqc.json
    echo '{}' > samples.json
    """
}
