"""What the sample is: its adapters, depth and verdict."""
