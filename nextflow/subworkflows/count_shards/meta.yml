name: count_shards
description: Count a sample's k-mers in parts, and merge them
keywords:
  - error correction
  - illumina
  - fastq
components:
  - count_parts
  - seqmend/kmermerge
input:
  - ch_plans:
      description: Channel of [ meta, plan.json ]
  - method:
      description: String
  - ch_cache:
      description: 'Value: compiled kernels, or []'
output:
  - kmers:
      description: Channel of [ meta, kmers ]
  - json:
      description: Channel of [ meta, json ]
  - json_steps:
      description: Channel of [ meta, the JSON of the parts that warn, and then that json ]
authors:
  - The seqmend project
