name: seqmend_kmermerge
description: Add up the k-mer counts of a sample's shards exactly, whole or in parts
keywords:
  - error correction
  - illumina
  - k-mer
  - gather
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
    - counts:
        type: file
        description: The counts of every shard, or every part of a merge
        pattern: '*.kmers'
        ontologies: []
    - plan:
        type: file
        description: From seqmend/split, or [] to pool the counts of any libraries
        pattern: plan.json
        ontologies:
          - edam: http://edamontology.org/format_3464
    - part:
        type: string
        description: I/N to merge one of N shares of the k-mers, or [] for all
  - cache:
      type: directory
      description: "Usually []. For a seqmend that was installed without its compiled kernels, those from seqmend/warmup"
output:
  kmers:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.kmers:
          type: file
          description: Counted k-mers, or a part to give to this module again
          pattern: '*.kmers'
          ontologies: []
  histogram:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - '*.tsv':
          type: file
          description: The k-mer spectrum, if ext.args has --histogram
          pattern: '*.tsv'
          ontologies:
            - edam: http://edamontology.org/format_3475
  json:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.kmermerge.json:
          type: file
          description: Statistics, chosen parameters, time and peak memory
          pattern: '*.kmermerge.json'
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
