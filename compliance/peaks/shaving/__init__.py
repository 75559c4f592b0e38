"""Peak Shaving Adjustment customers and their performance rating (3.3A.2)."""
