// Correct as BFC does, against the table of counts.

include { CORRECT_SHARDS } from '../correct_shards'
include { COUNT_SHARDS } from '../count_shards'

workflow SEQMEND_BFC {
    take:
    ch_plans // [ meta, plan ] from SPLIT_SAMPLE or SEQMEND_SPLIT, with 'bfc' among its methods
    ch_cache // value: compiled kernels from SEQMEND_WARMUP, or []

    main:
    ch_samples = ch_plans.map { meta, plan -> tuple(meta + [method: 'bfc'], plan) }
    COUNT_SHARDS(ch_samples, 'bfc', ch_cache)
    CORRECT_SHARDS(ch_samples, COUNT_SHARDS.out.kmers, 'bfc', ch_cache)
    ch_json = COUNT_SHARDS.out.json_steps.join(CORRECT_SHARDS.out.json_steps)

    emit:
    reads = CORRECT_SHARDS.out.reads // [ meta with method, reads ]
    json = ch_json.map { row -> tuple(row.head(), row.tail().flatten()) } // [ meta with method, each step's JSON ]
    first_shard = CORRECT_SHARDS.out.first_shard // [ meta with method, raw reads, corrected reads ]
}
