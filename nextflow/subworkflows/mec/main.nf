// Correct as MEC does, from overlaps.

include { SEQMEND_OVERLAPBUILD } from '../../modules/seqmend/overlapbuild'
include { CORRECT_SHARDS } from '../correct_shards'
include { COUNT_SHARDS } from '../count_shards'
include { readPlan } from '../utils/plan'

workflow SEQMEND_MEC {
    take:
    ch_plans // [ meta, plan ] from SPLIT_SAMPLE or SEQMEND_SPLIT, with 'mec' among its methods
    ch_cache // value: compiled kernels from SEQMEND_WARMUP, or []

    main:
    ch_samples = ch_plans.map { meta, plan -> tuple(meta + [method: 'mec'], plan) }
    COUNT_SHARDS(ch_samples, 'mec', ch_cache)
    ch_reads = ch_samples.map { meta, plan -> tuple(meta, readPlan(plan).shards.collectMany { shard -> shard.files }) }
    SEQMEND_OVERLAPBUILD(ch_reads.join(COUNT_SHARDS.out.kmers), ch_cache)
    CORRECT_SHARDS(ch_samples, SEQMEND_OVERLAPBUILD.out.overlaps, 'mec', ch_cache)
    ch_json = COUNT_SHARDS.out.json_steps.join(SEQMEND_OVERLAPBUILD.out.json).join(CORRECT_SHARDS.out.json_steps)

    emit:
    reads = CORRECT_SHARDS.out.reads // [ meta with method, reads ]
    json = ch_json.map { row -> tuple(row.head(), row.tail().flatten()) } // [ meta with method, each step's JSON ]
    first_shard = CORRECT_SHARDS.out.first_shard // [ meta with method, raw reads, corrected reads ]
}
