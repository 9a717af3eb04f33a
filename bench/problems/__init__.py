"""What the benchmarks optimize."""
