"""Change what an EDC reviewed in a confirmed registration."""
