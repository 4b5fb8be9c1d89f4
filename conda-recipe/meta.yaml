{% set version = "0.1.0" %}

package:
  name: seqmend
  version: {{ version }}

source:
  # The copy for Bioconda has a release's url and sha256 here: see docs/release.md.
  path: ..

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . -vv --no-deps --no-build-isolation --no-cache-dir
  entry_points:
    - seqmend = seqmend.cli.main:main
    - kmer-count = seqmend.cli.kmer_count:main
    - bloom-build = seqmend.cli.bloom_build:main
    - graph-build = seqmend.cli.graph_build:main
    - graph-clean = seqmend.cli.graph_clean:main
    - overlap-build = seqmend.cli.overlap_build:main
    - model-build = seqmend.cli.model_build:main
    - map-correct = seqmend.cli.map_correct:main
    - evaluate = seqmend.cli.evaluate:main
  run_exports:
    - {{ pin_subpackage("seqmend", max_pin="x.x") }}

requirements:
  host:
    - python >=3.11
    - pip
    - setuptools >=77
  run:
    - python >=3.11
    - biopython >=1.83
    - mappy >=2.28
    - matplotlib-base >=3.8
    - numba >=0.68
    - numpy >=2.0
    - pysam >=0.22
    - python-isal >=1.6
    - rich >=13
    - typer >=0.16
    - zstandard >=0.22

test:
  imports:
    - seqmend
    - seqmend.evaluate.run
    - seqmend.kmers.count
  commands:
    - seqmend --version | grep -F "seqmend {{ version }}"
    - seqmend --help
    - kmer-count --help
    - bloom-build --help
    - graph-build --help
    - graph-clean --help
    - overlap-build --help
    - model-build --help
    - map-correct --help
    - evaluate --help

about:
  home: https://bioconda.github.io/recipes/seqmend/README.html
  license: MIT
  license_family: MIT
  license_file: LICENSE
  summary: Reference-free error correction for Illumina reads
