"""What every tool stands on: JIT set-up, threads, temporary storage, the index container and errors."""
