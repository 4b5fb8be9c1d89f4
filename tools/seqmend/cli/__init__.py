"""One module for each executable: options in, one library call, summary out. None imports numba."""
