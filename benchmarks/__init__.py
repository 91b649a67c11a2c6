"""The scorecard, the speed benchmarks and the scripts that fit weights."""
