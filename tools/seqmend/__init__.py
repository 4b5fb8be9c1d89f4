"""Reference-free error correction for Illumina reads."""
