process MULTIQC {
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container 'community.wave.seqera.io/library/multiqc:1.35--c17fb751507e9dfc'

    input:
    path sections, stageAs: 'input?/*'

    output:
    path 'multiqc_report.html', emit: report
    path 'multiqc_data', emit: data

    script:
    def args = task.ext.args ?: ''
    """
    if ! command -v multiqc > /dev/null; then
        echo 'multiqc is not on PATH: install it, or add --skip_multiqc -resume' >&2
        exit 127
    fi
    multiqc --force --no-version-check --no-ai --no-megaqc-upload --fullnames ${args} input*/
    """

    stub:
    """
    mkdir multiqc_data
    touch multiqc_report.html
    """
}
