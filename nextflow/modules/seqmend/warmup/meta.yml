name: seqmend_warmup
description: Compile the kernels of some methods once, for all later tasks
keywords:
  - error correction
  - illumina
  - jit
  - cache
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
    - methods:
        type: list
        description: The methods to compile
output:
  cache:
    - - meta:
          type: map
          description: Groovy Map of sample information, such as [ id:'test', single_end:false ]
      - ${prefix}.jit:
          type: directory
          description: Compiled kernels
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
