"""Test how well each baseline method fits a load (3.3A.2)."""
