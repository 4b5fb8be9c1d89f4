// Count a sample's k-mers in parts, and put the parts end to end.

include { SEQMEND_KMERMERGE } from '../../modules/seqmend/kmermerge'
include { COUNT_PARTS } from '../count_parts'
include { planFile } from '../utils/plan'

workflow COUNT_SHARDS {
    take:
    ch_plans // [ meta, plan.json ]
    method // string
    ch_cache // value: compiled kernels, or []

    main:
    COUNT_PARTS(ch_plans, method, false, ch_cache)
    ch_parts = COUNT_PARTS.out.counts.filter { _meta, files -> files.size() > 1 }.join(ch_plans)
    SEQMEND_KMERMERGE(ch_parts.map { meta, parts, plan -> tuple(meta, parts, planFile(plan), []) }, ch_cache)

    ch_whole_json = COUNT_PARTS.out.json.join(onlyFiles(COUNT_PARTS.out.counts)).map { meta, json, _kmers -> tuple(meta, json) }
    ch_steps = COUNT_PARTS.out.json
        .join(SEQMEND_KMERMERGE.out.json)
        .map { meta, parts, merge -> tuple(meta, [parts, merge].flatten()) }
        .mix(ch_whole_json)

    emit:
    kmers = onlyFiles(COUNT_PARTS.out.counts).mix(SEQMEND_KMERMERGE.out.kmers) // [ meta, kmers ]
    json = ch_steps.map { meta, steps -> tuple(meta, steps.last()) } // [ meta, json ]
    json_steps = ch_steps // [ meta, the JSON of the parts that warn, and then that json ]
}

// Of [ meta, files ], those with one file, as [ meta, file ].
def onlyFiles(ch_files) {
    return ch_files.filter { _meta, files -> files.size() == 1 }.map { meta, files -> tuple(meta, files.first()) }
}
