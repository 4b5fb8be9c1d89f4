// Cut a sample into shards, and plan their correction. If SEQMEND_SPLIT is given --survey-later, each shard is surveyed in a task of its own.

include { SEQMEND_PLAN } from '../../modules/seqmend/plan'
include { SEQMEND_SPLIT } from '../../modules/seqmend/split'
include { SEQMEND_SURVEY } from '../../modules/seqmend/survey'
include { readJson ; withWarnings } from '../utils/json'
include { beside ; gatherPieces ; pieceOf } from '../utils/plan'

workflow SPLIT_SAMPLE {
    take:
    ch_reads // [ meta, reads lane after lane, number of shards ]
    methods // list of strings
    ch_cache // value: compiled kernels, or []

    main:
    SEQMEND_SPLIT(ch_reads, methods, ch_cache)
    ch_drafts = SEQMEND_SPLIT.out.draft
    ch_shards = ch_drafts.flatMap { meta, draft ->
        def shards = readJson(draft).shards
        shards.withIndex().collect { shard, index ->
            tuple(pieceOf(meta, index, shards.size()), beside(draft, shard.files), draft, index + 1)
        }
    }
    SEQMEND_SURVEY(ch_shards, ch_cache)
    SEQMEND_PLAN(gatherPieces(SEQMEND_SURVEY.out.survey).join(ch_drafts), ch_cache)

    ch_plans = SEQMEND_PLAN.out.plan.join(ch_drafts).map { meta, plan, draft -> tuple(meta, [plan, draft]) }
    ch_later = SEQMEND_SPLIT.out.json
        .join(gatherPieces(SEQMEND_SURVEY.out.json))
        .join(SEQMEND_PLAN.out.json)
        .map { meta, split, surveys, plan -> tuple(meta, [split, withWarnings(surveys), plan].flatten()) }
    ch_at_once = SEQMEND_SPLIT.out.json.join(SEQMEND_SPLIT.out.plan).map { meta, split, _plan -> tuple(meta, [split]) }

    emit:
    plan = ch_plans.mix(SEQMEND_SPLIT.out.plan) // [ meta, plan.json ], or [ meta, [ plan.json, draft.json ] ] with the shards beside the draft
    json = ch_later.mix(ch_at_once) // [ meta, each step's JSON, but a survey's only if it warns ]
}
