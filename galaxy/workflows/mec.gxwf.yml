class: GalaxyWorkflow
label: "seqmend: MEC"
doc: "Corrects paired Illumina reads and writes a report. Uses MEC: weighs each base against the reads that overlap it."
license: MIT
creator:
  - class: Organization
    name: The seqmend project
inputs:
  reads:
    type: collection
    collection_type: paired
    doc: The paired FASTQ reads of one sample. A list of pairs is corrected sample by sample.
outputs:
  corrected:
    outputSource: correct/corrected_pair
  report:
    outputSource: evaluate/report
steps:
  count:
    doc: Counts k-mers, of the sizes that suit the method.
    tool_id: seqmend_kmer_count
    tool_version: 0.1.0+galaxy0
    in:
      library|pair: reads
    state:
      library: {type: collection}
      method: mec
      more: {extras: [statistics]}
  index reads:
    doc: Indexes the reads, to find those that overlap.
    tool_id: seqmend_overlap_build
    tool_version: 0.1.0+galaxy0
    in:
      library|pair: reads
      kmers: count/kmers_index
    state:
      library: {type: collection}
  correct:
    doc: Corrects the reads.
    tool_id: seqmend_map_correct
    tool_version: 0.1.0+galaxy0
    in:
      library|pair: reads
      index: index reads/overlaps_index
    state:
      library: {type: collection}
      correction: {method: {name: mec}}
      more: {extras: [statistics]}
  evaluate:
    doc: Reports what was changed.
    tool_id: seqmend_evaluate
    tool_version: 0.1.0+galaxy0
    in:
      library|pair: reads
      library|corrected_pair: correct/corrected_pair
    state:
      library: {type: collection}
      judge: {by: nothing}
      context:
        runs:
          - statistics: {$link: count/statistics}
          - statistics: {$link: correct/statistics}
