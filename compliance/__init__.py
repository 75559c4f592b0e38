"""Check members' performance and conduct: capacity, peak loads, reviews, screens and reports."""
