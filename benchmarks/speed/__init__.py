"""Speed and memory, which `python -m benchmarks.speed` writes into docs/benchmarks.md."""
