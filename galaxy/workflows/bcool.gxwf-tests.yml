- doc: Every pair comes back, a known error in each mate is corrected, and there is a report.
  job:
    reads:
      class: Collection
      collection_type: paired
      elements:
        - {class: File, identifier: forward, path: ../seqmend/test-data/sample_R1.fastq.gz, filetype: fastqsanger.gz}
        - {class: File, identifier: reverse, path: ../seqmend/test-data/sample_R2.fastq.gz, filetype: fastqsanger.gz}
  outputs:
    corrected:
      element_tests:
        forward:
          decompress: true
          asserts:
            - {that: has_n_lines, n: 1200}
            - {that: has_text, text: GCTCACCTCTTAATCACCTATGAACATATTACCTTTTCGAAGGGGGTTATTGTACACGAGTTACGGACCGGAGACAGTTGTAAGGCGCGGTCACGGAGGA}
        reverse:
          decompress: true
          asserts:
            - {that: has_n_lines, n: 1200}
            - {that: has_text, text: TTTTCAGTCACCCACCTGAGCCACCCTATTCAAATGGTTCATTCGCTAGGCCGAAACATTGCTAGGCACAAAACCTGGTCCCCATCTGTACCACTGGTTT}
    report:
      asserts:
        - {that: has_text, text: Read correction}
