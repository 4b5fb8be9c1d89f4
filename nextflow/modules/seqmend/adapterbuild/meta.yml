name: seqmend_adapterbuild
description: Find the adapters and poly-G tails of a sample, for seqmend/mapcorrect to cut off
keywords:
  - error correction
  - illumina
  - adapters
  - trimming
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
        description: Lane after lane, one file for each if meta.single_end and otherwise two
        pattern: '*.{fastq,fq}{,.gz}'
        ontologies:
          - edam: http://edamontology.org/format_1930
    - index:
        type: file
        description: Any index of these reads
        pattern: '*.{kmers,bloom,graph,overlaps}'
        ontologies: []
  - cache:
      type: directory
      description: "Usually []. For a seqmend that was installed without its compiled kernels, those from seqmend/warmup"
output:
  adapters:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.adapters:
          type: file
          description: The adapters, and how often reads run into them
          pattern: '*.adapters'
          ontologies: []
  json:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.adapterbuild.json:
          type: file
          description: Statistics, chosen parameters, time and peak memory
          pattern: '*.adapterbuild.json'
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
