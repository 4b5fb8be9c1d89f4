"""One sample on many machines: cutting it into shards, merging their counts, and joining their corrected reads."""
