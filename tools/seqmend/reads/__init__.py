"""Read files to batches of flat arrays, and back."""
