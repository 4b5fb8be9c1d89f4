"""The compacted de Bruijn graph: building, cleaning, seeds and export."""
