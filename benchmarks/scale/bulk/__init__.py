"""Hold the work that `benchmarks/bulk.py` times on a scratch installation."""
