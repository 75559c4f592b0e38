"""Change what an EDC reviewed in a confirmed registration, and let PJM correct its terms."""
