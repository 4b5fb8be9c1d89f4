"""Many samples in one run, each corrected as it would be alone."""
