name: seqmend_mapcorrect
description: Correct reads against an index
keywords:
  - error correction
  - illumina
  - index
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
    - reads:
        type: file
        description: One file of reads, or two of mates
        pattern: '*.{fastq,fq}{,.gz}'
        ontologies:
          - edam: http://edamontology.org/format_1930
    - indexes:
        type: file
        description: What the method needs; for mend, a graph and a model. With one from seqmend/adapterbuild, adapters are trimmed
        pattern: '*.{kmers,bloom,graph,overlaps,model,adapters}'
        ontologies: []
    - first_read:
        type: integer
        description: For a shard, how many reads of the sample come before it; otherwise 0
  - method:
      type: string
      description: mend, bfc, bfc-bloom, bcool, mec or ec; or [] for the default
  - cache:
      type: directory
      description: "Usually []. For a seqmend that was installed without its compiled kernels, those from seqmend/warmup"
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
  changes:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - '*.tsv{,.gz}':
          type: file
          description: Every edit, if ext.args has --changes
          pattern: '*.tsv{,.gz}'
          ontologies: []
  json:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.mapcorrect.json:
          type: file
          description: Statistics, chosen parameters, time and peak memory
          pattern: '*.mapcorrect.json'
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
