"""mend: the most probable true sequence, given the graph and a learned error model."""
