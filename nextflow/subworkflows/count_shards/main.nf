// Count each shard, merge a share of the k-mers in each of as many tasks, and put the shares end to end.

include { SEQMEND_KMERCOUNT } from '../../modules/seqmend/kmercount'
include { SEQMEND_KMERMERGE ; SEQMEND_KMERMERGE as SEQMEND_KMERMERGE_PART } from '../../modules/seqmend/kmermerge'
include { gatherPieces ; pieceOf ; readPlan } from '../utils/plan'

workflow COUNT_SHARDS {
    take:
    ch_plans // [ meta, plan.json ]
    method // string
    ch_cache // value: compiled kernels, or []

    main:
    ch_shards = ch_plans.flatMap { meta, plan_file ->
        def plan = readPlan(plan_file)
        def sizes = plan.kmer_sizes[method] ?: error("${meta.id} was not split for the method ${method}")
        def count = plan.shards.size()
        plan.shards
            .withIndex()
            .collect { shard, index ->
                tuple(count > 1 ? pieceOf(meta, index, count) : meta, shard.files, sizes, plan.sample.quality_offset, count > 1)
            }
    }
    SEQMEND_KMERCOUNT(ch_shards, method, ch_cache)

    ch_parts = gatherPieces(SEQMEND_KMERCOUNT.out.kmers.filter { meta, _kmers -> meta.pieces })
        .join(ch_plans)
        .flatMap { meta, counts, plan ->
            (1..counts.size()).collect { part -> tuple(pieceOf(meta, part - 1, counts.size()), counts, plan, "${part}/${counts.size()}") }
        }
    SEQMEND_KMERMERGE_PART(ch_parts, ch_cache)

    ch_merged = gatherPieces(SEQMEND_KMERMERGE_PART.out.kmers).join(ch_plans)
    SEQMEND_KMERMERGE(ch_merged.map { meta, parts, plan -> tuple(meta, parts, plan, []) }, ch_cache)

    emit:
    kmers = SEQMEND_KMERCOUNT.out.kmers.filter { meta, _kmers -> !meta.pieces }.mix(SEQMEND_KMERMERGE.out.kmers) // [ meta, kmers ]
    json = SEQMEND_KMERCOUNT.out.json.filter { meta, _json -> !meta.pieces }.mix(SEQMEND_KMERMERGE.out.json) // [ meta, json ]
}
