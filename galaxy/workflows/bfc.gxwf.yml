class: GalaxyWorkflow
label: "seqmend: BFC"
doc: "Corrects paired Illumina reads and writes a report. Uses BFC: finds the fewest changes that leave a read with trusted k-mers only."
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
      method: bfc
      more: {extras: [statistics]}
  correct:
    doc: Corrects the reads.
    tool_id: seqmend_map_correct
    tool_version: 0.1.0+galaxy0
    in:
      library|pair: reads
      index: count/kmers_index
    state:
      library: {type: collection}
      correction: {method: {name: bfc}}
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
