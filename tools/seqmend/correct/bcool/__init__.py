"""Bcool: correction by mapping reads to a cleaned graph."""
