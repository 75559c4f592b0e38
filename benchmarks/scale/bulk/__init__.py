"""What `benchmarks/bulk.py` runs on a scratch installation."""
