name: seqmend_judgesamples
description: Say which samples are fit to assemble, from the JSON of their runs
keywords:
  - illumina
  - contamination
  - report
  - quality control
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
        description: Groovy Map that names the plate, such as [ id:'plate' ]
    - samples:
        type: file
        description: For each sample, the JSON of seqmend/correct or of seqmend/evaluate
        pattern: '*.json'
        ontologies:
          - edam: http://edamontology.org/format_3464
    - pages:
        type: list
        description: For each sample, the path of its report, as FOLDER/NAME.html; or [] for reports/ and its name
output:
  table:
    - - meta:
          type: map
          description: Groovy Map that names the plate, such as [ id:'plate' ]
      - samples.tsv:
          type: file
          description: A row for each sample
          pattern: 'samples.tsv'
          ontologies:
            - edam: http://edamontology.org/format_3475
  page:
    - - meta:
          type: map
          description: Groovy Map that names the plate, such as [ id:'plate' ]
      - samples.html:
          type: file
          description: The page of all samples, the worst first
          pattern: 'samples.html'
          ontologies:
            - edam: http://edamontology.org/format_2331
  html:
    - - meta:
          type: map
          description: Groovy Map that names the plate, such as [ id:'plate' ]
      - '*/*.html':
          type: file
          description: Each sample's report, to which that page links
          pattern: '*.html'
          ontologies:
            - edam: http://edamontology.org/format_2331
  multiqc:
    - - meta:
          type: map
          description: Groovy Map that names the plate, such as [ id:'plate' ]
      - multiqc/*_mqc.json:
          type: file
          description: Sections for MultiQC
          pattern: '*_mqc.json'
          ontologies:
            - edam: http://edamontology.org/format_3464
  json:
    - - meta:
          type: map
          description: Groovy Map that names the plate, such as [ id:'plate' ]
      - samples.json:
          type: file
          description: Each sample's verdict, findings and figures
          pattern: 'samples.json'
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
