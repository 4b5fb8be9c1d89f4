"""BFC: best-first search through trusted k-mers."""
