// Count a share of a sample's k-mers in each of several tasks, from the packed reads that the split wrote.

include { SEQMEND_KMERCOUNT } from '../../modules/seqmend/kmercount'
include { withWarnings } from '../utils/json'
include { gatherPieces ; pieceOf ; readPlan } from '../utils/plan'

// Every part scans all the packed reads, so more parts than this would add more work than they share out.
def partsFor(plan) {
    return plan.packed_file ? Math.min(plan.shards.size() as Integer, 8) : 1
}

workflow COUNT_PARTS {
    take:
    ch_plans // [ meta, plan.json ]
    method // string
    as_fragments // boolean: whether the parts are for SEQMEND_GRAPHBUILD
    ch_cache // value: compiled kernels, or []

    main:
    ch_tasks = ch_plans.flatMap { meta, plan_file ->
        def plan = readPlan(plan_file)
        def sizes = plan.kmer_sizes[method] ?: error("${meta.id} was not split for the method ${method}")
        def offset = plan.sample.quality_offset
        def parts = partsFor(plan)
        if (parts == 1) {
            return [tuple(meta, plan.shards.collectMany { shard -> shard.files }, sizes, offset, false)]
        }
        return (1..parts).collect { part ->
            tuple(pieceOf(meta, part - 1, parts), plan.packed_file, sizes, offset, [part: "${part}/${parts}", fragments: as_fragments])
        }
    }
    SEQMEND_KMERCOUNT(ch_tasks, method, ch_cache)

    ch_whole = SEQMEND_KMERCOUNT.out.kmers.filter { meta, _kmers -> !meta.pieces }.map { meta, kmers -> tuple(meta, [kmers]) }
    ch_parts = gatherPieces(SEQMEND_KMERCOUNT.out.kmers.filter { meta, _kmers -> meta.pieces })
    ch_json = SEQMEND_KMERCOUNT.out.json.filter { meta, _json -> !meta.pieces }.map { meta, json -> tuple(meta, [json]) }
    ch_warned = gatherPieces(SEQMEND_KMERCOUNT.out.json.filter { meta, _json -> meta.pieces }).map { meta, json -> tuple(meta, withWarnings(json)) }

    emit:
    counts = ch_whole.mix(ch_parts) // [ meta, all parts, or the one index of a sample that was counted whole ]
    json = ch_json.mix(ch_warned) // [ meta, the JSON of a whole count, or of the parts that warn ]
}
