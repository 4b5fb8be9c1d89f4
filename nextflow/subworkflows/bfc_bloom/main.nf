// Correct as BFC does, against a Bloom filter.

include { SEQMEND_BLOOMBUILD } from '../../modules/seqmend/bloombuild'
include { CORRECT_SHARDS } from '../correct_shards'
include { COUNT_SHARDS } from '../count_shards'

workflow SEQMEND_BFC_BLOOM {
    take:
    ch_plans // [ meta, plan ] from SPLIT_SAMPLE or SEQMEND_SPLIT, with 'bfc-bloom' among its methods
    ch_cache // value: compiled kernels from SEQMEND_WARMUP, or []

    main:
    ch_samples = ch_plans.map { meta, plan -> tuple(meta + [method: 'bfc-bloom'], plan) }
    COUNT_SHARDS(ch_samples, 'bfc-bloom', ch_cache)
    SEQMEND_BLOOMBUILD(COUNT_SHARDS.out.kmers, ch_cache)
    CORRECT_SHARDS(ch_samples, SEQMEND_BLOOMBUILD.out.bloom, 'bfc-bloom', ch_cache)
    ch_json = COUNT_SHARDS.out.json_steps.join(SEQMEND_BLOOMBUILD.out.json).join(CORRECT_SHARDS.out.json_steps)

    emit:
    reads = CORRECT_SHARDS.out.reads // [ meta with method, reads ]
    json = ch_json.map { row -> tuple(row.head(), row.tail().flatten()) } // [ meta with method, each step's JSON ]
    first_shard = CORRECT_SHARDS.out.first_shard // [ meta with method, raw reads, corrected reads ]
}
