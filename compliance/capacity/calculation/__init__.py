"""Turn stored readings into hourly reductions, shortfalls and charges (8.9)."""
