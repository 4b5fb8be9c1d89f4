"""Adapters and poly-G tails: finding which a sample has, and where each read's insert ends.

docs/trimming.md states the model, and parameters.py holds its constants.

    adapter-build   build.py   discover.py (which adapters), then rates.py (how often, by cycle); file.py stores both
    map-correct     cut.py     weighs tails.py (adapter, or no signal), overlap.py (the mate) and genome.py (the graph)
    any run         tally.py   what was cut, or would be

A score is the logarithm of the odds against a read that shows the sample to its end. A read is dark from the cycle
at which a two-colour instrument lost its signal, and so called G.
"""
