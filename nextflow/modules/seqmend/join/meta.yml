name: seqmend_join
description: Join corrected shards in order, checking that each is whole, and add up their statistics
keywords:
  - error correction
  - illumina
  - gather
  - shards
tools:
  - seqmend:
      description: Reference-free error correction for Illumina reads
      documentation: https://bioconda.github.io/recipes/seqmend/README.html
      licence:
        - MIT
      identifier: ''
input:
  - - meta:
        type: map
        description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
    - shards:
        type: file
        description: Shard after shard, one file for each if meta.single_end and otherwise two
        pattern: '*.fastq.gz'
        ontologies:
          - edam: http://edamontology.org/format_1930
    - reports:
        type: file
        description: Each shard's JSON from seqmend/mapcorrect, in the same order; or []
        pattern: '*.json'
        ontologies:
          - edam: http://edamontology.org/format_3464
    - plan:
        type: file
        description: From seqmend/split
        pattern: plan.json
        ontologies:
          - edam: http://edamontology.org/format_3464
output:
  reads:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}_R?.fastq.gz:
          type: file
          description: Corrected reads
          pattern: '*_R?.fastq.gz'
          ontologies:
            - edam: http://edamontology.org/format_1930
  json:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.join.json:
          type: file
          description: Statistics, chosen parameters, time and peak memory
          pattern: '*.join.json'
          ontologies:
            - edam: http://edamontology.org/format_3464
  versions_seqmend:
    - - ${task.process}:
          type: string
          description: The name of the process
      - seqmend:
          type: string
          description: The name of the tool
      - seqmend --version | sed 's/^seqmend //':
          type: eval
          description: The command that prints its version
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The name of the process
      - seqmend:
          type: string
          description: The name of the tool
      - seqmend --version | sed 's/^seqmend //':
          type: eval
          description: The command that prints its version
authors:
  - The seqmend project
