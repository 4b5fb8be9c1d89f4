"""Packed reads, the index of their seeds, and the search for the reads that overlap a read."""
