"""Benchmarks of the live path. Each exits with status 1 if it misses its bar."""
