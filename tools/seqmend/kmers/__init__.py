"""K-mer words, counting, the spectrum and the Bloom filter."""
