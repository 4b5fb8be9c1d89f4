name: split_sample
description: Cut a sample into shards and plan their correction, surveying the shards side by side if seqmend/split is given --survey-later
keywords:
  - error correction
  - illumina
  - fastq
components:
  - seqmend/plan
  - seqmend/split
  - seqmend/survey
input:
  - ch_reads:
      description: Channel of [ meta, reads lane after lane, number of shards ]
  - methods:
      description: List of strings
  - ch_cache:
      description: 'Value: compiled kernels, or []'
output:
  - plan:
      description: Channel of [ meta, plan.json ], or of [ meta, [ plan.json, draft.json ] ]. The other subworkflows take either
  - json:
      description: Channel of [ meta, each step's JSON, but a survey's only if it warns ]
authors:
  - The seqmend project
