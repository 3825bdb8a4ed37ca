"""What lets `run` take up a large file where it was cut short."""
