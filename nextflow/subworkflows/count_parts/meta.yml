name: count_parts
description: Count a share of a sample's k-mers in each of several tasks
keywords:
  - error correction
  - illumina
  - fastq
components:
  - seqmend/kmercount
input:
  - ch_plans:
      description: Channel of [ meta, plan.json ]
  - method:
      description: String
  - as_fragments:
      description: 'Boolean: whether the parts are for SEQMEND_GRAPHBUILD, and not for SEQMEND_KMERMERGE'
  - ch_cache:
      description: 'Value: compiled kernels, or []'
output:
  - counts:
      description: Channel of [ meta, all parts, or the one index of a sample that was counted whole ]
  - json:
      description: Channel of [ meta, a list with the JSON of a whole count, or of the parts that warn ]
authors:
  - The seqmend project
