"""Plans blocks, runs them on an executor and writes them in order."""
