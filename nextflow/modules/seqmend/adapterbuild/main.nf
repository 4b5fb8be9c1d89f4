process SEQMEND_ADAPTERBUILD {
    tag "${meta.id}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"
    container "${workflow.containerEngine in ['singularity', 'apptainer'] && !task.ext.singularity_pull_docker_container
        ? 'https://depot.galaxyproject.org/singularity/seqmend:0.1.0--py312_0'
        : 'quay.io/biocontainers/seqmend:0.1.0--py312_0'}"

    input:
    tuple val(meta), path(reads, stageAs: 'input?/*', arity: '1..*'), path(index, stageAs: 'input/*')
    path(cache, stageAs: 'warm')

    output:
    tuple val(meta), path("${prefix}.adapters"), emit: adapters
    tuple val(meta), path("${prefix}.adapterbuild.json"), emit: json
    tuple val("${task.process}"), val('seqmend'), eval("seqmend --version | sed 's/^seqmend //'"), emit: versions_seqmend, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def memory = task.memory ? "--memory ${(task.memory.toMega() * 9).intdiv(10)}M" : ''
    def lanes = reads.collect { f -> f.toStringEscape() }.collate(meta.single_end ? 1 : 2).collect { lane -> lane.join(' ') }.join(' + ')
    """
    ${cache ? 'cp -RL warm jit && chmod u+w,go-w jit && export SEQMEND_CACHE_DIR="$PWD/jit"' : ''}

    seqmend adapter-build \\
        ${lanes} \\
        --index ${index} \\
        --output ${prefix}.adapters \\
        --json ${prefix}.adapterbuild.json \\
        --threads ${task.cpus} \\
        ${memory} \\
        --tmp-dir . \\
        ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch ${prefix}.adapters
    echo '{}' > ${prefix}.adapterbuild.json
    """
}
