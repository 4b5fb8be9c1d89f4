name: seqmend
owner: iuc
description: Reference-free error correction for Illumina reads
long_description: |
  seqmend corrects sequencing errors in Illumina reads without a reference genome, and reports what it changed.
  It offers its own method and those of BFC, Bcool, MEC and EC, in one form or as single steps.
categories:
  - Fastq Manipulation
  - Sequence Analysis
homepage_url: https://bioconda.github.io/recipes/seqmend/README.html
remote_repository_url: https://github.com/galaxyproject/tools-iuc/tree/main/tools/seqmend
type: unrestricted
auto_tool_repositories:
  name_template: "{{ tool_id }}"
  description_template: "{{ tool_name }}, from the seqmend suite for correcting Illumina reads"
suite:
  name: suite_seqmend
  description: Reference-free error correction for Illumina reads
  type: repository_suite_definition
