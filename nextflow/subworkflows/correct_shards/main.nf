// Correct the shards side by side, and join them in order.

include { SEQMEND_JOIN } from '../../modules/seqmend/join'
include { SEQMEND_MAPCORRECT } from '../../modules/seqmend/mapcorrect'
include { gatherPieces ; pieceOf ; readPlan } from '../utils/plan'

workflow CORRECT_SHARDS {
    take:
    ch_plans // [ meta, plan.json ]
    ch_indexes // [ meta, index or indexes ]
    method // string
    ch_cache // value: compiled kernels, or []

    main:
    ch_shards = ch_plans
        .join(ch_indexes)
        .flatMap { meta, plan, indexes ->
            def shards = readPlan(plan).shards
            shards.withIndex().collect { shard, index -> tuple(pieceOf(meta, index, shards.size()), shard.files, indexes, shard.first_read) }
        }
    SEQMEND_MAPCORRECT(ch_shards, method, ch_cache)

    ch_corrected = gatherPieces(SEQMEND_MAPCORRECT.out.reads)
        .map { meta, shards -> tuple(meta, shards.flatten()) }
        .join(gatherPieces(SEQMEND_MAPCORRECT.out.json))
        .join(ch_plans)
    SEQMEND_JOIN(ch_corrected)

    ch_first = ch_shards
        .join(SEQMEND_MAPCORRECT.out.reads)
        .filter { shard -> shard[0].piece == 0 }
        .map { meta, raw, _indexes, _first_read, corrected -> tuple(meta.whole, raw, corrected) }

    emit:
    reads = SEQMEND_JOIN.out.reads // [ meta, reads ]
    json = SEQMEND_JOIN.out.json // [ meta, json ]
    first_shard = ch_first // [ meta, raw reads, corrected reads ]
}
