"""Seeded reads with their truth. Nothing here needs numba."""
